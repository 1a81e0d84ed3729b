// Lists a screening's rows, worst first, and shows them on the map.

import { API, get, query, send, startJob } from "../api.js";
import { $, attempt, button, facts, fill, h, listing, notice } from "../dom.js";
import { save } from "../downloads.js";
import { loadMap } from "../map/map.js";
import { RISKS, SCHEMES, STYLES } from "../map/schemes.js";
import { amount, count, order, sentence, withName } from "../words.js";

const { model, job, mission, map: mapPage } = $("screening").dataset,
  units = JSON.parse($("screening").dataset.units),
  place = $("screen-notice");
const NUMBERED = 10,
  MANY = 0.05;
const OUTCOMES = {
  restored: { ...STYLES.restored, label: "Lost, then restored", loud: true },
  dark: { ...STYLES.dark, label: "Stays without service", loud: true },
  drained: { ...STYLES.dark, label: "Lost once tanks are empty", colour: "#a0428f", dash: [2, 3], loud: true },
  zone: STYLES.zone,
  other: { ...RISKS.unlisted, label: "Not a load that this failure harms" },
};
const rows = [];
let open = null,
  map = null;

const label = (id) => map?.label(id) ?? id;
const listed = (ids) => (map ? map.loads(ids, mission) : listing(ids));
const device = (step) => withName(step.component, step.name);
const unservedAtOnce = (row) => [...row.dark, ...row.blocked];
const staysUnserved = (row) => [...unservedAtOnce(row), ...row.drained];
const criticalUnserved = (row) => Object.keys(row.critical).filter((id) => row.critical[id] !== "until-switching");
const extent = (row) => map.positions(row.members.length ? row.members : row.failed);

function risk(row, loads) {
  if (row.status !== "planned") return RISKS.unplanned;
  if (criticalUnserved(row).length) return RISKS.critical;
  const unserved = staysUnserved(row).length;
  return !unserved ? RISKS.none : unserved < MANY * loads ? RISKS.few : RISKS.many;
}

/**
 * Colours each segment by the effect of its failure. With one row open, it colours the loads which that row affects.
 */
function byRisk() {
  const styles = new Map();
  const give = (positions, style) => positions.forEach((n) => styles.set(n, style));
  if (!open) {
    const loads = map.components.filter((c) => c.symbol === "load").length;
    for (const row of rows) give(extent(row), risk(row, loads));
    const captions = rows.slice(0, NUMBERED).flatMap((row, rank) =>
      map
        .positions(row.failed)
        .slice(0, 1)
        .map((n) => [n, `#${rank + 1}`]),
    );
    return { styleOf: (n) => styles.get(n) ?? RISKS.unlisted, key: Object.values(RISKS), captions };
  }
  give(extent(open), OUTCOMES.zone);
  give(map.positions(open.restored), OUTCOMES.restored);
  give(map.positions(open.drained), OUTCOMES.drained);
  give(map.positions(unservedAtOnce(open)), OUTCOMES.dark);
  const captions = open.steps.map((step, k) => [
    map.index.get(step.component),
    `${k + 1}. ${order(step)} ${device(step)}`,
  ]);
  return { styleOf: (n) => styles.get(n) ?? OUTCOMES.other, key: Object.values(OUTCOMES), captions };
}

const HARMS = {
  critical: (row) => criticalUnserved(row).length > 0,
  unserved: (row) => staysUnserved(row).length > 0,
  restored: (row) => row.status === "planned" && row.lost.length > 0 && !staysUnserved(row).length,
  unplanned: (row) => row.status !== "planned",
};

/** Returns the totals that rank a row: the first kind of harm that it does, the highest priority first. */
function ranking(row) {
  const [ids, words, of] = [
    [unservedAtOnce(row), "Without service", (total) => total.dark + total.blocked],
    [row.drained, "Lost once tanks are empty", (total) => total.drained],
    [row.lost, "Lost until switching", (total) => total.lost],
  ].find(([each]) => each.length) ?? [[]];
  if (!ids.length) return null;
  const totals = row.totals.filter((total) => of(total) > 0).toSorted((a, b) => b.priority - a.priority);
  const figure = (t) => (units[t.system] ? `${amount(of(t))} ${units[t.system]}` : `${t.system} ${amount(of(t))}`);
  const line = ([priority, alike]) => h("div", {}, `Priority ${priority}: `, h("b", {}, alike.map(figure).join(", ")));
  return totals.length > 0 && [words, [...Map.groupBy(totals, (total) => total.priority)].map(line)];
}

/** Builds the table of the demand that a row affects, by system and priority. */
function demands({ totals }) {
  const columns = [
    ["Lost", (t) => t.lost],
    ["Restored", (t) => t.restored],
    ["Left out", (t) => t.dark + t.blocked],
    totals.some((t) => t.drained) && ["Drained", (t) => t.drained],
  ].filter(Boolean);
  const cell = (tag, text) => h(tag, { class: "number" }, text);
  const line = (t) => [
    h("th", { scope: "row" }, `${t.priority} `, h("small", {}, units[t.system] || t.system)),
    columns.map(([, of]) => cell("td", amount(of(t)))),
  ];
  const sized = totals.filter((t) => columns.some(([, of]) => of(t))).toSorted((a, b) => b.priority - a.priority);
  const head = h("tr", {}, h("th", {}, "Priority"), columns.map(([name]) => cell("th", name)));
  const body = sized.map((t) => h("tr", {}, line(t)));
  return sized.length > 0 && h("table", { class: "compact" }, h("thead", {}, head), h("tbody", {}, body));
}

function summary(row) {
  if (row.status !== "planned") return row.status === "no-safe-state" ? "No safe plan" : "No plan: the harm is unknown";
  if (!row.lost.length && !staysUnserved(row).length) return "No load is lost";
  const critical = criticalUnserved(row).length;
  return [
    row.lost.length > 0 && `${count(row.lost.length, "load")} lost`,
    row.lost.length > 0 && `${amount(row.restored.length)} restored`,
    row.dark.length > 0 && `${amount(row.dark.length)} left without service`,
    row.blocked.length > 0 && `${count(row.blocked.length, "load")} no longer restored`,
    row.drained.length > 0 && `${count(row.drained.length, "load")} lost once tanks are empty`,
    critical > 0 && `${critical} critical`,
    count(row.operations, "operation"),
  ]
    .filter(Boolean)
    .join(" · ");
}

function details(row) {
  const address = new URL(mapPage, location); // it holds the screening's options
  for (const id of row.failed) address.searchParams.append("fail", id);
  const known = row.members.length > 0; // a bare busbar has none, and no id that a plan could fail
  return h(
    "div",
    { class: "stack" },
    row.error && notice(sentence(row.error), "bad"),
    demands(row),
    facts([
      ["Critical, without service", listed(criticalUnserved(row))],
      ["Without service", listed(row.dark)],
      ["No longer restored", listed(row.blocked)],
      ["Lost once tanks are empty", listed(row.drained)],
      ["Restored", listed(row.restored)],
      ["Segment", row.members.length > 1 && listing(row.members, { most: 4, show: label })],
      ["Steps", row.steps.length > 0 && row.steps.map((step, k) => h("div", {}, `${k + 1}. `, h("b", {}, order(step)), ` ${device(step)}`))],
    ]),
    row.warnings.length > 0 &&
      h(
        "details",
        {},
        h("summary", {}, count(row.warnings.length, "warning")),
        h(
          "ul",
          { class: "bullets" },
          row.warnings.map((text) => h("li", {}, text)),
        ),
      ),
    known && h("a", { class: "button", href: address }, "Plan for this failure"),
  );
}

function choose(row, item) {
  open = open === row ? null : row;
  $("ranking").querySelector(".stack")?.remove();
  $("ranking").querySelector("[aria-expanded=true]")?.setAttribute("aria-expanded", false);
  if (open) {
    item.firstChild.ariaExpanded = true;
    item.append(details(row));
  }
  if (!map) return;
  $("colour").value = "risk";
  map.light("row", open ? extent(open) : []);
  map.refresh();
  if (open)
    map.reveal([...extent(open), ...map.positions([...open.lost, ...open.steps.map((step) => step.component)])]);
}

/** Hides the rows that the filter leaves out, and returns the ranks of the others. */
function filter() {
  const { words, harm, system } = Object.fromEntries(new FormData($("filter")));
  const wanted = words.trim().toLowerCase();
  const named = (row) => [row.name, ...row.members, ...row.lost, ...staysUnserved(row), ...row.steps.map((s) => s.component)];
  const fits = (row) =>
    (!harm || HARMS[harm](row)) &&
    (!system || row.systems.includes(system)) &&
    (!wanted || named(row).some((id) => label(id).toLowerCase().includes(wanted)));
  const items = [...$("ranking").children];
  const ranks = rows.flatMap((row, n) => ((items[n].hidden = !fits(row)) ? [] : [n + 1]));
  $("shown").textContent = `${amount(ranks.length)} of ${count(rows.length, "failure")}`;
  $("download").disabled = !ranks.length;
  return ranks;
}

/** Saves the rows that are shown, whose ranks it sends as runs, such as "1-10,14-14". */
async function download() {
  await listedAll;
  const ranks = filter();
  const starts = ranks.filter((rank, n) => ranks[n - 1] !== rank - 1),
    ends = ranks.filter((rank, n) => ranks[n + 1] !== rank + 1);
  const runs = starts.map((start, n) => `${start}-${ends[n]}`).join(",");
  await save(await send(`${API}/jobs/${job}/contingencies.csv${query({ ranks: runs })}`), place);
}

/** Fetches and lists every page of rows, since the map colours every segment. */
async function listRows() {
  for (let next = `${API}/jobs/${job}/contingencies?limit=200`; next;) {
    const page = await get(next);
    for (const row of page.items) {
      const figures = ranking(row);
      const heading = [
        h("b", {}, rows.push(row)),
        h("span", { class: "name" }, label(row.name)),
        figures && h("span", { class: "harm" }, figures),
        h("small", {}, summary(row)),
      ];
      const item = h(
        "li",
        {},
        button(heading, () => choose(row, item), { "aria-expanded": false }),
      );
      $("ranking").append(item);
    }
    next = page.next;
    filter();
    map?.refresh();
  }
}

async function showMap() {
  map = await loadMap(job ? { risk: byRisk, ...SCHEMES } : SCHEMES);
  const recorded = map.components.filter((c) => c.failed).map((c) => c.label);
  if (recorded.length) {
    const text = ["Failed already, in every case: ", listing(recorded, { most: 4 }), "\nA row counts only the harm that it adds."];
    fill($("standing"), notice(text, "warn"));
  }
  document.querySelectorAll("#ranking .name").forEach((name, n) => fill(name, label(rows[n].name)));
  map.showWhenReady(get(`${map.url}/state`));
}

$("screen")?.addEventListener("submit", (event) => {
  event.preventDefault();
  const options = Object.fromEntries([...new FormData(event.target)].filter(([, value]) => value));
  attempt(event.submitter, place, () => startJob(`${API}/jobs`, { model, kind: "screening", ...options }));
});

$("filter")?.addEventListener("input", filter);
$("filter")?.addEventListener("submit", (event) => event.preventDefault());
$("download")?.addEventListener("click", () => attempt($("download"), place, download));

const listedAll = job ? listRows() : null;
listedAll?.catch((error) => fill(place, notice(`The list is not complete. ${error.message}`, "bad")));
if ($("map")) showMap();

// Lists a screening's rows, worst first, and shows them on the map.

import { API, get, startJob } from "../api.js";
import { $, attempt, button, facts, fill, h, notice } from "../dom.js";
import { loadMap } from "../map/map.js";
import { RISKS, SCHEMES, STYLES } from "../map/schemes.js";
import { amount, count, order, sentence, some, withName } from "../words.js";

const { model, job, map: mapPage } = $("screening").dataset,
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
const listed = (ids) => some(ids.map(label), 8);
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
    facts([
      ["Critical, without service", listed(criticalUnserved(row))],
      ["Without service", listed(row.dark)],
      ["No longer restored", listed(row.blocked)],
      ["Lost once tanks are empty", listed(row.drained)],
      ["Restored", listed(row.restored)],
      ["Steps", row.steps.map((step, k) => h("div", {}, `${k + 1}. `, h("b", {}, order(step)), ` ${device(step)}`))],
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

/** Fetches and lists every page of rows, since the map colours every segment. */
async function listRows() {
  for (let next = `${API}/jobs/${job}/contingencies?limit=200`; next;) {
    const page = await get(next);
    for (const row of page.items) {
      const heading = [h("b", {}, rows.push(row)), h("span", {}, row.name), h("small", {}, summary(row))];
      const item = h(
        "li",
        {},
        button(heading, () => choose(row, item), { "aria-expanded": false }),
      );
      $("ranking").append(item);
    }
    next = page.next;
    map?.refresh();
  }
}

async function showMap() {
  map = await loadMap(job ? { risk: byRisk, ...SCHEMES } : SCHEMES);
  const recorded = map.components.filter((c) => c.failed).map((c) => c.label);
  if (recorded.length) {
    const text = `Failed already, in every case: ${some(recorded)}. A row counts only the harm that it adds.`;
    fill($("standing"), notice(text, "warn"));
  }
  map.showWhenReady(get(`${map.url}/state`));
}

$("screen")?.addEventListener("submit", (event) => {
  event.preventDefault();
  const options = Object.fromEntries([...new FormData(event.target)].filter(([, value]) => value));
  attempt(event.submitter, place, () => startJob(`${API}/jobs`, { model, kind: "screening", ...options }));
});

if (job) listRows().catch((error) => fill(place, notice(`The list is not complete. ${error.message}`, "bad")));
if ($("map")) showMap();

// Runs the map page, where a user chooses a task, marks failures, work and locks, and asks for a plan.
// Every choice is kept in the page's address, so that it can be shared or bookmarked.

import { API, get, query, startJob } from "../api.js";
import { customersServed } from "../charts.js";
import { $, attempt, button, fill, h, latest, notice } from "../dom.js";
import { loadMap } from "../map/map.js";
import { position } from "../map/media.js";
import { SCHEMES } from "../map/schemes.js";
import { Tags } from "../tags.js";
import { amount, count } from "../words.js";

const form = $("outage"),
  given = new URLSearchParams(location.search);
const chosen = Object.fromEntries(["fail", "work_on", "lock"].map((list) => [list, new Set(given.getAll(list))]));
const unknown = [],
  tags = new Tags();
let map = null;

const task = () => form.elements.task.value;
const parallels = form.elements.make_before_break;
const usuallyParallels = () => task() !== "restore";

for (const [name, value] of given) {
  const field = form.elements[name];
  if (field?.type === "checkbox") field.checked = value.toLowerCase() === field.value.toLowerCase() || value === "on";
  else if (field) field.value = value;
  if (field?.selectedIndex === -1 && value !== field.options[0].text) unknown.push(`${name} '${value}'`);
  if (field?.selectedIndex === -1) field.selectedIndex = 0;
  if (field && $("more").contains(field)) $("more").open = true;
}

if (!given.has("make_before_break")) parallels.checked = usuallyParallels();

if (unknown.length) {
  const text = `The address asks for ${unknown.join(" and ")}, which is not available here. The default is used.`;
  fill($("address-notice"), notice(text, "warn"));
}

// Where there is no map to click, ids are typed.
for (const box of form.querySelectorAll("[data-list]")) {
  const { list } = box.dataset;
  box.value = [...chosen[list]].join("\n");
  box.addEventListener("input", () => {
    const lines = box.value.split("\n").map((line) => line.trim());
    chosen[list] = new Set(lines.filter(Boolean));
    update();
  });
}

/** Returns the options that are not left to their defaults. */
function options() {
  const filled = Object.fromEntries([...new FormData(form)].filter(([, value]) => value));
  return {
    ...filled,
    task: task() === "restore" ? undefined : task(),
    make_before_break: parallels.checked === usuallyParallels() ? undefined : String(parallels.checked),
  };
}

const lists = () => ({
  fail: [...chosen.fail],
  work_on: task() === "planned-outage" ? [...chosen.work_on] : [],
  lock: [...chosen.lock],
});

function outage() {
  const { mission, rating, three_phase, vmin, vmax, pmin, pmax } = options();
  return { ...lists(), mission, rating, three_phase, vmin, vmax, pmin, pmax };
}

/** Shows only the parts of the form that the task has. A hidden field is disabled, so that it is not sent. */
function offerOptions() {
  for (const part of form.querySelectorAll("[data-tasks]")) {
    part.hidden = !part.dataset.tasks.split(" ").includes(task());
    for (const field of part.querySelectorAll("[name]")) field.disabled = part.hidden;
  }
  const { algorithm, alternatives, time_limit } = form.elements;
  alternatives.disabled = time_limit.disabled = algorithm.disabled || algorithm.value !== "best";
}

function toggle(list, id) {
  if (!chosen[list].delete(id)) chosen[list].add(id);
  update();
}

/** Builds a chip for a component. It can be removed from its `list`, or else it has a `note`. */
function chip(id, list, note) {
  const label = map?.label(id) ?? id;
  const remove = () => {
    toggle(list, id);
    $("search").focus({ preventScroll: true });
  };
  return h(
    "li",
    {},
    h("button", { type: "button", class: "link", "data-component": id }, label),
    list ? button("✕", remove, { class: "quiet small", "aria-label": `Remove ${label}` }) : h("small", {}, note),
  );
}

const isLoad = (c) => ["load", "mission"].includes(c.symbol);

const listed = (loads) =>
  map.loads(
    loads.map((c) => c.id),
    options().mission,
  );

function impact(state) {
  const unserved = map.components.filter((c, n) => isLoad(c) && state.service[n] !== "served");
  const loads = state.totals.reduce((sum, total) => sum + total.loads, 0);
  if (!unserved.length) return notice(`All ${count(loads, "load")} have service.`, "good");
  const when = state.service.includes("failed") ? "after the failure" : "now";
  const share = `${amount(unserved.length)} of ${count(loads, "load")}`;
  return notice([`Without service ${when}: ${share}. ${customersServed(state)} have service.`, listed(unserved)], "warn");
}

function workZones(state) {
  const loads = state.work_zone.map((n) => map.components[n]).filter(isLoad);
  if (!chosen.work_on.size) return null;
  if (!loads.length) return notice("No load is inside a work zone.");
  return notice([`No switching can supply the ${count(loads.length, "load")} inside a work zone:`, listed(loads)], "warn");
}

function offNormal(state) {
  const words = (c, on) => position(c, on).replace("switched ", "");
  const moved = map.offNormal().map((n) => [n, words(map.components[n], state.on[n])]);
  const all = [...moved, ...state.at_neutral.map((n) => [n, "at neutral"])];
  if (!all.length) return h("li", { class: "none" }, "Everything is in its normal position.");
  return all.map(([n, note]) => chip(map.components[n].id, null, note));
}

function actions(n) {
  const { id, failed, movable, symbol } = map.components[n];
  const work = chosen.work_on.has(id) ? "No work after all" : "Work on this";
  return [
    task() === "planned-outage" && symbol !== "mission" && button(work, () => toggle("work_on", id)),
    !failed &&
      button(chosen.fail.has(id) ? "Not failed after all" : "Mark as failed", () => toggle("fail", id), {
        class: "danger",
      }),
    movable && symbol !== "mission" && button(chosen.lock.has(id) ? "Unlock" : "Lock", () => toggle("lock", id)),
  ];
}

// A state obeys the tags of that moment, so they are fetched with it.
const fetchState = latest(async () => (await Promise.all([get(`${map.url}/state`, outage()), tags.load()]))[0]);

async function update() {
  offerOptions();
  history.replaceState(null, "", location.pathname + query({ ...lists(), ...options() }));
  fill($("outage-notice"));
  if (!$("map")) return;
  const recorded = map?.components.filter((c) => c.failed).map((c) => c.id) ?? [];
  for (const id of recorded) chosen.fail.delete(id);
  fill(
    $("failed"),
    recorded.map((id) => chip(id, null, "in the model")),
    [...chosen.fail].map((id) => chip(id, "fail")),
  );
  fill(
    $("work"),
    [...chosen.work_on].map((id) => chip(id, "work_on")),
  );
  fill(
    $("locked"),
    [...chosen.lock].map((id) => chip(id, "lock")),
  );
  $("locked-help").hidden = chosen.lock.size > 0;
  if (!map) return;
  map.locked = map.positions([...chosen.lock]);
  map.refresh();
  const state = await map.showWhenReady(fetchState());
  fill($("impact"), state && impact(state));
  fill($("zones"), state && workZones(state));
  fill($("off-normal"), state && offNormal(state));
  $("tanks").hidden = !state?.service.includes("failed") || !map.components.some((c) => c.kind === "tank");
}

form.elements.task.addEventListener("change", () => (parallels.checked = usuallyParallels()));
form.addEventListener("change", update);
tags.addEventListener("change", () => fill($("tags"), tags.list(Boolean($("map")))));
$("tag-by-id")?.addEventListener("click", () => tags.askToPlace());
form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(event.submitter, $("outage-notice"), () => {
    const { stages, ...rest } = options();
    return startJob(`${API}/jobs`, { model: form.dataset.model, ...lists(), ...rest, stages: stages ? 2 : 1 });
  });
});

update();
if ($("map")) {
  map = await loadMap(SCHEMES, tags);
  map.inspector.actions = actions;
  update();
} else {
  tags.load().catch((error) => fill($("tags"), notice(`The tags are not known. ${error.message}`, "bad")));
}

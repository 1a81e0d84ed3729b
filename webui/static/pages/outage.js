// Runs the map page, where a user marks failures and locks, sees what loses service, and asks for a plan.
// Every choice is kept in the page's address, so that it can be shared or bookmarked.

import { API, get, query, startJob } from "../api.js";
import { $, attempt, button, fill, h, latest, notice } from "../dom.js";
import { loadMap } from "../map/map.js";
import { amount, count, some } from "../words.js";

const form = $("outage"),
  given = new URLSearchParams(location.search);
const chosen = { fail: new Set(given.getAll("fail")), lock: new Set(given.getAll("lock")) };
const unknown = [];
let map = null;

for (const [name, value] of given) {
  const field = form.elements[name];
  if (field?.type === "checkbox") field.checked = value.toLowerCase() === field.value.toLowerCase() || value === "on";
  else if (field) field.value = value;
  if (field?.selectedIndex === -1 && value !== field.options[0].text) unknown.push(`${name} '${value}'`);
  if (field?.selectedIndex === -1) field.selectedIndex = 0;
  if (field && $("more").contains(field)) $("more").open = true;
}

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
  });
}

const options = () => Object.fromEntries([...new FormData(form)].filter(([, value]) => value));
const lists = () => ({ fail: [...chosen.fail], lock: [...chosen.lock] });

function outage() {
  const { mission, rating, three_phase, vmin, vmax, pmin, pmax } = options();
  return { ...lists(), mission, rating, three_phase, vmin, vmax, pmin, pmax };
}

function enableOptionsOfBest() {
  form.elements.alternatives.disabled = form.elements.time_limit.disabled = form.elements.algorithm.value !== "best";
}

function toggle(list, id) {
  if (!chosen[list].delete(id)) chosen[list].add(id);
  update();
}

function chip(id, list) {
  const remove = () => {
    toggle(list, id);
    $("search").focus({ preventScroll: true });
  };
  return h(
    "li",
    {},
    h("button", { type: "button", class: "link", "data-component": id }, id),
    list ? button("✕", remove, { class: "quiet small", "aria-label": `Remove ${id}` }) : h("small", {}, "in the model"),
  );
}

function impact(state) {
  const isLoad = (c) => ["load", "mission"].includes(c.symbol);
  const unserved = map.components.filter((c, n) => isLoad(c) && state.service[n] !== "served");
  const loads = state.totals.reduce((sum, total) => sum + total.loads, 0);
  if (!unserved.length) return notice(`All ${count(loads, "load")} have service.`, "good");
  const worst = unserved.toSorted((a, b) => b.priority - a.priority).map((c) => c.id);
  const when = state.service.includes("failed") ? "once the failure is isolated" : "before any failure";
  const share = `${amount(unserved.length)} of ${count(loads, "load")}`;
  return notice(`Without service ${when}: ${share}. ${some(worst)}.`, "warn");
}

function actions(n) {
  const { id, failed, movable, symbol } = map.components[n];
  return [
    !failed &&
      button(chosen.fail.has(id) ? "Not failed after all" : "Mark as failed", () => toggle("fail", id), {
        class: "danger",
      }),
    movable && symbol !== "mission" && button(chosen.lock.has(id) ? "Unlock" : "Lock", () => toggle("lock", id)),
  ];
}

const fetchState = latest(() => get(`${map.url}/state`, outage()));

async function update() {
  enableOptionsOfBest();
  history.replaceState(null, "", location.pathname + query({ ...lists(), ...options() }));
  fill($("outage-notice"));
  if (!$("map")) return;
  const recorded = map?.components.filter((c) => c.failed).map((c) => c.id) ?? [];
  for (const id of recorded) chosen.fail.delete(id);
  fill(
    $("failed"),
    recorded.map((id) => chip(id)),
    [...chosen.fail].map((id) => chip(id, "fail")),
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
  $("tanks").hidden = !state?.service.includes("failed") || !map.components.some((c) => c.kind === "tank");
}

form.addEventListener("change", update);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(event.submitter, $("outage-notice"), () => {
    const { stages, ...rest } = options();
    return startJob(`${API}/jobs`, { model: form.dataset.model, ...lists(), ...rest, stages: stages ? 2 : 1 });
  });
});

update();
if ($("map")) {
  map = await loadMap();
  map.inspector.actions = actions;
  update();
}

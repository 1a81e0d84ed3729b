// Steps through a plan while the map and the figures follow, and takes the decision.

import { API, get, leave, post } from "../api.js";
import * as charts from "../charts.js";
import { $, attempt, button, fill, h, latest, notice } from "../dom.js";
import { enableEditor } from "../editor.js";
import { changes, dropped, ofStep, verdict } from "../findings.js";
import { loadMap, status } from "../map/map.js";
import { order } from "../words.js";

const { id } = $("plan").dataset,
  url = `${API}/plans/${id}`;
const items = [...$("steps").querySelectorAll("button")],
  last = items.length - 1;
const states = new Map();
let at = 0,
  audit = null;

$("to-decision")?.addEventListener("click", () => {
  $("decision").scrollIntoView();
  $("decide").elements.comment.focus();
});

$("decide")?.addEventListener("submit", (event) => {
  event.preventDefault();
  const decision = event.submitter.value,
    comment = event.target.elements.comment.value;
  const doubt = `The check of these steps ${audit ? "found a rule broken" : "has not finished"}.`;
  if (decision === "approved" && !audit?.safe && !confirm(`${doubt} Approve them even so?`)) return;
  attempt(event.target, $("decide-notice"), async () => {
    try {
      await post(`${API}/reviews`, { plan: id, decision, comment });
    } catch (error) {
      if (error.status !== 409) throw error;
      fill(
        $("decide-notice"),
        notice(`Your decision was not recorded. ${error.message}`, "bad"),
        button("Load the plan again", () => location.reload()),
      );
      return;
    }
    await leave();
  });
});

const checked = get(`${url}/check`).then(
  (found) => {
    audit = found;
    fill($("verdict"), verdict(audit), dropped(audit));
    audit.steps.forEach((step, n) => items[n + 1].after(...ofStep(step)));
  },
  (error) => fill($("verdict"), notice(`The steps could not be checked again. ${error.message}`, "bad")),
);

function stateAt(n) {
  if (!states.has(n)) {
    states.set(n, get(`${url}/states/${n}`));
    states.get(n).catch(() => states.delete(n));
  }
  return states.get(n);
}

const fetchState = latest(async (n) => {
  const [first, state] = await Promise.all([stateAt(0), stateAt(n)]);
  map.firstState = first;
  return state;
});

function caption() {
  const step = plan.steps[at - 1];
  const [title, detail] = step
    ? [
        [`Step ${at} of ${last}: `, h("b", {}, order(step)), ` ${step.component}`],
        audit ? changes(audit.steps[at - 1]) : step.purpose,
      ]
    : [
        "After the failure",
        last
          ? "Nothing is switched, so the failed zone is not yet isolated. Press Next."
          : "There is nothing to switch.",
      ];
  fill($("caption"), title, h("small", {}, detail));
}

function figures(state) {
  for (const label of document.querySelectorAll(".at"))
    label.textContent = at === last ? "at the end" : at ? `after step ${at}` : "after the failure";
  fill(
    $("totals"),
    state ? charts.totals(state, map.drawing.units) : h("p", { class: "muted" }, "Not known for this step."),
  );
  for (const [name, chart] of [
    ["missions", charts.missions],
    ["profile", charts.profile],
    ["loaded", charts.mostLoaded],
  ]) {
    $(`${name}-section`).hidden = !fill($(name), state && chart(state, map.components)).hasChildNodes();
  }
}

async function go(wanted) {
  at = Math.max(0, Math.min(last, wanted));
  history.replaceState(null, "", at ? `#step-${at}` : location.pathname);
  items.forEach((item, n) => {
    item.classList.toggle("done", n <= at);
    item.ariaCurrent = n === at ? "step" : null;
  });
  [$("back").ariaDisabled, $("forward").ariaDisabled] = [at === 0, at === last];
  if (at) items[at].scrollIntoView({ block: "nearest" });
  caption();
  const moved = map.positions(plan.steps.slice(0, at).map((step) => step.component));
  map.captions = moved.map((n, k) => [n, `${k + 1}. ${plan.steps[k].component}`]).reverse();
  map.chain = [];
  map.light("cause", []);
  map.light("step", moved.slice(-1));
  map.reveal(moved.slice(-1));
  figures(await map.showWhenReady(fetchState(at)));
  if (at < last) stateAt(at + 1);
}

async function showCause(load) {
  const first = plan.unserved.find((each) => each.load === load);
  const alike = plan.unserved.filter(
    (each) => each.reason === first.reason && (each.detail === first.detail || first.reason === "low-pressure"),
  );
  const chain = map.positions([...new Set([load, ...first.chain, first.component])]);
  const all = [...map.positions(alike.map((each) => each.load)), ...chain];
  await go(last);
  map.chain = chain.slice(1).map((n, k) => [chain[k], n]);
  map.captions = chain.map((n) => [n, map.components[n].id]);
  map.light("step", []);
  map.light("cause", all);
  map.refresh();
  map.reveal(all, true);
}

const planned = get(url).catch((error) => new Promise(() => status(error.message, true)));
const [map, plan] = await Promise.all([loadMap(), planned]);
map.locked = map.positions(plan.request.lock);
items.forEach((item, n) => item.addEventListener("click", () => go(n)));
$("back").addEventListener("click", () => go(at - 1));
$("forward").addEventListener("click", () => go(at + 1));
document.addEventListener("keydown", (event) => {
  const by = { "[": -1, "]": 1 }[event.key];
  if (by && !event.target.closest("input, textarea, select")) go(at + by);
});
for (const each of document.querySelectorAll("[data-cause]"))
  each.addEventListener("click", () => showCause(each.dataset.cause));
if ($("edit")) enableEditor(url, plan, map);
checked.then(caption);
go(Number(location.hash.match(/^#step-(\d+)$/)?.[1] ?? 0));

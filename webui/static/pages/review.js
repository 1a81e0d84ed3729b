// Checks a plan again, shows it on the map, and takes the decision.

import { API, get } from "../api.js";
import { enableDecision } from "../plan/decision.js";
import { $, fill, notice } from "../dom.js";
import { Draft } from "../plan/drafts.js";
import { enableEditor } from "../plan/editor.js";
import { dropped, ofStep, verdict } from "../plan/findings.js";
import { loadMap, status } from "../map/map.js";
import { StepSequence, Walk } from "../plan/walk.js";

const { id, user } = $("plan").dataset,
  url = `${API}/plans/${id}`;
const items = [...$("steps").querySelectorAll("button")];

/** Checks the plan's steps and shows the findings. It returns the audit, or null if the check could not run. */
async function checkAgain() {
  try {
    const audit = await get(`${url}/check`);
    fill($("verdict"), verdict(audit));
    audit.steps.forEach((step, n) => items[n + 1].after(...ofStep(step).filter(Boolean)));
    return audit;
  } catch (error) {
    fill($("verdict"), notice(`The steps could not be checked again. ${error.message}`, "bad"));
    return null;
  }
}

function mark(at) {
  history.replaceState(null, "", at ? `#step-${at}` : location.pathname);
  items.forEach((item, n) => {
    item.classList.toggle("done", n <= at);
    item.ariaCurrent = n === at ? "step" : null;
  });
  // On a phone the whole page would scroll, away from the map.
  if (at && $("plan").scrollHeight > $("plan").clientHeight) items[at].scrollIntoView({ block: "nearest" });
}

async function showCause(load, unserved, walk) {
  const { map } = walk,
    first = unserved.find((each) => each.load === load);
  const alike = unserved.filter(
    (each) => each.reason === first.reason && (each.detail === first.detail || first.reason === "low-pressure"),
  );
  const chain = map.positions([...new Set([load, ...first.chain, first.component])]);
  const all = [...map.positions(alike.map((each) => each.load)), ...chain];
  await walk.go(Infinity);
  map.chain = chain.slice(1).map((n, k) => [chain[k], n]);
  map.captions = chain.map((n) => [n, map.components[n].label]);
  map.light("step", []);
  map.light("cause", all);
  map.refresh();
  map.reveal(all, true);
}

async function withTheMap() {
  let audit = null;
  const checked = checkAgain().then((found) => (audit = found));
  enableDecision(
    id,
    () => !audit?.safe && `The check of these steps ${audit ? "found a rule broken" : "has not finished"}.`,
  );

  const planned = get(url).catch((error) => new Promise(() => status(error.message, true)));
  const [map, plan] = await Promise.all([loadMap(), planned]);
  const sequence = new StepSequence(plan.steps, (n) => get(`${url}/states/${n}`), mark);
  const walk = new Walk(map, sequence, items[0].textContent);
  map.locked = map.positions(plan.request.lock);
  map.viewport.startAt(map.positions([...plan.failed, ...plan.work_on, ...plan.steps.map((step) => step.component)]));
  items.forEach((item, n) => item.addEventListener("click", () => walk.go(n)));
  for (const each of document.querySelectorAll("[data-cause]"))
    each.addEventListener("click", () => showCause(each.dataset.cause, plan.unserved, walk));
  walk.go(Number(location.hash.match(/^#step-(\d+)$/)?.[1] ?? 0));
  if ($("edit")) enableEditor(url, plan, walk, new Draft(user, id));
  walk.plan.audit = await checked;
  walk.caption();
  if (audit) fill($("verdict"), verdict(audit), dropped(audit, map.label));
  map.tags.addEventListener("change", () => location.reload()); // the plan is stale now, and its check is out of date
}

if ($("map")) withTheMap();
else enableDecision(id);

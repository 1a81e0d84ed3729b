// Checks a plan again, shows it on the map, takes the decision, and records its steps.

import { get } from "../api.js";
import { $, fill, latest, notice } from "../dom.js";
import { loadMap, status } from "../map/map.js";
import { enableDecision } from "../plan/decision.js";
import { Draft } from "../plan/drafts.js";
import { enableEditor } from "../plan/editor.js";
import { enableExecution } from "../plan/execution.js";
import { dropped, ofStep, verdict } from "../plan/findings.js";
import { LivePage } from "../plan/live.js";
import { StepSequence, Walk } from "../plan/walk.js";
import { Tags } from "../tags.js";

const { id } = $("plan").dataset,
  live = new LivePage(id),
  tags = new Tags(),
  { url } = live;
const items = () => [...$("steps").querySelectorAll(":scope > li > button")];
const check = latest(() => get(`${url}/check`));

/** Checks the remaining steps and shows the findings. It returns the audit, or null if there is none. */
async function checkAgain(label) {
  for (const place of document.querySelectorAll("#steps .findings, #verdict")) fill(place);
  if (!live.status.verdict) return null;
  fill($("verdict"), notice("Checking each step again…"));
  try {
    const audit = await check();
    fill($("verdict"), verdict(audit), dropped(audit, label));
    $("steps")
      .querySelectorAll(".findings")
      .forEach((place, n) => fill(place, audit.steps[n] && ofStep(audit.steps[n])));
    return audit;
  } catch (error) {
    fill($("verdict"), notice(`The steps could not be checked again. ${error.message}`, "bad"));
    return null;
  }
}

function mark(at) {
  history.replaceState(null, "", at ? `#step-${at}` : location.pathname);
  items().forEach((item, n) => (item.ariaCurrent = n === at ? "step" : null));
  // On a phone the whole page would scroll, away from the map. Nor may the next step's card move out of sight.
  const scrolls = $("plan").scrollHeight > $("plan").clientHeight;
  if (at && scrolls && at !== live.status.in_place) items()[at].scrollIntoView({ block: "nearest" });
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
  const planned = get(url).catch((error) => new Promise(() => status(error.message, true)));
  const [map, plan] = await Promise.all([loadMap(undefined, tags), planned]);
  const sequence = () => new StepSequence(plan.steps, (n) => get(`${url}/states/${n}`), mark, live.status);
  const walk = new Walk(map, sequence(), items()[0].textContent);
  const recheck = async () => {
    const checked = walk.plan;
    checked.audit = await checkAgain(map.label);
    walk.caption();
  };
  map.locked = map.positions(plan.request.lock);
  map.viewport.startAt(map.positions([...plan.failed, ...plan.work_on, ...plan.steps.map((step) => step.component)]));
  document.addEventListener("click", ({ target }) => {
    const n = items().indexOf(target.closest("button"));
    if (n >= 0) walk.go(n);
    if (target.dataset.cause) showCause(target.dataset.cause, plan.unserved, walk);
  });
  walk.go(Number(location.hash.match(/^#step-(\d+)$/)?.[1] ?? live.status.in_place));
  if ($("edit")) enableEditor(live, plan, walk, new Draft($("plan-status").dataset.user, id));
  live.addEventListener("change", () => {
    tags.load().catch(() => {}); // the page says so if contact is lost
    walk.renew(sequence());
    recheck();
  });
  recheck();
}

enableDecision(id, live);
enableExecution(live, tags);
if ($("map")) withTheMap();

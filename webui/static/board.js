// Builds the operations page's view of what is wrong in each model, and of the plans that are open.

import { query } from "./api.js";
import { $, h, listing, notice } from "./dom.js";
import { amount, count, sentence, when, withName } from "./words.js";

const mayPlan = JSON.parse($("operations").dataset.mayPlan),
  TASKS = JSON.parse($("operations").dataset.tasks);
const STATES = { waiting: "Waiting for a decision", approved: "Approved", "in progress": "In progress" };

const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const named = (each) => withName(each.id, each.name);
const aside = (text) => h("small", {}, ` ${text}`);
const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);

export const mustStop = (plan) => plan.verdict === "stop" && plan.state !== "waiting";

export const isNormal = (now) =>
  !now.unknown && [now.failures, now.loads_out, now.off_normal, now.tags, now.plans, now.dangers].every((list) => !list.length);

/** Builds the totals over all models. A total that lacks a model's figure says so. */
export function tallies(models) {
  const total = (list) => sum(models, (now) => now[list].length);
  const out = sum(models, (now) => now.customers_out ?? 0),
    stops = sum(models, (now) => sum(now.plans, mustStop)),
    isPartial = models.some((now) => now.unknown);
  const tally = (label, number, tone, text = amount(number)) =>
    h("div", { class: number ? tone : "" }, h("dt", {}, label), h("dd", {}, text));
  return h(
    "dl",
    { class: "tallies" },
    isPartial
      ? tally("Customers out", 1, out ? "bad" : "warn", out ? `${amount(out)} or more` : "Unknown")
      : tally("Customers out", out, "bad"),
    tally("Open failures", total("failures"), "bad"),
    tally("Off normal", total("off_normal"), "warn"),
    tally("Tags", total("tags"), "warn"),
    tally(stops ? `Open plans, ${stops} to STOP` : "Open plans", total("plans"), stops ? "bad" : "some"),
  );
}

/** Says how many models have nothing to show. */
export function allWell(normal, all) {
  const which = normal < all ? `${count(normal, "other model")} ${normal > 1 ? "are" : "is"}` : "Everything is";
  return notice(`${which} in the normal state, with no failure, tag or open plan.`, "good");
}

export function modelCard(now) {
  const link = (label, values, style = "") => h("a", { class: `button ${style}`, href: now.page + query(values) }, label);
  const needsPlan = now.failures.length > 0 && !now.plans.some((p) => p.task === "restore" && p.verdict !== "stop");
  return h(
    "article",
    { class: "card now", "aria-label": now.model },
    h(
      "header",
      {},
      h("h2", {}, now.model, aside(`version ${now.version}`)),
      h(
        "div",
        { class: "buttons" },
        link("Map", {}),
        mayPlan && now.failures.length > 0 && link("Plan a restoration", { task: "restore" }, needsPlan ? "primary" : ""),
        mayPlan && now.off_normal.length > 0 && link("Return to normal", { task: "return-to-normal" }),
      ),
    ),
    now.dangers.length > 0 && h("div", { class: "notice bad" }, listing(now.dangers, { most: 6, lines: true, show: sentence })),
    now.unknown && notice(`The number of customers out is not known: ${now.unknown}.`, "warn"),
    part("plans", count(now.plans.length, "open plan"), now.plans, plan, Math.max(3, sum(now.plans, isUnderWay))),
    h(
      "div",
      { class: "lists" },
      part("out", customersOut(now), now.loads_out, load, 6, normallyOut(now)),
      part("failures", count(now.failures.length, "open failure"), now.failures, (c) => [named(c), aside(`${c.system} ${c.kind}`)]),
      part("off-normal", `${amount(now.off_normal.length)} off normal`, now.off_normal, (c) => [named(c), " ", badge(c.position, "warn")]),
      part("tags", count(now.tags.length, "tag"), now.tags, tag),
    ),
  );
}

const isUnderWay = (plan) => plan.state !== "waiting";

function part(name, title, items, show, most = 6, note = null) {
  const list = listing(items, { most, lines: true, show });
  return list && h("section", { "data-part": name }, h("h3", {}, title), list, note);
}

function customersOut({ customers_out, loads_out }) {
  const systems = new Map();
  for (const { system, customers } of loads_out) systems.set(system, (systems.get(system) ?? 0) + customers);
  const shares = [...systems].map(([system, customers]) => `${amount(customers)} ${system}`);
  return [`${count(customers_out ?? 0, "customer")} out`, shares.length > 1 && aside(shares.join(", "))];
}

const normallyOut = ({ loads_normally_out: loads }) =>
  loads > 0 && h("p", { class: "help" }, `This leaves out ${count(loads, "load")} without service in the normal state.`);

const load = (each) => [named(each), aside(`priority ${amount(each.priority)}, ${count(each.customers, "customer")}`)];

const tag = (each) => [
  withName(each.component, each.name),
  " ",
  each.gone ? badge("No longer in the model", "bad") : each.work_zone && badge("Work zone"),
  h("div", { class: "help" }, `${each.reason} · ${each.by}, `, h("time", { datetime: each.at }, when(each.at))),
];

function plan(each) {
  const subject = (label, ids) =>
    ids.length > 0 && h("div", {}, label, listing(ids.map((id) => withName(id, each.names[id])), { most: 3 }));
  const progress = isUnderWay(each) ? `${each.done} of ${count(each.steps, "step")} done` : count(each.steps, "step");
  const halted = each.verdict === "stop";
  return h(
    "div",
    { class: "open-plan", "data-part": each.id },
    h("a", { href: `/plans/${each.id}` }, `${TASKS[each.task]} ${each.id}`),
    " ",
    badge(STATES[each.state], isUnderWay(each) && each.verdict === "holds" ? "good" : ""),
    each.stale && !halted && (each.verdict ? badge("Still holds after a change") : badge("Not checked since a change", "warn")),
    aside(`${progress} · made ${when(each.made)}${each.by ? ` by ${each.by}` : ""}`),
    subject("Work on ", each.work_on),
    subject("Failed: ", each.failed),
    halted &&
      h(
        "div",
        { class: `notice ${mustStop(each) ? "halt" : "bad"}` },
        h("strong", {}, mustStop(each) ? "STOP. Do not carry on with this plan." : "STOP. This plan does not hold in the present state."),
        listing(each.causes, { most: mustStop(each) ? 3 : 1, lines: true, show: sentence }),
      ),
  );
}

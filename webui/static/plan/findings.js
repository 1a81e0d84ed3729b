// Turns the result of checking steps into notices and sentences.

import { h, listing, notice } from "../dom.js";
import { amount, confirmsTrip, count, sentence } from "../words.js";

function listed(findings, kind, prefix) {
  const show = (found) => `${prefix}: ${found.message}.`;
  return findings.length > 0 && h("div", { class: `finding ${kind}` }, listing(findings, { most: 3, lines: true, show }));
}

export const ofStep = (step) => [
  listed(step.violations, "", "Not safe"),
  listed(step.tolerated, "tolerated", "Tolerated for now"),
];

export function verdict(audit) {
  if (audit.safe && audit.steps.some((step) => step.tolerated.length)) {
    return notice(
      "No step breaks a rule, but isolation alone breaks a limit. Carry out the steps without a pause.",
      "warn",
    );
  }
  if (audit.safe) return notice("Checked step by step: no rule is broken.", "good");
  const unsafe = audit.steps.flatMap((step, n) => (step.safe ? [] : [n + 1]));
  const where = unsafe.length > 0 && ` See step${unsafe.length > 1 ? "s" : ""} ${unsafe.join(", ")}.`;
  const show = (found) => `At the end, ${found.message}.`;
  const end = listing(audit.violations, { most: 1, lines: true, show });
  // A plan may also have to stop although it breaks no rule, and then only its causes say why.
  const why = where || end ? [where, end] : listing(audit.causes ?? [], { most: 1, lines: true, show: sentence });
  return notice([audit.verdict === "holds" ? "Not safe, but the approver has overridden this." : "Not safe.", why], "bad");
}

/** Warns of some components, if there are any. */
const warning = (lead, ids, label) =>
  ids.length > 0 && notice([`${lead}: `, listing(ids, { most: 4, show: label })], "warn");

export const dropped = (audit, label) => warning("These steps drop loads that are healthy", audit.dropped, label);

/** Says how many loads a plan or an audit serves at the end, and for how long if a tank then runs dry. */
export function served({ served: loads, unserved, tanks }) {
  const hours = tanks.find((tank) => tank.lost.length)?.hours;
  const lasting = hours === undefined ? "" : `, but only for ${hours.toFixed(1)} h, until a tank is empty`;
  return `${amount(loads.length)} of ${count(loads.length + unserved.length, "load")} at the end${lasting}`;
}

/** Warns of what the steps cost, although they break no rule: interruptions, dropped loads and tanks that run dry. */
export function costs(audit, label) {
  const draining = ({ tank, hours, lost, stopped }) => {
    const why = stopped.length ? `With ${stopped.map(label).join(", ")} stopped, ` : "";
    const lead = `${why}${label(tank)} is empty after ${hours.toFixed(1)} h, and then loses`;
    return warning(`${lead} ${count(lost.length, "load")}`, lost, label) || notice(`${lead} no load.`, "warn");
  };
  return [
    audit.tanks.map(draining),
    warning("Interrupted for a moment on the way", audit.interrupted, label),
    dropped(audit, label),
  ];
}

/** Describes which loads gain or lose service at a step, and which generators trip. */
export function changes(step, label) {
  if (confirmsTrip(step)) return "Protection has opened it already, so nothing is operated.";
  const told = [
    ["Restores", "load", step.gained],
    ["Drops", "load", step.lost],
    ["Trips", "generator", step.tripped],
  ]
    .filter(([, , ids]) => ids.length)
    .map(([verb, noun, ids]) =>
      h("div", {}, `${verb} ${count(ids.length, noun)}: `, listing(ids, { most: 3, show: label })),
    );
  return told.length ? told : "No load gains or loses service.";
}

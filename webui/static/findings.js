// Turns the result of checking steps into notices and sentences.

import { h, notice } from "./dom.js";
import { confirmsTrip, count, some } from "./words.js";

const MOST_SHOWN = 3;

function listed(findings, kind, prefix) {
  const more = findings.length - MOST_SHOWN;
  const lines = findings.slice(0, MOST_SHOWN).map((found) => `${prefix}: ${found.message}.`);
  return [...lines, more > 0 && `And ${more} more.`]
    .filter(Boolean)
    .map((line) => h("p", { class: `finding ${kind}` }, line));
}

export const ofStep = (step) => [
  ...listed(step.violations, "", "Not safe"),
  ...listed(step.tolerated, "tolerated", "Tolerated for now"),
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
  const where = unsafe.length ? ` See step${unsafe.length > 1 ? "s" : ""} ${some(unsafe, 8)}.` : "";
  const end = audit.violations.length ? ` At the end, ${audit.violations[0].message}.` : "";
  return notice(`Not safe.${where}${end}`, "bad");
}

export const dropped = (audit, label) =>
  audit.dropped.length > 0 &&
  notice(`These steps drop loads that are healthy: ${some(audit.dropped.map(label))}.`, "warn");

/** Describes which loads gain or lose service at a step, and which generators trip. */
export function changes(step, label) {
  if (confirmsTrip(step)) return "Protection has opened it already, so nothing is operated.";
  const told = [
    ["Restores", "load", step.gained],
    ["Drops", "load", step.lost],
    ["Trips", "generator", step.tripped],
  ]
    .filter(([, , ids]) => ids.length)
    .map(([verb, noun, ids]) => `${verb} ${count(ids.length, noun)}: ${some(ids.map(label), 3)}.`);
  return told.join(" ") || "No load gains or loses service.";
}

// Sends a form that may change a model, and shows what changed or would change.

import { API, leave, send } from "./api.js";
import { attempt, facts, fill, h, listing, notice } from "./dom.js";
import { count, sentence } from "./words.js";

const MOST_CHANGES = 12;
const OF_THE_DAY = ["state", "tag", "locked", "normal state"];
const OUTCOME = "gtadb-update"; // the answer to an update, kept for the page that follows it

function value(given) {
  if (typeof given === "boolean") return given ? "yes" : "no";
  if (typeof given === "number") return given.toLocaleString("en", { maximumSignificantDigits: 10 });
  return [given].flat().join(" + ") || "nothing";
}

const change = ({ id, column, old, new: now }) => [
  h("b", {}, id),
  `: ${column} `,
  old === null && now === null ? "changed" : `from ${value(old)} to ${value(now)}`,
];

/** Puts failures first, then other states and tags, and then the columns that change least often, as the commands do. */
function unusualFirst(changes) {
  const alike = Map.groupBy(changes, ({ column }) => column);
  const usualness = ({ column, new: now }) =>
    OF_THE_DAY.includes(column) ? -(column === "state" && now.includes("failed")) : alike.get(column).length;
  return changes.toSorted((a, b) => usualness(a) - usualness(b));
}

export function differences({ added, removed, changed, moved = [] }) {
  const counted = (words, { length }) => (length > 1 ? `${words} (${length.toLocaleString("en")})` : words);
  const settled = `Not edits: ${count(moved.length, "automatic control")} settled at another position`;
  return [
    facts([
      [counted("Removed", removed), listing(removed)],
      [counted("Added", added), listing(added)],
      [counted("Changed", changed), listing(unusualFirst(changed), { most: MOST_CHANGES, lines: true, show: change })],
    ]),
    moved.length > 0 &&
      h("details", { class: "help" }, h("summary", {}, settled), listing(moved, { lines: true, show: change })),
  ];
}

function outcome(update, isTrial) {
  const { stored, recorded, version, added, removed, changed, moved = [] } = update;
  if (stored) return notice(`Stored as version ${version}.`, "good");
  if (recorded) return notice(`Stored. It leaves the network as it was, so the version is still ${version}.`, "good");
  if (!isTrial) return notice(`All of this was stored already, so the version is still ${version}.`);
  const differs = !version || [added, removed, changed, moved].some((each) => each.length);
  const effect = differs ? `This would be version ${version + 1}.` : "This would leave the network as it is.";
  return notice(`${effect} Nothing is stored yet.`);
}

const remarks = ({ warnings, skipped }) => [
  warnings.map((text) => notice(sentence(text), "warn")),
  skipped.length > 3 && notice(["All the unknown ids: ", listing(skipped)], "warn"),
];

/** Returns, once, the notices of the update that led to this page, without the warnings that are `shown` on it. */
export function lastOutcome(shown) {
  const update = JSON.parse(sessionStorage.getItem(OUTCOME));
  sessionStorage.removeItem(OUTCOME);
  const warnings = update?.warnings.filter((text) => !shown.includes(text));
  return update && [outcome(update, false), remarks({ ...update, warnings })];
}

/** Enables an update form, whose `dry_run` button stores nothing. `check` may throw to stop the sending. */
export function enableUpdate(form, url, place, check = () => {}) {
  let isUnsent = false;
  form.addEventListener("change", () => (isUnsent = form.querySelector("[type=file]").files.length > 0));
  addEventListener("beforeunload", (event) => isUnsent && event.preventDefault());
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const isTrial = event.submitter?.name === "dry_run";
    attempt(form, place, async () => {
      check();
      fill(place, notice("Reading and solving the model. A large one can take a minute…"));
      const response = await send(url, new FormData(form, event.submitter)).finally(() => (isUnsent &&= isTrial));
      const update = await response.json();
      if (isTrial) return fill(place, outcome(update, true), differences(update), remarks(update));
      const page = response.headers.get("Location").slice(API.length);
      if (update.stored && update.version === 1 && !update.warnings.length) await leave(page);
      const { stored, recorded, version, warnings, skipped } = update;
      sessionStorage.setItem(OUTCOME, JSON.stringify({ stored, recorded, version, warnings, skipped }));
      await leave(`${page}/versions`);
    });
  });
}

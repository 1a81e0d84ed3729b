// Sends a form that may change a model, and shows what changed or would change.

import { API, leave, send } from "./api.js";
import { attempt, facts, fill, h, notice } from "./dom.js";
import { amount, some } from "./words.js";

const MOST_CHANGES = 12;

const value = (given) => [given].flat().join(" + ") || "nothing";

const change = ({ id, column, old, new: now }) =>
  h("div", {}, `${id}: ${column}`, (old !== null || now !== null) && ` from ${value(old)} to ${value(now)}`);

export function differences({ added, removed, changed }) {
  const more = changed.length - MOST_CHANGES;
  return facts([
    ["Added", some(added, 8)],
    ["Removed", some(removed, 8)],
    ["Changed", changed.length ? [changed.slice(0, MOST_CHANGES).map(change), more > 0 && `and ${amount(more)} more`] : null],
  ]);
}

/** Enables an update form, whose `dry_run` button stores nothing. `check` may throw to stop the sending. */
export function enableUpdate(form, url, place, check = () => {}) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(form, place, async () => {
      check();
      fill(place, notice("Reading and solving the model. A large one can take a minute…"));
      const response = await send(url, new FormData(form, event.submitter));
      const update = await response.json();
      const page = response.headers.get("Location")?.slice(API.length);
      if (update.stored) await leave(update.warnings.length || update.version > 1 ? `${page}/versions` : page);
      const differs = !update.version || update.added.length + update.removed.length + update.changed.length > 0;
      fill(
        place,
        notice(differs ? `This would be version ${update.version + 1}.` : "Nothing differs, so there is no new version."),
        differences(update),
        update.warnings.map((text) => notice(text, "warn")),
      );
    });
  });
}

// Records the steps of an approved plan, and starts what follows it.

import { API, post, startJob } from "../api.js";
import { $, attempt } from "../dom.js";

const SETTLE_MS = 800;
const NOUNS = { instructed: "instruction", done: "completion", failed: "failure" };

/** Enables the card of the next step, which the `live` page may replace at any time. */
export function enableExecution(live, tags) {
  const section = $("execution"),
    place = $("step-notice");

  // New buttons appear where the old ones were, so for a moment they ignore a press that was meant for those.
  live.addEventListener("change", () => {
    const buttons = $("step-buttons");
    if (!buttons) return;
    buttons.disabled = true;
    setTimeout(() => (buttons.disabled = false), SETTLE_MS);
  });

  section.addEventListener("submit", (event) => {
    event.preventDefault();
    const { step } = event.target.dataset,
      status = event.submitter.value;
    const comment = event.target.elements.comment.value;
    const send = () => post(`${live.url}/steps/${step}`, { status, comment });
    attempt(section, place, () => live.record(`${step} ${status}`, `The ${NOUNS[status]} of step ${step}`, send, place));
  });

  section.addEventListener("click", ({ target }) => {
    const { request, tag, label } = target.dataset;
    if (target.id === "failed") {
      target.ariaExpanded = String($("failing").hidden);
      $("failing").hidden = !$("failing").hidden;
    }
    if (request) attempt(section, place, () => startJob(`${API}/jobs`, JSON.parse(request)));
    if (tag) tags.askToPlace({ id: tag, label });
  });
}

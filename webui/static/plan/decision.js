// Approves, rejects or withdraws a plan.

import { API, post } from "../api.js";
import { $, attempt, fill, notice } from "../dom.js";

const NOUNS = { approved: "approval", rejected: "rejection", withdrawn: "withdrawal" };

/** Enables the form of the decision, which the `live` page may replace at any time. */
export function enableDecision(plan, live) {
  const place = $("decide-notice");

  async function decide(form, decision) {
    const given = new FormData(form),
      comment = given.get("comment"),
      approves = decision === "approved";
    const choices = approves && { supersedes: given.getAll("supersedes"), override: given.has("override") };
    if (!comment.trim() && (!approves || choices.override)) {
      fill(place, notice(`Give the reason for the ${approves ? "override" : NOUNS[decision]} in the comment.`, "bad"));
      return form.elements.comment.focus();
    }
    // An override accepts whatever the check finds, so that must still be what the form shows.
    if (choices.override && (await live.refresh()) && !form.isConnected && $("decide")?.matches(".undecided"))
      return fill(place, notice("The check has changed. Read it, and decide again.", "bad"));
    const send = () => post(`${API}/reviews`, { plan, decision, comment, ...choices });
    await live.record(decision, `The ${NOUNS[decision]}`, send, place);
  }

  $("plan").addEventListener("click", ({ target }) => {
    if (target.id !== "to-decision") return;
    $("decision").scrollIntoView();
    $("decide").elements.comment.focus();
  });
  $("decision").addEventListener("submit", (event) => {
    event.preventDefault();
    attempt($("decision"), place, () => decide(event.target, event.submitter.value));
  });
}

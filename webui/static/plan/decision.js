// Approves or rejects a plan.

import { API, leave, post } from "../api.js";
import { $, attempt, button, fill, notice } from "../dom.js";

/** Enables the decision form. If `warning` returns a message, an approval must be confirmed. */
export function enableDecision(plan, warning = () => null) {
  const form = $("decide"),
    place = $("decide-notice");
  if (!form) return;

  async function decide(decision) {
    try {
      await post(`${API}/reviews`, { plan, decision, comment: form.elements.comment.value });
    } catch (error) {
      if (error.status !== 409) throw error;
      const again = button("Load the plan again", () => location.reload());
      fill(place, notice(`Your decision was not recorded. ${error.message}`, "bad"), again);
      return;
    }
    await leave();
  }

  $("to-decision").addEventListener("click", () => {
    $("decision").scrollIntoView();
    form.elements.comment.focus();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const decision = event.submitter.value;
    if (decision === "approved" && warning() && !confirm(`${warning()} Approve them even so?`)) return;
    attempt(form, place, () => decide(decision));
  });
}

// Runs the job page, which shows a job's progress and opens its result.

import { API, post } from "../api.js";
import { $, attempt, fill, notice } from "../dom.js";
import { watch } from "../jobs.js";
import { sentence } from "../words.js";

const ADVICE = "Go back to change the failures, work, locks or limits, or try another algorithm.";
const { id } = $("job").dataset,
  place = $("progress");

$("cancel")?.addEventListener("click", () => attempt($("cancel"), place, () => post(`${API}/jobs/${id}/cancel`)));

function tell(said, job) {
  if (said.textContent !== place.textContent) fill(place, said);
  const [, done, all] = job?.progress?.replaceAll(",", "").match(/(\d+) of (\d+)/) ?? [];
  if (all > 0) $("bar").value = done / all;
}

const job = await watch(id, tell).catch((error) => ({ state: "lost", error: error.message }));
if (job.state === "done") {
  location.reload(); // the server then redirects to the result
} else {
  $("bar").hidden = true;
  if (job.state !== "lost") document.title = $("job").querySelector("h1").textContent = "No result";
  $("cancel")?.remove();
  const said = {
    cancelled: notice("The job was cancelled. Go back to ask again."),
    failed: notice(`${sentence(job.error ?? "it failed")}\n${ADVICE}`, "bad"),
  };
  fill(place, said[job.state] ?? notice(job.error, "bad"));
}

// Runs the comparison page, which plans with the other algorithms and turns an alternative into a plan.

import { API, get, leave, post, startJob } from "../api.js";
import { $, attempt, fill, h, notice } from "../dom.js";
import { watch } from "../jobs.js";
import { sentence } from "../words.js";

const { id, missing } = $("compare").dataset,
  place = $("compare-notice");

$("run")?.addEventListener("click", () =>
  attempt($("run"), place, async () => {
    const { model, version, request } = await get(`${API}/plans/${id}`);
    const { fail, lock, three_phase, mission, rating, vmin, vmax, pmin, pmax, stages } = request;
    const { task, work_on, make_before_break } = request;
    const limits = { rating, vmin, vmax, pmin, pmax };
    const options = { task, fail, work_on, lock, three_phase, make_before_break, mission, stages, ...limits };
    const jobs = [],
      failures = [];
    for (const algorithm of missing.split(" "))
      jobs.push(await post(`${API}/jobs`, { model: `${model}@${version}`, ...options, algorithm }));
    for (const [n, job] of jobs.entries()) {
      const { algorithm } = job.request;
      const ended = await watch(job.id, (said) =>
        fill(place, notice(`Planning with ${algorithm}, ${n + 1} of ${jobs.length}.`), said),
      );
      if (ended.state !== "done")
        failures.push(notice(`${algorithm} made no plan. ${sentence(ended.error ?? "it was cancelled")}`, "warn"));
    }
    if (!failures.length) await leave();
    const made = h("p", { class: "notice" }, h("a", { href: "" }, "Show the plans that were made."));
    fill(place, failures, failures.length < jobs.length && made);
  }),
);

for (const each of document.querySelectorAll("[data-alternative]")) {
  each.addEventListener("click", () =>
    attempt(each, place, async () => {
      const url = `${API}/plans/${each.dataset.plan}`;
      const { steps } = (await get(url)).alternatives.find((other) => other.alternative === each.dataset.alternative);
      await startJob(`${url}/edits`, { steps });
    }),
  );
}

// Watches a job.

import { API, get } from "./api.js";
import { notice } from "./dom.js";

const NO_WORKER = "No worker is running. Ask whoever runs the server to start one: this job then begins by itself.";

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Polls a job, and returns it once it has ended. Until then, `tell` receives a notice, and the job if it is known. */
export async function watch(id, tell) {
  for (let wait = 150, unattended = 0; ; wait = Math.min(1.3 * wait, 1000)) {
    try {
      const job = await get(`${API}/jobs/${id}`);
      if (job.state !== "queued" && job.state !== "running") return job;
      unattended = job.no_worker ? unattended + 1 : 0; // a single report may be a worker between two jobs
      const doing = job.state === "queued" ? "Waiting for a worker…" : `Working: ${job.progress ?? "starting"}…`;
      tell(unattended > 1 ? notice(NO_WORKER, "warn") : notice(doing), job);
    } catch (error) {
      if (error.status < 500) throw error;
      tell(notice(`${error.message} This page keeps trying.`, "warn"));
      await pause(2000);
    }
    await pause(wait);
  }
}

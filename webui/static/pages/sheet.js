// Runs the switching sheet's page, which prints and exports a plan.

import { API, get, leave } from "../api.js";
import { $, attempt, fill } from "../dom.js";
import { enableExport } from "../downloads.js";
import { when } from "../words.js";

enableExport();

const { id, decision, stale } = $("print").dataset;

fill($("as-of"), when(new Date().toISOString()));

// The page may have been open for hours, and its stamp must be true when it goes on paper.
async function printIfCurrent() {
  const plan = await get(`${API}/plans/${id}`);
  if ((plan.review?.decision ?? "") !== decision || String(plan.stale) !== stale) await leave();
  fill($("print-notice"));
  print();
}

$("print").addEventListener("click", () => attempt($("print"), $("print-notice"), printIfCurrent));

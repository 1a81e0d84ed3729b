// Runs the switching sheet's page, which prints and exports a plan.

import { $, fill } from "../dom.js";
import { enableExport } from "../downloads.js";
import { LivePage } from "../plan/live.js";
import { when } from "../words.js";

const live = new LivePage($("print").dataset.id);
const showTime = () => fill($("as-of"), when(live.confirmedAt.toISOString()));

enableExport();
showTime();
live.addEventListener("confirm", showTime);

// On paper the stamp says that the status is not confirmed, unless the server has confirmed it for this very print.
addEventListener("beforeprint", () => document.body.classList.toggle("confirmed", live.refreshAtOnce()));
addEventListener("afterprint", () => document.body.classList.remove("confirmed"));
$("print").addEventListener("click", async () => {
  await live.refresh();
  print();
});

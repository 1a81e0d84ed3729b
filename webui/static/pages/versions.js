// Runs the versions page, which shows what changed and takes uploads and reports of present states.

import { get } from "../api.js";
import { $, fill, notice } from "../dom.js";
import { enableExport } from "../downloads.js";
import { differences, enableUpdate, lastOutcome } from "../updates.js";
import "./upload.js";

fill($("outcome"), lastOutcome([...$("warnings").querySelectorAll("li")].map((item) => item.textContent)));
enableExport();
$("overlays")?.addEventListener("click", ({ target }) => {
  const { overlay } = target.dataset;
  if (!overlay) return;
  [...$("upload").querySelectorAll("[name=forget]")].find((box) => box.value === overlay).checked = true;
  const why = "The stored model includes the overlay's rows, and only those files have the values that it replaced.";
  fill($("upload-notice"), notice(`To remove ${overlay}, choose the model's own files and upload them. ${why}`, "warn"));
  $("upload").elements.files.focus();
});
if ($("states")) enableUpdate($("states"), $("states").dataset.url, $("states-notice"));
if ($("changes")) {
  const found = get($("changes").dataset.url).then(differences, (error) => notice(error.message, "bad"));
  fill($("changes"), await found);
}

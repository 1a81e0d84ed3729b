// Runs the versions page, which shows what changed and takes uploads and reports of present states.

import { get } from "../api.js";
import { $, fill, notice } from "../dom.js";
import { enableExport } from "../downloads.js";
import { differences, enableUpdate } from "../updates.js";
import "./upload.js";

enableExport();
if ($("states")) enableUpdate($("states"), $("states").dataset.url, $("states-notice"));
if ($("changes")) {
  const found = get($("changes").dataset.url).then(differences, (error) => notice(error.message, "bad"));
  fill($("changes"), await found);
}

// Runs the form that uploads a model.

import { API } from "../api.js";
import { $, fill, notice } from "../dom.js";
import { enableUpdate } from "../updates.js";

const form = $("upload"),
  place = $("upload-notice");
const TABLE = /\.(csv|tsv|txt|xls[xm]?)$/i; // beside another file, a table is seldom the model itself
let suggested = ""; // the name follows the files until the user types one

function warnOfNewVersion() {
  const name = form.elements.name.value.trim().toLowerCase();
  const taken = [...document.querySelectorAll("[data-name]")].some((row) => row.dataset.name.toLowerCase() === name);
  fill(
    place,
    taken && notice("That name is taken. A change creates a new version, and makes its plans stale.", "warn"),
  );
}

form?.elements.name.addEventListener("input", warnOfNewVersion);

form?.elements.files.addEventListener("change", ({ target }) => {
  const { name } = form.elements,
    files = [...target.files].map((file) => file.name);
  if (name.type === "hidden") return;
  const isOwn = name.value && name.value !== suggested;
  suggested = (files.find((file) => !TABLE.test(file)) ?? files[0] ?? "").replace(/\.[^.]*$/, "");
  if (!isOwn) name.value = suggested;
  warnOfNewVersion();
});

if (form) {
  enableUpdate(form, `${API}/models`, place, () => {
    const size = [...form.elements.files.files].reduce((sum, file) => sum + file.size, 0),
      most = Number(form.dataset.mostBytes);
    if (size > most) throw new Error(`That is over ${most / 1e6} MB. Zip it, or ask whoever runs the server to import it.`);
    form.elements.name.value = form.elements.name.value.trim();
  });
}

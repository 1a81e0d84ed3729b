// Saves downloads, and shows the server's warnings about what they leave out.

import { query, send } from "./api.js";
import { $, attempt, fill, h, notice } from "./dom.js";
import { sentence } from "./words.js";

export async function save(response, place) {
  const href = URL.createObjectURL(await response.blob());
  const [, download] = response.headers.get("Content-Disposition").match(/filename="(.*)"/);
  h("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
  const warnings = response.headers.get("Gtadb-Warning")?.split(", ").map(decodeURIComponent) ?? [];
  fill(place, notice(`Saved ${download}.`), warnings.map((text) => notice(sentence(text), "warn")));
}

export function enableExport() {
  if (!$("export")) return;
  const form = $("export"),
    place = $("export-notice"),
    { format, crs } = form.elements;
  const offerCrs = () => (crs.parentElement.hidden = crs.disabled = format.value !== "geojson");
  format.addEventListener("change", offerCrs);
  offerCrs();
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const url = form.dataset.url + query(Object.fromEntries(new FormData(form)));
    attempt(form, place, async () => save(await send(url), place));
  });
}

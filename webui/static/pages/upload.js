import { API, leave, send } from "../api.js";
import { $, attempt, fill, notice } from "../dom.js";

const form = $("upload"),
  place = $("upload-notice");

function warnOfNewVersion() {
  const name = form.elements.name.value.trim().toLowerCase();
  const taken = [...document.querySelectorAll("[data-name]")].some((row) => row.dataset.name.toLowerCase() === name);
  fill(
    place,
    taken && notice("That name is taken. This will be its next version, and its plans will be stale.", "warn"),
  );
}

form?.elements.name.addEventListener("input", warnOfNewVersion);

form?.elements.files.addEventListener("change", ({ target }) => {
  form.elements.name.value ||= target.files[0]?.name.replace(/\.[^.]*$/, "") ?? "";
  warnOfNewVersion();
});

form?.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(form.querySelector("button"), place, async () => {
    const size = [...form.elements.files.files].reduce((sum, file) => sum + file.size, 0),
      most = Number(form.dataset.mostBytes);
    if (size > most) throw new Error(`That is over ${most / 1e6} MB. Zip it, or use 'gtadb import'.`);
    form.elements.name.value = form.elements.name.value.trim();
    fill(place, notice("Reading and solving the model. A large one can take a minute…"));
    const response = await send(`${API}/models`, new FormData(form));
    const page = response.headers.get("Location").slice(API.length);
    await leave((await response.json()).warnings.length ? `${page}/versions` : page);
  });
});

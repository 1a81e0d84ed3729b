// Runs the console page, which sends a named query or the user's own Cypher and shows the rows.

import { API, get, send } from "../api.js";
import { $, attempt, fill, h, listing, notice } from "../dom.js";
import { save } from "../downloads.js";
import { MOST_DRAWN, diagram, inCell, merged } from "../figures.js";
import { count, sentence } from "../words.js";

const form = $("ask"),
  place = $("answer-notice"),
  { model, question, cypher } = form.elements;
const MOST_SHOWN = 1000,
  MOST_SAVED = 10000;
const DRAFT = "gtadb-cypher"; // what the user has typed outlives the page
let questions = [];

const inputs = () => [...$("parameters").querySelectorAll("input")];
const typed = () => Object.fromEntries(inputs().map((input) => [input.dataset.parameter, input.value]));

function choose() {
  const chosen = questions.find((each) => each.name === question.value),
    before = typed();
  $("own").hidden = Boolean(question.value);
  $("source").hidden = !chosen;
  $("summary").textContent = chosen?.summary ?? "$model is the model chosen above.";
  $("source").querySelector("pre").textContent = chosen?.cypher;
  fill(
    $("parameters"),
    Object.entries(chosen?.parameters ?? {})
      .filter(([name]) => name !== "model")
      .map(([name, byDefault]) => {
        const meaning = chosen.cypher.match(new RegExp(`^// \\$${name}\\b[^:]*: (.*)$`, "m"))[1];
        const value = byDefault ?? before[name] ?? "";
        return h(
          "label",
          {},
          h("span", {}, name, " ", h("small", {}, meaning)),
          h("input", { "data-parameter": name, required: "", value, autocomplete: "off" }),
        );
      }),
  );
}

const text = (value) => (typeof value === "string" ? value : value === null ? "" : JSON.stringify(value));

/** Shows a value. A figure is drawn, and its properties are folded away under it. */
function cell(value, figure) {
  if (!figure) {
    const shown = Array.isArray(value) ? listing(value, { most: 20, show: text }) : text(value);
    return h("td", { class: typeof value === "number" ? "number" : "wrap" }, shown);
  }
  const ontoggle = ({ target }) => fill(target.lastChild, JSON.stringify(value, null, 2));
  const properties = h("details", { class: "help", ontoggle }, h("summary", {}, "Properties"), h("pre"));
  return h("td", { class: "wrap" }, inCell(figure), properties);
}

/** Draws all the relationships of an answer together, or returns the reason why not. */
function draw(figures) {
  const graph = merged(figures),
    { size } = graph.nodes;
  $("graph").hidden = !size || size > MOST_DRAWN;
  if (size > MOST_DRAWN) return notice(`${count(size, "node")} are too many to draw together. Narrow the query.`);
  if (!size) return null;
  fill($("graph"), diagram(graph, $("graph").clientWidth - 32));
  return null;
}

function show({ columns, rows, cut, warnings, figures = [] }) {
  const drawn = new Map(figures.map((figure) => [`${figure.row} ${figure.column}`, figure]));
  const numeric = (name) => (rows.some((row) => typeof row[name] === "number") ? "number" : null);
  $("answer").hidden = !rows.length;
  fill(
    $("answer"),
    h(
      "table",
      {},
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          columns.map((name) => h("th", { class: numeric(name) }, name)),
        ),
      ),
      h(
        "tbody",
        {},
        rows.map((row, n) =>
          h(
            "tr",
            {},
            columns.map((name) => cell(row[name], drawn.get(`${n} ${name}`))),
          ),
        ),
      ),
    ),
  );
  fill(
    place,
    cut
      ? notice(`Only the first ${count(rows.length, "row")} are shown. Narrow the query, or download the CSV.`, "warn")
      : notice(`${count(rows.length, "row")}.`),
    warnings.map((text) => notice(sentence(text), "warn")),
    draw(figures),
  );
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const format = event.submitter?.value ?? "json";
  attempt(form, place, async () => {
    $("answer").hidden = $("graph").hidden = true;
    fill(place, notice("Running…"));
    const asked = {
      parameters: { model: model.value, ...typed() },
      format,
      limit: format === "csv" ? MOST_SAVED : MOST_SHOWN,
    };
    const response = await (question.value
      ? send(`${API}/queries/${question.value}`, asked)
      : send(`${API}/queries`, { ...asked, cypher: cypher.value }));
    if (format === "csv") await save(response, place);
    else show(await response.json());
  });
});
cypher.addEventListener(
  "keydown",
  (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && form.requestSubmit(),
);
cypher.addEventListener("input", () => sessionStorage.setItem(DRAFT, cypher.value));
cypher.value = sessionStorage.getItem(DRAFT) ?? cypher.value;
if (sessionStorage.getItem(DRAFT)) question.value = "";
$("schema").addEventListener("click", ({ target }) => {
  if (!target.dataset.cypher) return;
  question.value = "";
  choose();
  cypher.select();
  document.execCommand("insertText", false, target.dataset.cypher); // unlike setting the value, this can be undone
  form.requestSubmit();
});
question.addEventListener("change", choose);
form.addEventListener("input", () => {
  if (!$("answer").hidden) fill(place, notice("The query has changed since this answer. Run it again.", "warn"));
});

attempt(form, place, async () => {
  questions = (await get(`${API}/queries`)).items;
  choose();
});

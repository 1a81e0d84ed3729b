// Edits a plan's steps. After each change the steps are checked, and the map shows the state that they lead to.

import { leave, post } from "../api.js";
import { $, attempt, button, fill, h, latest, notice } from "../dom.js";
import { costs, ofStep, served, verdict } from "./findings.js";
import { StepSequence } from "./walk.js";
import { order, sentence } from "../words.js";

const STAGES = { 1: "Stage 1, automatic switches only", 2: "Stage 2" };

/** Enables the editor. It opens at once if the `draft` holds steps that were left unsaved. */
export function enableEditor(live, plan, walk, draft) {
  const { map } = walk,
    { url } = live;
  let steps = null,
    audit = null;
  const check = latest((given) => post(`${url}/check`, { steps: given }));
  const sent = (list = steps) =>
    list.map(({ action, component, stage, parallel, tripped }) => ({ action, component, stage, parallel, tripped }));

  function mark(at) {
    [...$("draft").children].forEach((item, n) => (item.ariaCurrent = n + 1 === at ? "step" : null));
  }

  function draw() {
    const controls = () => [...$("draft").querySelectorAll("button, input")];
    const focused = controls().indexOf(document.activeElement);
    fill(
      $("draft"),
      steps.map((step, n) => {
        const judged = audit?.steps[n],
          device = map.label(step.component),
          name = `step ${n + 1}, ${device}`;
        const control = (sign, label, change) =>
          button(sign, change, { class: "quiet small", "aria-label": `${label} ${name}`, title: label });
        return h(
          "li",
          {},
          step.stage && step.stage !== steps[n - 1]?.stage && h("h3", {}, STAGES[step.stage]),
          h(
            "div",
            { class: "row" },
            h("span", {}, `${n + 1}. `, h("b", {}, order(judged ?? step)), ` ${device}`),
            !step.tripped && [
              control("↑", "Move up", () => move(n, -1)),
              control("↓", "Move down", () => move(n, 1)),
              control("✕", "Remove", () => remove(n)),
            ],
          ),
          step.tripped && h("p", { class: "help" }, "Protection has opened it, so this step stays first."),
          step.state === "on" &&
            h(
              "label",
              { class: "inline parallel" },
              h("input", {
                type: "checkbox",
                checked: step.parallel ? "" : null,
                onchange: () => markParallel(n),
                "aria-label": `Mark as a parallel: ${name}`,
              }),
              "Mark as a parallel",
            ),
          judged?.parallel &&
            !step.parallel &&
            h("p", { class: "help" }, "It is a parallel even so, because this plan makes before it breaks."),
          judged && ofStep(judged),
        );
      }),
    );
    if (focused >= 0) (controls()[focused] ?? controls().at(-1) ?? $("discard")).focus();
    mark(walk.at);
    $("save").disabled = !audit?.safe;
  }

  async function changed() {
    audit = null;
    draft.keep(JSON.stringify(sent()) === JSON.stringify(sent(plan.steps)) ? null : steps);
    draw();
    fill($("draft-verdict"), notice("Checking…"));
    const given = sent(),
      sequence = new StepSequence(given, (n) => post(`${url}/states/${n}`, { steps: given }), mark);
    walk.follow(sequence);
    try {
      const found = await check(given);
      if (!steps) return;
      audit = sequence.audit = found;
      walk.caption();
      fill(
        $("draft-verdict"),
        verdict(audit),
        notice(`These steps serve ${served(audit)}. The original plan serves ${served(plan)}.`),
        audit.warnings.filter((text) => !plan.warnings.includes(text)).map((text) => notice(sentence(text), "warn")),
        costs(audit, map.label),
      );
      draw();
    } catch (error) {
      fill($("draft-verdict"), notice(error.message, "bad"));
    }
  }

  /** Swaps a step with its neighbour. At the edge of its stage, the step moves into the other stage instead. */
  function move(n, by) {
    const { stage } = steps[n];
    if (stage && STAGES[stage + by] && steps[n + by]?.stage !== stage && !(by > 0 && steps[n + by]?.tripped)) {
      steps[n].stage += by;
      return changed();
    }
    if (!steps[n + by] || steps[n + by].tripped) return;
    [steps[n], steps[n + by]] = [steps[n + by], steps[n]];
    $("draft").children[n + by].querySelectorAll("button")[by < 0 ? 0 : 1].focus();
    changed();
  }

  function markParallel(n) {
    steps[n].parallel = !steps[n].parallel;
    changed();
  }

  function remove(n) {
    steps.splice(n, 1);
    changed();
  }

  function actions(n) {
    const { id, movable, regulator, symbol } = map.components[n];
    const add = (label, action, state) =>
      button(
        label,
        () => {
          steps.push({ action, state, component: id, stage: plan.steps.some((step) => step.stage) ? 2 : undefined });
          changed();
        },
        { class: "small" },
      );
    if (movable || symbol === "source") return ["off", "on"].map((state) => add(`Add: turn ${state}`, state, state));
    return regulator ? [add("Add: lock at neutral", "lock"), add("Add: unlock", "unlock")] : [];
  }

  /** Opens the editor on some steps, or with null closes it. */
  function editing(given) {
    const on = given !== null;
    [steps, audit] = [structuredClone(given), null];
    $("editor").hidden = !on;
    document.body.classList.toggle("editing", on);
    map.inspector.actions = on ? actions : () => [];
    map.inspector.show();
    (on ? $("editor").querySelector("h2") : $("edit")).focus();
    if (on) {
      $("editor").scrollIntoView();
      changed();
    } else {
      draft.keep(null);
      $("draft-kept").hidden = true;
      walk.follow(walk.plan);
    }
  }

  $("edit").disabled = false;
  $("edit").addEventListener("click", () => editing(plan.steps));
  $("discard").addEventListener("click", () => editing(null));
  $("save").addEventListener("click", () =>
    attempt($("save"), $("draft-verdict"), async () => {
      const job = await post(`${url}/edits`, { steps: sent() });
      draft.keep(null);
      await leave(`/jobs/${job.id}`);
    }),
  );
  live.addEventListener("change", () => {
    $("edit").hidden = !["waiting", "rejected"].includes(live.status.state); // an approved plan is frozen
    if (steps) changed();
  });
  const kept = draft.read();
  $("draft-kept").hidden = !kept;
  if (kept) editing(kept);
}

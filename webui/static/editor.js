// Edits a plan's steps. After each change the steps are checked, and the map shows the state that they lead to.

import { post, startJob } from "./api.js";
import { $, attempt, button, fill, h, latest, notice } from "./dom.js";
import { dropped, ofStep, verdict } from "./findings.js";
import { StepSequence } from "./walk.js";
import { amount, count, order, sentence, some } from "./words.js";

export function enableEditor(url, plan, walk) {
  const { map } = walk;
  let steps = null,
    audit = null;
  const check = latest((given) => post(`${url}/check`, { steps: given }));
  const sent = () =>
    steps.map(({ action, component, stage, parallel, tripped }) => ({ action, component, stage, parallel, tripped }));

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
      const loads = count(audit.served.length + audit.unserved.length, "load");
      const served = `${amount(audit.served.length)} of ${loads} served at the end`;
      fill(
        $("draft-verdict"),
        verdict(audit),
        notice(`${served}. The original plan serves ${amount(plan.served.length)}.`),
        audit.warnings.filter((text) => !plan.warnings.includes(text)).map((text) => notice(sentence(text), "warn")),
        audit.interrupted.length > 0 &&
          notice(`Interrupted for a moment on the way: ${some(audit.interrupted.map(map.label))}.`, "warn"),
        dropped(audit, map.label),
      );
      draw();
    } catch (error) {
      fill($("draft-verdict"), notice(error.message, "bad"));
    }
  }

  function move(n, by) {
    if (!steps[n + by] || steps[n + by].tripped) return;
    [steps[n], steps[n + by]] = [
      { ...steps[n + by], stage: steps[n].stage },
      { ...steps[n], stage: steps[n + by].stage },
    ];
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
          steps.push({ action, state, component: id, stage: steps.at(-1)?.stage });
          changed();
        },
        { class: "small" },
      );
    if (movable || symbol === "source") return ["off", "on"].map((state) => add(`Add: turn ${state}`, state, state));
    return regulator ? [add("Add: lock at neutral", "lock"), add("Add: unlock", "unlock")] : [];
  }

  function editing(on) {
    [steps, audit] = [on ? plan.steps.map((step) => ({ ...step })) : null, null];
    $("editor").hidden = !on;
    for (const part of document.querySelectorAll(".of-plan")) part.hidden = on;
    map.inspector.actions = on ? actions : () => [];
    map.inspector.show();
    (on ? $("editor").querySelector("h2") : $("edit")).focus();
    if (on) {
      $("editor").scrollIntoView();
      changed();
    } else {
      walk.follow(walk.plan);
    }
  }

  $("edit").disabled = false;
  $("edit").addEventListener("click", () => editing(true));
  $("discard").addEventListener("click", () => editing(false));
  $("save").addEventListener("click", () =>
    attempt($("save"), $("draft-verdict"), () => startJob(`${url}/edits`, { steps: sent() })),
  );
}

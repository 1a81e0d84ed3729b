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
  const sent = () => steps.map(({ action, component, stage }) => ({ action, component, stage }));

  function mark(at) {
    [...$("draft").children].forEach((item, n) => (item.ariaCurrent = n + 1 === at ? "step" : null));
  }

  function draw() {
    const controls = () => [...$("draft").querySelectorAll("button")];
    const focused = controls().indexOf(document.activeElement);
    fill(
      $("draft"),
      steps.map((step, n) => {
        const judged = audit?.steps[n],
          name = `step ${n + 1}, ${step.component}`;
        const control = (sign, label, change) =>
          button(sign, change, { class: "quiet small", "aria-label": `${label} ${name}`, title: label });
        return h(
          "li",
          {},
          h(
            "div",
            { class: "row" },
            h("span", {}, `${n + 1}. `, h("b", {}, order(judged ?? step)), ` ${step.component}`),
            control("↑", "Move up", () => move(n, -1)),
            control("↓", "Move down", () => move(n, 1)),
            control("✕", "Remove", () => remove(n)),
          ),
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
          notice(`Interrupted for a moment on the way: ${some(audit.interrupted)}.`, "warn"),
        dropped(audit),
      );
      draw();
    } catch (error) {
      fill($("draft-verdict"), notice(error.message, "bad"));
    }
  }

  function move(n, by) {
    if (!steps[n + by]) return;
    [steps[n], steps[n + by]] = [
      { ...steps[n + by], stage: steps[n].stage },
      { ...steps[n], stage: steps[n + by].stage },
    ];
    $("draft").children[n + by].querySelectorAll("button")[by < 0 ? 0 : 1].focus();
    changed();
  }

  function remove(n) {
    steps.splice(n, 1);
    changed();
  }

  function actions(n) {
    const { id, movable, symbol } = map.components[n];
    const add = (label, action) =>
      button(
        label,
        () => {
          steps.push({ action, component: id, stage: steps.at(-1)?.stage });
          changed();
        },
        { class: "small" },
      );
    if (movable || symbol === "source") return [add("Add: turn off", "off"), add("Add: turn on", "on")];
    return symbol === "transformer" ? [add("Add: lock at neutral", "lock")] : [];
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

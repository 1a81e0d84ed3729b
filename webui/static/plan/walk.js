// Steps through a plan, or through a draft of one, while the map and the figures follow.

import * as charts from "../charts.js";
import { $, fill, h, latest } from "../dom.js";
import { changes } from "./findings.js";
import { order } from "../words.js";

const CHARTS = { missions: charts.missions, profile: charts.profile, loaded: charts.mostLoaded };

/** A list of steps, with the network state after each, which is fetched once. Its `audit` may be set later. */
export class StepSequence {
  audit = null;
  #states = new Map();

  /** `mark` is called with the number of steps taken, so that the page can show it in the list of steps. */
  constructor(steps, fetchState, mark, status = { in_place: 0 }) {
    Object.assign(this, { steps, fetchState, mark, taken: status.in_place });
  }

  stateAt(n) {
    if (!this.#states.has(n)) {
      this.#states.set(n, this.fetchState(n));
      this.#states.get(n).catch(() => this.#states.delete(n));
    }
    return this.#states.get(n);
  }
}

/** The control that moves back and forth through a sequence of steps, and keeps the map and charts in step. */
export class Walk {
  at = 0;

  #fetchState = latest(async (n) => {
    const [first, state] = await Promise.all([this.plan.stateAt(0), this.sequence.stateAt(n)]);
    this.map.firstState = first;
    return state;
  });

  /** `start` names the state before the first step. */
  constructor(map, plan, start) {
    Object.assign(this, { map, plan, start, sequence: plan });
    $("back").addEventListener("click", () => this.go(this.at - 1));
    $("forward").addEventListener("click", () => this.go(this.at + 1));
    document.addEventListener("keydown", (event) => {
      const by = { "[": -1, "]": 1 }[event.key];
      if (by && !event.target.closest("input, textarea, select")) this.go(this.at + by);
    });
  }

  /** Switches to another sequence of steps, and goes to its end. */
  follow(sequence) {
    this.sequence = sequence;
    return this.go(Infinity);
  }

  /** Takes the plan's steps anew, as the present state has changed. If they have progressed, the map follows. */
  renew(plan) {
    const { plan: old, sequence } = this;
    this.plan = plan;
    if (sequence !== old) return;
    this.sequence = plan;
    this.go(plan.taken === old.taken ? this.at : plan.taken);
  }

  async go(wanted) {
    const { map, sequence } = this,
      last = sequence.steps.length;
    const at = (this.at = Math.max(0, Math.min(last, wanted)));
    [$("back").ariaDisabled, $("forward").ariaDisabled] = [at === 0, at === last];
    sequence.mark(at);
    this.caption();
    const moved = map.positions(sequence.steps.slice(0, at).map((step) => step.component));
    const numbers = (n) => moved.flatMap((other, k) => (other === n ? [k + 1] : [])).join(", ");
    map.captions = [...new Set(moved.toReversed())].map((n) => [n, `${numbers(n)}. ${map.components[n].label}`]);
    map.chain = [];
    map.light("cause", []);
    map.light("step", moved.slice(-1));
    map.reveal(moved.slice(-1));
    this.#figures(await map.showWhenReady(this.#fetchState(at)));
    if (at < last) sequence.stateAt(at + 1);
  }

  caption() {
    const { steps, audit, taken } = this.sequence,
      { at, map } = this;
    const [before, step] = [at - 2, at - 1].map((n) => audit?.steps[n] ?? steps[n]);
    if (step) {
      const place = `${this.sequence === this.plan ? "Step" : "Your step"} ${this.at} of ${steps.length}: `;
      const detail = [
        step.parallel && "The next step must follow at once. ",
        before?.parallel && !step.parallel && "Do this at once, to break the parallel. ",
        at <= taken ? "This step has been taken." : step.gained ? changes(step, map.label) : step.purpose,
      ];
      const device = ` ${map.label(step.component)}`;
      fill($("caption"), place, h("b", {}, order(step)), device, h("small", {}, detail));
    } else {
      const detail = steps.length ? "Press Next to see what each step does." : "There is nothing to switch.";
      fill($("caption"), this.start, h("small", {}, detail));
    }
  }

  #figures(state) {
    const { at, sequence, map } = this;
    const end = sequence === this.plan ? "at the end" : "after your steps";
    for (const label of document.querySelectorAll(".at"))
      label.textContent = at === sequence.steps.length ? end : at ? `after step ${at}` : this.start.toLowerCase();
    fill(
      $("totals"),
      state
        ? charts.totals(state, map.drawing.units, map.firstState)
        : h("p", { class: "muted" }, "Not known for this step."),
    );
    for (const [name, chart] of Object.entries(CHARTS)) {
      fill($(name), state && chart(state, map.components, map.firstState));
      $(`${name}-section`).hidden = !$(name).hasChildNodes();
    }
  }
}

// Shows one component's figures, tags, traces and dependencies on a card over the map.

import { get } from "../api.js";
import { $, button, facts, fill, h, latest, listing, notice } from "../dom.js";
import { amount, count, percent } from "../words.js";
import { MEDIA, position } from "./media.js";

const SERVICE = { served: "In service", dark: "Without service", zone: "In the failed zone", failed: "Failed" };
const TRACES = {
  "feeder-path": null, // its name depends on the medium
  downstream: "Downstream",
  adjacent: "Adjacent",
  brother: "Brother",
  forward: "Forward",
  backward: "Backward",
};
const MOST_LINKS = 12;
const SHOWN_ALREADY = ["name", "protective", "load_break"];

/**
 * Describes a component's service and position. A component that joins two nodes and carries nothing may still be live
 * at one of them, so it is not described as without service.
 */
function condition(component, service, on) {
  const { movable, symbol, points, medium } = component;
  if (!movable && on && symbol !== "switch") return SERVICE[service];
  const stands = position(component, on);
  if (service !== "dark" || points.length < 2) return `${SERVICE[service]}, ${stands}`;
  return `${stands[0].toUpperCase()}${stands.slice(1)}, and carries nothing. A side may be ${MEDIA[medium].live}.`;
}

/** The card that describes the selected component. */
export class Inspector {
  #card = $("inspector");
  #details = null;
  #trace = null;
  #fetchDetails = latest((id) => get(`${this.map.url}/component`, { id }));
  #fetchTrace = latest((id, kind) => get(`${this.map.url}/trace`, { id, kind }));

  /** A page may set this to give buttons for a component. */
  actions = () => [];

  constructor(map) {
    this.map = map;
    document.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && !this.#card.hidden) this.close();
    });
  }

  async open(n) {
    if (!this.#card.contains(document.activeElement)) this.opener = document.activeElement;
    this.map.selected = n;
    this.#details = this.#trace = this.problem = null;
    this.map.light("trace", []);
    this.show();
    this.#card.focus({ preventScroll: true });
    await this.#trying(async () => {
      // Someone else may have placed a tag since the page was loaded.
      [this.#details] = await Promise.all([this.#fetchDetails(this.map.components[n].id), this.map.tags.load()]);
    });
  }

  close() {
    const hadFocus = this.#card.contains(document.activeElement);
    this.map.selected = null;
    this.map.light("trace", []);
    this.show();
    if (hadFocus) (this.opener?.isConnected ? this.opener : $("search")).focus({ preventScroll: true });
  }

  show() {
    const n = this.map.selected,
      card = this.#card;
    card.hidden = n === null;
    if (n === null) return;
    const component = this.map.components[n],
      details = this.#details;
    const focused = [...card.querySelectorAll("button")].indexOf(document.activeElement);
    fill(
      card,
      h(
        "header",
        {},
        h("div", {}, h("h2", {}, component.label), h("small", {}, `${component.system} ${component.kind}`)),
        button("✕", () => this.close(), { class: "quiet small", "aria-label": "Close" }),
      ),
      this.#workZone(n),
      this.map.tags.on(component.id),
      h("div", { class: "buttons" }, this.actions(n), component.symbol !== "mission" && this.map.tags.offer(component)),
      this.problem && notice(this.problem, "bad"),
      details && facts([...this.#now(n, details), ...this.#model(details, component)]),
      details && component.symbol !== "mission" && this.#traces(component),
    );
    card.querySelectorAll("button")[focused]?.focus();
  }

  async #trying(work) {
    try {
      await work();
    } catch (error) {
      this.problem = error.message;
    }
    this.show();
  }

  #workZone(n) {
    const { state } = this.map;
    if (!state?.work_zone.includes(n)) return null;
    return state.service[n] === "served"
      ? notice(`It is in a work zone, and is still ${MEDIA[this.map.components[n].medium].live}.`, "bad")
      : notice("It is in a work zone.", "warn");
  }

  #now(n, { unit, normally_on }) {
    const { state } = this.map,
      { symbol, medium } = this.map.components[n];
    if (!state) return [];
    const given = (column, words) => state[column]?.[n] !== null && state[column] && words(state[column][n]);
    return [
      ["Now", condition(this.map.components[n], state.service[n], state.on[n])],
      ["Position", state.on[n] !== normally_on && "Off normal"],
      ["Taps", state.at_neutral.includes(n) && "Locked at neutral"],
      ["Flow", symbol !== "mission" && given("flow", (flow) => `${amount(flow)} ${unit}`)],
      ["Loading", given("loading", percent)],
      ["Voltage", given("voltage", (pu) => `${pu.toFixed(3)} pu`)],
      ["Pressure", given("pressure", (metres) => `${amount(metres)} m`)],
      [MEDIA[medium].feeder, given("feeder", (head) => this.#links([this.map.components[head].id]))],
    ];
  }

  #model(d, { medium }) {
    const measured = (value) => value !== null && `${amount(value)} ${d.unit}`;
    const isSwitch = d.load_break !== null,
      hasDuty = isSwitch && medium === "electric",
      yesOrNo = (value) => (value ? "yes" : "no");
    const normally = isSwitch ? ` (${d.normally_on === d.opens_to_turn_on ? "open" : "closed"})` : "";
    return [
      ["Normally", (isSwitch || d.operable || !d.normally_on) && `${d.normally_on ? "on" : "off"}${normally}`],
      ["Protective", (hasDuty || d.protective) && yesOrNo(d.protective)],
      ["Load-break", hasDuty && (d.load_break ? "yes" : "no: operate it dead")],
      ["Moves", d.load_break === false && !hasDuty && "only without flow"],
      ["Needs", this.#links(d.needs_all)],
      ["Needs one of", this.#links(d.needs_any)],
      ["Needed by", this.#links(d.needed_by)],
      ["Demand", d.kind !== "mission" && measured(d.demand)],
      ["Priority", d.priority],
      ...Object.entries(d.mission_priorities).map(([name, value]) => [`In ${name}`, value]),
      [Object.keys(d.ratings).length ? "Rating, emergency" : "Rating", measured(d.capacity)],
      ...Object.entries(d.ratings).map(([name, value]) => [`Rating, ${name}`, measured(value)]),
      ["Operated", d.operable && (d.automatic ? "remotely" : "by hand")],
      ["Customers", d.customers],
      ["Nodes", d.nodes.join(", ")],
      ...Object.entries(d.attributes).filter(([name]) => !SHOWN_ALREADY.includes(name)),
    ];
  }

  #traces({ id, medium }) {
    const follow = (kind) =>
      this.#trying(async () => {
        const ids = this.#trace?.kind === kind ? null : (await this.#fetchTrace(id, kind)).components;
        if (this.map.components[this.map.selected]?.id !== id) return;
        this.#trace = ids && { kind, ids };
        this.map.light("trace", this.map.positions(ids ?? []));
      });
    const ids = this.#trace?.ids;
    return [
      h("h3", {}, "Traces ", h("small", {}, "before any switching")),
      h(
        "div",
        { class: "buttons" },
        Object.entries(TRACES).map(([kind, label]) =>
          button(label ?? MEDIA[medium].path, () => follow(kind), {
            class: "small",
            "aria-pressed": this.#trace?.kind === kind,
          }),
        ),
      ),
      ids && h("div", { class: "help" }, count(ids.length, "component"), ids.length ? ": " : ".", this.#links(ids)),
    ];
  }

  #links(ids) {
    const { map } = this;
    const show = (id) => button(map.label(id), () => map.inspect(id), { class: "link" });
    return listing(ids, { most: MOST_LINKS, show });
  }
}

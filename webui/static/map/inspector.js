// Shows one component's figures, traces and dependencies on a card over the map.

import { get } from "../api.js";
import { $, button, facts, fill, h, latest, notice } from "../dom.js";
import { amount, count, percent } from "../words.js";

const SERVICE = { served: "In service", dark: "Without service", zone: "In the failed zone", failed: "Failed" };
const TRACES = {
  "feeder-path": "Feeder path",
  downstream: "Downstream",
  adjacent: "Adjacent",
  brother: "Brother",
  forward: "Forward",
  backward: "Backward",
};
const MOST_LINKS = 12;

/**
 * Describes a component's service and position. A component that joins two nodes and carries nothing may still be live
 * at one of them, so it is not described as without service.
 */
function condition({ movable, symbol, points }, service, on) {
  if (!movable && on && symbol !== "switch") return SERVICE[service];
  const position = on ? "on" : "off";
  if (service === "dark" && points.length > 1) return `Switched ${position}, and carries nothing. A side may be live.`;
  return `${SERVICE[service]}, switched ${position}`;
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
      this.#details = await this.#fetchDetails(this.map.components[n].id);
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
        h("div", {}, h("h2", {}, component.id), h("small", {}, `${component.system} ${component.kind}`)),
        button("✕", () => this.close(), { class: "quiet small", "aria-label": "Close" }),
      ),
      h("div", { class: "buttons" }, this.actions(n)),
      this.problem && notice(this.problem, "bad"),
      details && facts([...this.#now(n, details.unit), ...this.#model(details)]),
      details && component.symbol !== "mission" && this.#traces(component.id),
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

  #now(n, unit) {
    const { state } = this.map,
      { symbol } = this.map.components[n];
    if (!state) return [];
    const given = (column, words) => state[column]?.[n] !== null && state[column] && words(state[column][n]);
    return [
      ["Now", condition(this.map.components[n], state.service[n], state.on[n])],
      ["Flow", symbol !== "mission" && given("flow", (flow) => `${amount(flow)} ${unit}`)],
      ["Loading", given("loading", percent)],
      ["Voltage", given("voltage", (pu) => `${pu.toFixed(3)} pu`)],
      ["Pressure", given("pressure", (metres) => `${amount(metres)} m`)],
      ["Feeder", given("feeder", (head) => this.#links([this.map.components[head].id]))],
    ];
  }

  #model(d) {
    const measured = (value) => value !== null && `${amount(value)} ${d.unit}`;
    return [
      ["Needs", d.needs_all.length ? this.#links(d.needs_all) : null],
      ["Needs one of", d.needs_any.length ? this.#links(d.needs_any) : null],
      ["Needed by", d.needed_by.length ? this.#links(d.needed_by) : null],
      ["Demand", d.kind !== "mission" && measured(d.demand)],
      ["Priority", d.priority],
      ...Object.entries(d.mission_priorities).map(([name, value]) => [`In ${name}`, value]),
      [Object.keys(d.ratings).length ? "Rating, emergency" : "Rating", measured(d.capacity)],
      ...Object.entries(d.ratings).map(([name, value]) => [`Rating, ${name}`, measured(value)]),
      ["Operated", d.operable && (d.automatic ? "remotely" : "by hand")],
      ["Customers", d.customers],
      ["Nodes", d.nodes.join(", ")],
      ...Object.entries(d.attributes),
    ];
  }

  #traces(id) {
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
          button(label, () => follow(kind), { class: "small", "aria-pressed": this.#trace?.kind === kind }),
        ),
      ),
      ids && h("p", { class: "help" }, count(ids.length, "component"), ids.length ? ": " : ".", this.#links(ids)),
    ];
  }

  #links(ids) {
    const link = (id, place) => [place ? ", " : "", button(id, () => this.map.inspect(id), { class: "link" })];
    return [
      ids.slice(0, MOST_LINKS).map(link),
      ids.length > MOST_LINKS && ` and ${amount(ids.length - MOST_LINKS)} more`,
    ];
  }
}

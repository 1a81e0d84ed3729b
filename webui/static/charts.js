// Draws the charts of one network state: load served, missions, the voltage profile and the most loaded components.

import { h, listing, svg } from "./dom.js";
import { amount, count, limit, percent } from "./words.js";

const MOST_MISSIONS = 8;

const link = ({ id, label }) => h("button", { type: "button", class: "link", "data-component": id }, label);

function bar(...parts) {
  return h(
    "div",
    { class: "bar", "aria-hidden": true },
    parts.map(([share, kind]) => {
      const part = h("span", { class: kind });
      part.style.width = `${100 * Math.max(0, Math.min(1, share || 0))}%`;
      return part;
    }),
  );
}

/** Draws the load that is served, and how much of it had no service in the `first` state. */
export function totals(state, units, first) {
  const atFirst = ({ system, priority }) => first.totals.find((t) => t.system === system && t.priority === priority);
  const rows = state.totals
    .filter((total) => total.system !== "mission")
    .map((total, n, all) => {
      const { system, demand, demand_served: served } = total;
      const [kept, now] = demand
        ? [Math.min(served, atFirst(total).demand_served) / demand, served / demand]
        : [total.loads_served / total.loads, 0];
      const loads = `${amount(total.loads_served)} of ${count(total.loads, "load")}`;
      return [
        system !== all[n - 1]?.system && h("h3", {}, system, " ", h("small", {}, units[system])),
        h("span", {}, `Priority ${total.priority}`),
        bar([kept], [now - kept, "restored"]),
        h("span", { class: "number", title: loads }, demand ? `${amount(served)} of ${amount(demand)}` : loads),
      ];
    });
  const key = "Striped bars show the load that has been gained since the start.";
  return [
    h("p", { class: "customers" }, `${customersServed(state)} have service.`),
    h("div", { class: "bars" }, rows),
    h("p", { class: "help" }, key),
  ];
}

/** Counts the customers who have service, such as "107 of 127 customers". */
export function customersServed({ totals: rows }) {
  const sum = (column) => rows.reduce((total, row) => total + row[column], 0);
  return `${amount(sum("customers_served"))} of ${count(sum("customers"), "customer")}`;
}

/**
 * Lists the missions. If there are many, those without service come first, and then those that had none in the `first`
 * state.
 */
export function missions(state, components, first) {
  const all = [...components.keys()].filter((n) => components[n].symbol === "mission");
  const served = (n, { service } = state) => service[n] === "served";
  if (all.length > MOST_MISSIONS) all.sort((a, b) => served(a) - served(b) || served(a, first) - served(b, first));
  const badge = (good) => h("span", { class: `badge ${good ? "good" : "bad"}` }, good ? "Served" : "Not served");
  const show = (n) => h("span", { class: "mission" }, link(components[n]), badge(served(n)));
  const tally = `${amount(all.filter((n) => served(n)).length)} of ${amount(all.length)} are served.`;
  return [
    all.length > MOST_MISSIONS && h("p", { class: "help" }, tally),
    listing(all, { most: MOST_MISSIONS, lines: true, show }),
  ];
}

/** Draws the most loaded components that switching can relieve, after any spurs that carry more or too much. */
export function mostLoaded(state, components) {
  const show = (n) => [link(components[n]), ` ${percent(state.loading[n])}`];
  const tone = state.loading[state.loaded_spurs[0]] > 1 ? "notice warn" : "";
  const spurs = listing(state.loaded_spurs, { most: 3, show });
  const rows = state.most_loaded.map((n) => {
    const loading = state.loading[n];
    return [
      link(components[n]),
      bar([loading, loading > 1 ? "over" : null]),
      h("span", { class: "number" }, percent(loading)),
    ];
  });
  return [
    spurs && h("div", { class: `spurs ${tone}` }, "On spurs, which no switching can relieve: ", spurs),
    rows.length > 0 && h("div", { class: "bars" }, rows),
  ];
}

/** Plots each load's voltage against the number of components between it and its source. */
export function profile(state, components) {
  const loads = [...components.keys()].filter(
    (n) => components[n].symbol === "load" && state.voltage[n] !== null && state.depth[n] !== null,
  );
  if (!loads.length) return null;
  const extreme = (column, sign) => loads.reduce((a, b) => (sign * column[b] > sign * column[a] ? b : a));
  const lowest = extreme(state.voltage, -1),
    deepest = state.depth[extreme(state.depth, 1)] || 1;
  const low = Math.min(Math.max(state.vmin, 0.8), state.voltage[lowest]) - 0.01;
  const high = Math.max(Math.min(state.vmax, 1.2), state.voltage[extreme(state.voltage, 1)]) + 0.01;
  const x = (depth) => 32 + (260 * depth) / deepest,
    y = (pu) => 6 + (120 * (high - pu)) / (high - low);
  const level = (pu, kind) =>
    pu > low &&
    pu < high && [
      svg("line", { class: kind, x1: 30, x2: 298, y1: y(pu), y2: y(pu) }),
      svg("text", { x: 26, y: y(pu) + 3, "text-anchor": "end" }, limit(pu)),
    ];
  const dots = loads.map((n) => `M${x(state.depth[n]).toFixed(1)} ${y(state.voltage[n]).toFixed(1)}h0`).join("");
  return [
    svg(
      "svg",
      {
        class: "profile",
        viewBox: "0 0 300 144",
        role: "img",
        "aria-label": "Each load's voltage, by its distance from the source",
      },
      level(1, "grid"),
      level(state.vmin, "limit"),
      level(state.vmax, "limit"),
      svg("path", { d: dots, stroke: "#1f6a94", "stroke-width": loads.length > 200 ? 1.8 : 5 }),
      svg("text", { x: 30, y: 140 }, "0"),
      svg("text", { x: 164, y: 140, "text-anchor": "middle" }, "components from the source"),
      svg("text", { x: 298, y: 140, "text-anchor": "end" }, String(deepest)),
    ),
    h(
      "p",
      { class: "help" },
      `Lowest ${state.voltage[lowest].toFixed(3)} pu, at `,
      link(components[lowest]),
      ". Dashes are the limits.",
    ),
  ];
}

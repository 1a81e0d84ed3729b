// Defines the map's colour schemes. Each style has a label, and also differs in dash, width or fill.

import { amount, limit as pu } from "../words.js";

const style = (label, colour, more = {}) => ({ label, colour, width: 1, dash: [], rank: 0, ...more });

const DASHED = [6, 4],
  DOTTED = [1, 5],
  DASH_DOT = [10, 4, 1, 4];

export const STYLES = {
  served: style("In service", "#5f7380"),
  restored: style("Restored", "#0b8a6b", { width: 1.9, rank: 1 }),
  dark: style("Without service", "#c9720b", { dash: DASHED, hollow: true, width: 1.2, rank: 2 }),
  zone: style("Failed zone", "#c01f2f", { dash: DOTTED, hollow: true, width: 1.9, rank: 3 }),
  open: style("Off or shut", "#1d2a33", { width: 0.5, dash: [2, 3], rank: 2 }),
  unknown: style("No value", "#aab5bc", { width: 0.7, rank: -1 }),
  dead: style("Without service", "#98a4ac", { dash: [2, 4], hollow: true, rank: -1 }),
};

const LOADINGS = [
  [0.5, style("Under 50% of its rating", "#7fa6bd", { width: 0.8 })],
  [0.8, style("50 to 80%", "#1f6a94", { width: 1.6, rank: 1 })],
  [1, style("80 to 100%", "#c9720b", { width: 2.4, rank: 2 })],
  [Infinity, style("Over its rating", "#c01f2f", { width: 3, dash: [7, 7], rank: 3, loud: true })],
];

const PRESSURE_STEPS = [10, 25, 45], // metres above the least that a load needs
  ROUNDING = 1e-3;
const PRESSURE_LOOKS = [
  ["#c9720b", 2.2],
  ["#1f6a94", 1.6],
  ["#0b8a6b", 1.1],
  ["#7fa6bd", 0.8],
];

const FEEDER_COLOURS = ["#1f6a94", "#c9720b", "#0b8a6b", "#a0428f", "#6b6410", "#5147ad", "#b0413e"];
const FEEDER_DASHES = [[], [9, 4], DASH_DOT, [4, 4]];

const UNLOADED = { ...STYLES.unknown, label: "No loads of its own" };

const live = (state, of) => (n) => (state.service[n] === "served" ? of(n) : STYLES.dead);

/**
 * Each scheme takes a state and the map, and returns `styleOf`, the style of a component by its position.
 * It may also return its `key`, the styles that the legend always lists, and `captions` to write on the map.
 */
export const SCHEMES = {
  service(state, map) {
    const first = map.firstState;
    const styleOf = (n) => {
      const service = state.service[n];
      if (service === "dark" && !state.on[n] && map.components[n].symbol !== "load") return STYLES.open;
      if (service !== "served") return service === "dark" ? STYLES.dark : STYLES.zone;
      return first && first.service[n] !== "served" ? STYLES.restored : STYLES.served;
    };
    return { styleOf, key: [STYLES.served, first && STYLES.restored, STYLES.dark, STYLES.zone, STYLES.open] };
  },

  feeder(state, map) {
    const sizes = new Map(); // in loads
    state.feeder.forEach((head, n) => {
      if (head !== null && map.components[n].symbol === "load") sizes.set(head, (sizes.get(head) ?? 0) + 1);
    });
    const heads = [...sizes.keys()].sort((a, b) => sizes.get(b) - sizes.get(a));
    const known = (map.feederStyles ??= new Map()); // a feeder keeps its style from step to step
    for (const head of heads.filter((each) => !known.has(each))) {
      const colour = FEEDER_COLOURS[known.size % FEEDER_COLOURS.length];
      const dash = FEEDER_DASHES[known.size % FEEDER_DASHES.length];
      known.set(head, style(map.components[head].label, colour, { dash, width: 1.2 }));
    }
    return {
      styleOf: live(state, (n) => (sizes.has(state.feeder[n]) ? known.get(state.feeder[n]) : UNLOADED)),
      key: [...heads.map((head) => known.get(head)), UNLOADED, STYLES.dead],
      captions: heads.map((head) => [head, map.components[head].label]),
    };
  },

  loading(state) {
    const band = (n) =>
      state.loading[n] === null ? STYLES.unknown : LOADINGS.find(([top]) => state.loading[n] <= top)[1];
    return { styleOf: live(state, band), key: [...LOADINGS.map(([, each]) => each), STYLES.unknown, STYLES.dead] };
  },

  voltage(state) {
    const { vmin, vmax, voltage } = state;
    const near = Math.max(vmin, Math.min(0.95, vmax));
    const bands = [
      [(v) => v < vmin, style(`Under ${pu(vmin)} pu`, "#c01f2f", { width: 2.6, dash: [7, 7], rank: 3, loud: true })],
      near > vmin && [(v) => v < near, style(`${pu(vmin)} to ${pu(near)}`, "#c9720b", { width: 2.2, rank: 2 })],
      near < 1 && 1 < vmax && [(v) => v < 1, style(`${pu(near)} to 1.00`, "#1f6a94", { width: 1.5, rank: 1 })],
      [(v) => v <= vmax, style(`${pu(1 < vmax ? Math.max(near, 1) : near)} to ${pu(vmax)}`, "#7fa6bd", { width: 0.8 })],
      [() => true, style(`Over ${pu(vmax)}`, "#a0428f", { width: 2.6, dash: DASH_DOT, rank: 3, loud: true })],
    ].filter(Boolean);
    const band = (n) => (voltage[n] === null ? STYLES.unknown : bands.find(([holds]) => holds(voltage[n]))[1]);
    return { styleOf: live(state, band), key: [...bands.map(([, each]) => each), STYLES.unknown, STYLES.dead] };
  },

  pressure({ pmin, pmax, pressure, service }) {
    const tops = [...PRESSURE_STEPS.map((step) => Math.round(pmin + step)).filter((top) => top < pmax), pmax];
    const within = tops.map((top, k) => {
      const [colour, width] = PRESSURE_LOOKS[k];
      const label = `${amount(tops[k - 1] ?? pmin)} to ${amount(top)} m`;
      return [(p) => p <= top, style(label, colour, { width, rank: tops.length - k - 1 })];
    });
    const loud = { width: 2.6, rank: 4, loud: true };
    const bands = [
      [(p) => p < pmin - ROUNDING, style(`Under ${amount(pmin)} m`, "#c01f2f", { ...loud, dash: [7, 7] })],
      ...within,
      [() => true, style(`Over ${amount(pmax)} m`, "#a0428f", { ...loud, dash: DASH_DOT })],
    ];
    // A load that is short of pressure has no service, and its pressure is what the user wants to see.
    const styleOf = (n) => {
      if (pressure[n] !== null) return bands.find(([holds]) => holds(pressure[n]))[1];
      return service[n] === "served" ? STYLES.unknown : STYLES.dead;
    };
    return { styleOf, key: [...bands.map(([, each]) => each), STYLES.unknown, STYLES.dead] };
  },
};

const CASINGS = ["#c9e4f6", "#e6dfd2", "#d9ead0", "#cdebe8"]; // none is near the lilac of a work zone

/** Each system after the first is drawn as a pipe: in a pale casing, of its own tint and width. */
export const casings = (systems) =>
  systems
    .slice(1)
    .map((system, n) => [system, style(system, CASINGS[n % CASINGS.length], { width: n % 2 ? 3.4 : 4.6 })]);

/** These styles rate a segment by the loads that stay without service if it fails. */
export const RISKS = {
  critical: style("A critical load stays without service", "#c01f2f", { width: 3, rank: 5 }),
  many: style("5% of loads or more", "#c9720b", { width: 2.2, rank: 4 }),
  few: style("Under 5%", "#1f6a94", { width: 1, dash: [4, 3], rank: 2 }),
  none: style("No load stays without service", "#0b8a6b", { width: 1.2, rank: 1 }),
  unplanned: style("No plan", "#a0428f", { width: 3, dash: DASH_DOT, rank: 6 }),
  unlisted: style("Not screened", "#aab5bc", { width: 0.7, rank: -1 }),
};

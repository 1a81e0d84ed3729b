// Shows the map of a network on one canvas, and keeps track of what is displayed.

import { get } from "../api.js";
import { $, fill, h, listing } from "../dom.js";
import { Tags } from "../tags.js";
import { amount, withName } from "../words.js";
import { Geometry } from "./geometry.js";
import { Inspector } from "./inspector.js";
import { showLegend } from "./legend.js";
import { MEDIA } from "./media.js";
import { paint } from "./paint.js";
import { NEED_STYLE, ZONE_STYLES } from "./pens.js";
import { SCHEMES, STYLES, casings } from "./schemes.js";
import { enableSearch } from "./search.js";
import { Viewport } from "./viewport.js";

const DEFAULTS = {
  symbol: null,
  movable: false,
  normally_on: true,
  failed: false,
  priority: 1,
  mission_priorities: {},
  demand: 0,
  needs: [],
};
const UNIT_NEEDED = { voltage: "kW", pressure: "L/s" }; // a scheme is offered if some system has its physics
const MOST_NEEDS_SHOWN = 200;

/** Shows a progress or error message over the map. Without text, it clears the message. */
export function status(text = "", bad = false) {
  $("map-status").textContent = text;
  $("map-status").classList.toggle("bad", bad);
}

/** Loads the page's map. If that fails, the page shows the error and the promise never settles. */
export function loadMap(schemes = SCHEMES, tags = new Tags()) {
  const url = $("stage").dataset.model;
  return new Promise((resolve) =>
    Promise.all([get(`${url}/map`), tags.load()]).then(
      ([drawing]) => resolve(new NetworkMap(url, drawing, schemes, tags)),
      (error) => status(error.message, true),
    ),
  );
}

/** The interactive map of one model, with its state, selection, highlights and controls. */
class NetworkMap {
  state = null;
  firstState = null; // what "restored" is measured from
  selected = null;
  locked = [];
  captions = [];
  chain = []; // pairs to join with arrows, whether or not dependencies are shown
  #lit = {};
  #hidden = new Set();
  #frame = null;

  constructor(url, drawing, schemes, tags) {
    const described = (c) => ({ label: withName(c.id, c.name), medium: drawing.media[c.system] });
    drawing.components = drawing.components.map((c) => ({ ...DEFAULTS, ...c, ...described(c) }));
    Object.assign(this, { url, drawing, schemes, tags, components: drawing.components });
    this.index = new Map(this.components.map((c, n) => [c.id, n]));
    this.needs = this.components.flatMap((c, n) => c.needs.map((need) => [n, need]));
    const hasLines = (system) => this.components.some((c) => c.system === system && c.points.length > 1);
    this.casings = casings(drawing.systems.filter(hasLines));
    this.geometry = new Geometry(this.components);
    this.canvas = $("map").appendChild(h("canvas"));
    this.inspector = new Inspector(this);
    this.viewport = new Viewport(this.geometry, {
      shown: this.#shown,
      moved: () => this.#redraw(),
      picked: (n) => (n === null ? this.inspector.close() : this.inspector.open(n)),
    });
    this.#addControls();
    enableSearch(this.components, (n) => this.inspect(this.components[n].id));
    document.addEventListener("click", ({ target }) => {
      const id = target.closest("[data-component]")?.dataset.component;
      if (id) this.inspect(id);
    });
    tags.addEventListener("change", () => this.refresh());
    this.refresh();
    status();
    this.inspect(tags.lastChanged());
  }

  /** Returns an id, with the component's name if it has one. */
  label = (id) => this.components[this.index.get(id)]?.label ?? id;

  /** Lists loads with their demands and their priorities in a mission, the most important and largest first. */
  loads(ids, mission, most = 5) {
    const priority = (c) => c.mission_priorities[mission] ?? c.priority;
    const loads = this.positions(ids).map((n) => this.components[n]);
    const varies = loads.some((c) => priority(c) !== 1);
    const show = (c) => {
      const unit = this.drawing.units[c.system];
      const demand = c.symbol !== "mission" && (unit ? `${amount(c.demand)} ${unit}` : `demand ${amount(c.demand)}`);
      return [
        h("button", { type: "button", class: "link", "data-component": c.id }, c.label),
        " ",
        h("small", {}, [demand, varies && `priority ${priority(c)}`].filter(Boolean).join(", ")),
      ];
    };
    loads.sort((a, b) => priority(b) - priority(a) || b.demand - a.demand);
    return listing(loads, { most, lines: true, show });
  }

  positions(ids) {
    return ids.map((id) => this.index.get(id)).filter((n) => n !== undefined);
  }

  show(state) {
    this.state = state;
    $("map").classList.remove("outdated");
    const unsolved = state?.unsolved ?? [];
    status(
      unsolved.length ? `The ${unsolved.join(" and ")} flow does not converge in this state.` : "",
      unsolved.length > 0,
    );
    this.refresh();
  }

  /** Shows the state that a promise yields. The map is dimmed if that is slow, and cleared if it fails. */
  async showWhenReady(promised) {
    clearTimeout(this.slow);
    this.slow = setTimeout(() => {
      $("map").classList.add("outdated");
      status("Solving the network… The first time, the solver is compiled, which can take a minute.");
    }, 600);
    try {
      this.show(await promised);
    } catch (error) {
      this.show(null);
      status(error.message, true);
    }
    clearTimeout(this.slow);
    return this.state;
  }

  /** Highlights some components, in place of those that were highlighted for the same reason. */
  light(reason, positions) {
    this.#lit[reason] = positions;
    this.#redraw();
  }

  inspect(id) {
    const n = this.index.get(id);
    if (n === undefined) return;
    $("stage").scrollIntoView({ block: "nearest" }); // on a phone, the page scrolls
    this.viewport.approach(n);
    this.#unhide([n]);
    this.inspector.open(n);
  }

  /** Brings components into view if they are outside it. With `closely`, it also zooms in on them. */
  reveal(positions, closely = false) {
    if (!positions.length) return;
    this.#unhide(positions);
    this.viewport.reveal(positions, closely);
  }

  refresh() {
    const { state } = this,
      scheme = this.schemes[$("colour").value];
    this.scheme = state ? scheme(state, this) : { styleOf: () => STYLES.unknown, key: [STYLES.unknown] };
    const failed = [...this.components.keys()].filter((n) =>
      state ? state.service[n] === "failed" : this.components[n].failed,
    );
    const marked = {
      failed,
      tagged: this.positions([...new Set(this.tags.all.map((tag) => tag.component))]),
      locked: this.locked,
      offNormal: this.offNormal(),
      atNeutral: state?.at_neutral ?? [],
    };
    this.marks = Object.entries(marked).flatMap(([name, positions]) => positions.map((n) => [n, name]));
    const zone = (live) => state?.work_zone.filter((n) => (state.service[n] === "served") === live) ?? [];
    const still = new Set(zone(true).map((n) => MEDIA[this.components[n].medium].live));
    this.zones = [
      [zone(false), ZONE_STYLES.dead],
      [zone(true), { ...ZONE_STYLES.live, label: `Work zone, still ${[...still].join(" or ")}` }],
    ].filter(([positions]) => positions.length);
    const caused = this.chain.length > 0;
    const arrows = (caused || this.needs.length > 0) && {
      ...NEED_STYLE,
      label: caused ? "Needs, or is without service because of" : "Needs",
    };
    const styles = [...this.scheme.key, ...[...this.zones, ...this.casings].map(([, style]) => style), arrows];
    showLegend($("legend"), styles, this.drawing, this.marks);
    this.inspector.show();
    this.#redraw();
  }

  /** Returns the positions of the components that are not in their normal position in the state that is shown. */
  offNormal() {
    return this.state?.on.flatMap((on, n) => (on === this.components[n].normally_on ? [] : [n])) ?? [];
  }

  #shown = (n) => !this.#hidden.has(this.components[n].system);

  #unhide(positions) {
    for (const n of positions.filter((each) => !this.#shown(each))) {
      const system = this.components[n].system;
      if (this.#hidden.has(system)) $("layers").querySelectorAll("input")[this.drawing.systems.indexOf(system)].click();
    }
  }

  #addControls() {
    const units = Object.values(this.drawing.units);
    const offered = Object.keys(this.schemes).filter((name) => !UNIT_NEEDED[name] || units.includes(UNIT_NEEDED[name]));
    fill(
      $("colour"),
      offered.map((name) => h("option", {}, name)),
    );
    $("colour").addEventListener("change", () => this.refresh());
    const toggle = (label, checked, change) => {
      const onchange = ({ target }) => {
        change(target.checked);
        this.#redraw();
      };
      return h(
        "label",
        { class: "inline" },
        h("input", { type: "checkbox", checked: checked ? "" : null, onchange }),
        label,
      );
    };
    const { systems } = this.drawing;
    this.showsNeeds = this.needs.length <= MOST_NEEDS_SHOWN;
    fill(
      $("layers"),
      systems.length > 1 &&
        systems.map((system) => toggle(system, true, (on) => this.#hidden[on ? "delete" : "add"](system))),
      this.needs.length > 0 && toggle("dependencies", this.showsNeeds, (on) => (this.showsNeeds = on)),
    );
  }

  #redraw() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      const { canvas, selected, state } = this,
        { x, y } = this.viewport.look(),
        sharpness = devicePixelRatio;
      [canvas.width, canvas.height] = [x * sharpness, y * sharpness];
      const context = canvas.getContext("2d");
      context.scale(sharpness, sharpness);
      const named = (n) => [n, this.components[n].label],
        chosen = selected === null ? [] : [selected];
      const marked = this.marks.slice(0, 20).map(([n]) => named(n));
      paint(context, x, y, {
        geometry: this.geometry,
        shown: this.#shown,
        casings: this.casings,
        zones: this.zones,
        styleOf: this.scheme.styleOf,
        isOff: (n) => Boolean(state) && !state.on[n],
        needs: [...this.chain, ...this.needs.filter((pair) => this.showsNeeds || pair.includes(selected))],
        glowing: Object.values(this.#lit).flat(),
        marks: [...this.marks, ...chosen.map((n) => [n, "selected"])],
        captions: [...chosen.map(named), ...this.captions, ...marked, ...(this.scheme.captions ?? [])],
      });
      canvas.dataset.drawn = state ? "state" : "network";
      const mark = `drawn ${canvas.dataset.drawn}`;
      if (!performance.getEntriesByName(mark).length) performance.mark(mark);
    });
  }
}

// The map of a network. Leaflet pans and zooms it, and one canvas shows it.

import { get } from "../api.js";
import { $, fill, h } from "../dom.js";
import { Geometry } from "./geometry.js";
import { Inspector } from "./inspector.js";
import { showLegend } from "./legend.js";
import { paint } from "./paint.js";
import { SCHEMES, STYLES, casings } from "./schemes.js";
import { enableSearch } from "./search.js";

const DEFAULTS = { symbol: null, movable: false, failed: false, priority: 1, needs: [] };
const REACH = 12, PADDING = 56, CARD = 300, ROOMY = 60, MOST_NEEDS_SHOWN = 200;

/** Say over the map what it waits for or what went wrong, or nothing. */
export function status(text = "", bad = false) {
  $("map-status").textContent = text;
  $("map-status").classList.toggle("bad", bad);
}

/** The page's map. If it cannot be had, the page says why and this never settles. */
export function loadMap(schemes = SCHEMES) {
  const url = $("stage").dataset.model;
  return new Promise((resolve) =>
    get(`${url}/map`).then((drawing) => resolve(new NetworkMap(url, drawing, schemes)), (error) => status(error.message, true)));
}

class NetworkMap {
  state = null;
  firstState = null; // what "restored" is measured from
  selected = null;
  locked = [];
  captions = [];
  chain = []; // pairs to link, whether or not dependencies are shown
  #lit = {};
  #hidden = new Set();
  #frame = null;

  constructor(url, drawing, schemes) {
    this.components = drawing.components = drawing.components.map((c) => ({ ...DEFAULTS, ...c }));
    Object.assign(this, { url, drawing, schemes });
    this.index = new Map(this.components.map((c, n) => [c.id, n]));
    this.needs = this.components.flatMap((c, n) => c.needs.map((need) => [n, need]));
    this.casings = casings(drawing.systems.filter((system) => this.components.some((c) => c.system === system && c.points.length > 1)));
    this.geometry = new Geometry(this.components);
    this.canvas = $("map").appendChild(h("canvas"));
    this.inspector = new Inspector(this);
    this.#startLeaflet();
    this.#addControls();
    enableSearch(this.components, (n) => this.inspect(this.components[n].id));
    document.addEventListener("click", ({ target }) => {
      const id = target.closest("[data-component]")?.dataset.component;
      if (id) this.inspect(id);
    });
    this.refresh();
    status();
  }

  positions(ids) {
    return ids.map((id) => this.index.get(id)).filter((n) => n !== undefined);
  }

  show(state) {
    this.state = state;
    $("map").classList.remove("outdated");
    const unsolved = state?.unsolved ?? [];
    status(unsolved.length ? `The ${unsolved.join(" and ")} flow does not converge in this state.` : "", unsolved.length > 0);
    this.refresh();
  }

  /** Show the state that a promise gives. A slow one dims the map; a failed one clears it. */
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

  /** Put a glow under some components, in place of those that had it for the same reason. */
  light(reason, positions) {
    this.#lit[reason] = positions;
    this.#redraw();
  }

  inspect(id) {
    const n = this.index.get(id);
    if (n === undefined) return;
    const { x, y } = this.leaflet.getSize(), { spacing, usualLength } = this.geometry;
    const [left, top] = this.geometry.centre(n);
    if (spacing < ROOMY / 3 || left < 20 || left > x - CARD - 20 || top < 20 || top > y - 20) {
      const zoom = Math.max(this.leaflet.getZoom(), spacing < ROOMY / 3 ? Math.log2(ROOMY / 2 / usualLength) : -Infinity);
      const middle = this.#bounds([n]).getCenter();
      this.leaflet.setView([middle.lat, middle.lng + Math.min(CARD, x / 2) / 2 / 2 ** zoom], zoom, { animate: false });
    }
    this.#unhide([n]);
    this.inspector.open(n);
  }

  /** Bring components into view, if they are not. With `closely`, also zoom in on them. */
  reveal(positions, closely = false) {
    if (!positions.length) return;
    this.#unhide(positions);
    const bounds = this.#bounds(positions), zoom = this.leaflet.getZoom();
    const near = Math.max(Math.log2(ROOMY / 4 / this.geometry.usualLength), this.wholeZoom);
    if (closely) this.#fit(bounds, near);
    else if (!this.leaflet.getBounds().pad(-0.03).contains(bounds)) this.#fit(bounds, zoom);
  }

  refresh() {
    const { state } = this, scheme = this.schemes[$("colour").value];
    this.scheme = state ? scheme(state, this) : { styleOf: () => STYLES.unknown, key: [STYLES.unknown] };
    const failed = [...this.components.keys()].filter((n) => (state ? state.service[n] === "failed" : this.components[n].failed));
    this.marks = [...failed.map((n) => [n, "failed"]), ...this.locked.map((n) => [n, "locked"])];
    showLegend($("legend"), [...this.scheme.key, ...this.casings.map(([, style]) => style)], this.drawing, this.marks);
    this.inspector.show();
    this.#redraw();
  }

  #shown = (n) => !this.#hidden.has(this.components[n].system);

  #unhide(positions) {
    for (const n of positions.filter((each) => !this.#shown(each))) {
      const system = this.components[n].system;
      if (this.#hidden.has(system)) $("layers").querySelectorAll("input")[this.drawing.systems.indexOf(system)].click();
    }
  }

  #bounds(positions) {
    return L.latLngBounds(positions.flatMap((n) => this.components[n].points.map(([x, y]) => [y, x])));
  }

  #fit(bounds, maxZoom) {
    const { x, y } = this.leaflet.getSize(), padding = [Math.min(1.6 * PADDING, x / 8), Math.min(PADDING, y / 8)];
    this.leaflet.fitBounds(bounds, { padding, maxZoom, animate: false });
  }

  #startLeaflet() {
    const leaflet = (this.leaflet = L.map("map", {
      crs: L.CRS.Simple, minZoom: -4, maxZoom: 14, zoomSnap: 0, zoomDelta: 0.75, wheelPxPerZoomLevel: 50,
      zoomAnimation: false, attributionControl: false, trackResize: false,
    }));
    let whole = true; // until the user moves it, it follows the size of its frame
    const fitAll = () => {
      this.#fit(this.#bounds([...this.components.keys()]), 1);
      this.wholeZoom = leaflet.getZoom();
      whole = true;
    };
    leaflet.on("move zoom", () => {
      whole = false;
      this.#look();
      this.#redraw();
    });
    fitAll();
    this.#look();
    new ResizeObserver(() => {
      const follow = whole;
      leaflet.invalidateSize({ animate: false });
      if (follow) fitAll();
      this.#redraw();
    }).observe($("map"));
    const fit = h("a", { href: "#", role: "button", class: "fit", title: "Show the whole network" }, "All");
    L.DomEvent.on(fit, "click", L.DomEvent.stop).on(fit, "click", fitAll).disableClickPropagation(fit);
    leaflet.zoomControl.getContainer().append(fit);

    const at = ({ x, y }, reach) => this.geometry.nearest(x, y, reach, this.#shown);
    const tip = L.tooltip({ direction: "top", offset: [0, -8] });
    leaflet.on("click", (event) => {
      const n = at(event.containerPoint, REACH);
      if (n === null) this.inspector.close();
      else this.inspector.open(n);
    });
    leaflet.on("mousemove", L.Util.throttle((event) => {
      const n = event.originalEvent.buttons ? null : at(event.containerPoint, REACH);
      $("map").classList.toggle("pointing", n !== null);
      if (n === null || !$("map").matches(":hover")) tip.remove();
      else tip.setLatLng(event.latlng).setContent(h("span", {}, this.components[n].id)).addTo(leaflet);
    }, 50));
    leaflet.on("mouseout movestart", () => tip.remove());
    $("map").addEventListener("keydown", (event) => {
      const n = event.key === "Enter" && event.target === $("map") ? at(leaflet.getSize().divideBy(2), Infinity) : null;
      if (n !== null) this.inspector.open(n);
    });
  }

  #addControls() {
    fill($("colour"), Object.keys(this.schemes).map((name) => h("option", {}, name)));
    $("colour").addEventListener("change", () => this.refresh());
    const toggle = (label, checked, change) => {
      const onchange = ({ target }) => {
        change(target.checked);
        this.#redraw();
      };
      return h("label", { class: "inline" }, h("input", { type: "checkbox", checked: checked ? "" : null, onchange }), label);
    };
    this.showsNeeds = this.needs.length <= MOST_NEEDS_SHOWN;
    fill($("layers"),
      this.drawing.systems.map((system) => toggle(system, true, (on) => this.#hidden[on ? "delete" : "add"](system))),
      this.needs.length > 0 && toggle("dependencies", this.showsNeeds, (on) => (this.showsNeeds = on)));
  }

  #look() {
    const origin = this.leaflet.project([0, 0]).subtract(this.leaflet.getPixelBounds().min);
    this.geometry.look(2 ** this.leaflet.getZoom(), origin.x, origin.y);
  }

  #redraw() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      const { canvas, selected, state } = this, { x, y } = this.leaflet.getSize(), sharpness = devicePixelRatio;
      [canvas.width, canvas.height] = [x * sharpness, y * sharpness];
      const context = canvas.getContext("2d");
      context.scale(sharpness, sharpness);
      this.#look();
      const named = (n) => [n, this.components[n].id];
      paint(context, x, y, {
        geometry: this.geometry,
        shown: this.#shown,
        casings: this.casings,
        styleOf: this.scheme.styleOf,
        isOff: (n) => Boolean(state) && !state.on[n],
        needs: [...this.chain, ...this.needs.filter((pair) => this.showsNeeds || pair.includes(selected))],
        glowing: Object.values(this.#lit).flat(),
        marks: selected === null ? this.marks : [...this.marks, [selected, "selected"]],
        captions: [...(selected === null ? [] : [named(selected)]), ...this.captions, ...this.marks.slice(0, 20).map(([n]) => named(n)), ...(this.scheme.captions ?? [])],
      });
      canvas.dataset.drawn = state ? "state" : "network";
      if (!performance.getEntriesByName(`drawn ${canvas.dataset.drawn}`).length) performance.mark(`drawn ${canvas.dataset.drawn}`);
    });
  }
}

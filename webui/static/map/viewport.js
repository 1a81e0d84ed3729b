// Tracks which part of the network is on the screen, and what the pointer is over. Leaflet pans and zooms.

import { $, h } from "../dom.js";

const REACH = 12,
  PADDING = 56,
  CARD = 300,
  ROOMY = 60;
// On a phone, the card covers this share of the map from below, as map.css has it.
const PHONE = matchMedia("(max-width: 640px)"),
  CARD_BELOW = 0.4;

/** The visible part of the map. */
export class Viewport {
  #whole = true; // until the user moves the view, it fits the whole network to its frame

  /** `moved` is called when the map must be repainted, and `picked` with the clicked position or null. */
  constructor(geometry, { shown, moved, picked }) {
    this.geometry = geometry;
    this.leaflet = L.map("map", {
      crs: L.CRS.Simple,
      minZoom: -4,
      maxZoom: 14,
      zoomSnap: 0,
      zoomDelta: 0.75,
      wheelPxPerZoomLevel: 50,
      zoomAnimation: false,
      attributionControl: false,
      trackResize: false,
    });
    this.leaflet.on("move zoom", () => {
      this.#whole = false;
      this.look();
      moved();
    });
    this.#fitAll();
    this.look();
    new ResizeObserver(() => {
      const follow = this.#whole;
      this.leaflet.invalidateSize({ animate: false });
      if (follow) this.#fitAll();
      moved();
    }).observe($("map"));
    const all = h("a", { href: "#", role: "button", class: "fit", title: "Show the whole network" }, "All");
    L.DomEvent.on(all, "click", L.DomEvent.stop).on(all, "click", () => this.#fitAll());
    L.DomEvent.disableClickPropagation(all);
    this.leaflet.zoomControl.getContainer().append(all);
    this.#followPointer(shown, picked);
  }

  /** Passes the current view to the geometry, and returns its size in pixels. */
  look() {
    const origin = this.leaflet.project([0, 0]).subtract(this.leaflet.getPixelBounds().min);
    this.geometry.look(2 ** this.leaflet.getZoom(), origin.x, origin.y);
    return this.leaflet.getSize();
  }

  /** Pans and zooms, if necessary, so that a component is clearly visible beside its card. */
  approach(n) {
    const { x, y } = this.leaflet.getSize(),
      { spacing, typicalLength } = this.geometry;
    const [left, top] = this.geometry.centre(n),
      crowded = spacing < ROOMY / 3;
    const [beside, below] = PHONE.matches ? [0, CARD_BELOW * y] : [CARD, 0];
    if (!crowded && left >= 20 && left <= x - beside - 20 && top >= 20 && top <= y - below - 20) return;
    const zoom = Math.max(this.leaflet.getZoom(), crowded ? Math.log2(ROOMY / 2 / typicalLength) : -Infinity);
    const { lat, lng } = this.#bounds([n]).getCenter();
    this.leaflet.setView([lat, lng + Math.min(beside, x / 2) / 2 / 2 ** zoom], zoom, { animate: false });
  }

  reveal(positions, closely) {
    const bounds = this.#bounds(positions);
    const near = Math.max(Math.log2(ROOMY / 4 / this.geometry.typicalLength), this.wholeZoom);
    if (closely) this.#fit(bounds, near);
    else if (!this.leaflet.getBounds().pad(-0.03).contains(bounds)) this.#fit(bounds, this.leaflet.getZoom());
  }

  /** Zooms in on some components if the whole network is too crowded to show them. */
  startAt(positions) {
    if (positions.length && this.geometry.spacing < ROOMY / 4) this.reveal(positions, true);
  }

  #bounds(positions) {
    return L.latLngBounds(positions.flatMap((n) => this.geometry.components[n].points.map(([x, y]) => [y, x])));
  }

  #fit(bounds, maxZoom) {
    const { x, y } = this.leaflet.getSize(),
      padding = [Math.min(1.6 * PADDING, x / 8), Math.min(PADDING, y / 8)];
    this.leaflet.fitBounds(bounds, { padding, maxZoom, animate: false });
  }

  #fitAll() {
    this.#fit(this.#bounds([...this.geometry.components.keys()]), 1);
    this.wholeZoom = this.leaflet.getZoom();
    this.#whole = true;
  }

  #followPointer(shown, picked) {
    const { leaflet, geometry } = this,
      tip = L.tooltip({ direction: "top", offset: [0, -8] });
    const at = ({ x, y }, reach) => geometry.nearest(x, y, reach, shown);
    const hover = (event) => {
      const n = event.originalEvent.buttons ? null : at(event.containerPoint, REACH);
      $("map").classList.toggle("pointing", n !== null);
      if (n === null || !$("map").matches(":hover")) tip.remove();
      else
        tip
          .setLatLng(event.latlng)
          .setContent(h("span", {}, geometry.components[n].label))
          .addTo(leaflet);
    };
    leaflet.on("click", (event) => picked(at(event.containerPoint, REACH)));
    leaflet.on("mousemove", L.Util.throttle(hover, 50));
    leaflet.on("mouseout movestart", () => tip.remove());
    $("map").addEventListener("keydown", ({ key, target }) => {
      if (key === "Enter" && target === $("map")) picked(at(leaflet.getSize().divideBy(2), Infinity));
    });
  }
}

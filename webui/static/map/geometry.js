// Works out where each component is on the screen. Symbols keep their size, so that depends on the zoom.

const STUB = 3.4; // how far a load stands from its node, in radii
const BESIDE = 2.8; // how far apart components between the same two nodes are drawn
const MOST_NOTABLE = 200; // loads that stand out by their priority

/** The screen positions of a drawing's components at the current zoom. */
export class Geometry {
  constructor(components) {
    this.components = components;
    this.offsets = components.map(() => [0, 0]);
    const groups = new Map(),
      leaving = new Map();
    const add = (map, key, value) => (map.get(key) ?? map.set(key, []).get(key)).push(value);
    components.forEach(({ points, symbol }, n) => {
      const ends = [...new Set(points.map(String))];
      if (symbol && symbol !== "mission") add(groups, ends.sort().join(" "), n);
      if (ends.length === 1) return;
      const [[x0, y0], [x1, y1]] = [points[0], points.at(-1)];
      add(leaving, String(points[0]), Math.atan2(y0 - y1, x1 - x0));
      add(leaving, String(points.at(-1)), Math.atan2(y1 - y0, x0 - x1));
    });
    for (const [key, group] of groups) {
      if (key.includes(" ")) this.#sideBySide(group);
      else this.#fanOut(group, leaving.get(key) ?? []);
    }
    const lengths = components
      .filter((c) => c.points.length > 1)
      .map(({ points: [a, b] }) => Math.hypot(a[0] - b[0], a[1] - b[1]))
      .sort((a, b) => a - b);
    this.typicalLength = lengths[Math.floor(0.6 * lengths.length)] || 100;
    const priorities = components.filter((c) => c.symbol === "load").map((c) => c.priority);
    this.ordinaryPriority = Math.max(1, priorities.sort((a, b) => b - a)[MOST_NOTABLE] ?? 1);
  }

  /** Spreads components around their node, in the widest gap between the lines that leave it. */
  #fanOut(group, angles) {
    angles = angles.length ? angles.toSorted((a, b) => a - b) : [-Math.PI / 2];
    const gaps = angles.map((from, n) => [from, (angles[n + 1] ?? angles[0] + 2 * Math.PI) - from]);
    const [from, width] = gaps.reduce((best, gap) => (gap[1] > best[1] ? gap : best));
    const step = width / (group.length + 1),
      reach = Math.min(Math.max(STUB, 2.9 / step), 3 * STUB);
    group.forEach((n, place) => {
      const angle = from + step * (place + 1),
        far = reach + (this.components[n].symbol === "source");
      this.offsets[n] = [far * Math.cos(angle), far * Math.sin(angle)];
    });
  }

  /** Offsets the components that join the same two nodes, so that none hides another. */
  #sideBySide(group) {
    const [[x0, y0], [x1, y1]] = this.components[group[0]].points;
    const length = Math.hypot(x1 - x0, y1 - y0) || 1;
    group.forEach((n, place) => {
      const apart = (BESIDE * (place - (group.length - 1) / 2)) / length;
      this.offsets[n] = [apart * (y1 - y0), apart * (x1 - x0)];
    });
  }

  /** Sets the view. `scale` is in pixels per drawing unit, and the origin is drawn at (`left`, `top`). */
  look(scale, left, top) {
    Object.assign(this, { scale, left, top });
    this.spacing = this.typicalLength * scale; // the length of a typical line, in pixels
    this.radius = Math.min(5.5, Math.max(1.2, this.spacing / 7));
    this.stretch = Math.min(2.2, Math.max(1, this.spacing / 75)); // loads spread out where there is room
  }

  point([x, y]) {
    return [this.left + x * this.scale, this.top - y * this.scale];
  }

  /** Returns the screen position of a component's symbol, or of the middle of its line. */
  centre(n) {
    const { points } = this.components[n],
      [dx, dy] = this.offsets[n];
    const a = points[0],
      b = points[1] ?? a;
    const [x, y] = this.point([(a[0] + b[0]) / 2, (a[1] + b[1]) / 2]);
    const far = this.radius * (points.length > 1 ? 1 : this.stretch);
    return [x + dx * far, y + dy * far];
  }

  /** Returns the nearest `shown` component within `reach` pixels, or null. Symbols are preferred to lines. */
  nearest(x, y, reach, shown) {
    let best = null;
    this.components.forEach(({ points, symbol }, n) => {
      if (!shown(n)) return;
      const centre = this.centre(n);
      const lines = points.map((end) => distance(x, y, centre, this.point(end)));
      const away = Math.min(
        symbol ? Math.hypot(centre[0] - x, centre[1] - y) - this.radius - 1 : Infinity,
        ...lines.map((d) => d + (symbol ? 1 : 0)),
      );
      if (away < reach) [best, reach] = [n, away];
    });
    return best;
  }
}

function distance(x, y, [x0, y0], [x1, y1]) {
  const dx = x1 - x0,
    dy = y1 - y0;
  const along = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x0 + along * dx - x, y0 + along * dy - y);
}

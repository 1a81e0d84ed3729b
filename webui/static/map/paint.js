// Paints a scene on a canvas, with one path for each style, so that thousands of lines are quick.

import { paintNames } from "./names.js";
import { GLOW_STYLE, NEED_STYLE, paintMark, paintSymbols, pen } from "./pens.js";
import { MARKS, SYMBOLS, strike } from "./symbols.js";

const MARGIN = 40,
  LEAST_MAJOR = 3.2,
  CROWDED = 9;

/**
 * Paints a scene.
 *
 * A scene has the `geometry`, the functions `shown`, `styleOf` and `isOff` of a position, and lists:
 * `casings` (system and style), `zones` (positions and style), `needs` (pairs), `glowing`,
 * `marks` (position and name) and `captions` (position and text).
 */
export function paint(context, width, height, scene) {
  const { geometry } = scene,
    { components, radius, spacing } = geometry;
  const base = Math.min(2.2, Math.max(1.1, radius / 2.2)),
    batches = new Map(),
    inView = [];
  const outside = (a, b) =>
    Math.max(a[0], b[0]) < -MARGIN ||
    Math.min(a[0], b[0]) > width + MARGIN ||
    Math.max(a[1], b[1]) < -MARGIN ||
    Math.min(a[1], b[1]) > height + MARGIN;
  const lines = (path, n, centre = geometry.centre(n)) => {
    const ends = components[n].points.map((end) => geometry.point(end));
    if (ends.every((end) => outside(end, centre))) return false;
    path.moveTo(...ends[0]);
    if (components[n].symbol || ends.length !== 2) path.lineTo(...centre);
    ends.slice(1).forEach((end, k) => {
      if (k) path.moveTo(...centre);
      path.lineTo(...end);
    });
    return true;
  };

  components.forEach((component, n) => {
    if (!scene.shown(n)) return;
    const style = scene.styleOf(n),
      centre = geometry.centre(n),
      symbol = SYMBOLS[component.symbol];
    if (!batches.has(style)) batches.set(style, { lines: new Path2D(), symbols: [0, 1, 2, 3].map(() => new Path2D()) });
    const batch = batches.get(style);
    if (!lines(batch.lines, n, centre)) return;
    inView.push(n);
    const off = scene.isOff(n),
      minor = symbol?.minor && !style.loud && component.priority <= geometry.ordinaryPriority;
    if (!(symbol || off) || (minor && !off && spacing < CROWDED)) return;
    const size = minor ? radius : Math.max(radius, LEAST_MAJOR);
    // A hollow switch is open, whether or not it has service.
    const hollow = off || (style.hollow && component.symbol !== "switch");
    const path = batch.symbols[2 * !minor + Boolean(hollow)];
    (symbol ?? SYMBOLS.switch).trace(path, ...centre, size);
    if (off) strike(path, ...centre, size);
  });

  context.clearRect(0, 0, width, height);
  for (const [system, casing] of scene.casings) {
    const path = new Path2D();
    for (const n of inView) if (components[n].system === system) lines(path, n);
    pen(context, casing, base);
    context.stroke(path);
  }
  for (const [positions, style] of scene.zones) {
    const path = new Path2D();
    for (const n of positions) if (scene.shown(n)) lines(path, n);
    pen(context, style, Math.max(base, 1.8) * 1.2);
    context.stroke(path);
  }
  const glow = new Path2D();
  for (const n of scene.glowing) if (scene.shown(n)) lines(glow, n);
  pen(context, GLOW_STYLE, 1 + 0.4 * radius);
  context.stroke(glow);
  paintNeeds(
    context,
    geometry,
    scene.needs.filter((pair) => pair.every(scene.shown)),
  );
  const ordered = [...batches].sort(([a], [b]) => a.rank - b.rank);
  for (const [style, batch] of ordered) {
    pen(context, style, base);
    context.stroke(batch.lines);
  }
  for (const layer of [0, 1, 2, 3]) {
    const size = layer < 2 ? radius : Math.max(radius, LEAST_MAJOR);
    for (const [style, batch] of ordered) paintSymbols(context, batch.symbols[layer], style.colour, layer % 2, size);
  }
  paintNames(context, width, height, scene, inView);
  // The first marks matter most, so they go on top.
  for (const [n, name] of scene.marks.toReversed())
    if (scene.shown(n)) paintMark(context, MARKS[name], ...geometry.centre(n));
}

/** Paints each dependency as an arrow to what is needed. It is curved, so that nobody takes it for a line. */
function paintNeeds(context, geometry, needs) {
  const curves = new Path2D(),
    heads = new Path2D();
  for (const [from, to] of needs) {
    const [x0, y0] = geometry.centre(from),
      [x1, y1] = geometry.centre(to);
    const cx = (x0 + x1) / 2 + (y1 - y0) * 0.15,
      cy = (y0 + y1) / 2 - (x1 - x0) * 0.15;
    const angle = Math.atan2(y1 - cy, x1 - cx);
    const back = (far, turn = 0) => [x1 - far * Math.cos(angle + turn), y1 - far * Math.sin(angle + turn)];
    const tip = geometry.radius + 3;
    curves.moveTo(x0, y0);
    curves.quadraticCurveTo(cx, cy, ...back(tip));
    heads.moveTo(...back(tip));
    heads.lineTo(...back(tip + 7, 0.2));
    heads.lineTo(...back(tip + 7, -0.2));
  }
  pen(context, NEED_STYLE, 1.8);
  context.stroke(curves);
  context.fillStyle = NEED_STYLE.colour;
  context.fill(heads);
}

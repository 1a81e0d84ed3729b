// Paints a scene on a canvas, with one path for each style, so that thousands of lines are quick.

import { MARKS, SYMBOLS, strike } from "./symbols.js";

const PAPER = "#f9fafa", INK = "#1d2a33", NEED = "#7a5fb5", GLOW = "#ffd21f8c";
const FONT = getComputedStyle(document.documentElement).fontFamily;
const MARGIN = 40, LEAST_MAJOR = 3.2, CROWDED = 9, ROOM_FOR_NAMES = 45, MOST_NAMES = 150;

export const NEED_STYLE = { label: "Needs", colour: NEED, width: 0.6, dash: [3, 3] };

export function pen(context, style, base) {
  context.strokeStyle = style.colour;
  context.lineWidth = style.width * base;
  context.lineCap = context.lineJoin = "round";
  context.setLineDash(style.dash);
}

export function paintSymbols(context, path, colour, hollow, radius) {
  context.setLineDash([]);
  context.strokeStyle = colour;
  context.fillStyle = hollow ? PAPER : colour;
  context.lineWidth = Math.min(1.8, radius / 2);
  context.fill(path);
  context.stroke(path);
}

export function paintMark(context, mark, x, y) {
  const path = new Path2D();
  mark.trace(path, x, y);
  for (const [colour, more] of [[PAPER, 3], [mark.colour, 0]]) {
    pen(context, { colour, width: mark.width + more, dash: [] }, 1);
    context.stroke(path);
  }
}

/**
 * A scene has the `geometry`, the functions `shown`, `styleOf` and `isOff` of a position, and lists:
 * `casings` (system and style), `needs` (pairs), `glowing`, `marks` (position and name) and
 * `captions` (position and text).
 */
export function paint(context, width, height, scene) {
  const { geometry } = scene, { components, radius, spacing } = geometry;
  const base = Math.min(2.2, Math.max(1.1, radius / 2.2)), batches = new Map(), inView = [];
  const outside = (a, b) =>
    Math.max(a[0], b[0]) < -MARGIN || Math.min(a[0], b[0]) > width + MARGIN ||
    Math.max(a[1], b[1]) < -MARGIN || Math.min(a[1], b[1]) > height + MARGIN;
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
    const style = scene.styleOf(n), centre = geometry.centre(n), symbol = SYMBOLS[component.symbol];
    if (!batches.has(style)) batches.set(style, { lines: new Path2D(), symbols: [0, 1, 2, 3].map(() => new Path2D()) });
    const batch = batches.get(style);
    if (!lines(batch.lines, n, centre)) return;
    inView.push(n);
    const off = scene.isOff(n), minor = symbol?.minor && !style.loud && component.priority <= 1;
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
  const glow = new Path2D();
  for (const n of scene.glowing) if (scene.shown(n)) lines(glow, n);
  pen(context, { colour: GLOW, width: 5 + 2 * radius, dash: [] }, 1);
  context.stroke(glow);
  paintNeeds(context, geometry, scene.needs.filter((pair) => pair.every(scene.shown)));
  const ordered = [...batches].sort(([a], [b]) => a.rank - b.rank);
  for (const [style, batch] of ordered) {
    pen(context, style, base);
    context.stroke(batch.lines);
  }
  for (const layer of [0, 1, 2, 3]) {
    const size = layer < 2 ? radius : Math.max(radius, LEAST_MAJOR);
    for (const [style, batch] of ordered) paintSymbols(context, batch.symbols[layer], style.colour, layer % 2, size);
  }
  for (const [n, name] of scene.marks) if (scene.shown(n)) paintMark(context, MARKS[name], ...geometry.centre(n));
  paintNames(context, width, height, scene, inView);
}

/** Curved, so that none is taken for a line, with an arrow to what is needed. */
function paintNeeds(context, geometry, needs) {
  const curves = new Path2D(), heads = new Path2D();
  for (const [from, to] of needs) {
    const [x0, y0] = geometry.centre(from), [x1, y1] = geometry.centre(to);
    const cx = (x0 + x1) / 2 + (y1 - y0) * 0.15, cy = (y0 + y1) / 2 - (x1 - x0) * 0.15;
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
  context.fillStyle = NEED;
  context.fill(heads);
}

/** The captions, and then as many names as find room, the more important first. */
function paintNames(context, width, height, scene, inView) {
  const { geometry } = scene, { components } = geometry;
  const weight = (c) => ({ mission: 5, source: 4, switch: 2, pump: 2, load: c.priority > 1 ? 3 : 1 })[c.symbol] ?? 0;
  const roomy = geometry.spacing > ROOM_FOR_NAMES && inView.length < 4 * MOST_NAMES;
  const named = inView.filter((n) => weight(components[n]) >= (roomy ? 0 : 4))
    .sort((a, b) => weight(components[b]) - weight(components[a])).slice(0, MOST_NAMES);
  const taken = [], symbols = (roomy ? inView : []).filter((n) => components[n].symbol).map((n) => {
    const [x, y] = geometry.centre(n);
    return [x - 6, y - 6, x + 6, y + 6];
  });
  const clearOf = (others) => (a) => a[0] > 0 && a[1] > 0 && a[2] < width && a[3] < height &&
    !others.some((b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]);
  const written = new Set();
  pen(context, { colour: PAPER, width: 3.5, dash: [] }, 1);
  context.textBaseline = "top";
  for (const [n, caption] of [...scene.captions, ...named.map((each) => [each])]) {
    if (written.has(n) || !scene.shown(n)) continue;
    written.add(n);
    const whole = caption ?? components[n].id, text = whole.length > 40 ? `${whole.slice(0, 39)}…` : whole;
    context.font = `${caption ? "600 13" : "12"}px ${FONT}`;
    const [x, y] = geometry.centre(n), w = context.measureText(text).width, tall = caption ? 14 : 12, gap = caption ? 15 : 12;
    const right = [x + gap, y - tall / 2], left = [x - gap - w, y - tall / 2];
    const above = [x - w / 2, y - gap - tall], below = [x - w / 2, y + gap];
    // A name goes across its line, or else away from its node.
    const { points } = components[n], [dx, dy] = geometry.offsets[n];
    const level = Math.abs(points[0][0] - points.at(-1)[0]) > Math.abs(points[0][1] - points.at(-1)[1]);
    const away = Math.abs(dx) >= Math.abs(dy) / 2 ? (dx < 0 ? left : right) : dy > 0 ? below : above;
    const corners = points.length === 1 ? [away, above, below, right, left] : level ? [above, below, ...(caption ? [right, left] : [])] : [right, left, above, below];
    const boxes = corners.map(([x0, y0]) => [x0 - 4, y0, x0 + w + 4, y0 + tall]).filter(clearOf(taken));
    const box = boxes.find(clearOf(symbols)) ?? (caption && boxes[0]);
    if (!box) continue;
    taken.push(box);
    context.fillStyle = caption ? INK : "#4a5a64";
    context.strokeText(text, box[0] + 4, box[1]);
    context.fillText(text, box[0] + 4, box[1]);
  }
}

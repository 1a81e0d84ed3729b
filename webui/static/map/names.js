// Writes names on the map, where there is room for them.

import { PAPER, pen } from "./pens.js";
import { MARKS } from "./symbols.js";

const FONT = getComputedStyle(document.documentElement).fontFamily;
const INK = "#1d2a33",
  FAINT = "#4a5a64";
const ROOM_FOR_NAMES = 45,
  MOST_NAMES = 150,
  LONGEST = 40,
  SIDE = 4;

const weight = (c) => ({ mission: 5, source: 4, switch: 2, pump: 2, load: c.priority > 1 ? 3 : 1 })[c.symbol] ?? 0;
const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

/** Paints the captions, and then as many names as there is room for, the most important first. */
export function paintNames(context, width, height, scene, inView) {
  const { geometry } = scene,
    { components } = geometry;
  const roomy = geometry.spacing > ROOM_FOR_NAMES && inView.length < 4 * MOST_NAMES;
  const named = inView
    .filter((n) => weight(components[n]) >= (roomy ? 0 : 4))
    .sort((a, b) => weight(components[b]) - weight(components[a]))
    .slice(0, MOST_NAMES);
  const symbols = (roomy ? inView : [])
    .filter((n) => components[n].symbol)
    .map((n) => {
      const [x, y] = geometry.centre(n);
      return [x - 6, y - 6, x + 6, y + 6];
    });
  for (const [n, name] of scene.marks.filter(([, each]) => MARKS[each].middle)) {
    const [x, y] = geometry.centre(n).map((value, axis) => value + MARKS[name].middle[axis]);
    symbols.push([x - 8, y - 8, x + 8, y + 8]);
  }
  const clearOf = (others) => (box) =>
    box[0] > 0 && box[1] > 0 && box[2] < width && box[3] < height && !others.some((other) => overlap(box, other));
  const taken = [],
    written = new Set();
  context.textBaseline = "top";
  for (const [n, caption] of [...scene.captions, ...named.map((each) => [each])]) {
    if (written.has(n) || !scene.shown(n)) continue;
    written.add(n);
    const whole = caption ?? components[n].label;
    const text = whole.length > LONGEST ? `${whole.slice(0, LONGEST - 1)}…` : whole;
    context.font = `${caption ? "600 13" : "12"}px ${FONT}`;
    const boxes = places(geometry, n, context.measureText(text).width, caption).filter(clearOf(taken));
    const box = boxes.find(clearOf(symbols)) ?? (caption && boxes[0]);
    if (!box) continue;
    taken.push(box);
    pen(context, { colour: PAPER, width: 3.5, dash: [] }, 1);
    context.fillStyle = caption ? INK : FAINT;
    context.strokeText(text, box[0] + SIDE, box[1]);
    context.fillText(text, box[0] + SIDE, box[1]);
    if (caption) paintLeader(context, geometry.centre(n), box);
  }
}

/** Returns the candidate boxes for a name, best first: beside its line, or else away from its node. */
function places(geometry, n, wide, isCaption) {
  const [x, y] = geometry.centre(n),
    [tall, gap] = isCaption ? [14, 17] : [12, 12];
  const right = [x + gap, y - tall / 2],
    left = [x - gap - wide, y - tall / 2];
  const above = [x - wide / 2, y - gap - tall],
    below = [x - wide / 2, y + gap];
  const { points } = geometry.components[n],
    [dx, dy] = geometry.offsets[n];
  const level = Math.abs(points[0][0] - points.at(-1)[0]) > Math.abs(points[0][1] - points.at(-1)[1]);
  const away = Math.abs(dx) >= Math.abs(dy) / 2 ? (dx < 0 ? left : right) : dy > 0 ? below : above;
  const across = level ? [above, below, ...(isCaption ? [right, left] : [])] : [right, left, above, below];
  const corners = points.length === 1 ? [away, above, below, right, left] : across;
  return corners.map(([x0, y0]) => [x0 - SIDE, y0, x0 + wide + SIDE, y0 + tall]);
}

/** A caption may lie nearer to another switch than to its own, so a stroke joins the two. */
function paintLeader(context, [x, y], [left, top, right, bottom]) {
  const dx = Math.max(left + 2, Math.min(right - 2, x)) - x,
    dy = Math.max(top, Math.min(bottom, y)) - y;
  const path = new Path2D();
  path.moveTo(x + 0.4 * dx, y + 0.4 * dy);
  path.lineTo(x + dx, y + dy);
  pen(context, { colour: INK, width: 1.2, dash: [] }, 1);
  context.stroke(path);
}

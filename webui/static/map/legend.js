// Draws the legend with the same strokes as the map.

import { fill, h } from "../dom.js";
import { paintMark, paintSymbols, pen } from "./pens.js";
import { MARKS, SYMBOLS, strike } from "./symbols.js";

const GREY = "#5f7380",
  SHARPNESS = 2;

function entry(label, width, draw) {
  const canvas = h("canvas", { width: width * SHARPNESS, height: 16 * SHARPNESS, "aria-hidden": true });
  const context = canvas.getContext("2d");
  context.scale(SHARPNESS, SHARPNESS);
  draw(context);
  return h("span", {}, canvas, label);
}

const line = (style) =>
  entry(style.label, 32, (context) => {
    pen(context, style, 2);
    context.stroke(new Path2D("M3 8H29"));
  });

const symbol = ({ label, trace }, off) =>
  entry(label, 16, (context) => {
    const path = new Path2D();
    trace(path, 8, 8, 3.8);
    if (off) strike(path, 8, 8, 3.8);
    paintSymbols(context, path, GREY, off, 3);
  });

const mark = (shown) =>
  entry(shown.label, 16, (context) => {
    const [x, y] = shown.middle ?? [0, 0];
    const scale = shown.inLegend ?? 0.75;
    context.scale(scale, scale);
    paintMark(context, shown, 8 / scale - x, 8 / scale - y);
  });

export function showLegend(element, styles, drawing, marks) {
  const present = new Set(drawing.components.map((c) => c.symbol));
  fill(
    element,
    styles.filter(Boolean).map(line),
    h("span", { class: "break" }),
    Object.entries(SYMBOLS)
      .filter(([name]) => present.has(name))
      .map(([, each]) => symbol(each)),
    symbol({ ...SYMBOLS.switch, label: "Off" }, true),
    [...new Set(["failed", ...marks.map(([, name]) => name)])].map((name) => mark(MARKS[name])),
    drawing.notes.map((note) => h("span", { class: "break" }, note)),
  );
}

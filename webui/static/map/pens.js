// Defines the strokes that the map and its legend share.

export const PAPER = "#f9fafa";
export const NEED_STYLE = { colour: "#7a5fb5", width: 0.6, dash: [3, 3] };
export const GLOW_STYLE = { colour: "#ffd21f8c", width: 5, dash: [] };
// A work zone is a band under its lines, whichever colour scheme is chosen.
export const ZONE_STYLES = {
  dead: { label: "Work zone", colour: "#d5b4ea", width: 6, dash: [] },
  live: { colour: "#f291b4", width: 6, dash: [5, 3], cap: "butt" },
};

export function pen(context, style, base) {
  context.strokeStyle = style.colour;
  context.lineWidth = style.width * base;
  context.lineCap = style.cap ?? "round";
  context.lineJoin = "round";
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
  for (const [colour, more] of [
    [PAPER, 3],
    [mark.colour, 0],
  ]) {
    pen(context, { colour, width: mark.width + more, dash: [] }, 1);
    context.stroke(path);
  }
  if (!mark.fill) return;
  context.fillStyle = mark.fill;
  context.fill(path, "evenodd");
}

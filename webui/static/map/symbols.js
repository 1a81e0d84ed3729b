// Defines the symbol of each kind of component. Each adds an outline of about radius `r` to a path.

function polygon(path, x, y, r, corners) {
  corners.forEach(([dx, dy], n) => path[n ? "lineTo" : "moveTo"](x + r * dx, y + r * dy));
  path.closePath();
}

function circle(path, x, y, r) {
  path.moveTo(x + r, y);
  path.arc(x, y, r, 0, 2 * Math.PI);
}

const around = (points, radius) =>
  Array.from({ length: points }, (_, n) => {
    const angle = (2 * Math.PI * n) / points;
    return [radius(n) * Math.sin(angle), -radius(n) * Math.cos(angle)];
  });

const shape = (corners) => (path, x, y, r) => polygon(path, x, y, r, corners);

/** `minor` symbols are left out where they would crowd the map. */
export const SYMBOLS = {
  source: { label: "Source", trace: shape(around(6, () => 1.7)) },
  switch: {
    label: "Switch or valve",
    trace: shape([
      [-1, -1],
      [1, -1],
      [1, 1],
      [-1, 1],
    ]),
  },
  pump: {
    label: "Pump",
    trace: shape([
      [-1.1, -1.3],
      [1.5, 0],
      [-1.1, 1.3],
    ]),
  },
  load: { label: "Load", trace: (path, x, y, r) => circle(path, x, y, 0.9 * r), minor: true },
  mission: { label: "Mission", trace: shape(around(10, (n) => (n % 2 ? 0.85 : 1.9))) },
  der: { label: "Local generator", trace: shape(around(4, () => 1.2)), minor: true },
  transformer: {
    label: "Transformer",
    trace: (path, x, y, r) => [-0.5, 0.5].forEach((side) => circle(path, x + side * r, y, 0.6 * r)),
    minor: true,
  },
  device: {
    label: "Other device",
    trace: shape([
      [-1, -0.4],
      [1, -0.4],
      [1, 0.4],
      [-1, 0.4],
    ]),
    minor: true,
  },
};

/**
 * These marks are drawn over a component, whichever colour scheme is chosen. Those beside it each have their own
 * corner, and `middle` says where that is.
 */
export const MARKS = {
  failed: {
    label: "Failed",
    colour: "#c01f2f",
    width: 3.5,
    trace(path, x, y) {
      for (const side of [-7, 7]) {
        path.moveTo(x - 7, y - side);
        path.lineTo(x + 7, y + side);
      }
    },
  },
  locked: {
    label: "Locked for this plan",
    middle: [10.5, -12],
    colour: "#1d2a33",
    width: 1.6,
    trace(path, x, y) {
      path.rect(x + 6, y - 13, 9, 6);
      path.moveTo(x + 8, y - 13);
      path.arc(x + 10.5, y - 15, 2.5, Math.PI, 0);
      path.lineTo(x + 13, y - 13);
    },
  },
  tagged: {
    label: "Tagged",
    middle: [-13, -13],
    colour: "#6a1b9a",
    fill: "#6a1b9a",
    width: 1,
    trace(path, x, y) {
      const corners = [-5, -5, -13, -5, -22, -14, -14, -22, -5, -13];
      for (let n = 0; n < corners.length; n += 2) path[n ? "lineTo" : "moveTo"](x + corners[n], y + corners[n + 1]);
      path.closePath();
      circle(path, x - 9.5, y - 9.5, 2.2);
    },
  },
  offNormal: {
    label: "Off its normal position",
    inLegend: 0.55, // the scale at which it fits there
    colour: "#9a5b00",
    width: 1.8,
    trace: (path, x, y) => circle(path, x, y, 12),
  },
  atNeutral: {
    label: "Regulator locked at neutral",
    middle: [13, 13],
    colour: "#1d2a33",
    width: 1.5,
    trace(path, x, y) {
      path.rect(x + 6, y + 6, 14, 14);
      path.moveTo(x + 10, y + 17); // the letter N
      path.lineTo(x + 10, y + 9);
      path.lineTo(x + 16, y + 17);
      path.lineTo(x + 16, y + 9);
    },
  },
  selected: { colour: "#1a73c7", width: 2, trace: (path, x, y) => circle(path, x, y, 15.5) },
};

/** Adds the stroke that crosses the symbol of a component that is switched off. */
export function strike(path, x, y, r) {
  path.moveTo(x - 1.7 * r, y + 1.7 * r);
  path.lineTo(x + 1.7 * r, y - 1.7 * r);
}

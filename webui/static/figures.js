// Draws the nodes, relationships and paths in the answer to a query.

import { h, listing, svg } from "./dom.js";

const COLUMN = 140,
  ROW = 64,
  RADIUS = 9,
  LONGEST = 20,
  SHORT_CHAIN = 4,
  MOST_IN_A_CELL = 30;
export const MOST_DRAWN = 400;

const kind = ({ labels }) => labels.find((label) => label !== "Component") ?? labels[0] ?? "";
const caption = (node) => node.caption || kind(node) || "a node";
const unusual = ({ status }) => (status && status !== "on" ? status : "");
const note = (node) => [kind(node), unusual(node)].filter(Boolean).join(", ");

const chip = (node) =>
  h("span", { class: "node", "data-kind": kind(node), "data-status": node.status }, caption(node), " ", h("small", {}, note(node)));

const arrow = ({ type }, forwards) => h("small", { class: "relationship" }, forwards ? `–${type}→` : `←${type}–`);

/** Shows one cell's figure in a line: a path as a chain, and anything else as its relationships and other nodes. */
export function inCell({ is_path, nodes, relationships }) {
  const byKey = new Map(nodes.map((node) => [node.key, node]));
  if (is_path) {
    const onward = (node, n) => n > 0 && arrow(relationships[n - 1], relationships[n - 1].end === node.key);
    return h("div", { class: "path" }, nodes.map((node, n) => [onward(node, n), chip(node)]));
  }
  const joined = new Set(relationships.flatMap(({ start, end }) => [start, end]));
  const parts = [
    ...relationships.map((each) => [chip(byKey.get(each.start)), arrow(each, true), chip(byKey.get(each.end))]),
    ...nodes.filter((node) => !joined.has(node.key)).map(chip),
  ];
  return listing(parts, { most: MOST_IN_A_CELL, lines: true, show: (part) => h("div", { class: "path" }, part) });
}

/** Merges figures into one graph, of the relationships and the nodes at their ends. */
export function merged(figures) {
  const links = new Map(figures.flatMap((f) => f.relationships).map((r) => [`${r.start} ${r.type} ${r.end}`, r]));
  const ends = new Set([...links.values()].flatMap(({ start, end }) => [start, end]));
  const nodes = figures.flatMap((f) => f.nodes).filter(({ key }) => ends.has(key));
  return { nodes: new Map(nodes.map((node) => [node.key, node])), links: [...links.values()] };
}

/** Splits a graph into spanning trees, the largest first. Each maps its nodes to their children, from its root. */
function trees({ nodes, links }) {
  const near = new Map([...nodes.keys()].map((key) => [key, new Set()]));
  for (const { start, end } of links) {
    near.get(start).add(end);
    near.get(end).add(start);
  }
  // A chain starts at one of its ends, and any other tree at a node that no arrow leaves, such as a source.
  const leaving = new Set(links.map(({ start }) => start));
  const hasBranches = [...near.values()].some(({ size }) => size > 2);
  const lateness = (key) => Number(leaving.has(key)) + (hasBranches ? 0 : 2 * near.get(key).size);
  const found = [];
  for (const root of [...nodes.keys()].sort((a, b) => lateness(a) - lateness(b))) {
    if (found.some((tree) => tree.has(root))) continue;
    const tree = new Map([[root, []]]);
    for (const [key, children] of tree) {
      children.push(...[...near.get(key)].filter((next) => !tree.has(next)));
      for (const child of children) tree.set(child, []);
    }
    found.push(tree);
  }
  return found.sort((a, b) => b.size - a.size);
}

/** Gives each node of a tree a column and a row, with a column for each leaf. A long chain winds within `columns`. */
function places(tree, columns) {
  const keys = [...tree.keys()],
    found = new Map();
  let leaves = 0;
  const place = (key, depth) => {
    const below = tree.get(key).map((child) => place(child, depth + 1));
    found.set(key, [below.length ? (below[0] + below.at(-1)) / 2 : leaves++, depth]);
    return found.get(key)[0];
  };
  place(keys[0], 0);
  if (leaves > 1 || tree.size <= SHORT_CHAIN) return found;
  const wound = (n, row = Math.floor(n / columns)) => [row % 2 ? columns - 1 - (n % columns) : n % columns, row];
  return new Map(keys.map((key, n) => [key, wound(n)]));
}

/** Draws each connected part of a graph. Chains are made to fit the `width`, in pixels. */
export function diagram(graph, width) {
  const types = new Set(graph.links.map(({ type }) => type)),
    columns = Math.max(1, Math.floor(width / COLUMN));
  return [
    h("p", { class: "help" }, `The arrows are ${[...types].join(", ")}.`),
    trees(graph).map((tree, n) => part(graph, places(tree, columns), types.size > 1, `arrowhead-${n}`)),
  ];
}

/** Draws the nodes that have places in a `grid`, and their relationships. `marker` is an id that is free. */
function part(graph, grid, namesTypes, marker) {
  const at = new Map([...grid].map(([key, [column, row]]) => [key, [(column + 0.5) * COLUMN, (row + 0.55) * ROW]]));
  const link = ({ type, start, end }) => {
    const [[x0, y0], [x1, y1]] = [at.get(start), at.get(end)];
    const short = (RADIUS + 2) / (Math.hypot(x1 - x0, y1 - y0) || Infinity);
    const d = `M${x0} ${y0}L${x1 - (x1 - x0) * short} ${y1 - (y1 - y0) * short}`;
    return [
      svg("path", { d, "marker-end": `url(#${marker})` }, svg("title", {}, type)),
      namesTypes && svg("text", { x: (x0 + x1) / 2, y: (y0 + y1) / 2 + (y0 === y1 ? 13 : -4), class: "type" }, type),
    ];
  };
  const dot = (node) => {
    const [x, y] = at.get(node.key),
      text = caption(node);
    return svg(
      "g",
      { "data-kind": kind(node), "data-status": node.status },
      svg("title", {}, `${text} ${note(node)}`),
      svg("circle", { cx: x, cy: y, r: kind(node) === "Bus" ? RADIUS / 2 : RADIUS }),
      svg("text", { x, y: y - RADIUS - 6 }, text.length > LONGEST ? `${text.slice(0, LONGEST - 1)}…` : text),
      unusual(node) && svg("text", { x: x + RADIUS + 4, y: y + 13, class: "status" }, unusual(node)),
    );
  };
  const [right, bottom] = [0, 1].map((axis) => Math.max(...[...at.values()].map((point) => point[axis])));
  const head = { id: marker, viewBox: "0 0 8 8", refX: 8, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" };
  return svg(
    "svg",
    { width: right + COLUMN / 2, height: bottom + ROW / 2, role: "img", "aria-label": `A graph of ${at.size} nodes` },
    svg("marker", head, svg("polygon", { points: "0,0 8,4 0,8" })),
    graph.links.filter(({ start }) => at.has(start)).map(link),
    [...at.keys()].map((key) => dot(graph.nodes.get(key))),
  );
}

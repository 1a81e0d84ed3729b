"""Draws a one-line diagram of nodes that have no coordinates."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from gtadb.graph.groups import Groups
from gtadb.layout.geometry import ASPECT, Drawing, bounding_box, side_by_side, span
from gtadb.layout.mesh import stress_layout
from gtadb.layout.node_graph import SUPER_ROOT, NodeGraph, bfs_forest
from gtadb.layout.overlaps import spiralled
from gtadb.layout.tree import tidy_tree


def schematic(nodes: Iterable[int], graph: NodeGraph) -> Drawing:
    """Draw each connected subgraph separately, and pack the drawings side by side."""
    drawings = [_subgraph(subgraph, graph) for subgraph in graph.subgraphs(nodes)]
    return side_by_side(drawings, gap=1 + max(span(d.values()) for d in drawings) / 20)


def _subgraph(nodes: Sequence[int], graph: NodeGraph) -> Drawing:
    """Draw a connected subgraph as trees rooted at its sources, or as a mesh.

    It is a mesh if it has more than one closed loop per hundred nodes. A part with no running
    source is attached through an open edge where possible.
    """
    edges = [(a, b) for a in nodes for b in graph.neighbours[a] if a < b]
    groups = Groups[int]()
    loops = [(a, b) for a, b in edges if graph.neighbours[a][b] and not groups.join(a, b)]
    if 100 * len(loops) > len(nodes) > 4:
        return spiralled(stress_layout(nodes, graph), step=1)
    sources = [node for node in nodes if node in graph.sources]
    roots = [node for node in sources if graph.sources[node] and groups.join(SUPER_ROOT, node)]
    ties = [(a, b) for a, b in edges if not graph.neighbours[a][b] and not groups.join(a, b)]
    branches = {node: dict(graph.neighbours[node]) for node in nodes}
    for a, b in ties:
        del branches[a][b], branches[b][a]
    ties += loops
    tree = tidy_tree(bfs_forest(roots or [*sources, *nodes][:1], branches), ties)
    for end in {max(a, b) for a, b in ties if tree[a].real == tree[b].real}:
        tree[end] += 0.4  # otherwise a trunk would hide the tie
    return _fitted(tree)


def _fitted(tree: Drawing) -> Drawing:
    """Turn a deep tree to run right and a broad one down, stretched towards the screen's shape."""
    _, size = bounding_box(tree.values())
    columns, layers = max(size.real, 1), max(size.imag, 1)
    if layers >= columns:
        stretch = min(layers / ASPECT / columns, 3)
        return {node: complex(p.imag, -p.real * stretch) for node, p in tree.items()}
    return {node: complex(p.real, -p.imag * columns / ASPECT / layers) for node, p in tree.items()}

"""Moves coincident nodes just far enough apart to be distinguished when the user zooms in."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict

from scipy.spatial import KDTree

from gtadb.layout.geometry import Drawing, span
from gtadb.layout.node_graph import NodeGraph

GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
SPOT = 1 / 50  # nodes closer than this share of a typical edge count as coincident


def separated(drawing: Drawing, graph: NodeGraph) -> Drawing:
    """Return the drawing with the ends of zero-length edges and very short switches moved apart.

    An end slides along its other edges, by a quarter of their length at most. In each group, a
    source or else the node with the most edges stays where it is.
    """
    step, side = graph.edge_length(drawing), span(drawing.values())
    reach = max(step, side / 250)

    def short(a: int, b: int) -> bool:
        least = side / 2000 if (a, b) in graph.switches else 0
        return abs(drawing[a] - drawing[b]) <= max(least, step * SPOT)

    def direction(node: int) -> complex:
        offsets = [drawing[n] - drawing[node] for n in graph.neighbours[node] if not short(node, n)]
        return sum(offsets) / (len(offsets) or 1)

    moved = dict(drawing)
    for group in (group for group in graph.subgraphs(drawing, short) if len(group) > 1):
        group.sort(key=lambda n: (n in graph.sources, len(graph.neighbours[n]), -abs(direction(n))))
        for node in group[:-1]:
            moved[node] += direction(node) * reach / max(reach, abs(direction(node))) / 4
    return spiralled(moved, step)


def spiralled(drawing: Drawing, step: float) -> Drawing:
    """Spread coincident nodes in a spiral round the first, less far where other nodes are near."""
    clusters, cell = defaultdict(list), step * SPOT
    for node, point in drawing.items():
        clusters[round(point.real / cell), round(point.imag / cell)].append(node)
    if len(clusters) == len(drawing):
        return drawing
    moved, spots = dict(drawing), KDTree(list(clusters))
    crowded = [spot for spot, cluster in clusters.items() if len(cluster) > 1]
    for spot, clear in zip(crowded, spots.query(crowded, k=2)[0][:, 1].tolist(), strict=True):
        first, *others = clusters[spot]
        room = min(step, max(step / 5, clear * cell)) / 4
        for k, node in enumerate(others, 1):
            radius = room * math.sqrt(k / len(others))
            moved[node] = drawing[first] + cmath.rect(radius, k * GOLDEN_ANGLE)
    return moved

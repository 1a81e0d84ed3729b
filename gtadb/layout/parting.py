"""Nodes that stand on one spot, moved just far enough to tell apart on zooming in."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict

from scipy.spatial import KDTree

from gtadb.layout.plane import Drawing, span
from gtadb.layout.wiring import Wiring

GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
SPOT = 1 / 50  # of a usual link


def parted(drawing: Drawing, wiring: Wiring) -> Drawing:
    """Where links have no length, or switches next to none, an end slides along its other links.

    It goes a quarter of the way at most, and a source or the busiest node stays where it is.
    """
    step, side = wiring.step(drawing), span(drawing.values())
    reach = max(step, side / 250)

    def short(a: int, b: int) -> bool:
        least = side / 2000 if (a, b) in wiring.switches else 0
        return abs(drawing[a] - drawing[b]) <= max(least, step * SPOT)

    def way(node: int) -> complex:
        ways = [drawing[n] - drawing[node] for n in wiring.links[node] if not short(node, n)]
        return sum(ways) / (len(ways) or 1)

    moved = dict(drawing)
    for piece in (piece for piece in wiring.pieces(drawing, short) if len(piece) > 1):
        piece.sort(key=lambda n: (n in wiring.sources, len(wiring.links[n]), -abs(way(n))))
        for node in piece[:-1]:
            moved[node] += way(node) * reach / max(reach, abs(way(node))) / 4
    return fanned(moved, step)


def fanned(drawing: Drawing, step: float) -> Drawing:
    """Nodes on one spot spiral out from the first, less far where other nodes are near."""
    heaps, cell = defaultdict(list), step * SPOT
    for node, point in drawing.items():
        heaps[round(point.real / cell), round(point.imag / cell)].append(node)
    if len(heaps) == len(drawing):
        return drawing
    moved, spots = dict(drawing), KDTree(list(heaps))
    crowded = [spot for spot, heap in heaps.items() if len(heap) > 1]
    for spot, clear in zip(crowded, spots.query(crowded, k=2)[0][:, 1].tolist(), strict=True):
        first, *others = heaps[spot]
        room = min(step, max(step / 5, clear * cell)) / 4
        for k, node in enumerate(others, 1):
            radius = room * math.sqrt(k / len(others))
            moved[node] = drawing[first] + cmath.rect(radius, k * GOLDEN_ANGLE)
    return moved

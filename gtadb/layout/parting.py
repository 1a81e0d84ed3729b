"""Nodes that stand on one spot, moved just far enough to tell apart on zooming in."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict

from scipy.spatial import KDTree

from gtadb.layout.plane import Drawing
from gtadb.layout.wiring import Wiring

GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def parted(drawing: Drawing, wiring: Wiring) -> Drawing:
    """The end of a switch slides along the line that it leads to; what still coincides fans out.

    One node of each heap stays where it is, and the fan keeps clear of the nearest other node.
    """
    step = wiring.step(drawing)
    moved = dict(drawing)
    for heap in _heaps(drawing, step):
        for piece in wiring.pieces(heap) if len(heap) > 1 else ():
            inside = set(piece)
            hub = max(piece, key=lambda n: (n in wiring.sources, len(wiring.links[n])))
            for node in inside - {hub}:
                ways = [drawing[n] - drawing[node] for n in wiring.links[node] if n not in inside]
                if way := sum(ways) / (len(ways) or 1):
                    moved[node] += way * min(1, step / abs(way)) / 4

    heaps = _heaps(moved, step)
    if crowded := [heap for heap in heaps if len(heap) > 1]:
        spots = KDTree([(moved[heap[0]].real, moved[heap[0]].imag) for heap in heaps])
        for first, *others in crowded:
            here = moved[first]
            room = min(step, float(spots.query((here.real, here.imag), k=2)[0][1])) / 4
            for k, node in enumerate(others, 1):
                moved[node] = here + cmath.rect(room * math.sqrt(k / len(others)), k * GOLDEN_ANGLE)
    return moved


def _heaps(drawing: Drawing, step: float) -> list[list[int]]:
    """The nodes by their spot, to a thousandth of a usual link."""
    heaps, cell = defaultdict(list), step / 1000
    for node, point in drawing.items():
        heaps[round(point.real / cell), round(point.imag / cell)].append(node)
    return list(heaps.values())

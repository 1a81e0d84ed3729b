"""Which of a model's coordinates to believe, and which systems share a frame."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from gtadb.graph.groups import Groups
from gtadb.layout.plane import Drawing, box, span
from gtadb.layout.wiring import Wiring
from gtadb.model.network import Network

FAR = 20  # times the radius of the rest, which would then fill a tenth of the map at most


def given(network: Network, wiring: Wiring) -> Drawing:
    return {
        wiring.number[key]: complex(node.x, node.y)
        for key, node in network.nodes.items()
        if key in wiring.number and node.x is not None and node.y is not None
        if abs(node.x) + abs(node.y) < 1e30  # which NaN is not
    }


def believed(drawing: Drawing, nodes: int, wiring: Wiring) -> Drawing:
    """The coordinates of a system of so many nodes, without placeholders and outliers.

    The origin is a placeholder if it is far from all else, or if many nodes or three unconnected
    ones claim it. Outliers are the farthest tenth or less, beyond a wide gap. One point for a
    whole system, or fewer than one to twenty nodes, is too little to draw from.
    """
    points = np.unique([point for point in drawing.values() if point])
    zeros = [node for node, point in drawing.items() if not point]
    if len(points) + bool(zeros) < max(min(nodes, 2), nodes / 20):
        return {}
    if len(points) < 2:
        return drawing
    centre = complex(np.median(points.real), np.median(points.imag))
    radii = np.sort(abs(points - centre))
    core = radii[max(2, len(radii) - 1 - max(1, len(radii) // 10)) :]
    gaps = core[:-1][core[1:] > FAR * core[:-1]]
    limit = FAR * (gaps[0] if len(gaps) else radii[-1])
    placeholder = len(zeros) > 10 or len(wiring.pieces(zeros)) > 2
    return {n: p for n, p in drawing.items() if abs(p - centre) <= limit and (p or not placeholder)}


def frames(systems: Mapping[str, Drawing], wiring: Wiring) -> list[Drawing]:
    """The drawings of systems merged where they share a frame, with degrees made true to shape."""
    degrees = {name for name, drawing in systems.items() if _in_degrees(drawing, wiring)}
    boxes = {name: box(drawing.values()) for name, drawing in systems.items()}
    groups = Groups[str]()
    for a, b in combinations(systems, 2):
        alike = (a in degrees) == (b in degrees) or not (boxes[a][1] and boxes[b][1])
        if alike and _together(boxes[a], boxes[b]):
            groups.join(a, b)
    merged: dict[str, Drawing] = {}
    for name, drawing in systems.items():
        merged.setdefault(groups.find(name), {}).update(drawing)
    curved = {groups.find(name) for name in degrees}
    return [_projected(frame) if name in curved else frame for name, frame in merged.items()]


def _in_degrees(drawing: Drawing, wiring: Wiring) -> bool:
    """Small numbers are not enough: the area must be small beside them, and links under 20 km."""
    return (
        all(abs(p.real) <= 180 and abs(p.imag) < 90 for p in drawing.values())
        and 4 * span(drawing.values()) < max(map(abs, drawing.values()))
        and wiring.step(drawing) < 0.2
    )


def _projected(drawing: Drawing) -> Drawing:
    low, size = box(drawing.values())
    shrink = math.cos(math.radians((low + size / 2).imag))
    return {node: complex(p.real * shrink, p.imag) for node, p in drawing.items()}


def _together(*boxes: tuple[complex, complex]) -> bool:
    """Whether two boxes lie near each other, and their numbers are of one magnitude."""
    (a, a_size), (b, b_size) = boxes
    apart = abs(a + a_size / 2 - b - b_size / 2)
    reaches = [abs(low + size / 2) + abs(size) / 2 for low, size in boxes]
    return apart <= abs(a_size) + abs(b_size) and max(reaches) <= 5 * min(reaches)

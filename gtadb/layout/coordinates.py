"""Decides which of a model's coordinates are plausible, and which systems share a frame."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from gtadb.graph.groups import Groups
from gtadb.layout.geometry import Drawing, bounding_box, span
from gtadb.layout.node_graph import NodeGraph
from gtadb.model.network import Network

# An outlier is this many times farther out than the rest, which would then fill a tenth of the map
# at most.
FAR = 20


def given(network: Network, graph: NodeGraph) -> Drawing:
    """Return the finite coordinates that the model gives its nodes."""
    return {
        graph.number[key]: complex(node.x, node.y)
        for key, node in network.nodes.items()
        if key in graph.number and node.x is not None and node.y is not None
        if abs(node.x) + abs(node.y) < 1e30  # this also rejects NaN
    }


def plausible(drawing: Drawing, nodes: int, graph: NodeGraph) -> Drawing:
    """Return a system's coordinates without placeholders and outliers.

    `nodes` is the number of nodes in the system. The origin is a placeholder if it is far from
    everything else, or if many nodes or three unconnected ones are at it. Outliers are the farthest
    tenth or less, beyond a wide gap. The result is empty if there is only one point for the whole
    system, or fewer than one for every twenty nodes.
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
    placeholder = len(zeros) > 10 or len(graph.subgraphs(zeros)) > 2
    return {n: p for n, p in drawing.items() if abs(p - centre) <= limit and (p or not placeholder)}


def frames(systems: Mapping[str, Drawing], graph: NodeGraph) -> list[Drawing]:
    """Merge the drawings of systems that share a coordinate frame, and project any in degrees."""
    degrees = {name for name, drawing in systems.items() if _in_degrees(drawing, graph)}
    boxes = {name: bounding_box(drawing.values()) for name, drawing in systems.items()}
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


def _in_degrees(drawing: Drawing, graph: NodeGraph) -> bool:
    """Return whether the coordinates look like longitude and latitude.

    Being in range is not enough: the area must be small compared with its distance from the origin,
    and a typical edge must be under about 20 km.
    """
    return (
        all(abs(p.real) <= 180 and abs(p.imag) < 90 for p in drawing.values())
        and 4 * span(drawing.values()) < max(map(abs, drawing.values()))
        and graph.edge_length(drawing) < 0.2
    )


def _projected(drawing: Drawing) -> Drawing:
    low, size = bounding_box(drawing.values())
    shrink = math.cos(math.radians((low + size / 2).imag))
    return {node: complex(p.real * shrink, p.imag) for node, p in drawing.items()}


def _together(*boxes: tuple[complex, complex]) -> bool:
    """Return whether two boxes lie near each other and have coordinates of a similar magnitude."""
    (a, a_size), (b, b_size) = boxes
    apart = abs(a + a_size / 2 - b - b_size / 2)
    reaches = [abs(low + size / 2) + abs(size) / 2 for low, size in boxes]
    return apart <= abs(a_size) + abs(b_size) and max(reaches) <= 5 * min(reaches)

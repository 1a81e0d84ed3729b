"""Places components that have no nodes, such as missions, in a row just outside the drawing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from gtadb.layout.geometry import Drawing, bounding_box
from gtadb.layout.node_graph import SUPER_ROOT, NodeGraph, bfs_forest
from gtadb.model.network import Network


def lined_up(network: Network, graph: NodeGraph, drawing: Drawing) -> dict[int, complex]:
    """Return a point for each component without nodes, keyed by its position in the network.

    The row is on the side nearest to their dependencies, and each component is opposite its own.
    """
    low, size = bounding_box(drawing.values())
    targets = _targets(network, graph, drawing, low + size / 2)
    if not targets:
        return {}
    side = max(size.real, size.imag) or 1.0
    points = np.array(list(targets.values()))
    # Each is a corner and a direction.
    sides = (low, 1), (low + size, -1j), (low + size, -1), (low, 1j)
    corner, along = min(sides, key=lambda s: abs(((points.mean() - s[0]) / s[1]).imag))
    outward = -1j * along if along.imag == 0 else 1j * along
    ideal = ((points - corner) / along).real
    order = np.argsort(ideal, kind="stable")
    spaces = np.arange(len(order)) * side / max(5, len(order))
    slack = ideal[order] - spaces
    # Average the results of pushing all crowded neighbours forwards and pushing them all back.
    slack = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    points[order] = corner + along * (slack + spaces) + outward * side / 10
    return dict(zip(targets, points.tolist(), strict=True))


def _targets(
    network: Network, graph: NodeGraph, drawing: Drawing, centre: complex
) -> dict[int, complex]:
    """Return the centre of the dependencies of each component that has no nodes.

    A mission that needs only missions takes the point of one of them, or else `centre`.
    """
    floating = [i for i, component in enumerate(network) if not component.nodes]
    targets: dict[int, complex] = {}
    needed_by: dict[int, list[int]] = defaultdict(list)
    for i in floating:
        mission, places = network.components[i], []
        for position in map(network.position, mission.needs_all + mission.needs_any):
            need = network.components[position]
            needed_by[position].append(i)
            if need.nodes:
                places.append(_mean(drawing[graph.number[need.system, n]] for n in need.nodes))
        if places:
            targets[i] = _mean(places)
    for i, through in bfs_forest(targets, needed_by).items():
        if through != SUPER_ROOT:
            targets[i] = targets[through]
    return {i: targets.get(i, centre) for i in floating}


def _mean(points: Iterable[complex]) -> complex:
    listed = list(points)
    return sum(listed) / len(listed)

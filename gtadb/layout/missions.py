"""Components with no nodes, lined up just outside the drawing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from gtadb.layout.plane import Drawing, box
from gtadb.layout.wiring import TOP, Wiring, grow
from gtadb.model.network import Network


def lined_up(network: Network, wiring: Wiring, drawing: Drawing) -> dict[int, complex]:
    """By position: on the side that is nearest to their needs, each across from its own."""
    low, size = box(drawing.values())
    wishes = _wishes(network, wiring, drawing, low + size / 2)
    if not wishes:
        return {}
    side = max(size.real, size.imag) or 1.0
    points = np.array(list(wishes.values()))
    sides = (low, 1), (low + size, -1j), (low + size, -1), (low, 1j)  # a corner, and the way along
    corner, along = min(sides, key=lambda s: abs(((points.mean() - s[0]) / s[1]).imag))
    outward = -1j * along if along.imag == 0 else 1j * along
    wished = ((points - corner) / along).real
    order = np.argsort(wished, kind="stable")
    spaces = np.arange(len(order)) * side / max(5, len(order))
    slack = wished[order] - spaces
    # Halfway between pushing all crowded neighbours forwards and pushing them all back.
    slack = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    points[order] = corner + along * (slack + spaces) + outward * side / 10
    return dict(zip(wishes, points.tolist(), strict=True))


def _wishes(
    network: Network, wiring: Wiring, drawing: Drawing, centre: complex
) -> dict[int, complex]:
    """The middle of what each one needs; through another mission if it needs only missions."""
    floating = [i for i, component in enumerate(network) if not component.nodes]
    wishes: dict[int, complex] = {}
    needed_by: dict[int, list[int]] = defaultdict(list)
    for i in floating:
        mission, places = network.components[i], []
        for position in map(network.position, mission.needs_all + mission.needs_any):
            need = network.components[position]
            needed_by[position].append(i)
            if need.nodes:
                places.append(_mean(drawing[wiring.number[need.system, n]] for n in need.nodes))
        if places:
            wishes[i] = _mean(places)
    for i, through in grow(wishes, needed_by).items():
        if through != TOP:
            wishes[i] = wishes[through]
    return {i: wishes.get(i, centre) for i in floating}


def _mean(points: Iterable[complex]) -> complex:
    listed = list(points)
    return sum(listed) / len(listed)

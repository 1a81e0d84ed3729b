"""Separates the trunk from the spurs, which carry the same loads whatever is switched."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from gtadb.graph.incidence import Incidence, marked
from gtadb.model.component import Component
from gtadb.model.network import Network, Position

_LOW_KV = 1.0


def trunk(network: Network) -> list[Position]:
    """Return the positions of the components whose flow a plan can change.

    Such a component lies on a loop, or has one of these beyond it: a switch, a source, a branch
    with dependencies, or generation that can trip. A branch that leads only to generation is left
    out if it has an end at low voltage, as the service to a house with rooftop solar has.
    """
    components = network.components
    sources = np.array([c.is_source for c in network], bool)
    anchors = sources | np.array([_can_change(c) for c in network], bool)
    anchors[_side_by_side(network)] = True
    kept = _between(network, anchors)
    if (generation := np.array([c.generates for c in network], bool)).any():
        for position in marked(_between(network, anchors | generation) & ~kept):
            kept[position] = not _has_low_voltage(network, components[position])
    return marked(kept | sources)


def _can_change(c: Component) -> bool:
    is_dependent_branch = len(c.nodes) > 1 and bool(c.needs_all or c.needs_any)
    return c.operable or c.is_switch or c.is_standby or is_dependent_branch


def _side_by_side(network: Network) -> list[int]:
    """Return the branches that are in parallel with an earlier branch, and so lie on a loop.

    Branches with electrical data are left out, because those are taken to be the units of a bank.
    """
    first: dict[tuple[str, frozenset[str]], int] = {}
    return [
        position
        for position, c in enumerate(network)
        if len(c.nodes) > 1
        and not c.electrical
        and first.setdefault((c.system, frozenset(c.nodes)), position) != position
    ]


def _has_low_voltage(network: Network, component: Component) -> bool:
    places = (network.nodes.get((component.system, node)) for node in component.nodes)
    return any(place and place.kv and place.kv <= _LOW_KV for place in places)


def _between(network: Network, anchors: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Mark each component that is a branch on a loop or on a path between two `anchors`."""
    incidence = network.derived(Incidence)
    node, owner, size = incidence.node, incidence.owner, incidence.node_count
    first = node[incidence.first[owner]]
    joins = first != node
    pairs = np.sort((np.minimum(first, node) * size + np.maximum(first, node))[joins])
    ends = np.array(np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], size))
    degrees, totals = np.bincount(ends.ravel(), minlength=size), np.zeros(size, np.intp)
    np.add.at(totals, ends.ravel(), ends[::-1].ravel())
    degrees[node[anchors[owner]]] += size  # so that an anchor's node never becomes a leaf

    # Prune leaves until none is left. Each node keeps the sum of its neighbours' numbers, which for
    # a leaf is the number of its only neighbour.
    leaves, degree, total = np.flatnonzero(degrees == 1).tolist(), degrees.tolist(), totals.tolist()
    for leaf in leaves:
        if degree[leaf] == 1:
            other = total[leaf]
            degree[leaf], degree[other], total[other] = 0, degree[other] - 1, total[other] - leaf
            if degree[other] == 1:
                leaves.append(other)
    kept = np.zeros(len(network), bool)
    kept[owner[joins]] = True
    kept[owner[np.array(degree, np.intp)[node] == 0]] = False
    return kept

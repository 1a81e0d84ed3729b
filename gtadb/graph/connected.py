"""Divides a network into connected models, between which there is no line, tie or dependency."""

from __future__ import annotations

from collections import defaultdict

from gtadb.graph.areas import Area, Areas, Cut
from gtadb.graph.groups import Groups
from gtadb.model.network import Network

ConnectedModel = Cut


def connected_models(network: Network) -> list[ConnectedModel]:
    """Return the network's connected models, in the order of their first components.

    Nothing in one connected model can affect another.
    """
    areas, numbers = network.derived(Areas), network.derived(connected_model_numbers)
    if not any(numbers):
        return [ConnectedModel([position for position, _ in network.numbered()], network)]
    within = defaultdict[int, set[Area]](set)
    for position, _ in network.numbered():
        within[numbers[position]].update(areas.touched(position))
    return [areas.cut(own) for own in within.values()]


def connected_model_numbers(network: Network) -> list[int]:
    """Return the number of each component's connected model, counting from 0."""
    areas, groups = network.derived(Areas), Groups[Area]()
    for ends in areas.across.values():
        groups.join_all(list(ends))
    for area, dependents in areas.dependents.items():
        groups.join_all([area, *dependents])
    numbers: dict[Area, int] = {}
    return [numbers.setdefault(groups.find(area), len(numbers)) for area in areas.of]

"""Islands: the parts of a network that no switch, line or dependency joins."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from gtadb.graph.groups import Groups
from gtadb.model.electrical import Branch
from gtadb.model.network import Network, Node


class Island(NamedTuple):
    positions: list[int]  # of its components, in the whole network
    network: Network


def islands(network: Network) -> list[Island]:
    """In the order of their first components. Nothing in one can affect another."""
    members, nodes = defaultdict(list), defaultdict[int, dict[tuple[str, str], Node]](dict)
    numbers = network.derived(island_numbers)
    if not any(numbers):
        return [Island(list(range(len(network))), network)]
    at = {
        (c.system, n): number for c, number in zip(network, numbers, strict=True) for n in c.nodes
    }
    for position, number in enumerate(numbers):
        members[number].append(position)
    for key, node in network.nodes.items():
        nodes[at.get(key, -1)][key] = node
    return [
        Island(positions, Network((network.components[p] for p in positions), nodes[number]))
        for number, positions in members.items()
    ]


def island_numbers(network: Network) -> list[int]:
    """That of each component, from 0."""
    groups, first = Groups[int](), dict[tuple[str, str], int]()
    for position, c in enumerate(network):
        nodes, others = [*c.nodes], [*c.needs_all, *c.needs_any]
        if isinstance(data := c.electrical, Branch):
            # A control may watch a place that it is not wired to.
            if data.regulator and data.regulator.remote:
                nodes.append(data.regulator.remote[0])
            if data.bank and data.bank.control and data.bank.control.watches in network:
                others.append(data.bank.control.watches)
        for node in nodes:
            groups.join(first.setdefault((c.system, node), position), position)
        for id in others:
            groups.join(network.position(id), position)
    numbers: dict[int, int] = {}
    return [numbers.setdefault(groups.find(p), len(numbers)) for p in range(len(network))]

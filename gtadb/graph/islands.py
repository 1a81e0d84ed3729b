"""Islands: the parts of a network that no switch, line or dependency joins."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from gtadb.graph.groups import Groups
from gtadb.model.electrical import Branch
from gtadb.model.network import Network


class Island(NamedTuple):
    positions: list[int]  # of its components, in the whole network
    network: Network


def islands(network: Network) -> list[Island]:
    """In the order of their first components. Nothing in one can affect another."""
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
    members = defaultdict(list)
    for position in range(len(network)):
        members[groups.find(position)].append(position)
    return [
        Island(positions, _part(network, positions) if len(members) > 1 else network)
        for positions in members.values()
    ]


def _part(network: Network, positions: list[int]) -> Network:
    components = [network.components[position] for position in positions]
    keys = ((c.system, node) for c in components for node in c.nodes)
    return Network(components, {key: network.nodes[key] for key in keys if key in network.nodes})

"""Finds the feeder that each component with service is on, in any state."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gtadb.model.electrical import Branch
from gtadb.model.network import Network

_PRIMARY_KV = 1.0  # a transformer with a winding at or below this serves customers, not feeders


class Fed(NamedTuple):
    """The feeder that a component is on, and how far along it the component lies."""

    head: int  # the position of the component that its feeder starts at
    depth: int  # how many components lie between it and its source


def feeders(network: Network, live: Sequence[bool]) -> dict[int, Fed]:
    """Return the feeder of each `live` component, by position.

    An electric feeder starts at the first switch after a source or a substation's transformer. Any
    other feeder starts at a source. In a mesh, a component is on the feeder that reaches it first.
    """
    components, touching = network.components, defaultdict(list)
    for position, c in enumerate(components):
        for node in c.nodes if live[position] else ():
            touching[c.system, node].append(position)
    fed = {p: Fed(p, 0) for p, c in enumerate(components) if c.is_source and live[p]}
    for position in (reached := list(fed)):
        (head, depth), c = fed[position], components[position]
        for other in (o for node in c.nodes for o in touching.pop((c.system, node), ())):
            if other not in fed:
                following = components[other]
                first_switch = following.is_switch and not components[head].is_switch
                starts = following.is_electric and (first_switch or _is_substation(network, other))
                fed[other] = Fed(other if starts else head, depth + 1)
                reached.append(other)
    return fed


def _is_substation(network: Network, position: int) -> bool:
    c = network.components[position]
    if not (isinstance(c.electrical, Branch) and c.electrical.windings):
        return False
    places = (network.nodes.get((c.system, node)) for node in c.nodes)
    levels = {round(place.kv, 1) for place in places if place and place.kv}
    return len(levels) > 1 and min(levels) > _PRIMARY_KV

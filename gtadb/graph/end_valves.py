"""The valves assumed at each end of every pipe of a water model that marks none."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace

from gtadb.model.network import Network, Position
from gtadb.model.scenario import Scenario


def with_end_valves(
    network: Network, scenario: Scenario, moved: Container[Position] = ()
) -> Network:
    """The network with those valves operable wherever they are `moved` or a failure needs them.

    Elsewhere they are left out, so that a search does not spend itself on thousands of pipes.
    """
    failed = [network.components[position] for position in scenario.failed]
    nodes = {(c.system, node) for c in failed if not c.shuts_ends for node in c.nodes}
    present = dict(scenario.present)
    valved = frozenset(
        position
        for position, c in network.numbered()
        if c.shuts_ends
        and (
            position in scenario.failed
            or position in present
            or position in moved
            or any((c.system, node) in nodes for node in c.nodes)
        )
    )
    if not valved:
        return network
    last = network.derived(_last_variant)
    if (variant := last.get(valved)) is None:
        changed = (replace(c, operable=True) if p in valved else c for p, c in network.numbered())
        last.clear()
        last[valved] = variant = Network(changed, network.nodes, network.warnings)
    return variant


def relieving(network: Network, past_limit: Container[Position]) -> set[Position]:
    """The unused valves that can relieve a limit: those of pumps, sources and what is past it."""
    sources = {(c.system, node) for c in network if c.is_source for node in c.nodes}
    return {
        position
        for position, c in network.numbered()
        if c.shuts_ends
        and not c.operable
        and (
            position in past_limit
            or c.kind == "pump"
            or any((c.system, node) in sources for node in c.nodes)
        )
    }


def _last_variant(network: Network) -> dict[frozenset[Position], Network]:
    return {}

"""Handles the valves that are assumed at both ends of each pipe if a water model marks none."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace

from gtadb.graph.skeleton import is_element
from gtadb.model.network import Network, Position
from gtadb.model.scenario import Scenario


def with_end_valves(
    network: Network, scenario: Scenario, moved: Container[Position] = ()
) -> Network:
    """Return the network with some of its assumed valves made operable.

    Those are the valves that are `moved`, have a reported position, or are needed to isolate a
    failure or a work zone. The others are left out, so that a search does not waste time on
    thousands of pipes. If there is work, every pump is also given a normal position, which lets a
    step stop it without making it a point of isolation.
    """
    isolated = {*scenario.failed, *scenario.work}
    failed = [network.components[position] for position in isolated]
    nodes = {(c.system, node) for c in failed if not c.shuts_ends for node in c.nodes}
    present = dict(scenario.present | scenario.switched)
    valved = frozenset(
        position
        for position, c in network.numbered()
        if c.shuts_ends
        and (
            position in isolated
            or position in present
            or position in moved
            or any((c.system, node) in nodes for node in c.nodes)
        )
    )
    pumps = network.derived(_fixed_pumps) if scenario.work else frozenset()
    if not (valved or pumps):
        return network
    last = network.derived(_last_variant)
    if (variant := last.get((valved, pumps))) is None:
        changed = list(network)
        for position in pumps:
            changed[position] = replace(changed[position], normally_on=True)
        for position in valved:
            changed[position] = replace(changed[position], operable=True)
        last.clear()
        last[valved, pumps] = variant = Network(changed, network.nodes, network.warnings)
    return variant


def relieving_valves(network: Network, past_limit: Container[Position]) -> set[Position]:
    """Return the further components whose assumed valves could relieve a violation.

    Those are pumps, components at a source, and components that are themselves `past_limit`.
    """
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


def _fixed_pumps(network: Network) -> frozenset[Position]:
    """Return the pumps that no step could otherwise stop."""
    return frozenset(
        p for p, c in network.numbered() if c.kind == "pump" and not (c.shuts_ends or is_element(c))
    )


def _last_variant(network: Network) -> dict[object, Network]:
    """Return a cache for the network's latest variant, keyed by what it changes."""
    return {}

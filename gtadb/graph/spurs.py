"""Spurs: the parts of a network that carry the same loads whatever is switched."""

from __future__ import annotations

from collections import defaultdict

from gtadb.model.network import Network


def trunk(network: Network) -> list[int]:
    """The positions of all components but those with no switch or source beyond them."""
    neighbours: dict[tuple[str, str], set[tuple[str, str]]] = defaultdict(set)
    anchors = set()
    for component in network:
        nodes = [(component.system, node) for node in component.nodes]
        for node in nodes[1:]:
            if node != nodes[0]:
                neighbours[node].add(nodes[0])
                neighbours[nodes[0]].add(node)
        if component.is_source or component.is_switch or component.operable or component.is_standby:
            anchors.update(nodes)
    leaves = [node for node, others in neighbours.items() if len(others) == 1]
    for leaf in leaves:
        if leaf not in anchors and leaf in neighbours and len(neighbours[leaf]) <= 1:
            for other in neighbours.pop(leaf):
                neighbours[other].remove(leaf)
                leaves.append(other)
    return [
        position
        for position, c in enumerate(network)
        if c.is_source
        or (len(set(c.nodes)) > 1 and all((c.system, node) in neighbours for node in c.nodes))
    ]

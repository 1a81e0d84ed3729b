"""Reduces a network to a plain graph of numbered nodes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import median

from gtadb.layout.geometry import Drawing, span
from gtadb.model.network import Network

SUPER_ROOT = -1
"""The imaginary node that is the parent of every root of a forest."""


class NodeGraph:
    """The nodes of a network, numbered from 0, and the edges between them.

    `neighbours[a][b]` is true if a closed component joins the two nodes, and false if only open
    ones do. `sources` has each node with a source, and whether any source there is on.
    """

    def __init__(self, network: Network) -> None:
        keys = dict.fromkeys((c.system, name) for c in network for name in c.nodes)
        self.number = {key: node for node, key in enumerate(keys)}
        self.systems: dict[str, list[int]] = {}
        for (system, _), node in self.number.items():
            self.systems.setdefault(system, []).append(node)
        self.neighbours: list[dict[int, bool]] = [{} for _ in keys]
        self.sources: dict[int, bool] = {}
        self.switches: set[tuple[int, int]] = set()
        for component in (c for c in network if c.nodes):
            a, *others = dict.fromkeys(self.number[component.system, n] for n in component.nodes)
            if component.is_source:
                self.sources[a] = component.on or self.sources.get(a, False)
            for b in others:
                closed = component.on or self.neighbours[a].get(b, False)
                self.neighbours[a][b] = self.neighbours[b][a] = closed
                if component.is_switch:
                    self.switches |= {(a, b), (b, a)}

    def subgraphs(
        self, nodes: Iterable[int], joins: Callable[[int, int], bool] = lambda a, b: True
    ) -> list[list[int]]:
        """Split `nodes` into connected sets, over the open or closed edges that `joins` allows."""
        left, subgraphs = dict.fromkeys(nodes), []
        for first in list(left):
            if first in left:
                del left[first]
                subgraph = [first]
                for node in subgraph:
                    for other in self.neighbours[node]:
                        if other in left and joins(node, other):
                            del left[other]
                            subgraph.append(other)
                subgraphs.append(sorted(subgraph))
        return subgraphs

    def edge_length(self, drawing: Drawing) -> float:
        """Return the median length of an edge in a drawing, or an estimate. It is never zero."""
        lengths = [
            length
            for a, point in drawing.items()
            for b in self.neighbours[a]
            if a < b and (length := abs(drawing.get(b, point) - point))
        ]
        return median(lengths) if lengths else span(drawing.values()) / (len(drawing) or 1) or 1.0


def bfs_forest(
    roots: Iterable[int], edges: Sequence[Iterable[int]] | Mapping[int, Iterable[int]]
) -> dict[int, int]:
    """Return the parent of each node in a breadth-first forest from `roots`, parents first."""
    parent = dict.fromkeys(roots, SUPER_ROOT)
    queue = list(parent)
    for node in queue:
        for other in edges[node]:
            if other not in parent:
                parent[other] = node
                queue.append(other)
    return parent

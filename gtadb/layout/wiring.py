"""A network as a plain graph of numbered nodes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import median

from gtadb.layout.plane import Drawing, span
from gtadb.model.network import Network

TOP = -1
"""The parent of every root."""


class Wiring:
    """`links[a][b]` says whether something closed joins two nodes; `sources`, whether one is on."""

    def __init__(self, network: Network) -> None:
        keys = dict.fromkeys((c.system, name) for c in network for name in c.nodes)
        self.number = {key: node for node, key in enumerate(keys)}
        self.systems: dict[str, list[int]] = {}
        for (system, _), node in self.number.items():
            self.systems.setdefault(system, []).append(node)
        self.links: list[dict[int, bool]] = [{} for _ in keys]
        self.sources: dict[int, bool] = {}
        self.switches: set[tuple[int, int]] = set()
        for component in (c for c in network if c.nodes):
            a, *others = dict.fromkeys(self.number[component.system, n] for n in component.nodes)
            if component.is_source:
                self.sources[a] = component.on or self.sources.get(a, False)
            for b in others:
                self.links[a][b] = self.links[b][a] = component.on or self.links[a].get(b, False)
                if component.is_switch:
                    self.switches |= {(a, b), (b, a)}

    def pieces(
        self, nodes: Iterable[int], joins: Callable[[int, int], bool] = lambda a, b: True
    ) -> list[list[int]]:
        """The sets of these nodes that are linked to one another, by open links too."""
        left, pieces = dict.fromkeys(nodes), []
        for first in list(left):
            if first in left:
                del left[first]
                piece = [first]
                for node in piece:
                    for other in self.links[node]:
                        if other in left and joins(node, other):
                            del left[other]
                            piece.append(other)
                pieces.append(sorted(piece))
        return pieces

    def step(self, drawing: Drawing) -> float:
        """The usual length of a link in a drawing, or a guess at it; never zero."""
        lengths = [
            length
            for a, point in drawing.items()
            for b in self.links[a]
            if a < b and (length := abs(drawing.get(b, point) - point))
        ]
        return median(lengths) if lengths else span(drawing.values()) / (len(drawing) or 1) or 1.0


def grow(
    roots: Iterable[int], links: Sequence[Iterable[int]] | Mapping[int, Iterable[int]]
) -> dict[int, int]:
    """The parent of each node in a breadth-first forest, parents first."""
    parent = dict.fromkeys(roots, TOP)
    queue = list(parent)
    for node in queue:
        for other in links[node]:
            if other not in parent:
                parent[other] = node
                queue.append(other)
    return parent

"""The feeder path of every vertex of a graph, from which all other traces follow."""

from __future__ import annotations

from collections import deque
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cached_property

from gtadb.graph.operators import Seq

ROOT = 0
"""The vertex that stands behind all sources."""


class Forest:
    """A spanning tree from ROOT that crosses as few `open` vertices as it can.

    It stays `within` the given vertices. `feeder` maps each vertex reached to the one that feeds
    it, feeders first. Further `roots` start trees of their own if nothing reaches them. Where some
    edges pass flow one way only, `outlets` gives the neighbours that each vertex can feed.
    """

    def __init__(
        self,
        neighbours: Sequence[Sequence[int]],
        open: Container[int] = (),
        within: Container[int] | None = None,
        roots: Iterable[int] = (),
        outlets: Sequence[Sequence[int]] | None = None,
    ) -> None:
        self.neighbours, self._outlets = neighbours, outlets or neighbours
        self.feeder: dict[int, int] = {}
        for root in (ROOT, *roots):
            if root not in self.feeder:
                self._grow(root, open, range(len(neighbours)) if within is None else within)

    def _grow(self, root: int, open: Container[int], within: Container[int]) -> None:
        feeder = self.feeder
        feeder[root] = ROOT
        near, beyond = deque([root]), deque[int]()
        while near or beyond:
            vertex = (near or beyond).popleft()
            for neighbour in self._outlets[vertex]:
                if neighbour not in feeder and neighbour in within:
                    feeder[neighbour] = vertex
                    (beyond if neighbour in open else near).append(neighbour)

    def __contains__(self, vertex: int) -> bool:
        return vertex in self.feeder

    def feeder_path(self, vertex: int) -> Iterator[int]:
        """A vertex and then its feeder path, up to its source."""
        while vertex != ROOT:
            yield vertex
            vertex = self.feeder[vertex]

    def downstream(self, vertex: int) -> Seq[int]:
        """A vertex and all that it feeds."""
        found = [vertex]
        for above in found:
            found += (v for v in dict.fromkeys(self.neighbours[above]) if self._feeds(above, v))
        return Seq(found)

    def between(self, start: int, end: int) -> list[int]:
        """The way along the tree from one vertex to another, with both."""
        up, down = [*self.feeder_path(start), ROOT], [*self.feeder_path(end), ROOT]
        while up and down and up[-1] == down[-1]:
            fork = up.pop()
            down.pop()
        return [*up, fork, *reversed(down)]

    @cached_property
    def source(self) -> dict[int, int]:
        """The reference source of each vertex."""
        source: dict[int, int] = {}
        for vertex, feeder in self.feeder.items():
            source[vertex] = vertex if feeder == ROOT else source[feeder]
        return source

    @cached_property
    def cotree(self) -> Seq[tuple[int, int]]:
        """The pairs of vertices that touch though neither feeds the other, both ways round."""
        return Seq(
            (vertex, other)
            for vertex in self.feeder
            for other in self.neighbours[vertex]
            if other in self and not self._feeds(vertex, other) and not self._feeds(other, vertex)
        )

    @cached_property
    def meshed(self) -> frozenset[int]:
        """The vertices that lie on a loop."""
        return frozenset(vertex for ends in self.cotree for vertex in self.between(*ends))

    def _feeds(self, above: int, below: int) -> bool:
        return below != ROOT and self.feeder.get(below) == above

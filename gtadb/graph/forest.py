"""Finds the feeder path of every vertex of a graph. The paper's other traces follow from those."""

from __future__ import annotations

from collections import deque
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Generic, NewType, TypeVar, cast

from gtadb.graph.operators import Seq

Part = NewType("Part", int)
"""The number of a vertex of a `Skeleton`: its root, a switchable element or a block."""
ROOT = Part(0)
"""The notional vertex that feeds all sources."""

V = TypeVar("V", bound=int)


class Forest(Generic[V]):
    """A spanning tree from ROOT that crosses as few `open` vertices as it can.

    The tree stays `within` the given vertices. `feeder` maps each vertex that it reaches to the
    vertex that feeds it, and lists feeders first. Further `roots` start trees of their own if
    nothing reaches them. Where some edges pass flow one way only, `outlets` gives the neighbours
    that each vertex can feed.
    """

    def __init__(
        self,
        neighbours: Sequence[Sequence[V]],
        open: Container[int] = (),
        within: Container[int] | None = None,
        roots: Iterable[V] = (),
        outlets: Sequence[Sequence[V]] | None = None,
    ) -> None:
        self.neighbours, self._outlets = neighbours, outlets or neighbours
        self.feeder: dict[V, V] = {}
        self._root = cast(V, ROOT)
        for root in (self._root, *roots):
            if root not in self.feeder:
                self._grow(root, open, range(len(neighbours)) if within is None else within)

    def _grow(self, root: V, open: Container[int], within: Container[int]) -> None:
        feeder = self.feeder
        feeder[root] = self._root
        near, beyond = deque([root]), deque[V]()
        while near or beyond:
            vertex = (near or beyond).popleft()
            for neighbour in self._outlets[vertex]:
                if neighbour not in feeder and neighbour in within:
                    feeder[neighbour] = vertex
                    (beyond if neighbour in open else near).append(neighbour)

    def __contains__(self, vertex: V) -> bool:
        return vertex in self.feeder

    def feeder_path(self, vertex: V) -> Iterator[V]:
        """Yield a vertex and then its feeder path trace, up to its reference source."""
        while vertex != ROOT:
            yield vertex
            vertex = self.feeder[vertex]

    def forward_until_brother(self, vertex: V) -> Seq[V]:
        """Return a vertex and all that it feeds: its forward trace, up to its brother."""
        found = [vertex]
        for above in found:
            found += (v for v in dict.fromkeys(self.neighbours[above]) if self._feeds(above, v))
        return Seq(found)

    def between(self, start: V, end: V) -> list[V]:
        """Return the path along the tree from one vertex to another, including both."""
        up, down = [*self.feeder_path(start), self._root], [*self.feeder_path(end), self._root]
        while up and down and up[-1] == down[-1]:
            fork = up.pop()
            down.pop()
        return [*up, fork, *reversed(down)]

    @cached_property
    def reference_source(self) -> dict[V, V]:
        """The source at the end of each vertex's feeder path."""
        source: dict[V, V] = {}
        for vertex, feeder in self.feeder.items():
            source[vertex] = vertex if feeder == ROOT else source[feeder]
        return source

    @cached_property
    def adjacent(self) -> Seq[tuple[V, V]]:
        """The adjacent trace: pairs that touch though neither feeds the other, both ways round."""
        return Seq(
            (vertex, other)
            for vertex in self.feeder
            for other in self.neighbours[vertex]
            if other in self and not self._feeds(vertex, other) and not self._feeds(other, vertex)
        )

    @cached_property
    def meshed(self) -> frozenset[V]:
        """The vertices that lie on a loop."""
        return frozenset(vertex for ends in self.adjacent for vertex in self.between(*ends))

    def _feeds(self, above: V, below: V) -> bool:
        return below != ROOT and self.feeder.get(below) == above

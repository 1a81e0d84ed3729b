"""The failed zone, and the switches that keep it dead."""

from __future__ import annotations

from collections.abc import Iterable, Set

from gtadb.graph.forest import ROOT
from gtadb.graph.service import joined, survivors
from gtadb.graph.skeleton import Skeleton


class Isolation:
    """What the `failed` components take with them, where only `operable` links can be moved.

    `zone` is the parts that must stay dead and `boundary` the links that join it to the rest,
    sources among them. `opened` is those that isolation alone must open, and `served` what has
    service then. A failed pipe with a valve at each end is its own zone and boundary.
    """

    def __init__(
        self,
        skeleton: Skeleton,
        failed: Iterable[int],
        operable: Set[int],
        closed: Set[int],
        running: Set[int],
    ) -> None:
        self._skeleton, neighbours = skeleton, skeleton.neighbours
        sources = {link for link in neighbours[ROOT] if len(neighbours[link]) > 1}
        parts = list(dict.fromkeys(skeleton.part_of[position] for position in failed))
        self.failed_links = frozenset(part for part in parts if part in skeleton.elements)
        shut = {link for link in self.failed_links if skeleton.component(link).shuts_ends}
        zone, parts = set(parts), [part for part in parts if part not in shut]
        for part in parts:
            for other in neighbours[part]:
                divides = other in skeleton.elements and (
                    other in operable or other in sources or other not in closed
                )
                if other not in zone and other != ROOT and not divides:
                    zone.add(other)
                    parts.append(other)
        self.zone = frozenset(zone)
        self.boundary = frozenset(
            link
            for block in zone
            if block not in skeleton.elements
            for link in neighbours[block]
            if link in sources or (link not in zone and not zone.issuperset(neighbours[link]))
        ).union(shut)
        working = closed - self.failed_links - self.boundary
        self.served = survivors(skeleton, working, running)
        self.opened = self.leaks(closed, self.served)

    def leaks(self, closed: Set[int], served: frozenset[int]) -> frozenset[int]:
        """The `closed` links of the boundary that have a closed path to a source that is on."""
        skeleton = self._skeleton
        live = joined(skeleton, closed - self.boundary, served)
        return frozenset(
            link
            for link in self.boundary & closed
            if not live.isdisjoint(skeleton.neighbours[link])
        )

"""Finds the failed zone, and the switches that keep it de-energised."""

from __future__ import annotations

from collections.abc import Iterable, Set

from gtadb.graph.forest import ROOT, Part
from gtadb.graph.service import joined, survivors
from gtadb.graph.skeleton import Skeleton
from gtadb.model.network import Position


class Isolation:
    """The isolation of the `failed` components, if only the `operable` elements can be moved.

    `closed` holds the elements that are on before the failure, and `running` the parts that have
    service then.

    `zone` holds the parts that must stay without service. `boundary` holds the elements that join
    the zone to the rest, including any sources. `opened` holds the boundary elements that isolation
    alone must open, and `served` the parts that have service afterwards. A failed pipe with a valve
    at each end is its own zone and boundary.
    """

    def __init__(
        self,
        skeleton: Skeleton,
        failed: Iterable[Position],
        operable: Set[Part],
        closed: Set[Part],
        running: Set[Part],
    ) -> None:
        self._skeleton, neighbours = skeleton, skeleton.neighbours
        sources = {element for element in neighbours[ROOT] if len(neighbours[element]) > 1}
        parts = list(dict.fromkeys(skeleton.part_of[position] for position in failed))
        self.failed_elements = frozenset(part for part in parts if part in skeleton.elements)
        shut = {
            element for element in self.failed_elements if skeleton.component(element).shuts_ends
        }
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
            element
            for block in zone
            if block not in skeleton.elements
            for element in neighbours[block]
            if element in sources
            or (element not in zone and not zone.issuperset(neighbours[element]))
        ).union(shut)
        working = closed - self.failed_elements - self.boundary
        self.served = survivors(skeleton, working, running)
        self.opened = self.leaks(closed, self.served)

    def leaks(self, closed: Set[Part], served: frozenset[Part]) -> frozenset[Part]:
        """Return the `closed` boundary elements that have a closed path to a source that is on."""
        skeleton = self._skeleton
        live = joined(skeleton, closed - self.boundary, served)
        return frozenset(
            element
            for element in self.boundary & closed
            if not live.isdisjoint(skeleton.neighbours[element])
        )

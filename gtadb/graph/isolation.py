"""Finds the failed zone and the work zones, and the switches that keep them de-energised."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set

from gtadb.graph.forest import ROOT, Part
from gtadb.graph.service import joined, survivors
from gtadb.graph.skeleton import Skeleton
from gtadb.model.network import Position


class Isolation:
    """The isolation of the `failed` components, and of those under `work`.

    Only the `operable` elements can be moved. `closed` holds the elements that are on before the
    isolation, and `running` the parts that have service then.

    `zone` holds the parts that must stay without service. `boundary` holds the elements that join
    the zone to the rest, including any sources. `opened` holds the boundary elements that isolation
    alone must open, and `served` the parts that keep service throughout. A failed pipe with a valve
    at each end is its own zone and boundary.

    All these include the `work_zone` and its `work_boundary`, every element of which must be open,
    whatever lies behind it.
    """

    def __init__(
        self,
        skeleton: Skeleton,
        failed: Sequence[Position],
        operable: Set[Part],
        closed: Set[Part],
        running: Set[Part],
        work: Sequence[Position] = (),
    ) -> None:
        self._skeleton, neighbours = skeleton, skeleton.neighbours
        self._sources = {element for element in neighbours[ROOT] if len(neighbours[element]) > 1}
        self._operable, self._closed = operable, closed
        self._worked_on = {skeleton.part_of[position] for position in work}
        self.work_zone = self.work_boundary = frozenset[Part]()
        for position in work:
            zone, boundary = self._around([position])
            self.work_zone |= zone
            self.work_boundary |= boundary | self._inside(zone, boundary)
        zone, boundary = self._around(failed)
        self.zone, self.boundary = zone | self.work_zone, boundary | self.work_boundary
        parts = (skeleton.part_of[position] for position in (*failed, *work))
        self.failed_elements = frozenset(part for part in parts if part in skeleton.elements)
        """The elements that are out of service themselves, having failed or being worked on."""
        working = closed - self.failed_elements - self.boundary
        self.served = survivors(skeleton, working, running)
        self.opened = self.leaks(closed, self.served) | (self.work_boundary & closed)

    def leaks(self, closed: Set[Part], served: frozenset[Part]) -> frozenset[Part]:
        """Return the `closed` boundary elements that have a closed path to a source that is on."""
        skeleton = self._skeleton
        if not (shut := self.boundary & closed):
            return frozenset()
        live = joined(skeleton, closed - self.boundary, served)
        return frozenset(e for e in shut if not live.isdisjoint(skeleton.neighbours[e]))

    def _inside(self, zone: Set[Part], boundary: Set[Part]) -> set[Part]:
        """Return the elements in or at a work zone that must be off, besides its boundary.

        They are every pump, since it would start when its power came back, and each generator that
        can be turned off. A load-break switch in the zone opens to unload any disconnectors.
        """
        skeleton, found = self._skeleton, set[Part]()
        unloads = not skeleton.no_load_break.isdisjoint(boundary)
        near = {each for part in zone for each in (part, *skeleton.neighbours[part])}
        for element in near.intersection(skeleton.elements):
            c, is_operable = skeleton.component(element), element in self._operable
            if c.kind == "pump":
                is_needed = element in zone or is_operable
            elif c.generates:
                is_needed = is_operable or (c.operable and element in self._worked_on)
            else:
                is_needed = unloads and is_operable and c.breaks_load and element in self._worked_on
            if is_needed:
                found.add(element)
        return found

    def _around(self, positions: Iterable[Position]) -> tuple[frozenset[Part], frozenset[Part]]:
        """Return the parts that nothing divides from some components, and their boundary."""
        skeleton, sources, neighbours = self._skeleton, self._sources, self._skeleton.neighbours
        parts = {skeleton.part_of[position] for position in positions}
        shut = {p for p in parts if p in skeleton.elements and skeleton.component(p).shuts_ends}
        zone = shut | skeleton.enclosure(parts - shut, self._closed, self._operable | sources)[0]
        boundary = frozenset(
            element
            for block in zone
            if block not in skeleton.elements
            for element in neighbours[block]
            if element in sources
            or (element not in zone and not zone.issuperset(neighbours[element]))
        )
        return frozenset(zone), boundary | shut

"""The study area: the areas of a large model that a plan must look at (docs/internals/scale.md)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Set
from dataclasses import replace
from functools import cached_property

from gtadb.graph.areas import Area, Areas
from gtadb.model.component import Component
from gtadb.model.figures import Elsewhere
from gtadb.model.network import Network, Position
from gtadb.model.scenario import Scenario
from gtadb.planning.areas.base_case import BaseCases
from gtadb.planning.rules.study import Study
from gtadb.planning.switching.stage import Progress

MOST_SWITCHES = 200
"""A model with no more switches than this is planned whole."""


def affected_area(network: Network, scenario: Scenario, say: Progress) -> StudyArea | None:
    """Return the areas that failures or reported positions touch, and those that are not settled.

    Return None if the model is to be planned whole.
    """
    if not network.normal.derived(_is_worth_dividing):
        return None
    base_cases = BaseCases.of(network.normal, scenario, say)
    touched = {area for position in scenario.changed for area in base_cases.areas.touched(position)}
    return StudyArea(base_cases, scenario, touched | base_cases.unsettled)


def affected_study(network: Network, scenario: Scenario) -> tuple[Study, list[str]]:
    """Return a study of all that the failures can reach, and the unserved loads outside it."""
    if not (area := affected_area(network, scenario, lambda text: None)):
        return Study(network, scenario), []
    outside = area.base_cases.outside(area.areas, scenario.elsewhere)
    return area.study(), [load.load for load in outside.unserved]


class StudyArea:
    """A set of areas that can be planned apart from the rest of a model.

    It includes every area that depends on it, and every area with something that it needs and that
    lacks service. So no switching within it has an effect outside. It reaches `hops` ties beyond
    the affected areas. Its `outer_ties` lead further, and stay open.
    """

    def __init__(
        self, base_cases: BaseCases, scenario: Scenario, areas: Iterable[Area], hops: int = 0
    ) -> None:
        self.base_cases, self.scenario, self.hops = base_cases, scenario, hops
        self._all, found = base_cases.areas, set(areas)
        reached = list(found)
        for area in reached:
            new = {*self._dependents(area), *self._lacking(area)} - found
            found |= new
            reached += new
        self.areas = frozenset(found)

    @cached_property
    def outer_ties(self) -> frozenset[Position]:
        ties = (tie for area in self.areas for tie in self._ties(area))
        return frozenset(tie for tie in ties if not self._all.across[tie] <= self.areas)

    @cached_property
    def is_small(self) -> bool:
        components = self._all.network.components
        return _is_small(components[p] for area in self.areas for p in self._all.members[area])

    def operations_to_leave(self, restoring: Set[str]) -> int:
        """Return the fewest operations that a plan would need to reach outside the study area.

        Such a plan closes a tie into each ring of areas, and one out of the last ring. In a radial
        system, each tie except the first also needs a switch to be opened. The first tie is not
        counted in a system that is `restoring` load through a tie anyway.
        """
        network = self._all.network
        return min(
            self.hops * (2 if network.system_kinds[system].radial else 1)
            + (system not in restoring)
            for system in {network.components[tie].system for tie in self.outer_ties}
        )

    def wider(self) -> StudyArea:
        """Add one more ring of live areas, and any other areas on the way to them."""
        found, ties = set(self.areas), list(self.outer_ties)
        for tie in ties:
            for area in self._all.across[tie] - found:
                found.add(area)
                if area not in self.base_cases.live:
                    ties += self._ties(area)
        return StudyArea(self.base_cases, self.scenario, found, self.hops + 1)

    def whole(self) -> StudyArea | None:
        """Add all the areas that ties can reach. Return None if the result is not small."""
        area = self
        while area.outer_ties and area.is_small:
            area = area.wider()
        return area if area.is_small else None

    def apart(self, hops: int) -> Iterator[StudyArea]:
        """Yield the separate outages: those that do not meet even when each is `hops` wider."""
        outer = self
        for _ in range(hops):
            outer = outer.wider()
        left = set(outer.areas)
        for first in sorted(self.areas):
            if first in left:
                left.remove(first)
                reached = [first]
                for area in reached:
                    new = left.intersection(self._neighbours(area))
                    left -= new
                    reached += new
                yield StudyArea(self.base_cases, self.scenario, self.areas.intersection(reached))

    def study(self) -> Study:
        """Study these areas as a network of their own, in which loads keep their shares."""
        whole, given = self._all.network, self.scenario
        positions, network = self._all.cut(self.areas)
        local = {position: Position(index) for index, position in enumerate(positions)}
        scenario = replace(
            given,
            locked=given.locked | self.outer_ties,
            elsewhere=Elsewhere(given.elsewhere.systems or whole.systems, (), given.demand(whole)),
        )
        return Study(network, scenario.within(local))

    def _ties(self, area: Area) -> Iterator[Position]:
        """Yield the ties of an area that a plan may close.

        A shut pipe with assumed valves counts, because those become operable beside a failure.
        """
        for tie in self._all.ties[area]:
            component = self._all.network.components[tie]
            if self.scenario.may_operate(tie, component) or component.shuts_ends:
                yield tie

    def _dependents(self, area: Area) -> Iterable[Area]:
        return self._all.dependents.get(area, ())

    def _lacking(self, area: Area) -> Iterator[Area]:
        """Yield the areas of whatever an area depends on that has no service."""
        return (
            self._all.of[p]
            for p in self._all.needs.get(area, ())
            if p in self.base_cases.without_service
        )

    def _neighbours(self, area: Area) -> Iterator[Area]:
        yield from self._dependents(area)
        yield from (self._all.of[need] for need in self._all.needs.get(area, ()))
        yield from (other for tie in self._all.ties[area] for other in self._all.across[tie])


def _is_small(components: Iterable[Component]) -> bool:
    return sum(component.operable for component in components) <= MOST_SWITCHES


def _is_worth_dividing(network: Network) -> bool:
    """Return False if a model is small, or if one area is nearly all of it."""
    if _is_small(network):
        return False
    return max(map(len, network.derived(Areas).members)) <= 0.8 * len(network)

"""The areas of a large model that a plan must look at (docs/internals/scale.md)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Set
from dataclasses import replace
from functools import cached_property

from gtadb.graph.areas import Areas
from gtadb.graph.end_valves import with_end_valves
from gtadb.model.component import Component
from gtadb.model.figures import Elsewhere
from gtadb.model.network import Network
from gtadb.model.scenario import Scenario
from gtadb.planning.areas.base_case import Standing
from gtadb.planning.rules.supply import Supply

MOST_SWITCHES = 200
"""What has no more than this is planned whole."""


def affected(network: Network, scenario: Scenario, say: Callable[[str], object]) -> Vicinity | None:
    """The areas that the failures reach, with the unsettled; None if the model is taken whole."""
    if not network.derived(_is_worth_dividing):
        return None
    standing = Standing.of(network, scenario, say)
    failed = {area for position in scenario.failed for area in standing.areas.touched(position)}
    return Vicinity(standing, scenario, failed | standing.unsettled)


class Vicinity:
    """Some areas, all that depends on them, and whatever they need that has no service.

    So nothing that is switched within can be felt outside. It takes in all that is `hops` ties from
    the affected areas. Its `frontier` is the ties that lead further, which stay open.
    """

    def __init__(
        self, standing: Standing, scenario: Scenario, areas: Iterable[int], hops: int = 0
    ) -> None:
        self.standing, self.scenario, self.hops = standing, scenario, hops
        self._all, found = standing.areas, set(areas)
        reached = list(found)
        for area in reached:
            new = {*self._dependents(area), *self._lacking(area)} - found
            found |= new
            reached += new
        self.areas = frozenset(found)

    @cached_property
    def frontier(self) -> frozenset[int]:
        ties = (tie for area in self.areas for tie in self._ties(area))
        return frozenset(tie for tie in ties if not self._all.across[tie] <= self.areas)

    @cached_property
    def is_small(self) -> bool:
        components = self._all.network.components
        return _is_small(components[p] for area in self.areas for p in self._all.members[area])

    def detour(self, restoring: Set[str]) -> int:
        """The fewest operations that a plan spends on reaching outside.

        It closes a tie into each ring and out of the last. In a radial system, each but the
        first needs a switch opened too. The first is free in a system that is `restoring` anyway.
        """
        network = self._all.network
        return min(
            self.hops * (2 if system in network.electric_systems else 1) + (system not in restoring)
            for system in {network.components[tie].system for tie in self.frontier}
        )

    def wider(self) -> Vicinity:
        """With one more ring of live areas, and the dead ones on the way to those."""
        found, ties = set(self.areas), list(self.frontier)
        for tie in ties:
            for area in self._all.across[tie] - found:
                found.add(area)
                if area not in self.standing.live:
                    ties += self._ties(area)
        return Vicinity(self.standing, self.scenario, found, self.hops + 1)

    def whole(self) -> Vicinity | None:
        """With all that ties can reach, if that is small."""
        vicinity = self
        while vicinity.frontier and vicinity.is_small:
            vicinity = vicinity.wider()
        return vicinity if vicinity.is_small else None

    def apart(self, hops: int) -> Iterator[Vicinity]:
        """Its separate outages: those that do not meet even when each is `hops` wider."""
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
                yield Vicinity(self.standing, self.scenario, self.areas.intersection(reached))

    def supply(self) -> Supply:
        """Of these areas as a network of their own, in which loads keep their shares."""
        whole, given = self._all.network, self.scenario
        positions, network = self._all.cut(self.areas)
        scenario = replace(
            given,
            failed=tuple(_among(positions, set(given.failed))),
            locked=frozenset((*_among(positions, given.locked), *_among(positions, self.frontier))),
            elsewhere=Elsewhere(given.elsewhere.systems or whole.systems, (), given.demand(whole)),
        )
        return Supply(with_end_valves(network, scenario), scenario)

    def _ties(self, area: int) -> Iterator[int]:
        """Those that a plan may close. A pipe's assumed valves are operable beside a failure."""
        for tie in self._all.ties[area]:
            component = self._all.network.components[tie]
            if self.scenario.may_operate(tie, component) or component.shuts_ends:
                yield tie

    def _dependents(self, area: int) -> Iterable[int]:
        return self._all.dependents.get(area, ())

    def _lacking(self, area: int) -> Iterator[int]:
        return (self._all.of[p] for p in self._all.needs.get(area, ()) if p in self.standing.dark)

    def _neighbours(self, area: int) -> Iterator[int]:
        yield from self._dependents(area)
        yield from (self._all.of[need] for need in self._all.needs.get(area, ()))
        yield from (other for tie in self._all.ties[area] for other in self._all.across[tie])


def _among(positions: Iterable[int], chosen: Set[int]) -> Iterator[int]:
    return (local for local, position in enumerate(positions) if position in chosen)


def _is_small(components: Iterable[Component]) -> bool:
    return sum(component.operable for component in components) <= MOST_SWITCHES


def _is_worth_dividing(network: Network) -> bool:
    """Not if one area is nearly all of it."""
    if _is_small(network):
        return False
    return max(map(len, network.derived(Areas).members)) <= 0.8 * len(network)

"""How each area of a large model stands before any failure, so that a plan can leave it out."""

from __future__ import annotations

import threading
from collections.abc import Callable, Set

from cachetools import LRUCache

from gtadb.graph.areas import Areas
from gtadb.model.errors import ConvergenceError
from gtadb.model.figures import Figures
from gtadb.model.network import Network
from gtadb.model.plan import Unserved
from gtadb.model.scenario import Scenario
from gtadb.planning.results.figures import measure, solve_all
from gtadb.planning.results.reasons import explain
from gtadb.planning.rules.check import Check, Verdict
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.supply import Supply

_TERMS_KEPT = 4


class Standing:
    """An area is *settled* if no plan could have business there, but for a failure.

    Each is solved alone, as if all that it needs of others had service. Where that turns out to be
    untrue, it is unsettled.
    """

    def __init__(self, areas: Areas, terms: Scenario, say: Callable[[str], object]) -> None:
        self.areas = areas
        self.figures: dict[int, Figures] = {}
        """Those of each settled area."""
        self.unserved: dict[int, list[Unserved]] = {}
        self.dark: set[int] = set()
        """The components without service."""
        self.live: set[int] = set()
        """The areas in which all that is on has service."""
        for area in range(len(areas)):
            say(f"solving the normal state of area {area + 1:,} of {len(areas):,}")
            self._solve(area, terms)
        for area, needs in areas.needs.items():
            if not needs.isdisjoint(self.dark) and self._lacks(area):
                self.figures.pop(area, None)
        self.unsettled = frozenset(range(len(areas))).difference(self.figures)
        self.served = frozenset(
            load.id
            for position, load in enumerate(areas.network)
            if load.is_load and position not in self.dark and areas.of[position] in self.figures
        )
        """The loads of settled areas that have service."""

    @classmethod
    def of(cls, network: Network, scenario: Scenario, say: Callable[[str], object]) -> Standing:
        """Worked out once for a network and its limits, whatever fails and whatever is locked."""
        s, (known, lock) = scenario, network.derived(_known)
        terms = s.mission, s.rating, s.vmin, s.vmax, s.pmin, s.pmax
        with lock:
            if terms not in known:
                alone = Scenario((), frozenset(), False, *terms)
                known[terms] = cls(network.derived(Areas), alone, say)
            return known[terms]

    def unserved_outside(self, areas: Set[int]) -> list[Unserved]:
        return [load for a, loads in self.unserved.items() if a not in areas for load in loads]

    def _solve(self, area: int, terms: Scenario) -> None:
        positions, network = self.areas.cut({area})
        supply = Supply(network, terms)
        has = zip(positions, network, supply.has_service(supply.normal), strict=True)
        dark = {position: component for position, component, served in has if not served}
        self.dark.update(dark)
        on = [component for component in dark.values() if component.on]
        if not on and supply.normal.served.intersection(supply.skeleton.elements):
            self.live.add(area)
        if self.areas.ties[area] and any(component.is_load for component in on):
            return  # a path may come from a neighbour
        try:
            study = Study(supply)
        except ConvergenceError:
            return
        if (unserved := beyond_help(study)) is not None:
            self.figures[area] = normal_figures(study)
            if unserved:
                self.unserved[area] = unserved

    def _lacks(self, area: int) -> bool:
        """Whether something that was taken to have service lacks one of its needs."""
        network = self.areas.network

        def has(id: str) -> bool:
            return network.position(id) not in self.dark

        running = (network.components[p] for p in self.areas.members[area] if p not in self.dark)
        return not all(
            all(map(has, c.needs_all)) and (not c.needs_any or any(map(has, c.needs_any)))
            for c in running
        )


def beyond_help(study: Study) -> list[Unserved] | None:
    """The loads that lack service with no failure; None if a plan might change anything."""
    check, unserved = Check.from_normal(study), []
    for load in explain(check, check.isolated):
        if load.reason != ("no-path" if study.network[load.load].on else "off"):
            return None
        unserved.append(load)
    return None if check.isolated.violations or study.reversed_normally else unserved


def normal_figures(study: Study) -> Figures:
    normal = Verdict.before_failure(study)
    return measure(study, solve_all(study, normal), normal, normal.loads)


def _known(network: Network) -> tuple[LRUCache[tuple[object, ...], Standing], threading.Lock]:
    return LRUCache(_TERMS_KEPT), threading.Lock()

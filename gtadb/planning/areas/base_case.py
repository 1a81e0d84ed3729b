"""The base case: how a piece of a model stands before any failure.

A piece is *settled* if it breaks no rule and has no load that a plan could restore. A plan for a
failure elsewhere then leaves it out, and reports its figures as they are. The pieces are the areas
of a model in memory, and the connected models in the database.
"""

from __future__ import annotations

import threading
from collections.abc import Set
from dataclasses import replace
from functools import cached_property

from cachetools import LRUCache

from gtadb.graph.areas import Area, Areas
from gtadb.model.errors import ConvergenceError
from gtadb.model.figures import Elsewhere, Figures
from gtadb.model.network import Network, Position
from gtadb.model.options import DEFAULTS
from gtadb.model.plan import Unserved
from gtadb.model.scenario import Scenario
from gtadb.planning.results.figures import measure
from gtadb.planning.results.reasons import explain
from gtadb.planning.rules.check import Check, CheckedState
from gtadb.planning.rules.study import Study
from gtadb.planning.switching.stage import Progress

_SCENARIOS_KEPT = 4


class BaseCase:
    """One piece of a model, solved in its normal state."""

    def __init__(self, study: Study) -> None:
        self.study, self.served = study, study.supply.has_service(study.normal)

    @cached_property
    def unserved(self) -> list[Unserved] | None:
        """The loads that lack service, with their reasons, or None if the piece is not settled."""
        study, unserved = self.study, []
        try:
            check = Check(study)
            for load in explain(check, check.isolated):
                if load.reason != ("no-path" if study.network[load.load].on else "off"):
                    return None
                unserved.append(load)
        except ConvergenceError:
            return None
        return None if check.isolated.violations or study.reversed_normally else unserved

    def figures(self) -> Figures:
        normal = CheckedState.unchecked(
            self.study, self.study.supply.closed, self.study.supply.present
        )
        solutions = self.study.flows.solve_all(normal.conditions)
        return measure(self.study, solutions, normal, normal.loads)

    def voltages(self) -> tuple[float, float] | None:
        """Return the lowest and the highest voltage across any load, per unit."""
        conditions, found = self.study.supply.conditions(self.study.normal.drawing), list[float]()
        for solution in self.study.flows.solve_all(conditions).values():
            loads, low, high = solution.levels()
            active = conditions.active[loads]
            found += (*low[active].tolist(), *high[active].tolist())
        return (min(found), max(found)) if found else None


class BaseCases:
    """The base case of each area of a large model.

    Each area is solved alone, as if all that it needs of others had service. Where that turns out
    to be untrue, the area is not settled.
    """

    def __init__(self, areas: Areas, scenario: Scenario, say: Progress) -> None:
        self.areas = areas
        self._figures: dict[Area, Figures] = {}  # of the settled areas
        self._unserved: dict[Area, list[Unserved]] = {}
        self.without_service: set[Position] = set()
        self.live: set[Area] = set()
        """The areas in which everything that is on has service."""
        for area in areas:
            say(f"solving the normal state of area {area + 1:,} of {len(areas.members):,}")
            self._solve(area, scenario)
        for area, needs in areas.needs.items():
            if not needs.isdisjoint(self.without_service) and self._lacks_a_need(area):
                self._figures.pop(area, None)
        self.unsettled = frozenset(areas).difference(self._figures)
        self._served = frozenset(
            load.id
            for p, load in areas.network.numbered()
            if load.is_load and p not in self.without_service and areas.of[p] in self._figures
        )

    @classmethod
    def of(cls, network: Network, scenario: Scenario, say: Progress) -> BaseCases:
        """Return the base cases, solved once for each set of limits and operating point."""
        limits = ("mission", "rating", "vmin", "vmax", "pmin", "pmax")
        options = replace(DEFAULTS, **{name: getattr(scenario.options, name) for name in limits})
        key, (known, lock) = Scenario(options, point=scenario.point), network.derived(_known)
        with lock:
            if key not in known:
                known[key] = cls(network.derived(Areas), key, say)
            return known[key]

    def outside(self, studied: Set[Area], elsewhere: Elsewhere) -> Elsewhere:
        """Return `elsewhere` with the figures and loads of all areas that are not `studied`."""
        figures = (each for area, each in self._figures.items() if area not in studied)
        unserved = [
            x for area, loads in self._unserved.items() if area not in studied for x in loads
        ]
        return replace(
            elsewhere,
            figures=(*elsewhere.figures, *figures),
            served=self._served,
            unserved=unserved,
        )

    def _solve(self, area: Area, scenario: Scenario) -> None:
        """Solve one area alone, and record its figures if it is settled."""
        positions, network = self.areas.cut({area})
        base = BaseCase(study := Study(network, scenario))
        has = zip(positions, network, base.served, strict=True)
        lacking = {position: component for position, component, served in has if not served}
        self.without_service.update(lacking)
        on = [component for component in lacking.values() if component.on]
        if not on and study.normal.served.intersection(study.skeleton.elements):
            self.live.add(area)
        if self.areas.ties[area] and any(component.is_load for component in on):
            return  # the area is not settled, because a neighbour may be able to supply it
        if base.unserved is not None:
            self._figures[area] = base.figures()
            if base.unserved:
                self._unserved[area] = base.unserved

    def _lacks_a_need(self, area: Area) -> bool:
        """Return whether something that was taken to have service lacks one of its needs."""
        network, lacking = self.areas.network, self.without_service

        def has(id: str) -> bool:
            return network.position(id) not in lacking

        running = (network.components[p] for p in self.areas.members[area] if p not in lacking)
        return not all(
            all(map(has, c.needs_all)) and (not c.needs_any or any(map(has, c.needs_any)))
            for c in running
        )


def _known(network: Network) -> tuple[LRUCache[Scenario, BaseCases], threading.Lock]:
    """Return the cache of a network's base cases, and the lock that guards it."""
    return LRUCache(_SCENARIOS_KEPT), threading.Lock()

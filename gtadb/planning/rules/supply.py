"""Works out who has service, in networks where that can also depend on pressure."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from functools import cached_property
from typing import NamedTuple

from gtadb.graph.forest import Part
from gtadb.graph.isolation import Isolation
from gtadb.graph.phases import Wiring
from gtadb.graph.protection import tripped, worth_reclosing
from gtadb.graph.service import spread, survivors
from gtadb.graph.skeleton import Skeleton
from gtadb.model.errors import ConvergenceError, InputError
from gtadb.model.network import Network, Position
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.flows import Conditions, Flows


class Service(NamedTuple):
    """The parts that have service in one state, and the loads that are short of pressure."""

    kept: frozenset[Part]  # the parts that have had service throughout
    served: frozenset[Part]
    # The served parts, and the loads that lack pressure or a phase but draw what they can.
    drawing: frozenset[Part]
    low_pressure: Mapping[Position, float]  # the metres of head at each such load

    def meet(self, other: Service) -> Service:
        """Return this service without what the other one lacks."""
        low_pressure = {**other.low_pressure, **self.low_pressure}
        return self._replace(served=self.served & other.served, low_pressure=low_pressure)


class Supply:
    """Works out the service in any state of a network, and holds the `normal` and `present` ones.

    A load that is short of pressure has no service, and that loss spreads to whatever depends on
    it. For example, it may spread from cooling water to a generator, and from there to a pump.
    """

    def __init__(self, network: Network, scenario: Scenario) -> None:
        self.network, self.scenario = network, scenario
        self.skeleton = skeleton = network.derived(Skeleton)
        self.flows = Flows(network, scenario, lambda: self.conditions(self.normal.drawing))
        self.pressurised = bool(self.flows.solvers.pressurised)
        self.on_dead_phase = self._elements(network.derived(Wiring).on_dead_phase)
        """The elements that are loads on a missing phase, and so never have service."""
        normally = skeleton.normally_closed
        self.normal = self.present = self.service(normally, normally, None, {})
        self.closed = reported = self._moved(normally, scenario.present)
        """The elements that are on at present."""
        if reported != normally:
            # What is reported to be on is taken to run, even in a circle that cannot start itself.
            self.present = self.service(reported, reported, None, {})
        if scenario.switched:
            self.closed = self._moved(reported, scenario.switched)
            self.present = self.after(self.present, reported, self.closed)

    def conditions(self, drawing: Set[Part]) -> Conditions:
        """Return the conditions of a flow through the `drawing` parts, with no regulator locked."""
        return Conditions(self.skeleton.mask(drawing), frozenset(), self.scenario.point)

    def service(
        self,
        closed: Set[Part],
        unopened: Set[Part],
        running: Set[Part] | None,
        low_pressure: Mapping[Position, float],
    ) -> Service:
        """Return what the `closed` elements serve, given that the `unopened` were on throughout.

        `running` and `low_pressure` describe the state before. A load that was short of pressure is
        taken to stay so until a flow shows otherwise. So a circular dependency that runs through
        pressure cannot start itself either.
        """
        skeleton = self.skeleton
        short, seen = self._elements(low_pressure) | self.on_dead_phase, []
        while True:
            kept = survivors(skeleton, unopened - short, running)
            served = spread(skeleton, closed - short, kept)
            drawing = served.union(e for e in short & closed if self._is_fed(e, served))
            if not self.pressurised:
                return Service(kept, served, drawing, {})
            low_pressure = self.flows.short_of_pressure(self.conditions(drawing))
            now = self._elements(low_pressure) | self.on_dead_phase
            seen.append(short)
            # A load whose service would come and go for ever counts as having none.
            if len(seen) > len(set(seen)):
                now |= short
            if now == short:
                return Service(kept, served, drawing, low_pressure)
            short = now

    def after(self, before: Service, was_closed: Set[Part], closed: Set[Part]) -> Service:
        """Return the service after some switching, with all opening done before any closing."""
        return self.service(closed, closed & was_closed, before.served, before.low_pressure)

    @cached_property
    def tripped(self) -> frozenset[Part]:
        """The protective devices that the failures open."""
        return tripped(self.skeleton, self.scenario.failed, self.closed, self.scenario.stuck)

    @cached_property
    def after_trip(self) -> Service:
        """The service once protection has tripped, and before any step."""
        closed = self.closed - self.tripped
        return self.after(self.present, self.closed, closed) if self.tripped else self.present

    def reclosed(self, operable: Set[Part]) -> frozenset[Part]:
        """Return the elements that are on at present, less the tripped devices that stay open.

        A tripped device stays open if it is not `operable`, or if isolation leaves it no load.
        """
        if not self.tripped:
            return self.closed
        closed = self.closed - (self.tripped - operable)
        isolation = self.isolation(operable, closed, self.after_trip.served)
        healthy = closed - isolation.boundary - isolation.zone
        return (closed - self.tripped) | worth_reclosing(self.skeleton, self.tripped, healthy)

    def isolation(self, operable: Set[Part], closed: Set[Part], running: Set[Part]) -> Isolation:
        """Return the isolation of the failures and the work zones from a state."""
        scenario = self.scenario
        return Isolation(self.skeleton, scenario.failed, operable, closed, running, scenario.work)

    def isolated(self) -> tuple[Isolation, Service]:
        """Trip, isolate and reclose from the present state, and restore nothing else."""
        operable, present = self.skeleton.operable(self.scenario), self.after_trip
        isolation = self.isolation(operable, closed := self.reclosed(operable), present.served)
        working = closed - isolation.boundary - isolation.failed_elements
        return isolation, self.service(working, working, isolation.served, present.low_pressure)

    def has_service(self, service: Service) -> list[bool]:
        """Return whether each component of the network has service."""
        mask = self.skeleton.mask(service.served)
        mask[[*service.low_pressure, *self.network.derived(Wiring).on_dead_phase]] = False
        return list(mask.tolist())

    def loads_without(self, service: Service) -> list[str]:
        """Return the ids of the loads and missions that have no service."""
        pairs = zip(self.network, self.has_service(service), strict=True)
        return [component.id for component, has in pairs if component.is_load and not has]

    def lost(self, before: Service, after: Service) -> list[str]:
        """Return the ids of the components that had service before, and have none after."""
        pairs = zip(self.network, self.has_service(before), self.has_service(after), strict=True)
        return [component.id for component, had, has in pairs if had and not has]

    def lost_since_failure(self, after: Service) -> list[str]:
        """Return the ids of the components that have service at present, and have none `after`.

        Raise `ConvergenceError` if the pressures are unknown in either state.
        """
        for system in self.flows.solvers.pressurised:
            for state in (self.present, after):
                if not self.flows.solve(system, self.conditions(state.drawing)).converged:
                    raise ConvergenceError(
                        f"the {system} flow does not converge, so its loss is unknown"
                    )
        return self.lost(self.present, after)

    def _moved(self, start: Set[Part], moves: Set[tuple[Position, bool]]) -> frozenset[Part]:
        closed = set(start)
        for position, on in sorted(moves):
            if (element := self.skeleton.part_of[position]) not in self.skeleton.elements:
                raise InputError(f"{self.network.components[position].id} is not a switch")
            (closed.add if on else closed.discard)(element)
        return frozenset(closed)

    def _elements(self, positions: Iterable[Position]) -> frozenset[Part]:
        parts = (self.skeleton.part_of[position] for position in positions)
        return frozenset(part for part in parts if part in self.skeleton.elements)

    def _is_fed(self, element: Part, served: Set[Part]) -> bool:
        inlets = self.skeleton.inlets[element]
        return not served.isdisjoint(inlets) and self.skeleton.has_needs_met(element, served)

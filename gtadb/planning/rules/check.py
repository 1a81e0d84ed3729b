"""The end-state check: the rules that any one state must obey, however it is reached.

A rule on how a system is wired goes in `_wiring`, a limit on a flow in `limits.py`, and a rule on
a single step in `step.py`.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from gtadb.graph.duty import never_unloaded
from gtadb.graph.forest import ROOT, Part
from gtadb.graph.isolation import Isolation
from gtadb.graph.service import joined
from gtadb.model.errors import NoSafeStateError
from gtadb.model.network import Position
from gtadb.model.options import RETURN_TO_NORMAL
from gtadb.model.rules import Rule
from gtadb.planning.rules.flows import Conditions
from gtadb.planning.rules.study import Rank, Study
from gtadb.planning.rules.supply import Service
from gtadb.planning.rules.violation import Violation

_NONE = frozenset[Position]()


@dataclass(frozen=True, slots=True)
class CheckedState:
    """One set of switch positions, with the service that it gives and the rules that it breaks."""

    closed: frozenset[Part]
    joined: frozenset[Part]  # the parts with a closed path to a source that is on
    service: Service
    loads: frozenset[Position]  # the loads that have service
    uninterrupted: frozenset[Part]  # the parts that have not lost service even for a moment
    in_reverse: frozenset[Position]  # the regulators that must be locked, as they are fed backwards
    conditions: Conditions  # the flows are solved with those regulators locked
    violations: list[Violation]

    @property
    def served(self) -> frozenset[Part]:
        return self.service.served

    @classmethod
    def unchecked(cls, study: Study, closed: frozenset[Part], service: Service) -> CheckedState:
        """Return a state from before the first step, without checking it."""
        live, loads = joined(study.skeleton, closed, service.served), study.loads_served(service)
        conditions = study.supply.conditions(service.drawing)
        conditions = conditions._replace(locked=study.scenario.at_neutral)
        return cls(closed, live, service, loads, service.served, _NONE, conditions, [])


class Check:
    """Judges the states that can be reached from `present` by moving `operable` elements.

    By default, `operable` is all that the scenario allows, and `present` is the state before the
    failure. What the `tripped` devices cut off has no service in that state, but those that are
    worth closing again count as on. Every switch that opens is taken to do so before any closes, so
    an end state alone determines what lost supply on the way to it. With `may_loop`, a state may
    have new loops, provided that they run only through parts that have service and are not
    standbys.

    Call `judge(closed)` to check a state. `isolated` is the checked state after isolation alone.
    `isolation` covers the failures and the work zones, and `fault` only the failures.
    """

    def __init__(
        self,
        study: Study,
        present: CheckedState | None = None,
        operable: frozenset[Part] | None = None,
        may_loop: bool = False,
    ) -> None:
        self.study, self.may_loop, self._given = study, may_loop, present
        skeleton, scenario, supply = study.skeleton, study.scenario, study.supply
        self.operable = skeleton.operable(scenario) if operable is None else operable
        self.tripped = frozenset[Part]() if present else supply.tripped
        self.present = present = present or CheckedState.unchecked(
            study, supply.reclosed(self.operable), supply.after_trip
        )
        failed_parts = [skeleton.part_of[position] for position in scenario.failed]
        # An open switch that has failed may have a fault on either side.
        opened = (p for p in failed_parts if p in skeleton.elements and p not in supply.closed)
        sides = (end for p in opened for end in skeleton.ends(p) if end != ROOT)
        self.faulted = frozenset([*failed_parts, *sides])
        self.judge = lru_cache(maxsize=8)(self._judge)
        self.isolation = supply.isolation(self.operable, present.closed, present.served)
        self.fault = self.isolation
        if scenario.work:
            failed, running = scenario.failed, present.served
            self.fault = Isolation(skeleton, failed, self.operable, present.closed, running)
        # Every state is measured from what isolation alone serves. `service` itself needs a
        # starting point, so the first value here is provisional.
        self._start = present.service._replace(kept=self.isolation.served)
        self._start = self.service(present.closed - self.isolation.opened)
        self.isolated = self.judge(present.closed - self.isolation.opened)

    def with_loops(self) -> Check:
        """Return the same check, but one that allows new loops."""
        return Check(self.study, self._given, self.operable, may_loop=True)

    @cached_property
    def movable(self) -> frozenset[Part]:
        """The operable elements, less the no-load-break devices that nothing can unload."""
        closed, study = self.present.closed - self.isolation.boundary, self.study
        stuck = never_unloaded(study.skeleton, closed, self.operable)
        return self.operable - (stuck - study.supply.tripped)

    @cached_property
    def remote_isolation(self) -> Isolation:
        """The larger zones that the automatic switches alone can cut off."""
        automatic, present = self.study.skeleton.automatic(self.operable), self.present
        closed = present.closed - (self.tripped - automatic)
        return self.study.supply.isolation(automatic, closed, present.served)

    def require_isolation(self) -> None:
        """Raise `NoSafeStateError` if an element that must isolate is locked."""
        skeleton = self.study.skeleton
        for element in self.isolation.opened:
            if skeleton.position[element] in self.study.scenario.locked:
                name = skeleton.component(element).label
                what = "failure" if element in self.fault.boundary else "work zone"
                raise NoSafeStateError(f"only {name} can isolate the {what}, and it is locked")

    def service(self, closed: Set[Part]) -> Service:
        """Return the service in the end state in which the `closed` elements are on."""
        working, start = closed - self.isolation.failed_elements, self._start
        unopened = working & self.present.closed
        return self.study.supply.service(working, unopened, start.kept, start.low_pressure)

    def rank(self, state: CheckedState) -> Rank:
        return self.study.rank(state.loads, self.isolated.loads)

    def no_worse_than_isolation(self, state: CheckedState) -> bool:
        """Return whether a state ranks as high as isolation alone, or higher once tanks are empty.

        The second case matters because power for the pumps can be worth more than a load of lower
        priority.
        """
        if self.rank(state) >= self.rank(self.isolated):
            return True
        study, tanks = self.study, self.study.skeleton.tanks
        dry, healthy = (
            study.loads_served(self.service(s.closed - tanks)) for s in (state, self.isolated)
        )
        return study.rank(dry, healthy) > study.rank(healthy, healthy)

    def pressure_losses(self, before: Service, after: Service) -> list[Violation]:
        """Return the loads that lose their pressure to loads of no higher priority (rule 5)."""
        study = self.study
        newly = after.low_pressure.keys() - before.low_pressure.keys()
        if not newly:
            return []
        had = study.loads_served(before)

        def priority(position: Position) -> float:
            return study.scenario.priority(study.network.components[position])

        gain = max(map(priority, study.loads_served(after) - had), default=-math.inf)
        return [
            Violation(Rule.PRESSURE, position, after.low_pressure[position])
            for position in sorted(newly & had)
            # A load that is short of pressure even in the normal state may give way to one of equal
            # priority. Otherwise no load of that priority could be restored.
            if priority(position) > gain
            or (priority(position) == gain and position not in study.normal.low_pressure)
        ]

    def after_switching(
        self,
        before: CheckedState,
        closed: frozenset[Part],
        locked: frozenset[Position],
        may_loop: bool = False,
    ) -> CheckedState:
        """Check the state that one step leads to, in which the failed zone is taken to be dead."""
        live = closed - self.fault.boundary
        working = live - self.fault.failed_elements
        service = self.study.supply.after(before.service, before.closed, working)
        service = service._replace(kept=service.kept & before.service.kept)
        state = self._examine(live, service, before, locked, self.fault, may_loop)
        return replace(state, closed=closed)

    def _examine(
        self,
        closed: frozenset[Part],
        service: Service,
        before: CheckedState,
        locked: frozenset[Position],
        isolation: Isolation,
        may_loop: bool = False,
        estimate: bool = False,
    ) -> CheckedState:
        """Check each system's wiring and, where that is sound, its flow.

        Generation gives nothing once it has lost service, here or on the way to `before`.
        """
        study, skeleton, served = self.study, self.study.skeleton, service.served
        uninterrupted, live = service.kept & before.uninterrupted, study.wiring.live(served)
        in_reverse = study.wiring.fed_in_reverse(served, live) - study.reversed_normally
        active = skeleton.mask(service.drawing) & (skeleton.mask(uninterrupted) | ~study.generation)
        conditions = Conditions(active, locked | in_reverse, before.conditions.point)

        fed = joined(skeleton, closed, served)
        broken = [(Rule.ISOLATION, element) for element in sorted(isolation.boundary & fed)]
        broken += self._wiring(fed, served, live, may_loop or self.may_loop)
        violations = [Violation(rule, skeleton.position[element]) for rule, element in broken]
        unsound = {skeleton.component(element).system for _, element in broken}
        sound = (system for system in study.solvers if system not in unsound)
        violations += study.flows.violations(sound, conditions, estimate)
        loads = study.loads_served(service)
        return CheckedState(
            closed, fed, service, loads, uninterrupted, in_reverse, conditions, violations
        )

    def _judge(
        self, closed: frozenset[Part], locked: frozenset[Position] = _NONE, estimate: bool = False
    ) -> CheckedState:
        """Check an end state. Losses of pressure are listed only if no other rule is broken."""
        if self.study.scenario.options.task != RETURN_TO_NORMAL:
            locked |= self.present.conditions.locked
        service, isolation = self.service(closed), self.isolation
        state = self._examine(closed, service, self.present, locked, isolation, estimate=estimate)
        losses = [] if state.violations else self.pressure_losses(self._start, state.service)
        return replace(state, violations=losses) if losses else state

    def _wiring(
        self, fed: Set[Part], served: frozenset[Part], live: Mapping[int, Position], may_loop: bool
    ) -> Iterator[tuple[Rule, Part]]:
        """Yield each element that closes a loop or leaves out a phase."""
        skeleton, loops = self.study.skeleton, self.study.loops
        allowed = loops.cotrees(served - loops.standbys) if may_loop else []
        yield from ((Rule.RADIAL, tie) for tie in loops.cotrees(fed) if tie not in allowed)
        if short := self.study.wiring.short_of_phases(served, live):
            feeding = {
                element for block in short for element in skeleton.neighbours[block]
            } & served
            yield Rule.PHASES, min(feeding, key=lambda e: (skeleton.component(e).phases, e))

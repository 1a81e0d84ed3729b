"""The one check that every state of every algorithm passes (docs/reference/rules.md)."""

from __future__ import annotations

import math
from collections.abc import Set
from dataclasses import dataclass
from functools import lru_cache

from gtadb.flow.solver import Mask
from gtadb.graph.isolation import Isolation
from gtadb.graph.service import joined
from gtadb.model.errors import NoSafeStateError
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.supply import Service
from gtadb.planning.rules.violation import Rule, Violation


@dataclass(frozen=True, slots=True)
class Verdict:
    """A state, and what is wrong with it."""

    closed: frozenset[int]
    joined: frozenset[int]  # the parts with a closed path to a source that is on
    service: Service
    loads: frozenset[int]  # positions of those with service
    steady: frozenset[int]  # the parts that have not lost service even for a moment
    locked: frozenset[int]  # positions of the regulators held at neutral
    active: Mask  # by component: takes part in the flow
    violations: list[Violation]

    @property
    def served(self) -> frozenset[int]:
        return self.service.served

    @classmethod
    def before_failure(cls, study: Study) -> Verdict:
        normal, skeleton = study.supply.normal, study.skeleton
        loads, active = study.loads_served(normal), skeleton.mask(normal.drawing)
        live = joined(skeleton, skeleton.closed, normal.served)
        return cls(skeleton.closed, live, normal, loads, normal.served, frozenset(), active, [])


class Check:
    """Judges the states that can be reached from `present` by moving `operable` links.

    All opening comes before all closing, so a state alone says what lost supply on the way to it.
    A state that `may_loop` may have new loops, through parts that have service and are no standby.
    """

    def __init__(
        self, study: Study, present: Verdict, operable: frozenset[int], may_loop: bool = False
    ) -> None:
        self.study, self.present, self.operable, self.may_loop = study, present, operable, may_loop
        self.judge = lru_cache(maxsize=8)(self._judge)
        skeleton, scenario = study.skeleton, study.scenario
        self.isolation = Isolation(
            skeleton, scenario.failed, operable, present.closed, present.served
        )
        for link in self.isolation.opened:
            if skeleton.position[link] in scenario.locked:
                raise NoSafeStateError(
                    f"only {skeleton.component(link).id} can isolate the failure, and it is locked"
                )
        # What isolation alone serves is found first, as every state is measured from it.
        self._start = present.service._replace(kept=self.isolation.served)
        self._start = self.service(present.closed - self.isolation.opened)
        self.isolated = self.judge(present.closed - self.isolation.opened)

    @classmethod
    def from_normal(cls, study: Study, may_loop: bool = False) -> Check:
        """The check of a plan in one stage, with every link that the scenario allows."""
        operable = study.skeleton.operable(study.scenario)
        return cls(study, Verdict.before_failure(study), operable, may_loop)

    def service(self, closed: Set[int]) -> Service:
        working, start = closed - self.isolation.failed_links, self._start
        return self.study.supply.service(
            working, working & self.present.closed, start.kept, start.starved
        )

    def no_worse_than_isolation(self, state: Verdict) -> bool:
        """Now, or once the tanks are empty: power for the pumps may be worth a lesser load."""
        if self.rank(state) >= self.rank(self.isolated):
            return True
        study, tanks = self.study, self.study.skeleton.tanks
        dry, healthy = (
            study.loads_served(self.service(s.closed - tanks)) for s in (state, self.isolated)
        )
        return study.rank(dry, healthy) > study.rank(healthy, healthy)

    def rank(self, state: Verdict) -> list[tuple[float, float]]:
        return self.study.rank(state.loads, self.isolated.loads)

    def robbed(self, before: Service, after: Service) -> list[Violation]:
        """The loads that lose their pressure to loads of no higher priority (rule 5)."""
        study = self.study
        newly = after.starved.keys() - before.starved.keys()
        if not newly:
            return []
        had = study.loads_served(before)

        def priority(position: int) -> float:
            return study.scenario.priority(study.network.components[position])

        gain = max(map(priority, study.loads_served(after) - had), default=-math.inf)
        return [
            Violation(Rule.PRESSURE, position, after.starved[position])
            for position in sorted(newly & had)
            # One that is short even normally may give way to an equal, or none could be restored.
            if priority(position) > gain
            or (priority(position) == gain and position not in study.supply.normal.starved)
        ]

    def all_broken(self, state: Verdict) -> list[Violation]:
        """Its violations, and any loss of pressure, which it shows only if all else holds."""
        return list(dict.fromkeys(state.violations + self.robbed(self._start, state.service)))

    def _judge(
        self, closed: frozenset[int], locked: frozenset[int] = frozenset(), estimate: bool = False
    ) -> Verdict:
        """Check each system's topology and, if that holds, its flow. Lock regulators as needed."""
        study, skeleton = self.study, self.study.skeleton
        service = self.service(closed)
        served, steady = service.served, service.kept & self.present.steady
        live = study.wiring.live(served)
        locked |= self.present.locked
        locked |= study.wiring.fed_in_reverse(served, live) - study.reversed_normally
        active = skeleton.mask(service.drawing) & (skeleton.mask(steady) | ~study.followers)

        fed, loops = joined(skeleton, closed, served), study.loops
        broken = [(Rule.ISOLATION, link) for link in sorted(self.isolation.boundary & fed)]
        allowed = loops.closers(served - loops.standbys) if self.may_loop else []
        broken += ((Rule.RADIAL, link) for link in loops.closers(fed) if link not in allowed)
        if short := study.wiring.short_of_phases(served, live):
            feeding = {link for block in short for link in skeleton.neighbours[block]} & served
            weakest = min(feeding, key=lambda link: (skeleton.component(link).phases, link))
            broken.append((Rule.PHASES, weakest))
        violations = [Violation(rule, skeleton.position[link]) for rule, link in broken]
        unsound = {skeleton.component(link).system for _, link in broken}
        sound = (system for system in study.physics.solvers if system not in unsound)
        violations += study.physics.violations(sound, active, locked, estimate)
        violations = violations or self.robbed(self._start, service)
        loads = study.loads_served(service)
        return Verdict(closed, fed, service, loads, steady, locked, active, violations)

"""The one check that every state of every algorithm passes (docs/rules.md)."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import dataclass
from functools import lru_cache

from gtadb.flow.solver import Mask
from gtadb.graph.isolation import Isolation
from gtadb.graph.service import spread, survivors
from gtadb.model.errors import NoSafeStateError
from gtadb.restore.study import Study
from gtadb.restore.violation import Rule, Violation


@dataclass(frozen=True, slots=True)
class Verdict:
    """A state, and what is wrong with it. All but `locked` and `active` are sets of parts."""

    closed: frozenset[int]
    served: frozenset[int]
    steady: frozenset[int]  # has not lost service even for a moment
    locked: frozenset[int]  # positions of the regulators held at neutral
    active: Mask  # by component: has service and, if it follows the grid, has not tripped
    violations: list[Violation]

    @classmethod
    def before_failure(cls, study: Study) -> Verdict:
        normal, skeleton = study.normal, study.skeleton
        return cls(skeleton.closed, normal, normal, frozenset(), skeleton.mask(normal), [])


class Check:
    """Judges the states that can be reached from `present` by moving `operable` links.

    All opening comes before all closing, so a state alone says what lost supply on the way to it.
    """

    def __init__(
        self, study: Study, present: Verdict, operable: frozenset[int], waived: Set[Rule]
    ) -> None:
        self.study, self.present, self.operable, self.waived = study, present, operable, waived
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
        self.isolated = self.judge(present.closed - self.isolation.opened)

    def service(self, closed: Set[int]) -> tuple[frozenset[int], frozenset[int]]:
        """The parts that keep service through the opening, and those that have it in the end."""
        skeleton, working = self.study.skeleton, closed - self.isolation.failed_links
        kept = survivors(skeleton, working & self.present.closed, self.isolation.served)
        return kept, spread(skeleton, working, kept)

    def no_worse_than_isolation(self, state: Verdict) -> bool:
        healthy = self.isolation.served
        return self.study.rank(state.served, healthy) >= self.study.rank(healthy, healthy)

    def _judge(
        self, closed: frozenset[int], locked: frozenset[int] = frozenset(), estimate: bool = False
    ) -> Verdict:
        """Check the topology and, if that holds, the flow. Regulators are locked as needed."""
        study, skeleton = self.study, self.study.skeleton
        kept, served = self.service(closed)
        steady = kept & self.present.steady
        live = study.wiring.live(served)
        locked |= self.present.locked
        locked |= study.wiring.fed_in_reverse(served, live) - study.reversed_normally
        active = skeleton.mask(served) & (skeleton.mask(steady) | ~study.followers)

        broken = [(Rule.ISOLATION, link) for link in sorted(self.isolation.boundary & served)]
        if Rule.RADIAL not in self.waived:
            broken += ((Rule.RADIAL, link) for link in study.loops.closers(served))
        if short := study.wiring.short_of_phases(served, live):
            feeding = {link for block in short for link in skeleton.neighbours[block]} & served
            weakest = min(feeding, key=lambda link: (skeleton.component(link).phases, link))
            broken.append((Rule.PHASES, weakest))
        violations = [Violation(rule, skeleton.position[link]) for rule, link in broken]
        violations = violations or [
            found
            for found in study.physics.violations(active, locked, estimate)
            if found.rule not in self.waived
        ]
        return Verdict(closed, served, steady, locked, active, violations)

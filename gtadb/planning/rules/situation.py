"""The situation, which is a study with its switches as they stand after some steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from gtadb.graph.forest import Part
from gtadb.graph.service import survivors
from gtadb.model.network import Position
from gtadb.model.rules import Rule
from gtadb.planning.rules.check import Check, CheckedState
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.supply import Service
from gtadb.planning.rules.violation import Violation, worst_first


class Move(NamedTuple):
    """A step as the planner holds it: an element goes on or off, or a regulator's lock does."""

    position: Position
    on: bool | None  # None stands for a step on a regulator
    stage: int | None = None
    parallel: bool = False  # whether it may close a loop, for the next step to open
    unlocks: bool = False  # whether it releases the regulator, and does not lock it
    tripped: bool = False  # whether the step says that protection has opened the element
    isolating: bool = False  # whether a plan has it isolate a zone, which may have shrunk since


@dataclass(frozen=True, slots=True)
class Situation:
    """A study with its switches as they stand after some steps.

    `check` holds the network and the failures. `state` holds the present positions and the
    operating point. The failed zone is treated as de-energised from the start, and `leaks` says
    through which elements it is in fact still fed. A work zone is live until a step cuts it off.
    """

    check: Check
    state: CheckedState
    locked: frozenset[Position]  # the regulators that are locked at neutral
    reference: Service  # the service after isolation, from which a loss of pressure is measured
    broken: list[Violation]  # the limits and wiring rules that the state breaks, worst first
    inherited: list[Violation]  # the violations that isolation caused, at their least since
    awaited: frozenset[Position]  # the unlocked regulators that isolation feeds in reverse
    stage: int = 1
    unconfirmed: frozenset[Part] = frozenset()  # the tripped devices that no step has named yet
    parallel: Part | None = None  # the element with which the last step closed a loop

    @classmethod
    def after_failure(cls, check: Check) -> Situation:
        """Return the situation before the first step, in which protection has already tripped."""
        present, scenario = check.present, check.study.scenario
        closed, locked = present.closed - check.tripped, present.conditions.locked
        if check.tripped or scenario.work or scenario.at_neutral:
            state = check.after_switching(present, closed, locked)
        else:
            state = replace(check.isolated, closed=closed)
        reference = state.service.meet(check.isolated.service)
        return cls(check, state, locked, reference, [], [], locked, 1, check.tripped).inheriting()

    def following(self, taken: Sequence[Move], remaining: Sequence[Move]) -> Situation:
        """Return this situation as the one that the first moves of a plan have just led to.

        Generation that any of them left without supply has tripped, and still gives nothing. A
        device has still tripped, although it is dead since the trip above it was confirmed.
        """
        if not taken:
            return self
        state, fault = self.state, self.check.fault
        closed, uninterrupted = state.closed, state.uninterrupted
        for move in (move for move in reversed(taken) if move.on is not None):
            closed = closed - {self.element(move)} if move.on else closed | {self.element(move)}
            working = closed - fault.boundary - fault.failed_elements
            uninterrupted &= survivors(self.study.skeleton, working)
        before = replace(state, uninterrupted=uninterrupted)
        dead = {self.element(move) for move in remaining if move.tripped} - state.joined
        unconfirmed = self.unconfirmed | (dead & state.closed)
        state = self.check.after_switching(before, state.closed - dead, self.locked)
        stage = taken[-1].stage or 1
        return replace(self, state=state, stage=stage, unconfirmed=unconfirmed).inheriting()

    def inheriting(self) -> Situation:
        """Return this situation as one that isolation has led to, so all it breaks is inherited."""
        state = self.state
        broken = worst_first(v for v in state.violations if v.rule is not Rule.PRESSURE)
        return replace(self, broken=broken, inherited=broken, awaited=frozenset(self.unlocked))

    @property
    def study(self) -> Study:
        return self.check.study

    @property
    def unlocked(self) -> list[Position]:
        """The regulators that are fed in reverse, and that are not locked."""
        return sorted(self.state.in_reverse - self.locked)

    def element(self, move: Move) -> Part:
        return self.study.skeleton.part_of[move.position]

    def leaks(self) -> list[Violation]:
        """Return each element through which a closed path leads from a source to the failure."""
        leaks = sorted(self.check.fault.leaks(self.state.closed, self.state.served))
        return [Violation(Rule.ISOLATION, self.study.skeleton.position[e]) for e in leaks]

    def unfinished(self) -> list[Violation]:
        """Return all that a step may leave for later, but that the last step may not."""
        position = self.study.skeleton.position
        shut = sorted(self.check.isolation.work_boundary & self.state.closed)
        return [
            *self.leaks(),
            *(Violation(Rule.WORK_ZONE, position[element]) for element in shut),
            *([] if self.parallel is None else [Violation(Rule.RADIAL, position[self.parallel])]),
        ]

    def violations(self) -> list[Violation]:
        """Return all that is wrong with the state, apart from what is `unfinished`.

        If a system has an unlocked regulator that is fed in reverse, nothing else is listed for
        that system. Its flow is solved with the regulator locked, so the figures would be those of
        a step that has not been taken.
        """
        components, unlocked = self.study.network.components, self.unlocked
        unknown = {components[position].system for position in unlocked}
        known = (v for v in self.broken if components[v.position].system not in unknown)
        return [*(Violation(Rule.REGULATOR, position) for position in unlocked), *known]

    def confirms(self, move: Move) -> bool:
        """Return whether a move only confirms that a device has tripped."""
        element = self.element(move)
        is_open = element in self.unconfirmed or (move.tripped and element not in self.state.closed)
        return move.on is False and is_open

    def isolates(self, move: Move) -> bool:
        """Return whether a move opens an element on the boundary of a failed zone or work zone."""
        on_boundary = self.element(move) in self.check.isolation.boundary
        return move.on is False and (on_boundary or self.isolates_remotely(move))

    def isolates_remotely(self, move: Move) -> bool:
        """Return whether a move of stage one opens an automatic switch that bounds the failure."""
        opens = move.stage == 1 and move.on is False
        return opens and self.element(move) in self.check.remote_isolation.boundary

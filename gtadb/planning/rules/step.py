"""The step rule: what one step does to a situation, and which rules it breaks.

Ordering a plan, checking a user's steps and replaying them on the map all call `apply`. A new rule
is one more function in `_PRECONDITIONS` or `_RULES`, with its message in `messages.py`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from gtadb.graph.forest import Part
from gtadb.model.network import Position
from gtadb.model.rules import Rule
from gtadb.planning.rules.check import Check, CheckedState
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.supply import Service
from gtadb.planning.rules.tolerance import intolerable, still_inherited
from gtadb.planning.rules.violation import Violation


class Move(NamedTuple):
    """A step as the planner holds it: a component is turned on or off, or a regulator is locked."""

    position: Position
    on: bool | None  # None stands for a regulator's lock
    stage: int | None = None


@dataclass(frozen=True, slots=True)
class Situation:
    """A study with its switches as they stand after some steps.

    `check` holds the network and the failures. `state` holds the present positions and the
    operating point. The failed zone is treated as de-energised from the start, and `leaks` says
    through which elements it is in fact still fed.
    """

    check: Check
    state: CheckedState
    locked: frozenset[Position]  # the regulators that a step has locked
    reference: Service  # the service after isolation, from which a loss of pressure is measured
    broken: list[Violation]  # the limits and wiring rules that the state breaks, worst first
    inherited: list[Violation]  # the violations that isolation caused, at their least since
    awaited: frozenset[Position]  # the unlocked regulators that isolation feeds in reverse
    stage: int = 1

    @classmethod
    def after_failure(cls, check: Check) -> Situation:
        """Return the situation before the first step."""
        present = check.present
        state = replace(check.isolated, closed=present.closed)
        return cls.just_isolated(check, state, present.conditions.locked)

    @classmethod
    def just_isolated(
        cls, check: Check, state: CheckedState, locked: frozenset[Position], stage: int = 1
    ) -> Situation:
        """Return a situation that isolation has led to, so that all it breaks is inherited."""
        broken = _worst_first([v for v in state.violations if v.rule is not Rule.PRESSURE])
        unlocked = state.in_reverse - locked
        return cls(check, state, locked, state.service, broken, broken, unlocked, stage)

    @property
    def study(self) -> Study:
        return self.check.study

    @property
    def unlocked(self) -> list[Position]:
        """The regulators that are fed in reverse, and that no step has locked."""
        return sorted(self.state.in_reverse - self.locked)

    def element(self, move: Move) -> Part:
        return self.study.skeleton.part_of[move.position]

    def leaks(self) -> list[Violation]:
        """Return each element through which a closed path leads from a source to the failure."""
        leaks = sorted(self.check.isolation.leaks(self.state.closed, self.state.served))
        return [Violation(Rule.ISOLATION, self.study.skeleton.position[e]) for e in leaks]

    def violations(self) -> list[Violation]:
        """Return all that is wrong with the state, apart from its `leaks`.

        If a system has an unlocked regulator that is fed in reverse, nothing else is listed for
        that system. Its flow is solved with the regulator locked, so the figures would be those of
        a step that has not been taken.
        """
        components, unlocked = self.study.network.components, self.unlocked
        unknown = {components[position].system for position in unlocked}
        known = (v for v in self.broken if components[v.position].system not in unknown)
        return [*(Violation(Rule.REGULATOR, position) for position in unlocked), *known]

    def isolates(self, move: Move) -> bool:
        """Return whether a move opens an element on the boundary of the failed zone."""
        on_boundary = self.element(move) in self.check.isolation.boundary
        return move.on is False and (on_boundary or self.isolates_remotely(move))

    def isolates_remotely(self, move: Move) -> bool:
        """Return whether a move of stage one opens an automatic switch that bounds the failure."""
        opens = move.stage == 1 and move.on is False
        return opens and self.element(move) in self.check.remote_isolation.boundary


def apply(situation: Situation, move: Move) -> tuple[Situation, list[Violation]]:
    """Take one step, and return the new situation and the rules that make the step unsafe.

    A step that cannot be carried out at all changes nothing.
    """
    if move.stage == 2 != situation.stage:
        situation = replace(situation, stage=2, reference=situation.state.service)
    for rule, holds in _PRECONDITIONS.items():
        if not holds(situation, move):
            return situation, [Violation(rule, move.position)]
    after = _carried_out(situation, move)
    return after, [violation for rule in _RULES for violation in rule(after, move)]


def _can_be_operated(before: Situation, move: Move) -> bool:
    """Allow operable elements to move, and a source to be opened to isolate and closed again."""
    scenario, component = before.study.scenario, before.study.network.components[move.position]
    if move.on is None or move.position in scenario.locked:
        return move.on is None
    recloses = move.on and component.is_source and component.on
    return (
        before.element(move) in before.check.operable
        or before.isolates(move)
        or (recloses and move.position not in scenario.failed)
    )


def _changes_something(before: Situation, move: Move) -> bool:
    if move.on is None:
        return move.position not in before.locked
    return (before.element(move) in before.state.closed) != move.on


def _failure_is_isolated(after: Situation, move: Move) -> Iterator[Violation]:
    """Require that nothing is turned on while a closed path joins a source to the failed zone."""
    yield from after.leaks() if move.on else ()


def _needs_are_met(after: Situation, move: Move) -> Iterator[Violation]:
    """Require that nothing is turned on before what it depends on has service."""
    if move.on and not after.study.skeleton.has_needs_met(after.element(move), after.state.served):
        yield Violation(Rule.DEPENDENCY, move.position)


def _state_is_tolerable(after: Situation, move: Move) -> Iterator[Violation]:
    """Require that the new state has no violation except those that isolation caused.

    If isolation feeds a regulator in reverse, its lock may wait until the failed zone is cut off,
    but no longer.
    """
    excused = {violation.key for violation in after.inherited}
    if after.awaited and not move.on and after.leaks():
        excused.update(Violation(Rule.REGULATOR, position).key for position in after.awaited)
    return (violation for violation in after.violations() if violation.key not in excused)


_PRECONDITIONS = {Rule.OPERABLE: _can_be_operated, Rule.NO_CHANGE: _changes_something}
_RULES = (_failure_is_isolated, _needs_are_met, _state_is_tolerable)


def _carried_out(before: Situation, move: Move) -> Situation:
    """Return the situation after a move, with its violations sorted into inherited and new."""
    check, element, was = before.check, before.element(move), before.state
    closed = was.closed if move.on is None else was.closed ^ {element}
    locked = before.locked | {move.position} if move.on is None else before.locked
    state = was
    if move.on is None or element not in check.isolation.boundary:
        live = closed - check.isolation.boundary
        working = live - check.isolation.failed_elements
        service = before.study.supply.after(was.service, was.closed, working)
        service = service._replace(kept=service.kept & was.service.kept)
        state = check.examine(live, service, was, locked)
    state = replace(state, closed=closed)
    if before.isolates_remotely(move):
        return Situation.just_isolated(check, state, locked, before.stage)

    broken = [violation for violation in state.violations if violation.rule is not Rule.PRESSURE]
    # Every step is judged on the pressure lost since isolation. A step that turns something on is
    # also judged on the pressure lost since the step before.
    for start in (before.reference, was.service) if move.on else (before.reference,):
        broken += check.pressure_losses(start, state.service)
    broken, turned_on = _worst_first(broken), element if move.on else None
    unsafe = set(intolerable(before.study, before.inherited, state, broken, turned_on))
    inherited = still_inherited(
        before.study, before.inherited, (v for v in broken if v not in unsafe)
    )
    awaited = before.awaited & (state.in_reverse - locked)
    return Situation(
        check, state, locked, before.reference, broken, inherited, awaited, before.stage
    )


def _worst_first(violations: list[Violation]) -> list[Violation]:
    return sorted(dict.fromkeys(violations), key=lambda violation: -violation.excess)

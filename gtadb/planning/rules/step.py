"""The step rule: what one step does to a situation, and which rules it breaks.

Ordering a plan, checking a user's steps and replaying them on the map all call `apply`. A new rule
is one more function in `_PRECONDITIONS` or `_RULES`, with its message in `messages.py`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from gtadb.graph.duty import carries_load, is_nearest_load_break
from gtadb.model.rules import Rule
from gtadb.planning.rules.situation import Move, Situation
from gtadb.planning.rules.tolerance import intolerable, still_inherited
from gtadb.planning.rules.violation import Violation, worst_first

MOST_DEGREES = 15.0
"""The largest angle across a switch that closes a parallel: half a step of the vector groups."""


def apply(situation: Situation, move: Move) -> tuple[Situation, list[Violation]]:
    """Take one step, and return the new situation and the rules that make the step unsafe.

    A step that cannot be carried out at all changes nothing.
    """
    if move.stage == 2 != situation.stage:
        situation = replace(situation, stage=2, reference=situation.state.service)
    if situation.confirms(move) and situation.parallel is None:
        return replace(situation, unconfirmed=situation.unconfirmed - {situation.element(move)}), []
    for rule, holds in _PRECONDITIONS.items():
        if not holds(situation, move):
            return situation, [Violation(rule, move.position)]
    after = _carried_out(situation, move)
    return after, [violation for rule in _RULES for violation in rule(situation, move, after)]


def _is_not_tagged(before: Situation, move: Move) -> bool:
    scenario = before.study.scenario
    return move.position not in dict(scenario.tags) or move.position in scenario.work


def _can_be_operated(before: Situation, move: Move) -> bool:
    """Allow operable elements to move, and a source to be opened and closed again if it must be.

    A source is opened to isolate, or to take the load off a device that cannot break it.
    """
    study, element, operable = before.study, before.element(move), before.check.operable
    scenario, component = study.scenario, study.network.components[move.position]
    if move.on is None or move.position in scenario.locked:
        return move.on is None
    if element in operable or before.isolates(move):
        return True
    if move.isolating and (component.is_source or component.kind == "pump"):
        return True
    if not (component.is_source and component.on) or move.position in scenario.failed:
        return False
    return move.on or is_nearest_load_break(study.skeleton, before.state.closed, element, operable)


def _has_tripped(before: Situation, move: Move) -> bool:
    """Refuse to confirm a trip of a device that is closed and live, as that operates nothing."""
    return not move.tripped or before.element(move) not in before.state.joined


def _changes_something(before: Situation, move: Move) -> bool:
    if move.on is None:
        return (move.position in before.locked) == move.unlocks
    return (before.element(move) in before.state.closed) != move.on


def _failure_is_isolated(before: Situation, move: Move, after: Situation) -> Iterator[Violation]:
    """Require that nothing is turned on while a closed path joins a source to the failed zone."""
    yield from after.leaks() if move.on else ()


def _work_zones_stay_dead(before: Situation, move: Move, after: Situation) -> Iterator[Violation]:
    """Require that no step closes the boundary of a work zone, or energises one from afar.

    Nor may it bring back what a machine that is still on there needs, such as a pump's power.
    """
    isolation, runs = after.check.isolation, after.study.skeleton.has_needs_met
    machines = isolation.work_boundary & isolation.work_zone & after.state.closed
    if move.on and (
        after.element(move) in isolation.work_boundary
        or not isolation.work_zone & after.state.joined <= before.state.joined
        or any(runs(e, after.state.served) and not runs(e, before.state.served) for e in machines)
    ):
        yield Violation(Rule.WORK_ZONE, move.position)


def _first_stage_is_automatic(
    before: Situation, move: Move, after: Situation
) -> Iterator[Violation]:
    """Require that stage one moves no manual switch. It may still open a source that it must."""
    component = before.study.network.components[move.position]
    is_manual = before.element(move) in before.check.operable and not component.automatic
    if move.stage == 1 and move.on is not None and is_manual and not before.isolates_remotely(move):
        yield Violation(Rule.STAGE, move.position)


def _duty_is_met(before: Situation, move: Move, after: Situation) -> Iterator[Violation]:
    """Require that a device which cannot break load is moved with no load current through it."""
    skeleton, element = before.study.skeleton, before.element(move)
    if (
        move.on is not None
        and element in skeleton.no_load_break
        and carries_load(skeleton, before.state.closed, element, before.check.faulted)
    ):
        yield Violation(Rule.DUTY, move.position)


def _sides_are_in_phase(before: Situation, move: Move, after: Situation) -> Iterator[Violation]:
    """Require that a parallel joins two sides with nearly the same voltage angles."""
    if after.parallel is not None:
        system = after.study.network.components[move.position].system
        solution = after.study.flows.solve(system, before.state.conditions)
        if (degrees := solution.degrees_across(move.position)) > MOST_DEGREES:
            yield Violation(Rule.PARALLEL, move.position, degrees, MOST_DEGREES)


def _needs_are_met(before: Situation, move: Move, after: Situation) -> Iterator[Violation]:
    """Require that nothing is turned on before what it depends on has service."""
    if move.on and not after.study.skeleton.has_needs_met(after.element(move), after.state.served):
        yield Violation(Rule.DEPENDENCY, move.position)


def _state_is_tolerable(before: Situation, move: Move, after: Situation) -> Iterator[Violation]:
    """Require that the new state has no violation except those that isolation caused.

    If isolation feeds a regulator in reverse, its lock may wait until the failed zone is cut off,
    but no longer.
    """
    excused = {violation.key for violation in after.inherited}
    if after.awaited and not move.on and after.leaks():
        excused.update(Violation(Rule.REGULATOR, position).key for position in after.awaited)
    return (violation for violation in after.violations() if violation.key not in excused)


_PRECONDITIONS = {
    Rule.TRIP: _has_tripped,
    Rule.TAG: _is_not_tagged,
    Rule.OPERABLE: _can_be_operated,
    Rule.NO_CHANGE: _changes_something,
}
_RULES = (
    _failure_is_isolated,
    _work_zones_stay_dead,
    _first_stage_is_automatic,
    _duty_is_met,
    _sides_are_in_phase,
    _needs_are_met,
    _state_is_tolerable,
)


def _carried_out(before: Situation, move: Move) -> Situation:
    """Return the situation after a move, with its violations sorted into inherited and new."""
    after = _switched(before, move)
    study, was, state = before.study, before.state, after.state
    if before.isolates_remotely(move) or _unloads_the_boundary(before, move, after):
        return replace(after, reference=state.service).inheriting()
    if _only_interrupts_pressure(before, move, after):
        after = replace(after, reference=after.reference.meet(state.service))

    broken = [violation for violation in state.violations if violation.rule is not Rule.PRESSURE]
    # Every step is judged on the pressure lost since isolation. A step that turns something on is
    # also judged on the pressure lost since the step before.
    for start in (after.reference, was.service) if move.on else (after.reference,):
        broken += before.check.pressure_losses(start, state.service)
    broken, turned_on = worst_first(broken), before.element(move) if move.on else None
    unsafe = set(intolerable(study, before.inherited, state, broken, turned_on))
    inherited = still_inherited(study, before.inherited, (v for v in broken if v not in unsafe))
    awaited = before.awaited.intersection(after.unlocked)
    return replace(after, broken=broken, inherited=inherited, awaited=awaited)


def _switched(before: Situation, move: Move) -> Situation:
    """Return the situation with the positions, locks and state that a move leads to."""
    check, element, was = before.check, before.element(move), before.state
    if move.on is None:
        locked = before.locked ^ {move.position}
        state = check.after_switching(was, was.closed, locked)
        return replace(before, state=state, locked=locked, parallel=None)
    closed, cotrees = was.closed ^ {element}, before.study.loops.cotrees
    may_loop = move.on and move.parallel and before.parallel is None
    if element in check.fault.boundary and before.parallel is None:
        state = replace(was, closed=closed)
    else:
        state = check.after_switching(was, closed, before.locked, may_loop)
    loops = may_loop and len(cotrees(state.served)) > len(cotrees(was.served))
    unconfirmed = before.unconfirmed - {element}
    return replace(
        before, state=state, unconfirmed=unconfirmed, parallel=element if loops else None
    )


def _unloads_the_boundary(before: Situation, move: Move, after: Situation) -> bool:
    """Return whether a move takes the fault off a boundary device that could not break it."""
    skeleton, check = before.study.skeleton, before.check
    return move.on is False and any(
        carries_load(skeleton, before.state.closed, device, check.faulted)
        and not carries_load(skeleton, after.state.closed, device, check.faulted)
        for device in skeleton.no_load_break & check.fault.boundary & after.state.closed
    )


def _only_interrupts_pressure(before: Situation, move: Move, after: Situation) -> bool:
    """Return whether any pressure that a move takes away counts as an interruption.

    That is so if the move is in another system, as when it stops a pump by cutting its power, and
    if work, a reported position or a device that must be operated dead can call for such a move.
    """
    study, low = before.study, after.state.service.low_pressure
    components, scenario = study.network.components, study.scenario
    if move.on is not False or not (newly := low.keys() - before.state.service.low_pressure.keys()):
        return False
    cut_off = before.state.joined - after.state.joined
    beside = {element for part in cut_off for element in study.skeleton.neighbours[part]}
    called_for = scenario.work or scenario.present or beside & study.skeleton.no_load_break
    system = components[move.position].system
    return bool(called_for) and all(components[p].system != system for p in newly)

"""Writes judged moves as the steps of a plan, each with its purpose and its effect."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

import numpy as np

from gtadb.graph.duty import carries_load, unloading_sets
from gtadb.graph.forest import Part
from gtadb.graph.service import survivors
from gtadb.model.component import Component
from gtadb.model.network import Position
from gtadb.model.options import RETURN_TO_NORMAL
from gtadb.model.plan import Step
from gtadb.planning.rules.actions import action
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.situation import Move, Situation
from gtadb.planning.switching.operations import load_break_devices
from gtadb.planning.switching.stage import JudgedMove, Stage

Turn = tuple[int, int, bool, float]
"""A key that merges the steps of separate outages: trips, isolation, opening, and then closing."""

_TRIP, _ISOLATION, _OTHER = range(3)
_DIGITS = 3


def steps_of(stage: Stage) -> Iterator[tuple[Turn, Step]]:
    """Yield each step with its `Turn`. A lock or a parallel takes the turn of the step after it."""
    study, waiting = stage.start.study, list[Step]()
    priority = study.propagate(study.skeleton.traces(stage.end.served))
    turn: Turn = (2, _OTHER, True, math.inf)
    supplied = list(map(_supplied, stage.situations))
    for number, judged in enumerate(stage.moves):
        move, before, after, _ = judged
        component, (had, has) = study.network.components[move.position], supplied[number:][:2]
        step = replace(
            as_step(component, move, _purpose(stage, number)),
            tripped=before.confirms(move),
            parallel=after.parallel is not None,
            flow=_flow(stage.moves, number),
            flow_unit=study.network.system_kinds[component.system].flow_unit,
            customers_on=study.customers(has - had),
            customers_off=study.customers(had - has),
        )
        waiting.append(step)
        if move.on is not None and not step.parallel:
            urgency = -priority.get(before.element(move), -math.inf) if move.on else 0
            isolates = before.isolates(move) or before.leaks()
            kind = _TRIP if step.tripped else _ISOLATION if isolates else _OTHER
            turn = move.stage or 1, _OTHER if before.parallel else kind, move.on, urgency
            yield from ((turn, step) for step in waiting)
            waiting.clear()
    yield from ((turn, step) for step in waiting)


def isolating_steps(check: Check) -> tuple[list[Step], bool]:
    """Return the steps that isolate, whatever limits they break, and whether none is missing."""
    skeleton, closed = check.study.skeleton, check.present.closed - check.tripped
    opening, is_whole = dict.fromkeys(sorted(check.tripped), "isolate"), True
    for element in sorted(check.isolation.opened & closed):
        devices: Set[Part] | None = set()
        if element in skeleton.no_load_break:
            usable = load_break_devices(check, element)
            ways = unloading_sets(skeleton, closed - opening.keys(), element, check.faulted, usable)
            devices = min(ways, key=len, default=None)
        if devices is None or skeleton.position[element] in check.study.scenario.locked:
            is_whole = False
        else:
            opening |= dict.fromkeys(sorted(devices), "de-energise") | {element: "isolate"}
    steps = (
        (as_step(skeleton.component(e), Move(skeleton.position[e], on=False), purpose), e)
        for e, purpose in opening.items()
    )
    return [replace(step, tripped=e in check.tripped) for step, e in steps], is_whole


def as_step(component: Component, move: Move, purpose: str) -> Step:
    """Return a move as a step, with all that its component alone decides."""
    given = component.attributes.get("location") or component.attributes.get("address") or ""
    return Step(
        action=("unlock" if move.unlocks else "lock")
        if move.on is None
        else action(component, move.on),
        state=None if move.on is None else "on" if move.on else "off",
        component=component.id,
        purpose=purpose,
        stage=move.stage,
        kind=component.kind,
        name=component.name,
        location=" ".join(given.split()) or " to ".join(dict.fromkeys(component.nodes)),
        automatic=component.automatic,
    )


def _purpose(stage: Stage, number: int) -> str:
    move, before, after, _ = stage.moves[number]
    if move.on is None:
        if move.unlocks:
            return "let the regulator control again"
        needed = any(move.position in each.state.in_reverse for each in stage.situations)
        return "regulator is fed in reverse" if needed else "hold the regulator at neutral"
    returns = before.study.scenario.options.task == RETURN_TO_NORMAL
    if after.parallel is not None:
        return "transfer"
    if move.on:
        gains = after.state.loads - before.state.loads
        return "return to normal" if returns and not gains else "restore"
    if before.isolates(move) or before.confirms(move):
        return "isolate"
    if before.parallel is not None:
        return "transfer"
    if _unloads(stage.moves[number:]):
        return "de-energise"
    if returns:
        return "return to normal"
    return "shed" if before.state.loads - after.state.loads - stage.end.loads else "sectionalise"


def _unloads(moves: Sequence[JudgedMove]) -> bool:
    """Return whether the first move helps to take the load off a device that a later one moves."""
    now = moves[0].before
    skeleton, faulted = now.study.skeleton, now.check.faulted
    for move, before, _, _ in moves[1:]:
        if move.on is not None and (device := now.element(move)) in skeleton.no_load_break:
            without = before.state.closed | {now.element(moves[0].move)}
            return carries_load(skeleton, without, device, faulted)
        if move.on:
            break
    return False


def _still_fed(situation: Situation) -> frozenset[Part] | None:
    """Return what draws from a source, if a failure is still fed or a trip is yet to be confirmed.

    The step rule takes the failure's effects at once. For a crew, they belong to the step that cuts
    the failure off.
    """
    if not (situation.unconfirmed or situation.leaks()):
        return None
    study, closed = situation.study, situation.state.closed | situation.unconfirmed
    return survivors(study.skeleton, closed, study.supply.present.drawing)


def _supplied(situation: Situation) -> frozenset[Position]:
    """Return the loads that a crew would count as supplied."""
    if (fed := _still_fed(situation)) is None:
        return situation.state.loads
    study, present = situation.study, situation.study.supply.present
    return study.loads_served(present._replace(served=present.served & fed)) | situation.state.loads


def _flow(moves: Sequence[JudgedMove], number: int) -> float | None:
    """Return the flow that a move makes or breaks, or None if it has no solution.

    Without physical data, nothing says how a parallel shares its load. Each of its two steps is
    then given all the load that is moved.
    """
    move, before, after, _ = moves[number]
    study, system = before.study, before.study.network.components[move.position].system
    if move.on is None or before.confirms(move):
        return 0.0
    if system in study.solvers.by_capacity:
        after = moves[number + 1].after if after.parallel is not None else after
        before = moves[number - 1].before if before.parallel is not None else before
    conditions = (after if move.on else before).state.conditions
    if not move.on and not before.unconfirmed and (fed := _still_fed(before)) is not None:
        conditions = conditions._replace(active=study.skeleton.mask(fed))
    if not conditions.active[move.position]:
        return 0.0
    if not (solution := study.flows.solve(system, conditions)).converged:
        return None
    return round(float(solution.flows(np.array([move.position]))[0]), _DIGITS)

"""Writes judged moves as the steps of a plan, each with its purpose."""

from __future__ import annotations

import math
from collections.abc import Iterator

from gtadb.model.component import Component
from gtadb.model.plan import Step
from gtadb.planning.rules.actions import action
from gtadb.planning.rules.step import Move
from gtadb.planning.switching.stage import JudgedMove, Stage

Turn = tuple[int, bool, bool, float]
"""A key that merges the steps of separate outages: isolate, open, and then close by priority."""


def steps_of(stage: Stage) -> Iterator[tuple[Turn, Step]]:
    """Yield each step with its `Turn`. A regulator's lock takes the turn of the next operation."""
    study, waiting = stage.start.study, list[Step]()
    priority = study.propagate(study.skeleton.traces(stage.end.served))
    turn: Turn = (2, True, True, math.inf)
    for judged in stage.moves:
        move, before = judged.move, judged.before
        step = as_step(study.network.components[move.position], move, _purpose(stage, judged))
        waiting.append(step)
        if move.on is not None:
            urgency = -priority.get(before.element(move), -math.inf) if move.on else 0
            turn = move.stage or 1, not before.isolates(move), move.on, urgency
            yield from ((turn, step) for step in waiting)
            waiting.clear()
    yield from ((turn, step) for step in waiting)


def as_step(component: Component, move: Move, purpose: str) -> Step:
    return Step(
        action="lock" if move.on is None else action(component, move.on),
        state=None if move.on is None else "on" if move.on else "off",
        component=component.id,
        purpose=purpose,
        stage=move.stage,
    )


def _purpose(stage: Stage, judged: JudgedMove) -> str:
    move, before, after, _ = judged
    if move.on is None:
        needed = any(move.position in each.state.in_reverse for each in stage.situations)
        return "regulator is fed in reverse" if needed else "hold the regulator at neutral"
    if move.on:
        return "restore"
    if before.isolates(move):
        return "isolate"
    return "shed" if before.state.loads - after.state.loads - stage.end.loads else "sectionalise"

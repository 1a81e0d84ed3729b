"""Makes a plan of a user's own steps, if they are safe."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace

from gtadb.model.audit import Audit
from gtadb.model.errors import NoSafeStateError
from gtadb.model.network import Network
from gtadb.model.plan import Plan, Step
from gtadb.model.request import EDITED
from gtadb.model.scenario import Scenario
from gtadb.planning.results.audit import audit, broken_by_isolation
from gtadb.planning.results.report import report
from gtadb.planning.results.result import Result
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.situation import Move
from gtadb.planning.switching.sequence import confirmations
from gtadb.planning.switching.stage import Progress, Stage, carry_out, replay
from gtadb.planning.switching.user_steps import moves_of


def edited_plan(
    network: Network, scenario: Scenario, steps: Sequence[Step], progress: Progress
) -> Plan:
    """Write a user's steps up as a plan. Raise `NoSafeStateError` if they are not safe.

    A trip that the steps do not mention is put before them.
    """
    started, moves = time.perf_counter(), moves_of(network, steps)
    replayed = replay(network, scenario, moves, progress)
    if not (judged := audit(replayed)).safe:
        raise NoSafeStateError(f"the steps are not safe: {_first_fault(judged)}")
    if unmentioned := [m for m in confirmations(replayed.start) if not _is_confirmed(replayed, m)]:
        first = [move._replace(stage=moves[0].stage if moves else None) for move in unmentioned]
        replayed = Stage(replayed.start, list(carry_out(replayed.start, first + _moves(replayed))))
    # Reasons are found by trying further moves. Those start from the last state, because a user's
    # steps need not do all their opening before their closing.
    further = Check(replayed.start.study, replayed.end)
    result = Result((replayed,), further, warnings=tuple(broken_by_isolation(replayed)))
    stages = 2 if any(move.stage == 2 for move in moves) else 1
    options = replace(scenario.options, algorithm=EDITED, stages=stages)
    return report(network, replace(scenario, options=options), [result], started)


def _moves(replayed: Stage) -> list[Move]:
    return [judged.move for judged in replayed.moves]


def _is_confirmed(replayed: Stage, trip: Move) -> bool:
    return any(
        j.move.position == trip.position and j.before.confirms(j.move) for j in replayed.moves
    )


def _first_fault(judged: Audit) -> str:
    """Describe the first violation in an audit that is not safe."""
    for number, step in enumerate(judged.steps, 1):
        if step.violations:
            return f"at step {number}, {step.violations[0].message}"
    return f"at the end, {judged.violations[0].message}"

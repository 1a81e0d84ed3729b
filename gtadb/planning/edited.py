"""Makes a plan of a user's own steps, if they are safe."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from gtadb.model.audit import Audit, JudgedStep
from gtadb.model.errors import NoSafeStateError
from gtadb.model.network import Network
from gtadb.model.plan import Plan, Step
from gtadb.model.request import EDITED
from gtadb.model.scenario import Scenario
from gtadb.planning.fallback import Stage
from gtadb.planning.results.audit import audit, replayed
from gtadb.planning.results.report import report
from gtadb.planning.rules.check import Check
from gtadb.planning.stages import Staged
from gtadb.planning.switching.orders import orders


def edited_plan(
    network: Network, scenario: Scenario, steps: Sequence[Step], progress: Callable[[str], object]
) -> Plan:
    started, given = time.perf_counter(), orders(network, steps)
    replay = replayed(network, scenario, given, progress)
    if not (judged := audit(replay)).safe:
        raise NoSafeStateError(f"the steps are not safe: {_first_fault(judged)}")
    notes = tuple(dict.fromkeys(replay.warnings))
    # The report is of a stage that starts where the steps end, and moves nothing.
    end = Stage(Check(replay.study, replay.states[-1], replay.operable), [], ())
    stages = 2 if any(order.stage == 2 for order in given) else 1
    return replace(
        report(network, scenario, EDITED, stages, [Staged({stages: end}, notes)], started),
        steps=tuple(
            Step(
                action=step.action,
                state=step.state,
                component=step.component,
                purpose="isolate" if replay.isolates(order) else _purpose(step, judged),
                stage=order.stage,
            )
            for order, step in zip(given, judged.steps, strict=True)
        ),
        interrupted=judged.interrupted,
        operations=sum(order.on is not None for order in given),
    )


def _purpose(step: JudgedStep, judged: Audit) -> str:
    if step.state == "off":
        return "sectionalise" if judged.served.issuperset(step.lost) else "shed"
    return "restore" if step.state else "hold the regulator at neutral"


def _first_fault(judged: Audit) -> str:
    for number, step in enumerate(judged.steps, 1):
        if step.violations:
            return f"at step {number}, {step.violations[0].message}"
    return f"at the end, {judged.violations[0].message}"

"""Writes up the check of a user's own steps, one by one (docs/guides/check.md)."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from gtadb.graph.incidence import marked
from gtadb.model.audit import Audit, JudgedStep
from gtadb.model.plan import Tank
from gtadb.model.rules import Rule
from gtadb.planning.results.reconnection import Reconnection
from gtadb.planning.results.steps import as_step
from gtadb.planning.results.tanks import draining_tanks
from gtadb.planning.results.warnings import flow_warnings, of_the_inputs, switching_warnings
from gtadb.planning.rules.check import CheckedState
from gtadb.planning.rules.messages import findings
from gtadb.planning.rules.study import Study
from gtadb.planning.switching.stage import JudgedMove, Stage, interrupted


def audit(replayed: Stage) -> Audit:
    """Report on each replayed step, and on the state in which the steps end."""
    study, last, end = replayed.start.study, replayed.situations[-1], replayed.end
    network, healthy = study.network, replayed.start.check.isolated.loads
    steps = tuple(map(_judged_step, replayed.moves))
    violations = findings(last, [*last.unfinished(), *last.violations()])
    reconnection = Reconnection(study, end)
    in_order = partial(study.scenario.by_priority, network)
    left_open = network.labels(study.skeleton.position[device] for device in last.unconfirmed)
    tanks, of_flows = ([], []) if violations else _outlook(study, end)
    warnings = [
        *(f"the failure trips {device}, which these steps leave open" for device in left_open),
        *broken_by_isolation(replayed),
        *switching_warnings([replayed]),
        *of_flows,
        *reconnection.warnings(),
    ]
    urgent, of_model = of_the_inputs(study.as_reported)
    return Audit(
        safe=not violations and all(step.safe for step in steps),
        failed=network.ids(study.scenario.failed),
        steps=steps,
        violations=violations,
        served=frozenset(network.ids(end.loads)),
        unserved=in_order(c.id for p, c in network.numbered() if c.is_load and p not in end.loads),
        dropped=in_order(network.ids(healthy - end.loads)),
        interrupted=in_order(network.ids(interrupted([replayed], healthy))),
        keep_off=network.ids(reconnection.keep_off),
        tanks=tuple(tanks),
        warnings=(*urgent, *dict.fromkeys(warnings), *of_model),
        tripped=network.ids(study.skeleton.position[device] for device in study.supply.tripped),
        model_warnings=tuple(of_model),
    )


def _outlook(study: Study, end: CheckedState) -> tuple[list[Tank], list[str]]:
    """Return the tanks that run dry from a safe state, and what a plan would say of its flows."""
    tanks, warnings = draining_tanks(study, end.closed, end.service)
    solutions = study.flows.solve_all(end.conditions)
    return tanks, [*warnings, *map(str, flow_warnings(study, solutions, end))]


def broken_by_isolation(replayed: Stage) -> Iterator[str]:
    """Warn of the worst limit that isolation breaks.

    In a plan of two stages, also warn of the worst after each step that isolates remotely.
    """
    remote = (each.after for each in replayed.moves if each.before.isolates_remotely(each.move))
    for situation in (replayed.start, *remote):
        limits = [v for v in situation.violations() if v.rule is not Rule.REGULATOR]
        for worst in findings(situation, limits[:1]):
            yield f"isolation alone breaks a limit, so relieve it at once: {worst.message}"


def _judged_step(judged: JudgedMove) -> JudgedStep:
    move, before, after, violations = judged
    study, was, now = before.study, before.state, after.state
    step, ids = as_step(study.network.components[move.position], move, ""), study.network.ids
    unsafe, was_taken = set(violations), now is not was
    tolerated = [v for v in after.violations() if was_taken and v not in unsafe]
    tripped = study.generation & was.conditions.active & ~now.conditions.active
    return JudgedStep(
        action=step.action,
        state=step.state,
        component=step.component,
        safe=not violations,
        violations=findings(after, violations, move),
        tolerated=findings(after, tolerated),
        gained=ids(now.loads - was.loads),
        lost=ids(was.loads - now.loads),
        tripped=ids(marked(tripped)),
        parallel=was_taken and after.parallel is not None,
        confirms_trip=before.confirms(move),
    )

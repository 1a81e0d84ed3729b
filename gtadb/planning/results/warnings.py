"""What an operator should know of a plan that nonetheless obeys the rules."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gtadb.flow.solver import Solution
from gtadb.model.figures import Breaches
from gtadb.model.plan import Tank
from gtadb.model.prose import count, some
from gtadb.planning.fallback import Stage
from gtadb.planning.results.figures import summary
from gtadb.planning.rules.check import Check, Verdict
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import Rule, worst

_MOST_NAMED = 5
_STILL = 1e-3  # a pump with this share of its normal flow has none


def already_past(already: Sequence[Breaches], systems: Sequence[str]) -> Iterator[str]:
    rules = [rule.value for rule in Rule]
    for breaches in sorted(already, key=lambda b: (systems.index(b.system), rules.index(b.rule))):
        yield f"past its limit before any failure: {breaches}"


def dropping(loads: Sequence[str]) -> Iterator[str]:
    if loads:
        many = count(len(loads), "load")
        yield f"this plan drops {many} that isolation alone would serve: {some(loads)}"


def cautions(
    study: Study, stages: Sequence[Stage], solutions: Mapping[str, Solution]
) -> Iterator[str]:
    network, end = study.network, stages[-1].end
    for stage in stages:
        if broken := stage.check.isolated.violations:
            cause = worst(broken).describe(network)
            yield f"after isolation alone {cause}: carry out the steps that follow it at once"
    for system, solution in solutions.items():
        yield from _of_the_flow(study, system, solution, end)
    for position in sorted(study.reversed_normally):
        yield f"{network.components[position].id} is not reversible, yet is fed in reverse normally"


def _of_the_flow(study: Study, system: str, solution: Solution, end: Verdict) -> Iterator[str]:
    limits = study.physics.limits[system]
    known = {(violation.rule, violation.position) for violation in limits.already}
    now = limits.breaches(solution, end.active)
    if spurs := [v for v in now if v.rule == Rule.CAPACITY and (v.rule, v.position) not in known]:
        yield f"overloaded on a spur, which no switching can relieve: {summary(study, spurs)}"
    if idle := _idle_pumps(study, system, solution, end):
        yield f"these pumps run on with no flow, so consider stopping them: {', '.join(idle)}"


def _idle_pumps(study: Study, system: str, solution: Solution, end: Verdict) -> list[str]:
    pumps = np.flatnonzero([c.kind == "pump" and c.system == system for c in study.network])
    pumps = pumps[end.active[pumps]]
    idle = solution.flows(pumps) < _STILL * study.physics.limits[system].normal.flows(pumps)
    return [study.network.components[position].id for position in pumps[idle]]


def tank_remedies(check: Check, end: Verdict, tanks: Sequence[Tank]) -> Iterator[str]:
    """Standbys and bypasses that would serve more once the tanks are empty.

    They are not steps, since they serve no more now and a plan is ranked on that.
    """
    study, skeleton = check.study, check.study.skeleton
    if not any(tank.lost for tank in tanks):
        return
    empty = {skeleton.part_of[study.network.position(tank.tank)] for tank in tanks}

    def lasting(closed: frozenset[int]) -> int:
        return len(study.loads_served(check.service(closed - empty)))

    spare = check.operable - end.closed - check.isolation.boundary
    as_planned = lasting(end.closed)
    gains = {link: lasting(end.closed | {link}) - as_planned for link in sorted(spare)}
    for link in sorted(gains, key=gains.__getitem__, reverse=True)[:_MOST_NAMED]:
        if gains[link] > 0 and not check.judge(end.closed | {link}, end.locked).violations:
            name = skeleton.component(link).id
            yield f"turning {name} on would keep {gains[link]} more loads once the tanks are empty"
            return

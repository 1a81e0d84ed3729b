"""What an operator should know of a plan that nonetheless obeys the rules."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gtadb.flow.solver import Solution
from gtadb.model.plan import Tank
from gtadb.restore.check import Check, Verdict
from gtadb.restore.stage import Stage
from gtadb.restore.study import Study
from gtadb.restore.violation import Rule, Violation, worst

_MOST_NAMED = 5
_STILL = 1e-3  # a pump with this share of its normal flow has none


def cautions(
    study: Study, stages: Sequence[Stage], solutions: Mapping[str, Solution]
) -> Iterator[str]:
    network, end = study.network, stages[-1].end
    for stage in stages:
        if broken := stage.check.isolated.violations:
            cause = worst(broken).describe(network)
            yield f"after isolation alone {cause}: carry out the steps that follow it at once"
    for system, limits in study.physics.limits.items():
        known = {(violation.rule, violation.position) for violation in limits.already}
        now = limits.breaches(solutions[system], end.active)
        for rule in (Rule.CAPACITY, Rule.VOLTAGE, Rule.PRESSURE):
            already = [v for v in limits.already if v.rule == rule]
            yield from _summary(study, "past its limit before any failure", already)
        hunting = [Violation(Rule.HUNTING, position) for position in solutions[system].hunting]
        yield from _summary(study, "OpenDSS may not converge on this plan", hunting)
        spurs = [v for v in now if v.rule == Rule.CAPACITY and (v.rule, v.position) not in known]
        yield from _summary(study, "overloaded on a spur, which no switching can relieve", spurs)
        if idle := _idle_pumps(study, system, solutions[system], end):
            yield f"these pumps run on with no flow, so consider stopping them: {', '.join(idle)}"
    for position in sorted(study.reversed_normally):
        yield f"{network.components[position].id} is not reversible, yet is fed in reverse normally"
    if tripped := np.count_nonzero(study.followers & study.skeleton.mask(end.served) & ~end.active):
        yield f"{tripped} of the generators that follow the grid lose supply, so give nothing"


def _summary(study: Study, heading: str, violations: list[Violation]) -> Iterator[str]:
    named = sorted(violations, key=lambda violation: -violation.excess)[:_MOST_NAMED]
    if named:
        more = f"; and {len(violations) - len(named)} more" if len(violations) > len(named) else ""
        yield f"{heading}: {'; '.join(v.describe(study.network) for v in named)}{more}"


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

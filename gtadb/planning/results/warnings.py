"""The warnings of a plan: what an operator should know, although no rule is broken."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gtadb.flow.solver import Solution
from gtadb.model.figures import Tally
from gtadb.model.prose import count, some
from gtadb.model.rules import Rule
from gtadb.planning.results.figures import tally
from gtadb.planning.rules.check import CheckedState
from gtadb.planning.rules.study import Study

_STILL = 1e-3  # a pump with less than this share of its normal flow counts as having none


def already_past(already: Sequence[Tally], systems: Sequence[str]) -> Iterator[str]:
    """Warn of the limits that were exceeded before any failure."""
    rules = [rule.value for rule in Rule]
    for each in sorted(already, key=lambda b: (systems.index(b.system), rules.index(b.rule))):
        yield f"past its limit before any failure: {each}"


def dropping(loads: Sequence[str]) -> Iterator[str]:
    """Warn of the healthy loads that the plan drops, if there are any."""
    if loads:
        many = count(len(loads), "load")
        yield f"this plan drops {many} that isolation alone would serve: {some(loads)}"


def flow_warnings(
    study: Study, solutions: Mapping[str, Solution], end: CheckedState
) -> Iterator[str]:
    """Warn of overloaded spurs, idle pumps, and regulators that are fed in reverse normally."""
    for system, solution in solutions.items():
        yield from _of_the_flow(study, system, solution, end)
    for id in study.network.ids(study.reversed_normally):
        yield f"{id} is not reversible, yet is fed in reverse normally"


def _of_the_flow(study: Study, system: str, solution: Solution, end: CheckedState) -> Iterator[str]:
    limits = study.flows.limits(system)
    known = {(violation.rule, violation.position) for violation in limits.already}
    now = limits.past_ratings(solution, end.conditions.active)
    if spurs := [v for v in now if v.rule == Rule.CAPACITY and (v.rule, v.position) not in known]:
        yield f"overloaded on a spur, which no switching can relieve: {tally(study, spurs)}"
    if idle := _idle_pumps(study, system, solution, end):
        yield f"these pumps run on with no flow, so consider stopping them: {', '.join(idle)}"


def _idle_pumps(study: Study, system: str, solution: Solution, end: CheckedState) -> list[str]:
    pumps = np.flatnonzero([c.kind == "pump" and c.system == system for c in study.network])
    pumps = pumps[end.conditions.active[pumps]]
    idle = solution.flows(pumps) < _STILL * study.flows.limits(system).normal.flows(pumps)
    return [study.network.components[position].id for position in pumps[idle]]

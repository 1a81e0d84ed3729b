"""Solves the flow of every system in one state, and reports it."""

from __future__ import annotations

import math
from dataclasses import replace

from gtadb.model.electrical import PHASES
from gtadb.model.errors import ConvergenceError
from gtadb.model.network import Network
from gtadb.model.results import PowerFlow
from gtadb.model.rules import Finding
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.messages import describe
from gtadb.planning.rules.study import Study


def solve_state(network: Network, scenario: Scenario) -> PowerFlow:
    """Solve every system with the switches in their present positions, and failures isolated."""
    study = Study(network, scenario)
    service = study.supply.isolated()[1]
    conditions = study.supply.conditions(service.drawing)._replace(locked=scenario.at_neutral)
    result = PowerFlow(
        converged=True,
        volts={},
        per_unit={},
        heads={},
        pressures={},
        taps={},
        capacitors={},
        flows={},
        losses_kw=None,
        unserved=study.supply.loads_without(service),
        violations=[],
        warnings=list(network.warnings),
    )
    if scenario.failed:
        result.warnings.append("the failures that the model records are isolated in this flow")
    if scenario.work:
        result.warnings.append("the work zones are isolated in this flow")
    losses = []
    for system, solver in study.solvers.items():
        limits, solution = study.flows.limits(system), study.flows.solve(system, conditions)
        if not solution.converged:
            raise ConvergenceError(f"the {system} flow does not converge in this state")
        readings = solution.readings()
        for (node, conductor), volts in readings.volts.items():
            result.volts[f"{node}.{conductor}"] = volts
            place = network.nodes.get((system, node))
            if place and place.kv and conductor in PHASES:
                result.per_unit[f"{node}.{conductor}"] = volts * math.sqrt(3) / place.kv / 1e3
        result.heads.update(readings.heads)
        result.pressures.update(readings.pressures)
        result.taps.update(readings.taps)
        result.capacitors.update(readings.capacitors)
        ids = (network.components[position].id for position in solver.members)
        result.flows.update(zip(ids, solution.flows(solver.members).tolist(), strict=True))
        for v in sorted(limits.past_ratings(solution, conditions.active), key=lambda v: -v.excess):
            id, message = network.components[v.position].id, describe(network, v)
            result.violations.append(Finding(v.rule.value, id, message, v.value, v.limit))
        if readings.losses_kw is not None:
            losses.append(readings.losses_kw)
    return replace(result, losses_kw=sum(losses)) if losses else result

"""The flow in one state, as a report."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from gtadb.model.electrical import PHASES
from gtadb.model.errors import ConvergenceError, InputError
from gtadb.model.network import Network
from gtadb.model.results import Breach, PowerFlow
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.supply import Supply


def solve_state(network: Network, scenario: Scenario, moved: Mapping[int, bool]) -> PowerFlow:
    """Solve every system, with the components in `moved` turned on or off and failures isolated."""
    supply = Supply(network, scenario)
    skeleton = supply.skeleton
    closed = set(skeleton.closed)
    for position, on in moved.items():
        link = skeleton.part_of[position]
        if link not in skeleton.elements:
            raise InputError(f"{network.components[position].id} is not a switch")
        (closed.add if on else closed.discard)(link)
    normal = supply.normal
    present = supply.service(closed, closed & skeleton.closed, normal.served, normal.starved)
    _, service = supply.after_isolation(closed, present)
    active, served = skeleton.mask(service.drawing), supply.has_service(service)
    supply.physics.set_limits(skeleton.mask(normal.drawing))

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
        unserved=[c.id for c, has in zip(network, served, strict=True) if c.is_load and not has],
        violations=[],
        warnings=list(network.warnings),
    )
    if scenario.failed:
        result.warnings.append("the failures that the model records are isolated in this flow")
    losses = []
    for system, solver in supply.physics.solvers.items():
        limits, solution = (
            supply.physics.limits[system],
            supply.physics.solve(system, active, set()),
        )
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
        result.violations.extend(
            Breach(
                v.rule.value,
                network.components[v.position].id,
                v.value,
                v.limit,
                v.describe(network),
            )
            for v in sorted(limits.breaches(solution, active), key=lambda v: -v.excess)
        )
        if readings.losses_kw is not None:
            losses.append(readings.losses_kw)
    return replace(result, losses_kw=sum(losses)) if losses else result

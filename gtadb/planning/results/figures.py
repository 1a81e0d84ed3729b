"""Takes the figures of a state."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set

import numpy as np

from gtadb.flow.solver import Solution
from gtadb.model.figures import Breaches, Figures
from gtadb.model.plan import Extreme, Total
from gtadb.planning.rules.check import Verdict
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import Rule, Violation

_NOISE = 1e-6  # of a rating


def solve_all(study: Study, state: Verdict) -> dict[str, Solution]:
    return {
        system: study.physics.solve(system, state.active, state.locked)
        for system in study.physics.solvers
    }


def measure(
    study: Study, solutions: Mapping[str, Solution], end: Verdict, healthy: Set[int]
) -> Figures:
    """`healthy` is the loads that isolation alone serves."""
    readings = [solution.readings() for solution in solutions.values()]
    losses = [r.losses_kw for r in readings if r.losses_kw is not None]
    return Figures(
        totals=tuple(totals(study, end.loads, healthy)),
        losses_kw=sum(losses) if losses else None,
        imbalances=tuple(imbalance for r in readings for imbalance in r.imbalances),
        lowest_voltage=_lowest_voltage(study, solutions, end),
        highest_loading=_highest_loading(study, solutions),
        objective=_objective(study, solutions, end),
        already=tuple(
            summary(study, found)
            for limits in study.physics.limits.values()
            for rule in Rule
            if (found := [violation for violation in limits.already if violation.rule == rule])
        ),
    )


def summary(study: Study, violations: Sequence[Violation]) -> Breaches:
    """Of some that are all of one rule and system."""
    network, (rule, position, *_) = study.network, violations[0]
    described = ((violation.excess, violation.describe(network)) for violation in violations)
    return Breaches.of(network.components[position].system, rule.value, len(violations), described)


def totals(study: Study, served: Set[int], healthy: Set[int]) -> Iterator[Total]:
    network, groups = study.network, defaultdict(list)
    for position, load in enumerate(network):
        if load.is_load:
            key = (network.systems.index(load.system), -study.scenario.priority(load))
            groups[key].append((max(load.demand, 0), position))
    for (system, priority), loads in sorted(groups.items()):
        yield Total(
            system=network.systems[system],
            priority=-priority,
            loads=len(loads),
            loads_served=sum(p in served for _, p in loads),
            demand=math.fsum(demand for demand, _ in loads),
            demand_isolated=math.fsum(demand for demand, p in loads if p in healthy),
            demand_served=math.fsum(demand for demand, p in loads if p in served),
        )


def _lowest_voltage(
    study: Study, solutions: Mapping[str, Solution], end: Verdict
) -> Extreme | None:
    found: list[tuple[float, int]] = []
    for solution in solutions.values():
        loads, low, _ = solution.levels()
        live = end.active[loads] & ~np.isin(loads, list(study.wiring.stranded))
        found += zip(low[live].tolist(), loads[live].tolist(), strict=True)
    return _extreme(study, min(found, default=None))


def _highest_loading(study: Study, solutions: Mapping[str, Solution]) -> Extreme | None:
    found: list[tuple[float, int]] = []
    for system, solution in solutions.items():
        positions, loadings = study.physics.limits[system].loadings(solution)
        carrying = loadings > _NOISE
        found += zip(loadings[carrying].tolist(), positions[carrying].tolist(), strict=True)
    return _extreme(study, max(found, default=None))


def _extreme(study: Study, found: tuple[float, int] | None) -> Extreme | None:
    return Extreme(study.network.components[found[1]].id, found[0]) if found else None


def _objective(study: Study, solutions: Mapping[str, Solution], end: Verdict) -> float:
    """Equation 4: each served load's priority, less the further its flow is from its demand."""
    components, total = study.network.components, 0.0
    for system, solution in solutions.items():
        loads = [
            load
            for load in study.loads
            if load.position in end.loads and components[load.position].system == system
        ]
        flows = solution.flows(np.array([load.position for load in loads], np.intp)).tolist()
        for load, flow in zip(loads, flows, strict=True):
            total += load.priority / (1 + abs(abs(components[load.position].demand) - flow))
    return total

"""Measures a solved state: totals of load, losses, the extremes and the paper's objective."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set

import numpy as np

from gtadb.flow.solver import Solution
from gtadb.model.figures import Figures, Tally
from gtadb.model.network import Position
from gtadb.model.plan import Extreme, Total
from gtadb.model.rules import Rule
from gtadb.planning.rules.check import CheckedState
from gtadb.planning.rules.messages import describe
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import Violation

_NOISE = 1e-6  # a flow below this share of its rating counts as none


def measure(
    study: Study, solutions: Mapping[str, Solution], end: CheckedState, healthy: Set[Position]
) -> Figures:
    """Return the figures of a state. `healthy` holds the loads that isolation alone serves."""
    readings = [solution.readings() for solution in solutions.values()]
    losses = [r.losses_kw for r in readings if r.losses_kw is not None]
    return Figures(
        totals=tuple(totals(study, end.loads, healthy)),
        losses_kw=sum(losses) if losses else None,
        imbalances=tuple(imbalance for r in readings for imbalance in r.imbalances),
        lowest_voltage=_lowest_voltage(study, solutions, end),
        highest_loading=_highest_loading(study, solutions),
        highest_spur_loading=_highest_loading(study, solutions, spurs=True),
        objective=_objective(study, solutions, end),
        already=tuple(
            tally(study, found)
            for limits in map(study.flows.limits, solutions)
            for rule in Rule
            if (found := [violation for violation in limits.already if violation.rule == rule])
        ),
    )


def tally(study: Study, violations: Sequence[Violation]) -> Tally:
    """Count some violations that are all of one rule and system, and describe the worst."""
    network, (rule, position, *_) = study.network, violations[0]
    described = ((violation.excess, describe(network, violation)) for violation in violations)
    return Tally.of(network.components[position].system, rule.value, len(violations), described)


def totals(study: Study, served: Set[Position], healthy: Set[Position]) -> Iterator[Total]:
    """Yield the totals of load for each system, from the highest priority down."""
    network, groups = study.network, defaultdict(list)
    for position, load in network.numbered():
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
            customers=sum(network.components[p].customer_count for _, p in loads),
            customers_served=sum(
                network.components[p].customer_count for _, p in loads if p in served
            ),
        )


def _lowest_voltage(
    study: Study, solutions: Mapping[str, Solution], end: CheckedState
) -> Extreme | None:
    found: list[tuple[float, Position]] = []
    for solution in solutions.values():
        loads, low, _ = solution.levels()
        live = end.conditions.active[loads] & ~np.isin(loads, list(study.wiring.on_dead_phase))
        found += zip(low[live].tolist(), loads[live].tolist(), strict=True)
    return _extreme(study, min(found, default=None))


def _highest_loading(
    study: Study, solutions: Mapping[str, Solution], spurs: bool = False
) -> Extreme | None:
    found: list[tuple[float, Position]] = []
    for system, solution in solutions.items():
        positions, loadings = study.flows.limits(system).loadings(solution, spurs)
        carrying = loadings > _NOISE
        found += zip(loadings[carrying].tolist(), positions[carrying].tolist(), strict=True)
    return _extreme(study, max(found, default=None))


def _extreme(study: Study, found: tuple[float, Position] | None) -> Extreme | None:
    return Extreme(study.network.components[found[1]].id, found[0]) if found else None


def _objective(study: Study, solutions: Mapping[str, Solution], end: CheckedState) -> float:
    """Return the objective of the paper's equation 4.

    It is the sum of the served loads' priorities, each divided by one plus the difference between
    the load's demand and its flow.
    """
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

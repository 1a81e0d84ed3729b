"""Writes the stages that the planner found as a plan."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from statistics import fmean

import numpy as np

from gtadb.flow.solver import Solution
from gtadb.model.plan import Extreme, Plan, Step, Total
from gtadb.restore.cautions import cautions, tank_remedies
from gtadb.restore.check import Verdict
from gtadb.restore.explain import explain
from gtadb.restore.stage import Stage
from gtadb.restore.study import Study
from gtadb.restore.tanks import draining_tanks
from gtadb.restore.wording import action

_NOISE = 1e-6  # of a rating


def report(
    study: Study,
    algorithm: str,
    numbered: Mapping[int, Stage],
    notes: Sequence[str],
    started: float,
) -> Plan:
    stages = list(numbered.values())
    network, skeleton, scenario, end = study.network, study.skeleton, study.scenario, stages[-1].end
    healthy = study.loads_served(
        study.supply.after_isolation(skeleton.closed, study.supply.normal)[1]
    )
    solutions = {
        system: study.physics.solve(system, end.active, end.locked)
        for system in study.physics.solvers
    }
    readings = [solution.readings() for solution in solutions.values()]
    losses = [r.losses_kw for r in readings if r.losses_kw is not None]
    imbalances = [imbalance for r in readings for imbalance in r.imbalances]
    served = [load for load in study.loads if load.position in end.loads]
    loops = {
        tuple(
            skeleton.component(link).id for link in study.loops.around(stage.end.served, closer)
        ): stage
        for stage in stages
        for closer in study.loops.closers(stage.end.served)
    }
    tanks, doubts = draining_tanks(study.supply, end.closed, end.service)
    return Plan(
        algorithm=algorithm,
        stages=max(numbered),
        failed=tuple(network.components[position].id for position in scenario.failed),
        steps=tuple(
            step
            for number, stage in numbered.items()
            for step in _steps(study, stage, number if 2 in numbered else None)
        ),
        served=frozenset(network.components[load.position].id for load in served),
        unserved=tuple(explain(stages[-1].check, end)),
        interrupted=tuple(
            network.components[load.position].id
            for load in served
            if load.position in healthy and load.part not in end.steady
        ),
        loops=tuple(loops),
        tanks=tuple(tanks),
        operations=sum(len(stage.moves) for stage in stages),
        totals=tuple(_totals(study, end.loads, healthy)),
        losses_kw=sum(losses) if losses else None,
        lowest_voltage=_lowest_voltage(study, solutions, end),
        highest_loading=_highest_loading(study, solutions),
        phase_imbalance=fmean(imbalances) if imbalances else None,
        objective=_objective(study, solutions, end),
        warnings=(
            *network.warnings,
            *notes,
            *doubts,
            *tank_remedies(stages[-1].check, end, tanks),
            *(note for stage in stages for note in stage.notes),
            *(
                f"the loop through {loop[0]} is opened again in stage two"
                for loop, stage in loops.items()
                if stage is not stages[-1]
            ),
            *cautions(study, stages, solutions),
        ),
        seconds=time.perf_counter() - started,
    )


def _steps(study: Study, stage: Stage, number: int | None) -> Iterator[Step]:
    network, before = study.network, stage.check.present
    for link, isolates, after in stage.moves:
        for position in sorted(after.locked - before.locked):
            regulator = network.components[position].id
            yield Step(
                action="lock",
                component=regulator,
                purpose="regulator is fed in reverse",
                stage=number,
            )
        component, on = study.skeleton.component(link), link in after.closed
        opening = "shed" if before.loads - after.loads - stage.end.loads else "sectionalise"
        yield Step(
            action=action(component, on),
            state="on" if on else "off",
            component=component.id,
            purpose="restore" if on else "isolate" if isolates else opening,
            stage=number,
        )
        before = after


def _totals(study: Study, served: Set[int], healthy: Set[int]) -> Iterator[Total]:
    network, groups = study.network, defaultdict(list)
    for position, load in enumerate(network):
        if load.is_load:
            key = (network.systems.index(load.system), -study.scenario.priority(load))
            groups[key].append((load.demand, position))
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

"""Writes what the planner found as a plan of the whole model."""

from __future__ import annotations

import heapq
import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from functools import partial
from operator import itemgetter
from statistics import fmean

from gtadb.model.figures import Figures
from gtadb.model.network import Network
from gtadb.model.plan import Plan, Step
from gtadb.model.scenario import Scenario
from gtadb.planning.areas.base_case import Standing
from gtadb.planning.best.bounds import gaps
from gtadb.planning.fallback import Stage
from gtadb.planning.results.figures import measure, solve_all
from gtadb.planning.results.reasons import explain
from gtadb.planning.results.tanks import draining_tanks
from gtadb.planning.results.warnings import already_past, cautions, dropping, tank_remedies
from gtadb.planning.rules.actions import action
from gtadb.planning.rules.reconnection import Reconnection
from gtadb.planning.stages import Staged

_Turn = tuple[int, bool, bool, float]  # orders the steps of separate outages


def report(
    network: Network,
    scenario: Scenario,
    algorithm: str,
    stages: int,
    searches: Sequence[Staged],
    started: float,
    rest: tuple[Standing, Set[int]] | None = None,
) -> Plan:
    """The `searches` cover the network, or else some areas, and the `rest` stands as it did."""
    parts = [_Part(done) for done in searches]
    served = frozenset(id for part in parts for id in part.served)
    unserved = [load for part in parts for load in part.unserved]
    untouched = [*scenario.elsewhere.figures]
    if rest:
        standing, areas = rest
        untouched += (figures for area, figures in standing.figures.items() if area not in areas)
        others = standing.served.difference(load.load for load in unserved)
        served = others if served <= others else others | served
        unserved += standing.unserved_outside(areas)
    systems = scenario.elsewhere.systems or network.systems
    figures = Figures.combined([*(part.figures for part in parts), *untouched], systems)
    totals, is_best = figures.totals, algorithm == "best"
    if is_best:
        more = sum((Counter(part.gaps) for part in parts), Counter[tuple[str, float]]())
        totals = tuple(
            replace(total, demand_bound=total.demand_served + more[total.system, total.priority])
            for total in totals
        )

    in_order, reasons = partial(scenario.by_priority, network), {u.load: u for u in unserved}
    turns = heapq.merge(*(part.steps for part in parts), key=itemgetter(0))
    return Plan(
        algorithm=algorithm,
        stages=stages,
        failed=tuple(network.components[position].id for position in scenario.failed),
        steps=tuple(step for _, step in turns),
        served=served,
        unserved=tuple(reasons[id] for id in in_order(reasons)),
        interrupted=in_order(id for part in parts for id in part.interrupted),
        loops=tuple(loop for part in parts for loop in part.loops),
        keep_off=tuple(id for part in parts for id in part.keep_off),
        tanks=tuple(heapq.merge(*(part.tanks for part in parts), key=lambda tank: tank.hours)),
        operations=sum(done.operations for done in searches),
        totals=totals,
        losses_kw=figures.losses_kw,
        lowest_voltage=figures.lowest_voltage,
        highest_loading=figures.highest_loading,
        phase_imbalance=fmean(figures.imbalances) if figures.imbalances else None,
        objective=figures.objective,
        warnings=(
            *network.warnings,
            *dropping(in_order(id for part in parts for id in part.dropped)),
            *dict.fromkeys(warning for part in parts for warning in part.warnings),
            *already_past(figures.already, systems),
        ),
        optimal=is_best and all(done.found and done.found.optimal for done in searches),
        seconds=time.perf_counter() - started,
    )


class _Part:
    """What one search adds to the plan."""

    def __init__(self, done: Staged) -> None:
        study, last, stages = done.study, done.last, list(done.stages.values())
        components, skeleton, end = study.network.components, study.skeleton, last.end
        healthy = study.loads_served(
            study.supply.after_isolation(skeleton.closed, study.supply.normal)[1]
        )
        solutions = solve_all(study, end)
        self.figures = measure(study, solutions, end, healthy)
        self.gaps = gaps(study, end.loads, done.found) if done.found else {}
        served = [load for load in study.loads if load.position in end.loads]
        self.served = [components[load.position].id for load in served]
        self.interrupted = [
            components[load.position].id
            for load in served
            if load.position in healthy
            and load.part in study.normal
            and load.part not in end.steady
        ]
        self.dropped = [components[position].id for position in healthy - end.loads]
        self.unserved = list(explain(last.check, end))
        self.loops = _loops(stages)
        self.steps = [
            turn
            for number, stage in done.stages.items()
            for turn in _steps(stage, number if 2 in done.stages else None)
        ]
        self.tanks, doubts = draining_tanks(study.supply, end.closed, end.service)
        reconnection = Reconnection(study, end)
        self.keep_off = [components[position].id for position in reconnection.keep_off]
        self.warnings = [
            *done.notes,
            *doubts,
            *tank_remedies(last.check, end, self.tanks),
            *(note for stage in stages for note in stage.notes),
            *(
                f"the loop through {loop[0]} is opened again in stage two"
                for loop, stage in self.loops.items()
                if stage is not last
            ),
            *cautions(study, stages, solutions),
            *reconnection.warnings(),
        ]


def _loops(stages: Sequence[Stage]) -> dict[tuple[str, ...], Stage]:
    """The switches of each new loop, and the last stage that leaves it."""
    skeleton, loops = stages[0].check.study.skeleton, stages[0].check.study.loops
    return {
        tuple(skeleton.component(link).id for link in loops.around(stage.end.served, closer)): stage
        for stage in stages
        for closer in loops.closers(stage.end.served)
    }


def _steps(stage: Stage, number: int | None) -> Iterator[tuple[_Turn, Step]]:
    study, before = stage.check.study, stage.check.present
    priority = study.propagate(study.skeleton.traces(stage.end.served))
    for link, isolates, after in stage.moves:
        component, on = study.skeleton.component(link), link in after.closed
        turn = number or 1, not isolates, on, -priority.get(link, -math.inf) if on else 0
        for position in sorted(after.locked - before.locked):
            lock = Step(
                action="lock",
                component=study.network.components[position].id,
                purpose="regulator is fed in reverse",
                stage=number,
            )
            yield turn, lock
        opening = "shed" if before.loads - after.loads - stage.end.loads else "sectionalise"
        step = Step(
            action=action(component, on),
            state="on" if on else "off",
            component=component.id,
            purpose="restore" if on else "isolate" if isolates else opening,
            stage=number,
        )
        yield turn, step
        before = after

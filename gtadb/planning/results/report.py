"""Writes judged steps up as a plan of the whole model."""

from __future__ import annotations

import heapq
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from operator import itemgetter
from statistics import fmean

from gtadb.model.figures import Figures
from gtadb.model.network import Network
from gtadb.model.plan import Plan, Tag
from gtadb.model.prose import Listed
from gtadb.model.scenario import Scenario
from gtadb.planning.best.bounds import gaps
from gtadb.planning.results.figures import measure
from gtadb.planning.results.reasons import explain
from gtadb.planning.results.reconnection import Reconnection
from gtadb.planning.results.result import Result
from gtadb.planning.results.steps import steps_of
from gtadb.planning.results.tanks import draining_tanks, tank_remedies
from gtadb.planning.results.warnings import (
    already_past,
    beyond_the_work,
    dropping,
    flow_warnings,
    not_normal,
    of_the_inputs,
    switching_warnings,
)
from gtadb.planning.rules.study import Study
from gtadb.planning.switching.stage import Stage, interrupted


def report(network: Network, scenario: Scenario, results: Sequence[Result], started: float) -> Plan:
    """Combine the results of separate outages, and the rest of the model, into one plan."""
    outages, elsewhere = [_Outage(result) for result in results], scenario.elsewhere
    unserved = {load.load: load for outage in outages for load in outage.unserved}
    served = frozenset(id for outage in outages for id in outage.served)
    others = elsewhere.served.difference(unserved)
    unserved |= {load.load: load for load in elsewhere.unserved}
    systems = elsewhere.systems or network.systems
    figures = Figures.combined([*(each.figures for each in outages), *elsewhere.figures], systems)
    totals, is_best = figures.totals, scenario.options.algorithm == "best"
    if is_best:
        more = sum((Counter(outage.gaps) for outage in outages), Counter[tuple[str, float]]())
        totals = tuple(
            replace(total, demand_bound=total.demand_served + more[total.system, total.priority])
            for total in totals
        )

    in_order = partial(scenario.by_priority, network)
    turns = heapq.merge(*(outage.steps for outage in outages), key=itemgetter(0))
    blinking = in_order(id for outage in outages for id in outage.interrupted)
    dropped = in_order(id for outage in outages for id in outage.dropped)
    off_normal = network.ids({network.position(id) for each in outages for id in each.off_normal})
    cut_off = (id for outage in outages for id in outage.cut_off)
    urgent, of_model = of_the_inputs(network)
    model_warnings = (*of_model, *already_past(figures.already, systems))
    own = [
        *beyond_the_work([network[id] for id in in_order(cut_off)]),
        *dropping([network[id].label for id in dropped]),
        *not_normal(scenario, [network[id].label for id in off_normal]),
        *(warning for outage in outages for warning in outage.warnings),
    ]
    plan = Plan(
        algorithm=scenario.options.algorithm,
        stages=scenario.options.stages,
        failed=network.ids(scenario.failed),
        steps=tuple(step for _, step in turns),
        served=others if served <= others else others | served,
        unserved=tuple(unserved[id] for id in in_order(unserved)),
        interrupted=blinking,
        loops=tuple(loop for outage in outages for loop in outage.loops),
        keep_off=tuple(id for outage in outages for id in outage.keep_off),
        tanks=tuple(heapq.merge(*(each.tanks for each in outages), key=lambda tank: tank.hours)),
        operations=sum(result.operations for result in results),
        totals=totals,
        losses_kw=figures.losses_kw,
        lowest_voltage=figures.lowest_voltage,
        highest_loading=figures.highest_loading,
        highest_spur_loading=figures.highest_spur_loading,
        phase_imbalance=fmean(figures.imbalances) if figures.imbalances else None,
        objective=figures.objective,
        warnings=(*urgent, *dict.fromkeys(map(str, own)), *model_warnings),
        warning_lists={str(w): tuple(w.items) for w in own if isinstance(w, Listed) and w.is_cut},
        optimal=is_best and all(result.optimal for result in results),
        seconds=time.perf_counter() - started,
        task=scenario.options.task,
        work_on=network.ids(set(map(network.position, scenario.options.work_on))),
        tags=tuple(
            Tag(network.components[position].id, reason, position in scenario.work)
            for position, reason in scenario.tags
        ),
        off_normal=off_normal,
        customers_interrupted=sum(network[id].customer_count for id in blinking),
        model_warnings=model_warnings,
    )
    named = (network[id] for id in _listed(plan) if id and network.has_id(id))
    return replace(plan, names={c.id: c.name for c in named if c.label != c.id})


def _listed(plan: Plan) -> Iterator[str | None]:
    """Yield the ids that a plan lists, other than those of the loads that it serves."""
    yield from (*plan.failed, *plan.work_on, *plan.interrupted, *plan.keep_off, *plan.off_normal)
    extremes = filter(None, (plan.lowest_voltage, plan.highest_loading, plan.highest_spur_loading))
    for each in (plan.steps, plan.tags, extremes):
        yield from (record.component for record in each)
    yield from (id for load in plan.unserved for id in (load.load, load.component, *load.chain))
    yield from (id for tank in plan.tanks for id in (tank.tank, *tank.lost, *tank.stopped))
    yield from (id for loop in plan.loops for id in loop)


class _Outage:
    """The steps, figures, reasons and warnings that one outage's result adds to the plan."""

    def __init__(self, result: Result) -> None:
        study, stages, end = result.study, result.stages, result.end
        ids, healthy = study.network.ids, study.loads_served(study.supply.isolated()[1])
        solutions = study.flows.solve_all(end.conditions)
        self.figures = measure(study, solutions, end, healthy)
        self.gaps = gaps(study, end.loads, result.claim) if result.claim else {}
        self.served, self.dropped = ids(end.loads), ids(healthy - end.loads)
        self.interrupted = ids(interrupted(stages, healthy))
        self.unserved = list(explain(result.check, end))
        moved = (study.skeleton.position[e] for e in end.closed ^ study.skeleton.normally_closed)
        self.off_normal = ids({*moved, *stages[-1].situations[-1].locked})
        lost = set(ids(stages[0].start.state.loads - healthy - end.loads))
        self.cut_off = [x.load for x in self.unserved if x.load in lost and x.reason != "work-zone"]
        self.loops = _loops(study, stages)
        self.steps = [turn for stage in stages for turn in steps_of(stage)]
        self.tanks, tank_warnings = draining_tanks(study, end.closed, end.service)
        reconnection = Reconnection(study, end)
        self.keep_off = ids(reconnection.keep_off)
        self.warnings: list[str | Listed] = [
            *result.warnings,
            *tank_warnings,
            *tank_remedies(result.check, end, self.tanks),
            *(warning for stage in stages for warning in stage.warnings),
            *switching_warnings(stages),
            *(
                f"the loop through {loop[0]} is opened again in stage two"
                for loop, stage in self.loops.items()
                if stage is not stages[-1]
            ),
            *flow_warnings(study, solutions, end),
            *reconnection.warnings(),
        ]


def _loops(study: Study, stages: Sequence[Stage]) -> dict[tuple[str, ...], Stage]:
    """Return the switches of each new loop, and the last stage that leaves it closed."""
    component, loops = study.skeleton.component, study.loops
    return {
        tuple(component(element).id for element in loops.around(stage.end.served, cotree)): stage
        for stage in stages
        for cotree in loops.cotrees(stage.end.served)
    }

"""Writes the stages that the planner found as a plan."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from gtadb.model.figures import Figures
from gtadb.model.plan import Plan, Step
from gtadb.restore.best.bounds import bounded
from gtadb.restore.cautions import cautions, tank_remedies
from gtadb.restore.explain import explain
from gtadb.restore.measure import measure, solve_all
from gtadb.restore.stage import Stage
from gtadb.restore.study import Study
from gtadb.restore.tanks import draining_tanks
from gtadb.restore.wording import action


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
    solutions = solve_all(study, end)
    own = measure(study, solutions, end, healthy)
    figures = Figures.combined([own, *scenario.elsewhere.figures], study.systems)
    served = [load for load in study.loads if load.position in end.loads]
    loops = {
        tuple(
            skeleton.component(link).id for link in study.loops.around(stage.end.served, closer)
        ): stage
        for stage in stages
        for closer in study.loops.closers(stage.end.served)
    }
    found = stages[-1].found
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
            if load.position in healthy
            and load.part in study.normal
            and load.part not in end.steady
        ),
        loops=tuple(loops),
        tanks=tuple(tanks),
        operations=sum(len(stage.moves) for stage in stages),
        totals=tuple(bounded(study, figures.totals, end.loads, found)) if found else figures.totals,
        losses_kw=figures.losses_kw,
        lowest_voltage=figures.lowest_voltage,
        highest_loading=figures.highest_loading,
        phase_imbalance=fmean(figures.imbalances) if figures.imbalances else None,
        objective=figures.objective,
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
            *cautions(study, stages, solutions, figures.already),
        ),
        optimal=bool(found and found.optimal),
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

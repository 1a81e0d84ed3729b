"""Solves an island as it stands, and sees whether any plan could have business there."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from gtadb.graph.end_valves import with_end_valves
from gtadb.model.errors import ConvergenceError
from gtadb.model.figures import Figures
from gtadb.model.network import Network
from gtadb.model.scenario import Scenario
from gtadb.model.survey import Baseline, Survey
from gtadb.restore.check import Check, Verdict
from gtadb.restore.explain import explain
from gtadb.restore.measure import measure, solve_all
from gtadb.restore.study import Study
from gtadb.restore.supply import Supply


def survey(island: Network) -> Survey:
    scenario = Scenario.of(island)
    supply = Supply(with_end_valves(island, scenario), scenario)
    skeleton, physics = supply.skeleton, supply.physics
    study = None
    with suppress(ConvergenceError):  # such a model is still worth storing and tracing
        study = Study(supply)
    _, service = supply.after_isolation(skeleton.closed, supply.normal)
    flows: dict[int, float] = {}
    for system, solver in physics.solvers.items():
        solution = physics.solve(system, skeleton.mask(service.drawing), frozenset())
        if solution.converged:
            members = solver.members
            flows |= zip(members.tolist(), solution.flows(members).tolist(), strict=True)
    found = Survey(
        normal=supply.has_service(supply.normal),
        served=supply.has_service(service),
        flows=flows,
    )
    return _settled(found, study) if study and not scenario.failed else found


def _settled(found: Survey, study: Study) -> Survey:
    """With its baseline, if it is settled."""
    island, normal = study.network, Verdict.before_failure(study)
    check = Check(study, normal, study.skeleton.operable(study.scenario), frozenset())
    unserved = {}
    for load in explain(check, check.isolated):
        if load.reason != ("no-path" if island[load.load].on else "off"):
            return found
        unserved[load.load] = load
    if check.isolated.violations or study.reversed_normally:
        return found

    def under(scenario: Scenario) -> Figures:
        return _figures(Study(Supply(island, scenario)), normal)

    baseline = Baseline(
        _figures(study, normal),
        {name: under(Scenario(mission=name)) for name in island.missions},
        {name: under(Scenario(rating=name)) for name in island.ratings},
        _voltages(study, normal),
    )
    return replace(found, baseline=baseline, unserved=unserved)


def _figures(study: Study, state: Verdict) -> Figures:
    return measure(study, solve_all(study, state), state, state.loads)


def _voltages(study: Study, state: Verdict) -> tuple[float, float] | None:
    found: list[float] = []
    for solution in solve_all(study, state).values():
        loads, low, high = solution.levels()
        found += (*low[state.active[loads]].tolist(), *high[state.active[loads]].tolist())
    return (min(found), max(found)) if found else None

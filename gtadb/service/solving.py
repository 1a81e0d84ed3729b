"""Solves an island as it stands, for the store."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from gtadb.graph.end_valves import with_end_valves
from gtadb.model.base_case import RULES, SolvedModel, StoredFigures
from gtadb.model.errors import ConvergenceError
from gtadb.model.figures import Figures
from gtadb.model.network import Network
from gtadb.model.scenario import Scenario
from gtadb.planning.areas.base_case import beyond_help, normal_figures
from gtadb.planning.results.figures import solve_all
from gtadb.planning.rules.check import Verdict
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.supply import Supply


def survey(island: Network) -> SolvedModel:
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
    found = SolvedModel(
        normal=supply.has_service(supply.normal),
        served=supply.has_service(service),
        flows=flows,
    )
    if not study or scenario.failed or (unserved := beyond_help(study)) is None:
        return found
    return replace(found, baseline=_baseline(study), unserved={u.load: u for u in unserved})


def _baseline(study: Study) -> StoredFigures:
    island = study.network

    def under(scenario: Scenario) -> Figures:
        return normal_figures(Study(Supply(island, scenario)))

    return StoredFigures(
        normal_figures(study),
        {name: under(Scenario(mission=name)) for name in island.missions},
        {name: under(Scenario(rating=name)) for name in island.ratings},
        _voltages(study, Verdict.before_failure(study)),
        RULES,
    )


def _voltages(study: Study, state: Verdict) -> tuple[float, float] | None:
    found: list[float] = []
    for solution in solve_all(study, state).values():
        loads, low, high = solution.levels()
        found += (*low[state.active[loads]].tolist(), *high[state.active[loads]].tolist())
    return (min(found), max(found)) if found else None

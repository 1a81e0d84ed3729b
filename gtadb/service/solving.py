"""Solves a connected model as it stands, so that the results can be stored with it."""

from __future__ import annotations

from dataclasses import replace

from gtadb.model.base_case import RULES, SolvedModel, StoredFigures
from gtadb.model.figures import Figures
from gtadb.model.network import Network
from gtadb.model.options import Options
from gtadb.model.scenario import Scenario
from gtadb.planning.areas.base_case import BaseCase
from gtadb.planning.rules.study import Study


def solve_model(network: Network) -> SolvedModel:
    """Solve a connected model's service, flows and base case.

    A flow that does not converge is left out, because the model is still worth storing and tracing.
    """
    study = Study(network, Scenario.of(network))
    base, service, flows = BaseCase(study), study.supply.isolated()[1], dict[int, float]()
    for system, solution in study.flows.solve_all(study.supply.conditions(service.drawing)).items():
        if solution.converged:
            members = study.solvers[system].members
            flows |= zip(members.tolist(), solution.flows(members).tolist(), strict=True)
    solved = SolvedModel(normal=base.served, served=study.supply.has_service(service), flows=flows)
    if study.scenario.failed or base.unserved is None:
        return solved

    def under(options: Options) -> Figures:
        return BaseCase(Study(network, Scenario(options))).figures()

    missions = {name: under(Options.of(mission=name)) for name in network.missions}
    ratings = {name: under(Options.of(rating=name)) for name in network.ratings}
    baseline = StoredFigures(base.figures(), missions, ratings, base.voltages(), RULES)
    return replace(solved, baseline=baseline, unserved={u.load: u for u in base.unserved})

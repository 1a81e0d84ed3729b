"""Solves a connected model as it stands, so that the results can be stored with it."""

from __future__ import annotations

from dataclasses import replace

from gtadb.graph.connected import ConnectedModel, connected_models
from gtadb.model.base_case import RULES, SolvedModel, StoredFigures
from gtadb.model.figures import Figures
from gtadb.model.layers import in_normal_state
from gtadb.model.network import Network
from gtadb.model.options import Options
from gtadb.model.scenario import Scenario
from gtadb.planning.areas.base_case import BaseCase
from gtadb.planning.rules.study import Study


def solve_all(network: Network) -> list[tuple[ConnectedModel, SolvedModel]]:
    """Solve the service, flows and base case of each connected model of a network."""
    return [(model, _solve_model(model.network)) for model in connected_models(network)]


def solve_state(network: Network) -> SolvedModel:
    """Solve a connected model's service and flows, without the figures of its base case."""
    return _state(network, BaseCase(Study(network, Scenario.of(network))))


def _solve_model(network: Network) -> SolvedModel:
    base = BaseCase(Study(network, Scenario.of(network)))
    solved = _state(network, base)
    if solved.usual is not None or base.unserved is None:
        return solved

    def under(options: Options) -> Figures:
        return BaseCase(Study(network, Scenario(options))).figures()

    missions = {name: under(Options.of(mission=name)) for name in network.missions}
    ratings = {name: under(Options.of(rating=name)) for name in network.ratings}
    baseline = StoredFigures(base.figures(), missions, ratings, base.voltages(), RULES)
    return replace(solved, baseline=baseline, unserved={u.load: u for u in base.unserved})


def _state(network: Network, base: BaseCase) -> SolvedModel:
    """Return the service and flows with the recorded failures isolated.

    A flow that does not converge is left out, because the model is still worth storing and tracing.
    """
    study, flows = base.study, dict[int, float]()
    service = study.supply.isolated()[1]
    conditions = study.supply.conditions(service.drawing)._replace(locked=study.scenario.at_neutral)
    for system, solution in study.flows.solve_all(conditions).items():
        if solution.converged:
            members = study.solvers[system].members
            flows |= zip(members.tolist(), solution.flows(members).tolist(), strict=True)
    usual = in_normal_state(network)
    return SolvedModel(
        normal=base.served,
        intact=study.supply.has_service(study.supply.present),
        served=study.supply.has_service(service),
        flows=flows,
        usual=None if usual is network else usual,
    )

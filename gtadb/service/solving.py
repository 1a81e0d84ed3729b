"""Solves a connected model as it stands, so that the results can be stored with it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from gtadb.graph.connected import ConnectedModel, connected_models
from gtadb.model.base_case import RULES, SolvedModel, StoredFigures
from gtadb.model.figures import Figures
from gtadb.model.layers import Present
from gtadb.model.network import Network
from gtadb.model.options import Options
from gtadb.model.scenario import Scenario
from gtadb.planning.areas.base_case import BaseCase
from gtadb.planning.rules.study import Study

Reported = Mapping[str, Present]  # by id in lower case


def solve_all(
    network: Network, states: Iterable[Present] = ()
) -> list[tuple[ConnectedModel, SolvedModel]]:
    """Solve the service, flows and base case of each connected model of a network.

    `states` are the reports that the network includes.
    """
    reported = {state.id.casefold(): state for state in states}
    return [(model, _solve_model(model.network, reported)) for model in connected_models(network)]


def solve_state(network: Network, reported: Reported) -> SolvedModel:
    """Solve a connected model's service and flows, without the figures of its base case."""
    return _state(BaseCase(Study(network, Scenario.of(network))), reported)


def _solve_model(network: Network, reported: Reported) -> SolvedModel:
    base = BaseCase(study := Study(network, Scenario.of(network)))
    solved = _state(base, reported)
    if study.scenario.failed or base.unserved is None:
        return solved

    def under(options: Options) -> Figures:
        return BaseCase(Study(network, Scenario(options))).figures()

    missions = {name: under(Options.of(mission=name)) for name in network.missions}
    ratings = {name: under(Options.of(rating=name)) for name in network.ratings}
    baseline = StoredFigures(base.figures(), missions, ratings, base.voltages(), RULES)
    return replace(solved, baseline=baseline, unserved={u.load: u for u in base.unserved})


def _state(base: BaseCase, reported: Reported) -> SolvedModel:
    """Return the service and flows with the recorded failures isolated.

    A flow that does not converge is left out, because the model is still worth storing and tracing.
    """
    study, flows = base.study, dict[int, float]()
    service = study.supply.isolated()[1]
    for system, solution in study.flows.solve_all(study.supply.conditions(service.drawing)).items():
        if solution.converged:
            members = study.solvers[system].members
            flows |= zip(members.tolist(), solution.flows(members).tolist(), strict=True)
    served, usual = study.supply.has_service(service), _usual(study.network, reported)
    return SolvedModel(
        normal=base.served,
        served=served,
        flows=flows,
        usual=(usual, BaseCase(Study(usual, Scenario())).served) if usual else None,
    )


def _usual(network: Network, reported: Reported) -> Network | None:
    """Return the network with no failure and no reported position, or None if it has none."""
    components = []
    for component in network:
        state = reported.get(component.id.casefold())
        on = state.usually_on if state else component.on
        differs = component.failed or on != component.on
        components.append(replace(component, on=on, failed=False) if differs else component)
    return Network(components, network.nodes) if tuple(components) != network.components else None

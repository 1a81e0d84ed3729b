"""What a failure takes with it before anything is restored."""

from __future__ import annotations

from gtadb.graph.end_valves import with_end_valves
from gtadb.model.errors import GtadbError
from gtadb.model.network import Network
from gtadb.model.results import Impact
from gtadb.model.scenario import Scenario
from gtadb.planning.areas.study_area import affected
from gtadb.planning.results.tanks import draining_tanks
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.supply import Supply
from gtadb.planning.rules.violation import worst


def impact_of(network: Network, scenario: Scenario) -> Impact:
    supply, elsewhere = affected_supply(network, scenario)
    skeleton, normal = supply.skeleton, supply.normal
    isolation, service = supply.isolate()
    lost = supply.lost(normal, service)
    tanks, doubts = draining_tanks(supply, skeleton.closed, service)
    had = zip(supply.network, supply.has_service(normal), strict=True)
    already_out = [load.id for load, served in had if load.is_load and not served]
    return Impact(
        failed=[network.components[position].id for position in scenario.failed],
        isolating=[skeleton.component(link).id for link in sorted(isolation.opened)],
        lost=lost,
        stopped=[id for id in lost if network[id].kind == "pump"],
        tanks=tanks,
        already_out=sorted([*already_out, *elsewhere], key=network.position),
        warnings=[*network.warnings, *doubts, *_overload(supply)],
    )


def affected_supply(network: Network, scenario: Scenario) -> tuple[Supply, list[str]]:
    """That of all that the failures can reach, and the loads elsewhere that have no service."""
    if not (vicinity := affected(network, scenario, lambda text: None)):
        return Supply(with_end_valves(network, scenario), scenario), []
    elsewhere = vicinity.standing.unserved_outside(vicinity.areas)
    return vicinity.supply(), [load.load for load in elsewhere]


def _overload(supply: Supply) -> list[str]:
    """What is left may not carry what is left, and then more will be lost."""
    try:
        check = Check.from_normal(Study(supply))
    except GtadbError as error:
        return [f"limits were not checked: {error}"]
    if not check.isolated.violations:
        return []
    cause = worst(check.isolated.violations).describe(supply.network)
    return [f"after isolation alone {cause}, so more load may have to go: make a plan"]

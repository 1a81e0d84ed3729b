"""What a failure takes with it before anything is restored."""

from __future__ import annotations

from gtadb.model.errors import GtadbError
from gtadb.model.network import Network
from gtadb.model.results import Impact
from gtadb.model.scenario import Scenario
from gtadb.restore.check import Check, Verdict
from gtadb.restore.study import Study
from gtadb.restore.supply import Supply
from gtadb.restore.tanks import draining_tanks
from gtadb.restore.violation import Rule, worst


def impact_of(network: Network, scenario: Scenario) -> Impact:
    supply = Supply(network, scenario)
    skeleton, normal = supply.skeleton, supply.normal
    isolation, service = supply.isolate()
    lost = supply.lost(normal, service)
    tanks, doubts = draining_tanks(supply, skeleton.closed, service)
    had = zip(network, supply.has_service(normal), strict=True)
    return Impact(
        failed=[network.components[position].id for position in scenario.failed],
        isolating=[skeleton.component(link).id for link in sorted(isolation.opened)],
        lost=lost,
        stopped=[id for id in lost if network[id].kind == "pump"],
        tanks=tanks,
        already_out=[load.id for load, served in had if load.is_load and not served],
        warnings=[*network.warnings, *doubts, *_overload(supply)],
    )


def _overload(supply: Supply) -> list[str]:
    """What is left may not carry what is left, and then more will be lost."""
    try:
        study = Study(supply)
        operable = supply.skeleton.operable(supply.scenario)
        check = Check(study, Verdict.before_failure(study), operable, {Rule.HUNTING})
    except GtadbError as error:
        return [f"limits were not checked: {error}"]
    if not check.isolated.violations:
        return []
    cause = worst(check.isolated.violations).describe(supply.network)
    return [f"after isolation alone {cause}, so more load may have to go: make a plan"]

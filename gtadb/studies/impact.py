"""Finds what loses service when the failures are isolated, before anything is restored."""

from __future__ import annotations

from gtadb.model.errors import GtadbError
from gtadb.model.network import Network
from gtadb.model.results import Impact
from gtadb.model.scenario import Scenario
from gtadb.planning.areas.study_area import affected_study
from gtadb.planning.results.tanks import draining_tanks
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.messages import describe
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import worst


def impact_of(network: Network, scenario: Scenario) -> Impact:
    study, elsewhere = affected_study(network, scenario)
    supply = study.supply
    isolation, service = supply.isolated()
    lost = supply.lost_since_failure(service)
    tanks, tank_warnings = draining_tanks(study, supply.closed, service)
    component, operable = study.skeleton.component, study.skeleton.operable(study.scenario)
    left_open = supply.closed - supply.reclosed(operable)
    return Impact(
        failed=list(network.ids(scenario.failed)),
        isolating=[component(element).id for element in sorted(isolation.opened | left_open)],
        lost=lost,
        stopped=[id for id in lost if network[id].kind == "pump"],
        tanks=tanks,
        already_out=sorted(supply.loads_without(supply.present) + elsewhere, key=network.position),
        warnings=[*network.warnings, *tank_warnings, *_overload(study)],
        tripped=[component(device).id for device in sorted(supply.tripped)],
    )


def _overload(study: Study) -> list[str]:
    """Warn if what is left cannot carry the remaining load, since more will then be lost."""
    try:
        (check := Check(study)).require_isolation()
    except GtadbError as error:
        return [f"limits were not checked: {error}"]
    if not check.isolated.violations:
        return []
    cause = describe(study.network, worst(check.isolated.violations))
    return [f"after isolation alone {cause}, so more load may have to go: make a plan"]

"""Plans one contingency."""

from __future__ import annotations

from dataclasses import replace

from gtadb.model.errors import ConvergenceError, GtadbError, NoSafeStateError
from gtadb.model.network import Network
from gtadb.model.options import Options
from gtadb.model.scenario import Scenario
from gtadb.model.screening import (
    ERROR,
    NO_CONVERGENCE,
    NO_SAFE_STATE,
    PLANNED,
    Case,
    Failed,
    Outcome,
)
from gtadb.planning.areas.study_area import affected_study
from gtadb.planning.planner import make_plan
from gtadb.studies.contingency.cases import with_busbar


def outcome_of(network: Network, options: Options, case: Case) -> Outcome:
    """Plan for a case's failures together with the existing ones, and summarise the plan."""
    network, lost = with_busbar(network, case), Failed()
    try:
        scenario = Scenario.of(network, replace(options, fail=options.fail + case.failed))
        out, lost = _isolated(network, scenario)
        plan = make_plan(network, scenario)
    except (NoSafeStateError, ConvergenceError) as error:
        status = NO_SAFE_STATE if isinstance(error, NoSafeStateError) else NO_CONVERGENCE
        return Outcome(failed=case.failed, status=status, error=str(error), lost=lost, dark=lost)
    return Outcome(
        failed=case.failed,
        status=PLANNED,
        lost=lost,
        dark=tuple(load.load for load in plan.unserved if load.load not in out),
        operations=plan.operations,
        optimal=plan.optimal,
        steps=plan.steps,
        tanks=plan.tanks,
        warnings=(
            *(f"the plan leaves a loop through {loop[0]}" for loop in plan.loops),
            *(warning for warning in plan.warnings if warning not in network.warnings),
        ),
    )


def attempt(network: Network, options: Options, case: Case) -> Outcome:
    """Call `outcome_of`, and turn any error into an outcome so that the other cases go on."""
    try:
        return outcome_of(network, options, case)
    except GtadbError as error:
        return unknown(case, str(error))
    except Exception as error:
        return unknown(case, f"a fault in gtadb: {type(error).__name__}: {error}")


def unknown(case: Case, why: str) -> Outcome:
    """Return the outcome of a case that could not be worked out."""
    return Outcome(failed=case.failed, status=ERROR, error=why)


def _isolated(network: Network, scenario: Scenario) -> tuple[set[str], tuple[str, ...]]:
    """Return the loads that lack service with no failure, and those that isolation cuts off."""
    study, elsewhere = affected_study(network, scenario)
    lost = study.supply.lost_since_failure(study.supply.isolated()[1])
    out = {*elsewhere, *study.supply.loads_without(study.supply.present)}
    return out, tuple(id for id in lost if network[id].is_load)

"""Plans one contingency."""

from __future__ import annotations

from dataclasses import asdict, replace

from gtadb import api
from gtadb.model.errors import ConvergenceError, GtadbError, NoSafeStateError
from gtadb.model.network import Network
from gtadb.model.scenario import Scenario
from gtadb.model.screening import (
    ERROR,
    NO_CONVERGENCE,
    NO_SAFE_STATE,
    PLANNED,
    Case,
    Failed,
    Outcome,
    Terms,
)
from gtadb.studies.contingency.cases import with_busbar
from gtadb.studies.impact import affected_supply


def scenario_of(network: Network, terms: Terms, failed: Failed = ()) -> Scenario:
    t, limits = terms, (terms.rating, terms.vmin, terms.vmax, terms.pmin, terms.pmax)
    return Scenario.of(network, t.fail + failed, t.lock, t.three_phase, t.mission, *limits)


def outcome_of(network: Network, terms: Terms, case: Case) -> Outcome:
    network, lost = with_busbar(network, case), Failed()
    try:
        out, lost = _isolated(network, scenario_of(network, terms, case.failed))
        plan = api.restore(network, **asdict(replace(terms, fail=terms.fail + case.failed)))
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
            *plan.warnings[len(network.warnings) :],
        ),
    )


def attempt(network: Network, terms: Terms, case: Case) -> Outcome:
    """As `outcome_of`, but a fault in one case does not cost the others."""
    try:
        return outcome_of(network, terms, case)
    except GtadbError as error:
        return unknown(case, str(error))
    except Exception as error:
        return unknown(case, f"a fault in gtadb: {type(error).__name__}: {error}")


def unknown(case: Case, why: str) -> Outcome:
    return Outcome(failed=case.failed, status=ERROR, error=why)


def _isolated(network: Network, scenario: Scenario) -> tuple[set[str], tuple[str, ...]]:
    """The loads that lack service with no failure, and the others that isolation loses."""
    supply, elsewhere = affected_supply(network, scenario)
    had = zip(supply.network, supply.has_service(supply.normal), strict=True)
    lost = supply.lost(supply.normal, supply.isolate()[1])
    return (
        {*elsewhere, *(load.id for load, served in had if load.is_load and not served)},
        tuple(id for id in lost if network[id].is_load),
    )

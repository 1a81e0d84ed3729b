"""Makes a plan: for a small model as a whole, and for a large one outage by outage."""

from __future__ import annotations

import itertools
import math
import textwrap
import time
from contextlib import suppress
from dataclasses import dataclass, replace

from gtadb.graph.end_valves import relieving_valves
from gtadb.model.errors import NoSafeStateError
from gtadb.model.network import Network
from gtadb.model.options import RETURN_TO_NORMAL
from gtadb.model.plan import Plan
from gtadb.model.scenario import Scenario
from gtadb.planning.alternatives import alternatives
from gtadb.planning.areas.study_area import StudyArea, affected_area, affected_study
from gtadb.planning.best.budget import Effort
from gtadb.planning.best.operation_bound import OperationBound
from gtadb.planning.best.space import SearchSpace
from gtadb.planning.results.report import report
from gtadb.planning.results.result import Result
from gtadb.planning.results.steps import isolating_steps
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.study import Study
from gtadb.planning.stages import plan_stages
from gtadb.planning.switching.stage import Progress

_MOST_HOPS = 2
_LINE = 300  # the characters in one line of an error message
_FURTHER = "the search kept within {} of the outage: moving load further away might serve more"


def make_plan(network: Network, scenario: Scenario, progress: Progress | None = None) -> Plan:
    """Plan as the scenario's options say, with alternatives if they ask for some."""
    if scenario.options.task == RETURN_TO_NORMAL:
        scenario = replace(scenario, options=replace(scenario.options, algorithm=RETURN_TO_NORMAL))
    planner = _Planner(network, progress or (lambda text: None))
    try:
        plan = planner.plan(scenario)
    except NoSafeStateError as error:
        raise _with_isolation(error, affected_study(network, scenario)[0]) from None
    if not scenario.options.alternatives:
        return plan
    return replace(plan, alternatives=tuple(alternatives(network, scenario, plan, planner.plan)))


def _with_isolation(error: NoSafeStateError, study: Study) -> NoSafeStateError:
    """Add the steps that isolate the failure to an error, because a crew must still take them."""
    steps, is_whole = isolating_steps(Check(study))
    if not steps or not study.scenario.failed:
        return error
    # The text is wrapped, because `GtadbError` cuts the middle out of a very long line.
    orders = ", ".join(
        f"{'confirm ' * s.tripped}{s.action} {study.network[s.component].label}" for s in steps
    )
    orders = textwrap.fill(orders, _LINE, break_long_words=False, break_on_hyphens=False)
    lead = "To isolate the failure" if is_whole else "Isolation also needs"
    return NoSafeStateError(f"{error}. {lead}: {orders}", steps)


@dataclass(frozen=True)
class _Planner:
    """Chooses what to study in one network, and runs a search on each study."""

    network: Network
    say: Progress

    def plan(self, scenario: Scenario, most_operations: float = math.inf) -> Plan:
        """Plan for a whole model, or for each separate outage of a large one, and report."""
        started, network = time.perf_counter(), self.network
        effort = Effort(scenario.options.time_limit, most_operations)
        self.say("solving the normal state (the first run compiles the solver)")
        if not (affected := affected_area(network, scenario, self.say)):
            result = self._search(Study(network, scenario), effort)
            return report(network, scenario, [result], started)

        # Two stages, or a limit on operations, apply to all outages together.
        together = scenario.options.stages == 2 or most_operations < math.inf
        outages = [affected] if together and affected.areas else list(affected.apart(_MOST_HOPS))
        if whole := affected.areas and affected.whole():
            outages = [whole]
        planned = [self._near(outage, effort.share(1 / len(outages))) for outage in outages]
        results = [result for _, result in planned]
        if len(results) > 1 and not all(result.optimal for result in results):
            # A better plan could serve less in one outage and more in another. The bounds of a
            # single outage do not allow for that.
            results = [result.unproven() if result.falls_short else result for result in results]
        studied = {area for study_area, _ in planned for area in study_area.areas}
        elsewhere = affected.base_cases.outside(studied, scenario.elsewhere)
        return report(network, replace(scenario, elsewhere=elsewhere), results, started)

    def _near(self, outage: StudyArea, effort: Effort) -> tuple[StudyArea, Result]:
        """Plan within one tie of an outage, and within two if `best` leaves a load unserved."""
        first = outage.wider()
        if outage.scenario.options.algorithm != "best" or not first.outer_ties:
            return first, self._within(first, effort)
        second, effort = first.wider(), effort.share(1 / 2)
        try:
            near = self._within(first, effort)
        except NoSafeStateError:
            return second, self._within(second, effort)
        if near.falls_short:
            with suppress(NoSafeStateError):
                far = self._within(second, effort)
                if far.is_as_good_as(near) or far.optimal:
                    return second, far
        return first, near

    def _within(self, area: StudyArea, effort: Effort) -> Result:
        """Plan in a study area, and drop any claim that may not hold for the whole model."""
        result = self._search(area.study(), effort)
        if not (result.claim and area.outer_ties):
            return result
        if result.falls_short:
            further = _FURTHER.format("one tie" if area.hops == 1 else f"{area.hops} ties")
            return replace(result.unproven(), warnings=(*result.warnings, further))
        least = OperationBound(SearchSpace(result.check))
        outside = least.operations + area.operations_to_leave(least.systems)
        return result if result.moved <= outside else result.unproven()

    def _search(self, study: Study, effort: Effort) -> Result:
        """Plan for a study. If nothing is safe, try again with more of the assumed valves."""
        checked, algorithm = itertools.count(1), study.scenario.options.algorithm

        def tick() -> None:
            self.say(f"{algorithm}: checking state {next(checked)}")

        try:
            return plan_stages(study, tick, effort)
        except NoSafeStateError:
            broken = {violation.position for violation in Check(study).isolated.violations}
            if not (broken and (valves := relieving_valves(study.network, broken))):
                raise
        return plan_stages(Study(study.network, study.scenario, valves), tick, effort)

"""Makes a plan: of a small model whole, and of a large one outage by outage."""

from __future__ import annotations

import itertools
import textwrap
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from gtadb.graph.end_valves import relieving, with_end_valves
from gtadb.model.errors import NoSafeStateError
from gtadb.model.network import Network
from gtadb.model.plan import Plan, Step
from gtadb.model.scenario import Effort, Scenario
from gtadb.planning.alternatives import alternatives
from gtadb.planning.areas.study_area import Vicinity, affected
from gtadb.planning.best.counting import Count
from gtadb.planning.best.space import Space
from gtadb.planning.results.report import report
from gtadb.planning.rules.actions import action
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.supply import Supply
from gtadb.planning.stages import Staged, plan_stages
from gtadb.studies.impact import affected_supply

_USUAL = Effort()
_MOST_HOPS = 2
_LINE = 300  # characters
_FURTHER = "the search kept within {} of the outage: moving load further away might serve more"


def make_plan(
    network: Network,
    scenario: Scenario,
    algorithm: str,
    stages: int,
    progress: Callable[[str], object] | None,
    effort: Effort = _USUAL,
) -> Plan:
    planner = _Planner(network, algorithm, stages, progress or (lambda text: None))
    try:
        plan = planner.plan(scenario, effort)
    except NoSafeStateError as error:
        raise _with_isolation(error, network, scenario) from None
    if not effort.alternatives:
        return plan
    others = alternatives(network, scenario, effort, plan, replace(planner, stages=1).plan)
    return replace(plan, alternatives=tuple(others))


def _with_isolation(
    error: NoSafeStateError, network: Network, scenario: Scenario
) -> NoSafeStateError:
    """The error with the steps that isolate the failure, which a crew must take all the same."""
    supply = affected_supply(network, scenario)[0]
    skeleton, locked = supply.skeleton, supply.scenario.locked
    needed = sorted(supply.after_isolation(skeleton.closed, supply.normal)[0].opened)
    free = [skeleton.component(link) for link in needed if skeleton.position[link] not in locked]
    steps = [
        Step(action=action(c, on=False), state="off", component=c.id, purpose="isolate")
        for c in free
    ]
    if not steps:
        return error
    # A very long line of an error would lose its middle.
    orders = textwrap.fill(
        ", ".join(f"{step.action} {step.component}" for step in steps),
        _LINE,
        break_long_words=False,
        break_on_hyphens=False,
    )
    lead = "To isolate the failure" if len(free) == len(needed) else "Isolation also needs"
    return NoSafeStateError(f"{error}. {lead}: {orders}", steps)


@dataclass(frozen=True)
class _Planner:
    network: Network
    algorithm: str
    stages: int
    say: Callable[[str], object]

    def plan(self, scenario: Scenario, effort: Effort) -> Plan:
        started, network = time.perf_counter(), self.network
        self.say("solving the normal state (the first run compiles the solver)")
        if not (vicinity := affected(network, scenario, self.say)):
            done = self._search(Supply(with_end_valves(network, scenario), scenario), effort)
            return report(network, scenario, self.algorithm, self.stages, [done], started)

        # Stages, and a limit on operations, hold for all outages together.
        together = self.stages == 2 or effort.most_operations != _USUAL.most_operations
        outages = [vicinity] if together and vicinity.areas else list(vicinity.apart(_MOST_HOPS))
        if whole := vicinity.areas and vicinity.whole():
            outages = [whole]
        each = effort.share(1 / max(len(outages), 1))
        planned = [self._near(outage, each) for outage in outages]
        parts = [done for _, done in planned]
        if len(parts) > 1 and not all(part.found and part.found.optimal for part in parts):
            # What one outage gains could pay for a loss in another, which its bounds rule out.
            parts = [part.unproven() if part.falls_short else part for part in parts]
        areas = frozenset[int]().union(*(looked_at.areas for looked_at, _ in planned))
        rest = vicinity.standing, areas
        return report(network, scenario, self.algorithm, self.stages, parts, started, rest)

    def _near(self, outage: Vicinity, effort: Effort) -> tuple[Vicinity, Staged]:
        """With its neighbours; and with theirs, where `best` needs more room."""
        first = outage.wider()
        if self.algorithm != "best" or not first.frontier:
            return first, self._within(first, effort)
        second, effort = first.wider(), effort.share(1 / 2)
        try:
            near = self._within(first, effort)
        except NoSafeStateError:
            return second, self._within(second, effort)
        if near.falls_short:
            with suppress(NoSafeStateError):
                far = self._within(second, effort)
                if far.is_as_good_as(near) or (far.found and far.found.optimal):
                    return second, far
        return first, near

    def _within(self, vicinity: Vicinity, effort: Effort) -> Staged:
        """`best` may claim only what holds in the whole model too."""
        done = self._search(vicinity.supply(), effort)
        if not (done.found and vicinity.frontier):
            return done
        if done.falls_short:
            ties = "one tie" if vicinity.hops == 1 else f"{vicinity.hops} ties"
            return replace(done.unproven(), notes=(*done.notes, _FURTHER.format(ties)))
        least = Count(Space(done.last.check))
        outside = least.operations + vicinity.detour(least.systems)
        return done if done.operations <= outside else done.unproven()

    def _search(self, supply: Supply, effort: Effort) -> Staged:
        checked = itertools.count(1)

        def tick() -> None:
            self.say(f"{self.algorithm}: checking state {next(checked)}")

        study = Study(supply)
        try:
            return plan_stages(study, self.algorithm, self.stages, tick, effort)
        except NoSafeStateError:
            broken = {found.position for found in Check.from_normal(study).isolated.violations}
            if not (broken and (valves := relieving(supply.network, broken))):
                raise
        network = with_end_valves(supply.network, supply.scenario, valves)
        study = Study(Supply(network, supply.scenario))
        return plan_stages(study, self.algorithm, self.stages, tick, effort)

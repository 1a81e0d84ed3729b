"""Makes a plan, in one stage or two."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable
from dataclasses import replace

from gtadb.graph.islands import island_numbers
from gtadb.model.errors import NoSafeStateError
from gtadb.model.network import Network
from gtadb.model.plan import Plan
from gtadb.model.scenario import Effort, Scenario
from gtadb.restore.alternatives import alternatives
from gtadb.restore.best.space import Space
from gtadb.restore.check import Check, Verdict
from gtadb.restore.report import report
from gtadb.restore.stage import Stage, plan_stage
from gtadb.restore.study import Study
from gtadb.restore.supply import Supply

_USUAL = Effort()


def make_plan(
    network: Network,
    scenario: Scenario,
    algorithm: str,
    stages: int,
    progress: Callable[[str], object] | None,
    effort: Effort = _USUAL,
) -> Plan:
    plan = _one_plan(network, scenario, algorithm, stages, progress, effort)
    if not effort.alternatives:
        return plan

    def make(scenario: Scenario, effort: Effort) -> Plan:
        return _one_plan(network, scenario, algorithm, 1, progress, effort)

    return replace(plan, alternatives=tuple(alternatives(network, scenario, effort, plan, make)))


def _one_plan(
    network: Network,
    scenario: Scenario,
    algorithm: str,
    stages: int,
    progress: Callable[[str], object] | None,
    effort: Effort,
) -> Plan:
    started, checked = time.perf_counter(), itertools.count(1)
    say = progress or (lambda text: None)

    def tick() -> None:
        say(f"{algorithm}: checking state {next(checked)}")

    say("solving the normal state (the first run compiles the solver)")
    study = Study(Supply(network, scenario))
    normal, operable = Verdict.before_failure(study), study.skeleton.operable(scenario)
    notes = []
    if stages == 2:
        try:
            done = _in_two_stages(study, algorithm, normal, operable, tick, effort)
        except NoSafeStateError as error:
            notes.append(f"stage one does nothing: {error}")
        else:
            return report(study, algorithm, done, notes, started)
    done = {stages: plan_stage(study, algorithm, normal, operable, tick, effort)}
    return report(study, algorithm, done, notes, started)


def _in_two_stages(
    study: Study,
    algorithm: str,
    normal: Verdict,
    operable: frozenset[int],
    tick: Callable[[], object],
    effort: Effort,
) -> dict[int, Stage]:
    effort = Effort(effort.seconds and effort.seconds / 2)
    skeleton = study.skeleton
    automatic = frozenset(link for link in operable if skeleton.component(link).automatic)
    components, island = study.network.components, study.network.derived(island_numbers)
    equipped = {
        (island[p], components[p].system) for p in map(skeleton.position.__getitem__, automatic)
    }
    for position in study.scenario.failed:
        failed = components[position]
        # Stage one could then isolate the failure only by stopping all that it is joined to.
        if failed.nodes and (island[position], failed.system) not in equipped:
            raise NoSafeStateError(
                f"the system '{failed.system}' has no automatic switch to isolate {failed.id}"
            )
    if not automatic:
        raise NoSafeStateError("there is no automatic switch to move")

    first = plan_stage(study, algorithm, normal, automatic, tick, effort)
    # A source that stage one had to open may be closed again.
    opened = skeleton.closed - first.end.closed - first.check.isolation.failed_links
    second = plan_stage(study, algorithm, first.end, operable | opened, tick, effort)
    alone = Check(study, normal, operable, second.check.waived)
    if not alone.isolated.violations and not alone.no_worse_than_isolation(second.end):
        raise NoSafeStateError("it would end with less in service than isolation alone")
    if found := second.found:
        # Its proof takes stage one as given, so only the bound of what can be reached holds.
        found = found._replace(optimal=False, bounds={}, reachable=Space(alone).reachable)
    return {1: first, 2: replace(second, found=found)}

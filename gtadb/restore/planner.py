"""Makes a plan, in one stage or two."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable

from gtadb.model.errors import NoSafeStateError
from gtadb.model.network import Network
from gtadb.model.plan import Plan
from gtadb.model.scenario import Scenario
from gtadb.restore.check import Verdict
from gtadb.restore.report import report
from gtadb.restore.stage import plan_stage
from gtadb.restore.study import Study


def make_plan(
    network: Network,
    scenario: Scenario,
    algorithm: str,
    stages: int,
    progress: Callable[[str], object] | None,
) -> Plan:
    started, checked = time.perf_counter(), itertools.count(1)
    say = progress or (lambda text: None)

    def tick() -> None:
        say(f"{algorithm}: checking state {next(checked)}")

    say("solving the normal state (the first run compiles the solver)")
    study = Study(network, scenario)
    skeleton = study.skeleton
    present, operable = Verdict.before_failure(study), skeleton.operable(scenario)
    done, notes = {}, []
    if stages == 2:
        automatic = frozenset(link for link in operable if skeleton.component(link).automatic)
        try:
            if not automatic:
                raise NoSafeStateError("the model has no automatic switch")
            done[1] = first = plan_stage(study, algorithm, present, automatic, tick)
        except NoSafeStateError as error:
            notes.append(f"stage one does nothing: {error}")
        else:
            present = first.end
            # A source that stage one had to open may be closed again.
            operable |= skeleton.closed - present.closed - first.check.isolation.failed_links
    done[stages] = plan_stage(study, algorithm, present, operable, tick)
    return report(study, algorithm, done, notes, started)

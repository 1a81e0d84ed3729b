"""Runs an algorithm, in one stage or two, and lets out only plans that have passed the check."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable
from contextlib import suppress

from gtadb.model.errors import NoSafeStateError
from gtadb.model.network import Network
from gtadb.model.plan import Plan
from gtadb.model.scenario import Scenario
from gtadb.restore.check import Check, Verdict
from gtadb.restore.cotree import cotree
from gtadb.restore.from_loads import from_loads
from gtadb.restore.from_sources import from_sources
from gtadb.restore.hybrid import hybrid
from gtadb.restore.report import Stage, report
from gtadb.restore.sequence import UnsafeOrderError, sequence
from gtadb.restore.state import State
from gtadb.restore.study import Study
from gtadb.restore.tidy import tidy
from gtadb.restore.violation import Rule, worst

_ALGORITHMS = {
    "from-loads": from_loads,
    "from-sources": from_sources,
    "hybrid": hybrid,
    "cotree": cotree,
}


def make_plan(
    network: Network,
    scenario: Scenario,
    algorithm: str,
    stages: int,
    progress: Callable[[str], object] | None,
) -> Plan:
    started, checked = time.perf_counter(), itertools.count(1)
    say = progress or (lambda text: None)
    say("solving the normal state (the first run compiles the solver)")
    study = Study(network, scenario)
    skeleton = study.skeleton

    def run(present: Verdict, operable: frozenset[int], number: int) -> Stage:
        def tick() -> None:
            say(f"{algorithm}: checking state {next(checked)}")

        waived = {Rule.RADIAL} if algorithm == "cotree" else set()
        check = Check(study, present, operable, waived)
        if {violation.rule for violation in check.isolated.violations} != {Rule.HUNTING}:
            return _stage(check, algorithm, number, tick)
        # Hunting that isolation alone brings on is no reason to drop a customer.
        with suppress(NoSafeStateError):
            stage = _stage(check, algorithm, number, tick)
            if check.no_worse_than_isolation(stage.end):
                return stage
        return _stage(
            Check(study, present, operable, waived | {Rule.HUNTING}), algorithm, number, tick
        )

    present, operable = Verdict.before_failure(study), skeleton.operable(scenario)
    done, notes = [], []
    if stages == 2:
        automatic = frozenset(link for link in operable if skeleton.component(link).automatic)
        try:
            if not automatic:
                raise NoSafeStateError("the model has no automatic switch")
            done.append(run(present, automatic, 1))
        except NoSafeStateError as error:
            notes.append(f"stage one does nothing: {error}")
        else:
            # A source that stage one had to open may be closed again.
            present = done[0].end
            operable |= (skeleton.closed - present.closed) - done[0].check.isolation.failed_links
    done.append(run(present, operable, stages))
    return report(study, algorithm, done, notes, started)


def _stage(check: Check, algorithm: str, number: int, tick: Callable[[], object]) -> Stage:
    """Run the algorithm, and again with less freedom for as long as its result will not do."""
    study, isolated = check.study, check.isolated
    healthy = check.isolation.served
    held: frozenset[int] = frozenset()
    notes = []
    while True:
        state = State(check, held, tick)
        _ALGORITHMS[algorithm](state)
        tidy(state)
        target = check.judge(state.target())
        if target.violations and isolated.violations:
            cause = worst(isolated.violations).describe(study.network)
            raise NoSafeStateError(f"{algorithm} found no safe state: after isolation, {cause}")
        if not isolated.violations and (
            target.violations or not check.no_worse_than_isolation(target)
        ):
            held |= (state.switches & healthy) or state.switches
            notes.append(
                f"{algorithm} did worse than isolation alone, so healthy feeders were held"
            )
            continue
        try:
            return Stage(number, check, sequence(check, target), tuple(dict.fromkeys(notes)))
        except UnsafeOrderError as error:
            if error.link in held:
                raise NoSafeStateError(f"{algorithm} found no safe order of steps") from None
            held |= {error.link}
            stuck = study.skeleton.component(error.link).id
            notes.append(f"{stuck} was left as it is: no safe order moves it")

"""Runs a screening: lists the cases, plans those that have no outcome yet, and ranks them all."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from importlib.metadata import version
from typing import Protocol

from gtadb.model.errors import ConvergenceError, InputError
from gtadb.model.network import Network
from gtadb.model.options import Options
from gtadb.model.records import dumps
from gtadb.model.scenario import Scenario
from gtadb.model.screening import (
    ERROR,
    NO_CONVERGENCE,
    Case,
    Checkpoint,
    Contingency,
    Failed,
    Outcome,
)
from gtadb.studies.contingency.cases import listed_cases, segment_cases
from gtadb.studies.contingency.harm import Assessor
from gtadb.studies.contingency.outcome import attempt, outcome_of
from gtadb.studies.contingency.packing import PackedModel
from gtadb.studies.contingency.processes import cores, in_processes

_BASE_CASE = Case("", ())  # only the existing failures


class OutcomeStore(Protocol):
    """A file or database that keeps the outcomes of one model under one set of options."""

    def load(self, wanted: Iterable[Failed]) -> list[Outcome]: ...

    def save(self, outcome: Outcome) -> None: ...


def screen(
    network: Network,
    options: Options,
    given: Mapping[str, str | Iterable[str]] | None,
    critical: float | None,
    workers: int | None,
    scheduler: str | None,
    open_store: Callable[[str], OutcomeStore] | None,
    progress: Callable[[str], object] | None,
) -> list[Contingency]:
    """Plan the `given` cases, or every segment's, and return a row for each, the worst first.

    `open_store` opens the store of outcomes for a key, which is the same whenever the options are.
    The other arguments are those of `gtadb.contingency`.
    """
    if critical is not None and math.isnan(critical):
        raise InputError("critical must be a priority: got nan")
    if workers is not None and workers < 1:
        raise InputError(f"workers must be at least 1: got {workers}")
    say = progress or (lambda text: None)
    scenario = Scenario.of(network, options)
    cases = segment_cases(network, scenario) if given is None else listed_cases(network, given)
    distinct = {case.failed: case for case in cases}
    store = open_store(_key(scenario)) if open_store else None
    known = {o.failed: o for o in store.load([_BASE_CASE.failed, *distinct])} if store else {}

    def keep(outcome: Outcome) -> None:
        known[outcome.failed] = outcome
        if store and outcome.status != ERROR:
            store.save(outcome)

    if _BASE_CASE.failed not in known:
        say("solving the present state (the first run compiles the solver)")
        keep(outcome_of(network, options, _BASE_CASE))
    if (base_case := known[_BASE_CASE.failed]).status == NO_CONVERGENCE:
        raise ConvergenceError(base_case.error)
    if pending := [case for failed, case in distinct.items() if failed not in known]:
        say(f"{len(known) - 1:,} of {len(distinct):,} contingencies; starting")
        with closing(_outcomes(network, options, pending, workers, scheduler)) as outcomes:
            for outcome in outcomes:
                keep(outcome)
                text = f"{len(known) - 1:,} of {len(distinct):,} contingencies"
                is_midway = not distinct.keys() <= known.keys()
                say(Checkpoint(text) if is_midway and outcome.status != ERROR else text)
    assessor = Assessor(network, scenario, base_case, critical)
    return assessor.ranked((case, known[case.failed]) for case in cases)


def _outcomes(
    network: Network,
    options: Options,
    cases: Sequence[Case],
    workers: int | None,
    scheduler: str | None,
) -> Generator[Outcome, None, None]:
    """Plan the cases on a cluster, in several processes or in this one, as the arguments say."""
    if scheduler is not None:
        from gtadb.studies.contingency.cluster import on_cluster

        return on_cluster(PackedModel.of(network, options), cases, scheduler)
    if (size := min(workers or cores(), len(cases))) > 1:
        return in_processes(PackedModel.of(network, options), cases, size)
    return (attempt(network, options, case) for case in cases)


def _key(scenario: Scenario) -> str:
    """Return a key for all that an outcome depends on besides the model, however ids were spelt."""
    meant: dict[str, object] = {
        "fail": scenario.failed,
        "lock": sorted(scenario.locked),
        "work_on": scenario.work,
    }
    # The tags in force bind a stored version that is older than they are.
    meant |= {"tags": scenario.tags}
    return dumps(asdict(scenario.options) | meant | {"release": version("gtadb")})

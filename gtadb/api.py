"""The public functions. Each imports the solvers only when it is called, to keep start-up quick."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from gtadb.graph.traces import Traces
from gtadb.model.audit import Audit
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.options import (
    DEFAULT_ALGORITHM,
    EMERGENCY,
    PLANNED_OUTAGE,
    PMAX,
    RETURN_TO_NORMAL,
    VMAX,
    VMIN,
    Ids,
    Options,
    names,
)
from gtadb.model.plan import Plan, Step
from gtadb.model.results import Impact, PowerFlow
from gtadb.model.scenario import Scenario
from gtadb.model.screening import Contingency

States = str | os.PathLike[str] | Iterable[Mapping[str, str]]


def read(*inputs: str | os.PathLike[str]) -> Network:
    """Read feeders, tables, folders, `example:NAME` and stored models into one network."""
    from gtadb.formats import inputs as formats
    from gtadb.service.stored import pulled

    return formats.read(*map(pulled, inputs))


def restore(
    network: Network,
    fail: Ids = (),
    algorithm: str = DEFAULT_ALGORITHM,
    *,
    stages: int = 1,
    lock: Ids = (),
    three_phase: bool = False,
    mission: str | None = None,
    rating: str = EMERGENCY,
    vmin: float = VMIN,
    vmax: float = VMAX,
    pmin: float | None = None,
    pmax: float = PMAX,
    progress: Callable[[str], object] | None = None,
    time_limit: float | None = None,
    alternatives: bool = False,
    states: States | None = None,
    make_before_break: bool = False,
) -> Plan:
    """Plan the switching that isolates `fail` and restores what can be restored.

    Args:
        fail: The ids of what has failed, besides any failures that the model records.
        algorithm: `best`, `from-loads`, `from-sources`, `hybrid`, `cotree` or `daop`.
        stages: With 2, a first stage moves automatic switches only.
        lock: Ids or globs of switches that must stay as they are.
        three_phase: If true, one- and two-phase switches stay as they are.
        mission: The name of the model's set of priorities to use.
        rating: `emergency`, `normal` or a season that the model names.
        vmin, vmax: The range of voltage that a load may see, per unit of its rated voltage.
        pmin: The metres of pressure that a water load needs. The default is the model's own.
        pmax: The most metres of pressure that a water load may have. Its limit is its normal
            pressure plus 10 m if that is higher.
        progress: A function that is called with a line of text as the work goes on.
        time_limit: The seconds for which `best` searches, instead of its fixed amount of work.
        alternatives: If true, `best` also offers a few different plans.
        states: Today's positions, failures and tags: the path of a table with the columns `id`,
            `state` and `tag`, or its rows as mappings.
        make_before_break: If true, healthy load is moved through a brief parallel where it can be.

    Raises:
        InputError: An id or option is wrong.
        ConvergenceError: The model has no solution even without the failure.
        NoSafeStateError: No safe plan was found. Its `steps` isolate the failure.
    """
    return _plan(locals())


def planned_outage(
    network: Network,
    work_on: Ids,
    algorithm: str = DEFAULT_ALGORITHM,
    *,
    states: States | None = None,
    make_before_break: bool = True,
    fail: Ids = (),
    lock: Ids = (),
    three_phase: bool = False,
    mission: str | None = None,
    rating: str = EMERGENCY,
    vmin: float = VMIN,
    vmax: float = VMAX,
    pmin: float | None = None,
    pmax: float = PMAX,
    progress: Callable[[str], object] | None = None,
    time_limit: float | None = None,
    alternatives: bool = False,
) -> Plan:
    """Plan the switching that makes a work zone of each segment in `work_on`.

    The plan interrupts as few others as it can. Its other arguments and its errors are those of
    `restore`.
    """
    return _plan(locals() | {"task": PLANNED_OUTAGE})


def return_to_normal(
    network: Network,
    *,
    states: States | None = None,
    make_before_break: bool = True,
    fail: Ids = (),
    lock: Ids = (),
    three_phase: bool = False,
    mission: str | None = None,
    rating: str = EMERGENCY,
    vmin: float = VMIN,
    vmax: float = VMAX,
    pmin: float | None = None,
    pmax: float = PMAX,
    progress: Callable[[str], object] | None = None,
) -> Plan:
    """Plan the switching from the present state to the normal one.

    If failures, tags or limits prevent that, the plan goes as near as they allow. Its arguments and
    errors are those of `restore`.
    """
    return _plan(locals() | {"task": RETURN_TO_NORMAL})


def check(
    network: Network,
    steps: Iterable[Step | tuple[str, str]],
    fail: Ids = (),
    *,
    lock: Ids = (),
    three_phase: bool = False,
    mission: str | None = None,
    rating: str = EMERGENCY,
    vmin: float = VMIN,
    vmax: float = VMAX,
    pmin: float | None = None,
    pmax: float = PMAX,
    progress: Callable[[str], object] | None = None,
    states: States | None = None,
    work_on: Ids = (),
    make_before_break: bool = False,
) -> Audit:
    """Judge `steps` one by one, in their order, under the rules that a plan obeys.

    Each step is a plan's `Step`, or a pair such as `("open", "Line.sw4")`. The steps must
    make a work zone of each segment in `work_on`. With `make_before_break`, any step that closes a
    loop counts as a parallel, without being marked as one. The other arguments are those of
    `restore`.

    Raises:
        InputError: An id, action or option is wrong, or there are too many steps.
        ConvergenceError: The model has no solution even without the failure.
    """
    network, scenario = _scenario(locals())
    from gtadb.planning.results.audit import audit
    from gtadb.planning.switching.stage import replay
    from gtadb.planning.switching.user_steps import moves_of

    return audit(replay(network, scenario, moves_of(network, steps), progress))


def power_flow(
    network: Network,
    *,
    on: Ids = (),
    off: Ids = (),
    rating: str = EMERGENCY,
    vmin: float = VMIN,
    vmax: float = VMAX,
    pmin: float | None = None,
    pmax: float = PMAX,
    states: States | None = None,
) -> PowerFlow:
    """Solve the network as it stands, or with some switches turned `on` or `off`.

    Raises:
        ConvergenceError: That state, or the model's normal state, has no solution.
    """
    network, scenario = _scenario(locals())
    moved = {network.position(name): True for name in names(on)}
    for name in names(off):
        if moved.setdefault(network.position(name), False):
            raise InputError(f"{network[name].id} cannot be both on and off")
    from gtadb.studies.power_flow import solve_state

    return solve_state(network, replace(scenario, switched=frozenset(moved.items())))


def impact(
    network: Network,
    fail: Ids = (),
    *,
    lock: Ids = (),
    three_phase: bool = False,
    pmin: float | None = None,
    states: States | None = None,
) -> Impact:
    """Find what loses service, in every system, when `fail` is isolated and nothing is restored."""
    network, scenario = _scenario(locals())
    from gtadb.studies.impact import impact_of

    return impact_of(network, scenario)


def contingency(
    network: Network,
    cases: Mapping[str, Ids] | None = None,
    algorithm: str = DEFAULT_ALGORITHM,
    *,
    fail: Ids = (),
    stages: int = 1,
    lock: Ids = (),
    three_phase: bool = False,
    mission: str | None = None,
    rating: str = EMERGENCY,
    vmin: float = VMIN,
    vmax: float = VMAX,
    pmin: float | None = None,
    pmax: float = PMAX,
    time_limit: float | None = None,
    critical: float | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    resume: str | os.PathLike[str] | None = None,
    progress: Callable[[str], object] | None = None,
    states: States | None = None,
) -> list[Contingency]:
    """Fail each segment in turn, plan as `restore` does, and give a row for each, worst first.

    Args:
        cases: Contingencies to use instead of the segments, as a name and the ids that fail.
        fail: The ids of what has failed in every case, besides any failures that the model records.
        critical: The lowest priority of a critical load. By default it is any priority above 1.
        workers: The number of processes, or None for one on each core. With more than one, a
            script must make this call under `if __name__ == "__main__"`.
        scheduler: The address of a Dask scheduler, whose workers then make the plans.
        resume: A file in which each result is saved when it is ready, for a later call to reuse.

    Raises:
        InputError: An id or option is wrong.
        ConvergenceError: The model has no solution even before any contingency.
    """
    options, network = Options.among(locals()), as_reported(network, states)
    from gtadb.studies.contingency.journal import Journal
    from gtadb.studies.contingency.run import screen

    open_store = None if resume is None else partial(Journal, Path(resume), network)
    return screen(network, options, cases, critical, workers, scheduler, open_store, progress)


def trace(network: Network) -> Traces:
    """Return the network's forward, backward, feeder path, brother and adjacent traces."""
    return network.derived(Traces)


def as_reported(network: Network, states: States | None) -> Network:
    """Return the network in the present state that a table gives, if there is one."""
    if states is None:
        return network
    from gtadb.formats.present import with_present_state

    return with_present_state(network, states)


def _scenario(arguments: Mapping[str, Any]) -> tuple[Network, Scenario]:
    """Return the network as it stands and the scenario, given a public function's arguments."""
    options = Options.among(arguments)
    network = as_reported(arguments["network"], arguments["states"])
    return network, Scenario.of(network, options)


def _plan(arguments: Mapping[str, Any]) -> Plan:
    network, scenario = _scenario(arguments)
    from gtadb.planning.planner import make_plan

    return make_plan(network, scenario, arguments["progress"])

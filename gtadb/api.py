"""The public functions. Each imports its solvers when it is first called."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable

from gtadb.graph.end_valves import with_end_valves
from gtadb.graph.traces import Traces
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.plan import Plan
from gtadb.model.results import Impact, PowerFlow
from gtadb.model.scenario import EMERGENCY, PMAX, VMAX, VMIN, Effort, Scenario, names

ALGORITHMS = ("from-loads", "from-sources", "hybrid", "cotree", "daop", "best")
DEFAULT_ALGORITHM = "best"
TRACES = ("forward", "backward", "feeder-path", "brother", "adjacent", "downstream")

Ids = str | Iterable[str]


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
) -> Plan:
    """Plan the switching that isolates `fail` and restores what can be restored.

    Args:
        fail: What has failed, besides any failures that the model records.
        algorithm: `best`, `from-loads`, `from-sources`, `hybrid`, `cotree` or `daop`.
        stages: With 2, a first stage moves automatic switches only.
        lock: Ids or globs of switches that must stay as they are.
        three_phase: Leave one- and two-phase switches as they are.
        mission: Which of the model's sets of priorities applies.
        rating: `emergency`, `normal` or a season that the model names.
        vmin, vmax: The voltage that a load may see, per unit of its rating.
        pmin: The metres of pressure that a water load needs; by default the model's own.
        pmax: The most metres of pressure at a water load, or its normal pressure plus 10 if higher.
        progress: Called with a line of text as the work goes on.
        time_limit: Seconds for `best` to search, instead of its fixed amount of work.
        alternatives: Have `best` also offer a few different plans.

    Raises:
        InputError: An id or option is wrong.
        ConvergenceError: The model has no solution even without the failure.
        NoSafeStateError: No safe plan was found. Its `steps` isolate the failure.
    """
    if algorithm not in ALGORITHMS:
        raise InputError(f"unknown algorithm '{algorithm}': choose from {', '.join(ALGORITHMS)}")
    if stages not in (1, 2):
        raise InputError(f"a plan has 1 or 2 stages, not {stages}")
    scenario = Scenario.of(
        network, fail, lock, three_phase, mission, rating, vmin, vmax, pmin, pmax
    )
    effort = Effort.of(algorithm, time_limit, alternatives)
    from gtadb.planning.planner import make_plan

    return make_plan(network, scenario, algorithm, stages, progress, effort)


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
) -> PowerFlow:
    """Solve the network as it stands, or with some switches turned `on` or `off`.

    Raises:
        ConvergenceError: That state, or the one that the model stands in, has no solution.
    """
    scenario = Scenario.of(network, rating=rating, vmin=vmin, vmax=vmax, pmin=pmin, pmax=pmax)
    moved = {network.position(name): True for name in names(on)}
    for name in names(off):
        if moved.setdefault(network.position(name), False):
            raise InputError(f"{network[name].id} cannot be both on and off")
    from gtadb.studies.power_flow import solve_state

    return solve_state(with_end_valves(network, scenario, moved), scenario, moved)


def impact(
    network: Network,
    fail: Ids = (),
    *,
    lock: Ids = (),
    three_phase: bool = False,
    pmin: float | None = None,
) -> Impact:
    """What loses service, in every system, when `fail` is isolated and nothing is restored."""
    from gtadb.studies.impact import impact_of

    scenario = Scenario.of(network, fail, lock, three_phase, pmin=pmin)
    return impact_of(network, scenario)


def trace(network: Network) -> Traces:
    """The network's forward, backward, feeder path, brother and adjacent traces."""
    return network.derived(Traces)

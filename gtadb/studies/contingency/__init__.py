"""Plans for every contingency, and ranks them by harm."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from gtadb import api
from gtadb.model.network import Network
from gtadb.model.scenario import EMERGENCY, PMAX, VMAX, VMIN, names
from gtadb.model.screening import Contingency, Terms


def contingency(
    network: Network,
    cases: Mapping[str, api.Ids] | None = None,
    algorithm: str = api.DEFAULT_ALGORITHM,
    *,
    fail: api.Ids = (),
    stages: int = 1,
    lock: api.Ids = (),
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
) -> list[Contingency]:
    """Fail each segment in turn, plan as `restore` does, and give a row for each, worst first.

    Args:
        cases: What fails together, by name, in place of the segments.
        fail: What has failed in every case, besides any failures that the model records.
        critical: The lowest priority of a critical load; by default, any above 1.
        workers: How many processes plan; None for one on each core. With more than one, a script
            must make this call under `if __name__ == "__main__"`.
        scheduler: The address of a Dask scheduler, whose workers then plan.
        resume: A file that keeps results as they come, for a later call to reuse.

    Raises:
        InputError: An id or option is wrong.
        ConvergenceError: The model has no solution even before any contingency.
    """
    from gtadb.studies.contingency.journal import Journal
    from gtadb.studies.contingency.run import screen

    terms = Terms(
        fail=tuple(names(fail)),
        algorithm=algorithm,
        stages=stages,
        lock=tuple(names(lock)),
        three_phase=three_phase,
        mission=mission,
        rating=rating,
        vmin=vmin,
        vmax=vmax,
        pmin=pmin,
        pmax=pmax,
        time_limit=time_limit,
    )
    ledger = None if resume is None else partial(Journal, Path(resume), network)
    return screen(network, terms, cases, critical, workers, scheduler, ledger, progress)

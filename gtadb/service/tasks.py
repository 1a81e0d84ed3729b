"""What a job works out. Each task gives back the call that stores its result and ends the job."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from gtadb.model.base_case import StoredFigures
from gtadb.model.figures import Elsewhere
from gtadb.model.network import Network
from gtadb.model.records import loads
from gtadb.store import models, plans, screenings
from gtadb.store.database import Database
from gtadb.store.jobs import Job
from gtadb.store.models import Span, Version

Progress = Callable[[str], object]
Save = Callable[[], bool]  # false if the job is no longer this worker's

_last = threading.local()  # a network's solvers serve one thread at a time


def plan(database: Database, version: Version, job: Job, progress: Progress) -> Save:
    """The plan for the islands that can matter, with the figures of the whole model."""
    from gtadb.planning.edited import edited_plan
    from gtadb.planning.planner import make_plan

    asked, pulled, elsewhere = job.asks(), [], []
    for island in database.read("list_islands", version_id=version.id):
        affected = island["number"] in asked.islands or not island["baseline"]
        affected |= island["pressurised"] and asked.pmin is not None
        if not affected and (figures := loads(island["baseline"], StoredFigures).under(asked)):
            elsewhere.append(figures)
        else:
            pulled.append(island)
    network = _pull(database, version, [(i["first"], i["last"]) for i in pulled])
    scenario = replace(asked.scenario(network), elsewhere=Elsewhere(version.systems, elsewhere))
    if asked.steps is None:
        made = make_plan(network, scenario, progress)
    else:
        made = edited_plan(network, scenario, asked.steps, progress)
    islands = [island["number"] for island in pulled]
    return partial(plans.save, database, job, version, made, islands)


def screen(database: Database, version: Version, job: Job, progress: Progress) -> Save:
    """Every segment's contingency. Those that are stored already are not planned again."""
    from gtadb.studies.contingency import run

    options = replace(job.asks().options, alternatives=False)
    open_store = partial(screenings.Screening, database, version)
    rows = run.screen(
        models.pull(database, version), options, None, None, 1, None, open_store, progress
    )
    return partial(screenings.save_ranking, database, job, version, rows)


def _pull(database: Database, version: Version, spans: list[Span]) -> Network:
    """A version never changes, so what one job pulled and solved can serve the next."""
    if getattr(_last, "key", None) != (key := (version.id, spans)):
        _last.key = _last.network = None  # so that two large models are never held at once
        _last.network, _last.key = models.pull(database, version, spans), key
    network: Network = _last.network
    return network

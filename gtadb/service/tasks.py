"""The tasks that a job can run. Each returns a function that stores its result and ends the job."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from gtadb.model.base_case import StoredFigures
from gtadb.model.figures import Elsewhere
from gtadb.model.records import loads
from gtadb.service.networks import PulledGraph
from gtadb.store import models, plans, screenings
from gtadb.store.database import Database
from gtadb.store.jobs import Job
from gtadb.store.models import Span, Version

Progress = Callable[[str], object]
Save = Callable[[], bool]  # returns False if this worker has lost the job

_last = threading.local()  # a network's solvers serve one thread at a time


def plan(database: Database, version: Version, job: Job, progress: Progress) -> Save:
    """Plan for the connected models that can matter, and use the stored figures of the others."""
    from gtadb.planning.edited import edited_plan
    from gtadb.planning.planner import make_plan

    asked, pulled, elsewhere = job.asks(), [], []
    tagged = models.tags_on(database.read, version)
    states = models.differences(database.read, version)
    changed = {state.island for state in states.values()}
    changed.update(asked.islands, tagged.islands)
    for row in database.read("list_islands", version_id=version.graph):
        affected = row["number"] in changed or not row["baseline"]
        affected |= row["pressurised"] and asked.pmin is not None
        if not affected and (figures := loads(row["baseline"], StoredFigures).under(asked)):
            elsewhere.append(figures)
        else:
            pulled.append(row)
    graph = _pull(database, version, [(i["first"], i["last"]) for i in pulled])
    network = graph.in_state(states, tagged)
    scenario = replace(asked.scenario(network), elsewhere=Elsewhere(version.systems, elsewhere))
    if asked.steps is None:
        made = make_plan(network, scenario, progress)
    else:
        made = edited_plan(network, scenario, asked.steps, progress)
    numbers = [row["number"] for row in pulled]
    return partial(plans.save, database, job, version, made, numbers)


def screen(database: Database, version: Version, job: Job, progress: Progress) -> Save:
    """Screen the failure of every segment. Outcomes that are already stored are reused."""
    from gtadb.studies.contingency import run

    options = replace(job.asks().options, alternatives=False)
    open_store = partial(screenings.Screening, database, version)
    rows = run.screen(
        models.pull(database, version), options, None, None, 1, None, open_store, progress
    )
    return partial(screenings.save_ranking, database, job, version, rows)


def _pull(database: Database, version: Version, spans: list[Span]) -> PulledGraph:
    """Pull part of a version's graph, or reuse what this thread's last job pulled and solved."""
    if getattr(_last, "key", None) != (key := (version.graph, spans)):
        _last.key = _last.graph = None  # so that two models are never held at once
        _last.graph, _last.key = PulledGraph(database, version, tuple(spans)), key
    found: PulledGraph = _last.graph
    return found

"""The tasks that a job can run. Each returns a function that stores its result and ends the job."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from gtadb.model.base_case import StoredFigures
from gtadb.model.figures import Elsewhere
from gtadb.model.layers import in_normal_state, is_unusual
from gtadb.model.network import Network
from gtadb.model.records import loads
from gtadb.store import models, plans, screenings
from gtadb.store.database import Database
from gtadb.store.jobs import Job
from gtadb.store.models import Span, Tagged, Version

Progress = Callable[[str], object]
Save = Callable[[], bool]  # returns False if this worker has lost the job

_last = threading.local()  # a network's solvers serve one thread at a time


def plan(database: Database, version: Version, job: Job, progress: Progress) -> Save:
    """Plan for the connected models that can matter, and use the stored figures of the others."""
    from gtadb.planning.edited import edited_plan
    from gtadb.planning.planner import make_plan

    asked, pulled, elsewhere = job.asks(), [], []
    tagged = models.tags_on(database.read, version)
    changed = {state.island for state in models.differences(database.read, version).values()}
    changed.update(asked.islands, tagged.islands)
    for row in database.read("list_islands", version_id=version.graph):
        affected = row["number"] in changed or not row["baseline"]
        affected |= row["pressurised"] and asked.pmin is not None
        if not affected and (figures := loads(row["baseline"], StoredFigures).under(asked)):
            elsewhere.append(figures)
        else:
            pulled.append(row)
    network = _pull(database, version, [(i["first"], i["last"]) for i in pulled], tagged)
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


def _pull(database: Database, version: Version, spans: list[Span], tagged: Tagged) -> Network:
    """Pull part of a version, or reuse the network that this thread's last job pulled and solved.

    That is safe because a version changes only in its tags. Another version of the same graph has
    to be pulled, but shares the solvers of the normal state.
    """
    if getattr(_last, "key", None) != (key := (version.id, spans, tagged)):
        _last.key = _last.network = None
        if getattr(_last, "graph", None) != (graph := (version.graph, spans)):
            _last.graph, _last.normal = graph, None  # so that two models are never held at once
        network = models.pull(database, version, spans, tagged)
        if _last.normal is None or _normal_state(_last.normal) != _normal_state(network):
            _last.normal = in_normal_state(network)
        unusual = list(filter(is_unusual, network))
        _last.network = _last.normal.as_reported(unusual) if unusual else _last.normal
        _last.key = key
    found: Network = _last.network
    return found


def _normal_state(network: Network) -> tuple[object, ...]:
    """Return all that can differ between the normal networks of two versions of one graph."""
    return network.warnings, [c.on if c.normally_on is None else c.normally_on for c in network]

"""Stores plans, and reads them back.

A stored plan holds its steps, its figures, and the loads without service in the connected models
that it studied. The served loads, and everything about the other connected models, are read from
the version that the plan was made on.
"""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from cachetools import LRUCache, cached

from gtadb.model.component import Component
from gtadb.model.errors import StoreError
from gtadb.model.plan import Plan, Unserved
from gtadb.model.prose import lasts_h
from gtadb.model.records import dumps, loads
from gtadb.store import batches, jobs, models, notices
from gtadb.store.database import Database, Row, Transaction
from gtadb.store.jobs import Job
from gtadb.store.models import Version

_KEPT_LOADS = 1_000_000  # at about 250 bytes each
_IN_A_NOTICE = (
    *("id", "model", "version", "task", "algorithm", "failed", "work_on"),
    *("operations", "loads", "loads_served", "by"),
)


class NoPlanError(StoreError):
    """The job has not made a plan, either because it is unfinished or because it never will."""


def save(
    database: Database, job: Job, version: Version, plan: Plan, studied: Sequence[int]
) -> bool:
    """End a job and store its plan, which covers the connected models numbered in `studied`.

    Return False, and store nothing, if this holder has lost the job.
    """
    properties = {
        "id": job.id,
        **version.stamp,
        "algorithm": plan.algorithm,
        "task": plan.task,
        "failed": list(plan.failed),
        "work_on": list(plan.work_on),
        "switched": [step.component for step in plan.steps],
        "operations": plan.operations,
        "loads": sum(total.loads for total in plan.totals),
        "loads_served": sum(total.loads_served for total in plan.totals),
        **({"by": job.by} if job.by else {}),
        **({} if (hours := lasts_h(plan.tanks)) is None else {"lasts_h": hours}),
        "islands": list(studied),
        "data": dumps(_without_served(plan)),
    }

    def work(transaction: Transaction) -> bool:
        if held := jobs.finish(transaction, job):
            transaction.run("create_plan", plan=properties)
            # The version may have been given a graph of its own since the job began.
            now = models.numbered(transaction.run, version.key, version.number)
            _link(transaction, now or version, {job.id: plan})
            notices.add(transaction, "plan", {key: properties.get(key) for key in _IN_A_NOTICE})
        return held

    return database.atomically(work)


def link_all(transaction: Transaction, version: Version) -> None:
    """Join the plans of every version that shares this version's graph to its components."""
    found = transaction.run("list_plans_on_graph", key=version.key, version_id=version.graph)
    for page in batches.pages(found):
        _link(transaction, version, {row["id"]: loads(row["data"], Plan) for row in page})


def _link(transaction: Transaction, version: Version, plans: Mapping[str, Plan]) -> None:
    """Join plans, given by id, to what failed and to what they operate."""
    ids = {id for p in plans.values() for id in (*p.failed, *(s.component for s in p.steps))}
    slots = {each.record({}).id: each.slot for each in models.named(transaction.run, version, ids)}
    linked = [
        {
            "id": id,
            "failed": [slots.get(failed, -1) for failed in plan.failed],
            "steps": [[slots.get(step.component, -1), step.action] for step in plan.steps],
        }
        for id, plan in plans.items()
    ]
    transaction.run("link_plans", version_id=version.graph, plans=linked)


def read(database: Database, id: str) -> tuple[str, Plan, Version]:
    """Return a plan's id as it is stored, the whole plan, and the version that it was made on."""
    job = jobs.find(database, id)
    if not (found := database.read("find_plan", id=job.id)):
        reason = f": {job.error}" if job.error else ""
        what = job.state if job.kind == "plan" else f"a {job.kind}"
        raise NoPlanError(f"job {job.id} has no plan, as it is {what}{reason}")
    version = models.find(database, f"{found[0]['model']}@{found[0]['version']}")
    studied = set(found[0]["islands"])
    reasons, names = dict[str, Unserved | None](), dict[str, str]()
    for *_, id, connected, name, reason, detail in _loads(database, version, job.asks().mission):
        reasons[id] = Unserved(id, reason, detail) if reason and connected not in studied else None
        if name and reasons[id]:
            load = Component(id=id, system="", kind="load", attributes={"name": name})
            names |= {id: load.name} if load.label != id else {}
    return job.id, _filled_in(loads(found[0]["data"], Plan), version, reasons, names), version


@cached(
    LRUCache(_KEPT_LOADS, len),
    key=lambda _, version, mission: (version.graph, mission),
    lock=threading.Lock(),
)
def _loads(database: Database, version: Version, mission: str | None) -> list[list[Any]]:
    """Return a version's loads in the order that a plan lists them, highest priority first.

    A report changes none of this, so the result is cached for the next plan on the same graph.
    """
    found, priority = [], f"priority_{mission}" if mission else "priority"
    for page in batches.pages(range(version.components)):
        [row] = database.read("list_loads", version_id=version.graph, slots=page, priority=priority)
        models.check_whole(version, row["found"], len(page))
        found += row["loads"]
    return sorted(found, key=lambda load: (-load[0], load[1]))


def _without_served(plan: Plan) -> Plan:
    """Return a plan without the served loads, which its version supplies."""
    alternatives = tuple(map(_without_served, plan.alternatives))
    return replace(plan, served=frozenset(), alternatives=alternatives)


def _filled_in(
    plan: Plan, version: Version, elsewhere: Mapping[str, Unserved | None], names: dict[str, str]
) -> Plan:
    """Return a stored plan with its served loads, and any of the model's warnings that it lacks.

    `elsewhere` has every load. It gives the reason for each load that is without service in a
    connected model which the plan did not study, and None for the rest. `names` has the names of
    the former.
    """
    reasons = {**elsewhere, **{load.load: load for load in plan.unserved}}
    return replace(
        plan,
        served=frozenset(load for load, reason in reasons.items() if not reason),
        unserved=tuple(filter(None, reasons.values())),
        warnings=(*(w for w in version.warnings if w not in plan.warnings), *plan.warnings),
        names=plan.names | names,
        alternatives=tuple(
            _filled_in(other, version, elsewhere, names) for other in plan.alternatives
        ),
    )


def latest(
    database: Database,
    model: str | None,
    limit: int,
    skip: int = 0,
    ids: Sequence[str] | None = None,
) -> list[Row]:
    """Return a summary of each plan of one model or of all, newest first, or only of the `ids`.

    Its `stale` and `decision` go by the version's number and the first decision alone.
    """
    scope = models.scope(database, model)
    return database.read("list_plans", limit=limit, skip=skip, ids=ids, **scope)

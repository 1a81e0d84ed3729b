"""Gathers a stored plan with everything that a reviewer needs beside it."""

from __future__ import annotations

import threading
from dataclasses import dataclass, replace
from typing import Any

from cachetools import LRUCache, cached

from gtadb.formats.export.plans import Origin
from gtadb.model.layers import concerns_tags
from gtadb.model.options import DEFAULTS, RESTORE
from gtadb.model.plan import Plan
from gtadb.model.prose import own_warnings
from gtadb.model.request import Request
from gtadb.store import jobs, models, plans, reviews
from gtadb.store.database import Database
from gtadb.store.jobs import Job
from gtadb.store.models import Version
from gtadb.store.reviews import Review

_SEARCHED, _MOST_OTHERS = 200, 12
_KEPT_PLANS, _KEPT_LOADS = 32, 2_000_000  # a plan names every load of its model
# The options of a scenario, in the order in which the pages list them.
_OUTAGE = (
    "task",
    "fail",
    "work_on",
    "lock",
    "mission",
    "stages",
    "three_phase",
    "make_before_break",
)
_LIMITS = ("rating", "vmin", "vmax", "pmin", "pmax")


@dataclass(frozen=True)
class Dossier:
    """A stored plan with its job, its request, its model's version and any review."""

    job: Job
    asked: Request
    plan: Plan
    version: Version
    review: Review | None

    @classmethod
    def of(cls, database: Database, id: str) -> Dossier:
        job = jobs.find(database, id)
        plan, version = _plan(database, job), models.find(database, f"{job.model}@{job.version}")
        return cls(job, job.asks(), plan, version, reviews.find(database, job.id))

    @property
    def id(self) -> str:
        return self.job.id

    @property
    def origin(self) -> Origin:
        """Return the plan's provenance and status, as an export records them."""
        version, review = self.version, self.review.to_dict() if self.review else None
        return Origin(
            version.model, version.number, self.id, not version.current, review, self.asked
        )

    def other_plans(self, database: Database) -> list[dict[str, object]]:
        """Return the other plans for the same task, failures and work on the same version.

        Approved plans come first, and then the newest.
        """
        rows = plans.latest(database, str(self.version), _SEARCHED)
        purpose = self.plan.task, {*self.plan.failed}, {*self.asked.work_on}
        rows = [
            row
            for row in rows
            if row["id"] != self.id
            and (row["task"], {*row["failed"]}, {*row["work_on"]}) == purpose
        ]
        return sorted(rows, key=lambda row: row["decision"] != "approved")[:_MOST_OTHERS]


def makes_before_breaking(task: str) -> bool:
    """Return whether a task moves load through parallels unless the user says otherwise."""
    return task != RESTORE


def options(asked: Request) -> dict[str, Any]:
    """Return a request's options that differ from the defaults, named as in the API."""
    given = {name: getattr(asked, name) for name in _OUTAGE + _LIMITS}
    usual = replace(DEFAULTS, make_before_break=makes_before_breaking(asked.task))
    return {name: value for name, value in given.items() if value != getattr(usual, name)}


def plan_warnings(plan: Plan, version: Version) -> list[str]:
    """Return the warnings about a plan, and those about its model that say a tag does not bind."""
    own = (text for text in own_warnings(plan) if text not in version.warnings)
    return list(dict.fromkeys([*own, *filter(concerns_tags, plan.warnings)]))


def _weight(plan: Plan) -> int:
    """Return a plan's size in the cache, with a minimum that limits how many plans are kept."""
    loads = (len(plan.served) + len(plan.unserved)) * (1 + len(plan.alternatives))
    return max(loads, _KEPT_LOADS // _KEPT_PLANS)


@cached(
    LRUCache(_KEPT_LOADS, _weight),
    key=lambda database, job: job.id,
    condition=threading.Condition(),
)
def _plan(database: Database, job: Job) -> Plan:
    return plans.read(database, job.id)[1]

"""A stored plan with all that a reviewer needs beside it."""

from __future__ import annotations

import threading
from dataclasses import dataclass

from cachetools import LRUCache, cached

from gtadb.formats.spreadsheet import csv_text
from gtadb.model.plan import Plan
from gtadb.model.prose import moment
from gtadb.model.request import Request
from gtadb.store import jobs, models, plans, reviews
from gtadb.store.database import Database
from gtadb.store.jobs import Job
from gtadb.store.models import Version
from gtadb.store.reviews import Review

_KEPT, _SEARCHED, _MOST_RIVALS = 32, 200, 12


@dataclass(frozen=True)
class Dossier:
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
    def status(self) -> str:
        """Whether it may be carried out, in words for a crew."""
        decided = self.review.decision if self.review else "not approved"
        return decided + ", STALE" * (not self.version.current)

    def rivals(self, database: Database) -> list[dict[str, object]]:
        """The other plans for the same failures on the same version: any approved, then newest."""
        rows = plans.latest(database, str(self.version), _SEARCHED)
        rows = [r for r in rows if r["id"] != self.id and set(r["failed"]) == {*self.plan.failed}]
        return sorted(rows, key=lambda row: row["decision"] != "approved")[:_MOST_RIVALS]

    def sheet_csv(self) -> str:
        """Each row says whose plan it is, since rows get copied. `gtadb check` reads it back."""
        review = self.review
        about = {
            "plan": self.id,
            "model": str(self.version),
            "failed": ", ".join(self.plan.failed),
            "status": self.status,
            "decided_by": review and review.by,
            "decided_at": review and moment(review.at),
            "comment": review and review.comment,
        }
        rows = (
            [number, s.stage, s.action, s.component, s.state, s.purpose, *about.values()]
            for number, s in enumerate(self.plan.steps, 1)
        )
        return csv_text(["step", "stage", "action", "component", "state", "purpose", *about], rows)


@cached(LRUCache(_KEPT), key=lambda database, job: job.id, condition=threading.Condition())
def _plan(database: Database, job: Job) -> Plan:
    return plans.read(database, job.id)[1]

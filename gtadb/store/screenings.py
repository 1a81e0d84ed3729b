"""A stored model's contingencies: their outcomes, kept as they come, and each job's ranking."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence

from gtadb.model.errors import StoreError
from gtadb.model.records import dumps, loads
from gtadb.model.screening import Contingency, Failed, Outcome
from gtadb.store import jobs
from gtadb.store.batches import batches
from gtadb.store.database import Database, Transaction
from gtadb.store.jobs import Job
from gtadb.store.models import Version


class Screening:
    """Those of one version on one set of terms. Runs may share it, since they find the same."""

    def __init__(self, database: Database, version: Version, terms: str) -> None:
        self._database, self._version, self._terms = database, version, terms

    def load(self, wanted: Iterable[Failed]) -> list[Outcome]:
        rows = self._database.read("find_outcomes", ids=list(map(self._id, wanted)))
        return [loads(row["data"], Outcome) for row in rows]

    def save(self, outcome: Outcome) -> None:
        id, data = self._id(outcome.failed), dumps(outcome)
        if not self._database.write("save_outcome", id=id, version_id=self._version.id, data=data):
            raise StoreError(f"{self._version} has been deleted: import it again")

    def _id(self, failed: Failed) -> str:
        return hashlib.sha256(dumps((self._version.id, self._terms, failed)).encode()).hexdigest()


def save_ranking(
    database: Database, job: Job, version: Version, ranking: Sequence[Contingency]
) -> bool:
    """End a job with its rows. False, and nothing stored, if it is no longer this holder's."""
    rows = [
        ("rows", {"id": f"{job.id}:{rank}", "rank": rank, "data": dumps(row)})
        for rank, row in enumerate(ranking)
    ]

    def work(transaction: Transaction) -> bool:
        if held := jobs.finish(transaction, job, len(rows)):
            for batch in batches(rows, ["rows"]):
                transaction.run("create_ranked", version_id=version.id, **batch)
        return held

    return database.atomically(work)


def ranking(database: Database, job: Job, limit: int, skip: int = 0) -> list[Contingency]:
    ids = [f"{job.id}:{rank}" for rank in range(job.rows or 0)[skip : skip + limit]]
    return [loads(row["data"], Contingency) for row in database.read("find_ranked", ids=ids)]

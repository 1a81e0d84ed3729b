"""Stores the outcome of each contingency as it is computed, and each screening job's ranking."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from gtadb.model.errors import StoreError
from gtadb.model.records import digest, dumps, loads
from gtadb.model.screening import Contingency, Failed, Outcome
from gtadb.store import jobs
from gtadb.store.batches import batches
from gtadb.store.database import Database, Transaction
from gtadb.store.jobs import Job
from gtadb.store.models import Version


class Screening:
    """The stored contingency outcomes of one version under one set of options.

    Several runs may share the outcomes, because they would compute the same ones.
    """

    def __init__(self, database: Database, version: Version, options: str) -> None:
        self._database, self._version, self._options = database, version, options

    def load(self, wanted: Iterable[Failed]) -> list[Outcome]:
        """Return the stored outcomes of the wanted contingencies, omitting any not yet stored."""
        rows = self._database.read("find_outcomes", ids=list(map(self._id, wanted)))
        return [loads(row["data"], Outcome) for row in rows]

    def save(self, outcome: Outcome) -> None:
        id, data = self._id(outcome.failed), dumps(outcome)
        if not self._database.write("save_outcome", id=id, version_id=self._version.id, data=data):
            raise StoreError(f"{self._version} has been deleted: import it again")

    def _id(self, failed: Failed) -> str:
        return digest(self._version.id, self._options, failed)


def save_ranking(
    database: Database, job: Job, version: Version, ranking: Sequence[Contingency]
) -> bool:
    """End a job and store its ranking.

    Return False, and store nothing, if this holder has lost the job.
    """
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
    """Return up to `limit` rows of a finished screening, worst first."""
    ids = [f"{job.id}:{rank}" for rank in range(job.rows or 0)[skip : skip + limit]]
    return [loads(row["data"], Contingency) for row in database.read("find_ranked", ids=ids)]

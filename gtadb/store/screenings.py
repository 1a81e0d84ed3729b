"""The outcomes of a stored model's contingencies, kept as they come."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable

from gtadb.model.errors import StoreError
from gtadb.model.records import dumps, loads
from gtadb.model.screening import Failed, Outcome
from gtadb.store.database import Database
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

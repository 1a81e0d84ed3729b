"""Keeps the log of the states that have been reported for each model."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal

from gtadb.model.prose import moment
from gtadb.model.records import dumps
from gtadb.store import batches
from gtadb.store.database import Database, Row, Transaction
from gtadb.store.models import Version


@dataclass(frozen=True, kw_only=True)
class LoggedEvent:
    """One reported state of one component, as the log has it."""

    component: str
    state: Literal["on", "off", "failed", "usual"]
    time: int  # when it happened, in milliseconds since 1970
    source: str
    author: str
    by: str  # the user who sent the report
    received: int
    version: int  # the model's version once the report was stored
    late: bool  # whether a later state was known already

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"time": moment(self.time), "received": moment(self.received)}


def log(
    transaction: Transaction, version: Version, events: Iterable[LoggedEvent], reset: int
) -> None:
    """Add events to a model's log, and record the time of its latest whole report.

    An event that is sent twice is logged once.
    """
    names = {"key": version.key, "model": version.model}
    found = {}
    for event in events:
        same = version.key, event.component, event.state, event.time, event.source
        id = hashlib.sha256(dumps(same).encode()).hexdigest()[:32]
        found[id] = vars(event) | names | {"id": id}
    for page in [*batches.pages(found.values())] or [[]]:
        transaction.run("log_events", key=version.key, reset=reset, events=page)


def latest(database: Database, version: Version, limit: int, skip: int = 0) -> list[LoggedEvent]:
    """Return the events of a model up to one of its versions, latest first."""
    found = database.read(
        "list_events", key=version.key, number=version.number, limit=limit, skip=skip
    )
    return [_event(row["event"]) for row in found]


def _event(stored: Row) -> LoggedEvent:
    return LoggedEvent(**{field.name: stored[field.name] for field in fields(LoggedEvent)})

"""Keeps the log of the states that have been reported for each model, and of its tags."""

from __future__ import annotations

from collections.abc import Container, Iterable
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal

from gtadb.model.layers import EventState
from gtadb.model.prose import moment
from gtadb.model.records import digest
from gtadb.store import batches
from gtadb.store.database import Database, Reader, Row, Transaction
from gtadb.store.models import Version
from gtadb.store.tags import StoredTag

Tagging = Literal["tagged", "untagged"]


@dataclass(frozen=True, kw_only=True)
class LoggedEvent:
    """One reported state of one component, or one change to its tags, as the log has it."""

    component: str
    state: Literal[EventState, Tagging]
    time: int  # when it happened, in milliseconds since 1970
    source: str
    author: str
    by: str  # the user who sent the report
    received: int
    version: int  # the model's version once the report was stored
    late: bool  # whether a later state was known already
    reason: str = ""  # of the tag that was placed or removed

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"time": moment(self.time), "received": moment(self.received)}


def of_tag(
    tag: StoredTag, state: Tagging, source: str, by: str, now: int, version: Version
) -> LoggedEvent:
    """Return the event in which the user `by` has a tag placed or removed."""
    return LoggedEvent(
        component=tag.component,
        state=state,
        time=tag.at if state == "tagged" else now,
        source=source,
        author=tag.by if state == "tagged" else by,
        by=by,
        received=now,
        version=version.number,
        late=False,
        reason=tag.reason,
    )


def log(
    transaction: Transaction,
    version: Version,
    events: Iterable[LoggedEvent],
    overruling: Container[tuple[str, int]],
    reset: int,
) -> None:
    """Add events to a model's log, and record the time of its latest whole report.

    An event that is sent twice is logged once. The exception is one that is `overruling`, by its
    component and time, another event of the same time: it has then had an effect twice.
    """
    found = {}
    for event in events:
        id = _id(version.key, event.component, event.state, event.time, event.source)
        if event.reason:  # a component may get several tags at once
            id = _id(id, event.reason, event.author, version.number)
        again = _id(id, version.number) if (event.component, event.time) in overruling else None
        properties = vars(event) | {"key": version.key, "model": version.model, "id": id}
        found[id] = {"event": properties, "again": again}
    for page in [*batches.pages(found.values())] or [[]]:
        transaction.run("log_events", key=version.key, reset=reset, events=page)


def latest(database: Database, version: Version, limit: int, skip: int = 0) -> list[LoggedEvent]:
    """Return the events of a model up to one of its versions, latest first."""
    found = database.read(
        "list_events", key=version.key, number=version.number, limit=limit, skip=skip
    )
    return [_event(row["event"]) for row in found]


def states_since(read: Reader, key: str, component: str, number: int, time: int) -> set[str]:
    """Return the states reported for a component after a version, from a time on."""
    found = read("find_events_since", key=key, component=component, number=number, time=time)
    return {row["state"] for row in found}


def _id(*values: object) -> str:
    return digest(*values)[:32]


def _event(stored: Row) -> LoggedEvent:
    names = (field.name for field in fields(LoggedEvent))
    return LoggedEvent(**{name: stored[name] for name in names if stored.get(name) is not None})

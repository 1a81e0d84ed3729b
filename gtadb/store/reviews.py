"""Stores decisions on plans. Nothing here changes or removes one.

A plan is approved or rejected once. An approval may then be withdrawn or superseded, once, by a
further entry.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

from gtadb.model.prose import moment
from gtadb.store import models, notices
from gtadb.store.database import Database, Reader, Row, Transaction

LONGEST_COMMENT = 2000
_FURTHER = ":1"  # follows the plan's id in the stored id of the entry that ends an approval

Decision = Literal["approved", "rejected", "withdrawn", "superseded"]


@dataclass(frozen=True, kw_only=True)
class Review:
    """One decision on a plan.

    It repeats the plan's failures and steps, because it is kept when the model is deleted.
    """

    id: str  # the plan's
    model: str
    version: int
    decision: Decision
    by: str
    at: int  # milliseconds since 1970, on the database's clock
    comment: str
    failed: list[str]
    steps: list[str]
    author: str | None
    checked_on: int | None = None  # the version that was current, unless an old release stored it
    supersedes: list[str] = field(default_factory=list)  # the plans that an approval ended
    superseded_by: str | None = None
    unanswered: str | None = None  # the device of a step that awaited its outcome as the plan ended
    overrides: list[str] = field(default_factory=list)  # the findings that an approval accepted

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"at": moment(self.at)}


def add(transaction: Transaction, plan: str, decision: Decision, said: Mapping[str, Any]) -> Review:
    """Record a decision, with what its maker `said`. The caller holds the lock on the model."""
    id = plan if decision in ("approved", "rejected") else plan + _FURTHER
    given = {name: value for name, value in said.items() if value or name in ("comment", "steps")}
    stored = transaction.run(
        "create_review", plan=plan, review=given | {"id": id, "decision": decision}
    )
    notices.add(transaction, "decision", (review := _review(stored[0])).to_dict())
    return review


def of_plans(read: Reader, plans: Iterable[str]) -> dict[str, list[Review]]:
    """Return the decisions on each of some plans, oldest first."""
    found: dict[str, list[Review]] = {plan: [] for plan in plans}
    rows = read("find_reviews", ids=[plan + end for plan in found for end in ("", _FURTHER)])
    for row in sorted(rows, key=lambda row: str(row["review"]["id"])):
        found.setdefault((review := _review(row)).id, []).append(review)
    return found


def find(database: Database, id: str) -> Review | None:
    """Return the latest decision on a plan, if there is one."""
    found = of_plans(database.read, [id := id.strip().lower()])[id]
    return found[-1] if found else None


def unfinished(read: Reader, key: str | None) -> list[str]:
    """Return the ids of the approved plans that have not ended, of one model or of all."""
    return [row["id"] for row in read("list_unfinished", key=key)]


def with_unanswered(read: Reader, key: str) -> list[Review]:
    """Return the decisions that ended a plan of a model while a step awaited its outcome."""
    return list(map(_review, read("list_unanswered", key=key)))


def latest(database: Database, model: str | None, limit: int, skip: int = 0) -> list[Review]:
    """Return the decisions on one model or on all, newest first.

    The model may have been deleted.
    """
    key, version = (None, None) if model is None else models.key_and_number(model)
    found = database.read("list_reviews", key=key, version=version, limit=limit, skip=skip)
    return list(map(_review, found))


def _review(row: Row) -> Review:
    stored: Row = {"author": None} | {k: v for k, v in row["review"].items() if v is not None}
    stored["id"] = row["review"]["id"].removesuffix(_FURTHER)
    return Review(**{f.name: stored[f.name] for f in fields(Review) if f.name in stored})

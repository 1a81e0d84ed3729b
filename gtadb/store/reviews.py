"""Stores decisions on plans. A plan has at most one, and nothing here changes or removes it."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from typing import Any, Literal

from gtadb.model.errors import ConflictError, InputError, NotFoundError
from gtadb.model.prose import moment
from gtadb.store import models, plans
from gtadb.store.database import Database, Row, Transaction

LONGEST_COMMENT = 2000

Decision = Literal["approved", "rejected"]


@dataclass(frozen=True, kw_only=True)
class Review:
    """The approval or rejection of a plan.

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

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"at": moment(self.at)}


def decide(
    database: Database, id: str, decision: Decision, by: str, comment: str, second_person: bool
) -> Review:
    """Record a decision on a plan.

    Raise `ConflictError` if the plan has a decision already, or if it may not be approved.
    """
    if decision == "rejected" and not comment.strip():
        raise InputError("say in the comment why the plan is rejected")
    id, plan, version = plans.read(database, id)
    steps = [str(step) for step in plan.steps]
    review = {"id": id, "decision": decision, "by": by, "comment": comment.strip(), "steps": steps}

    def work(transaction: Transaction) -> Review:
        # The lock keeps any import or other decision from overlapping this one.
        now = transaction.run("lock_model", key=version.key)
        if not (now and (job := transaction.run("find_job", id=id))):
            raise NotFoundError(f"{version.model} has been deleted, and its plans with it")
        if earlier := transaction.run("find_review", id=id):
            first = _review(earlier[0])
            raise ConflictError(f"{first.by} has already {first.decision} this plan")
        if decision == "approved":
            stale = now[0]["version"] != version.number
            if refusal := approval_refusal(stale, job[0]["job"].get("by"), by, second_person):
                raise ConflictError(refusal)
        return _review(transaction.run("create_review", review=review)[0])

    return database.atomically(work)


def approval_refusal(stale: bool, author: str | None, by: str, second_person: bool) -> str | None:
    """Return the reason why the user `by` may not approve a plan, or None if they may."""
    if stale:
        return "the plan is stale, as its model has a newer version: plan again on that"
    if second_person and author is None:
        return (
            "a second person must approve, and a plan from the command line has no known first "
            "author: ask for it again on the dashboard or through its API"
        )
    if second_person and author and author.casefold() == by.casefold():
        return "you asked for this plan, so a second person must approve it"
    return None


def find(database: Database, id: str) -> Review | None:
    return next(map(_review, database.read("find_review", id=id.strip().lower())), None)


def latest(database: Database, model: str | None, limit: int, skip: int = 0) -> list[Review]:
    """Return the decisions on one model or on all, newest first.

    The model may have been deleted.
    """
    key, version = (None, None) if model is None else models.key_and_number(model)
    found = database.read("list_reviews", key=key, version=version, limit=limit, skip=skip)
    return list(map(_review, found))


def _review(row: Row) -> Review:
    return Review(**{field.name: row["review"].get(field.name) for field in fields(Review)})

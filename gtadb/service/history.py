"""Derives the state of a plan from the decisions on it and the log of its steps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from gtadb.store import reviews, step_log
from gtadb.store.database import Reader
from gtadb.store.reviews import Review
from gtadb.store.step_log import LoggedStep

State = Literal[
    "waiting",
    "rejected",
    "approved",
    "in progress",
    "completed",
    "failed",
    "withdrawn",
    "superseded",
    "expired",
]

UNFINISHED = ("approved", "in progress")
OPEN = ("waiting", *UNFINISHED)


class History(NamedTuple):
    """The decisions on a plan, and the log of its steps."""

    reviews: Sequence[Review]
    log: Sequence[LoggedStep]

    @classmethod
    def of(cls, read: Reader, id: str) -> History:
        return cls(reviews.of_plans(read, [id])[id], step_log.of_plans(read, [id])[id])

    @property
    def done(self) -> int:
        return sum(entry.status == "done" for entry in self.log)

    def state(self, steps: int, is_current: bool) -> State:
        """Return the state of a plan with so many steps, whose version may be the current one."""
        if not self.reviews:
            return "waiting"
        if (review := self.reviews[-1]).decision != "approved":
            return review.decision
        if self.log and self.log[-1].status == "failed":
            return "failed"
        if self.done == steps:
            return "completed"
        if self.log:
            return "in progress"
        return "approved" if review.checked_on or is_current else "expired"

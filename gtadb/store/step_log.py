"""Keeps the log of how each approved plan is carried out. Nothing here changes or removes an entry.

Each step has two entries, for its instruction and for its outcome. Like a decision, they are kept
when the model is deleted.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal

from gtadb.model.prose import moment
from gtadb.store import jobs, notices
from gtadb.store.database import Database, Reader, Transaction

StepStatus = Literal["instructed", "done", "failed"]


@dataclass(frozen=True, kw_only=True)
class LoggedStep:
    """The record that one step of a plan was instructed, was done or failed."""

    plan: str
    step: int  # counted from 1
    status: StepStatus
    action: str
    component: str
    state: str | None = None  # "on" or "off", or None for a step on a regulator
    by: str
    at: int  # milliseconds since 1970, on the database's clock
    comment: str
    model: str
    version: int  # the model's version once the entry was stored

    @property
    def number(self) -> int:
        """Its place in its plan's log, counted from 1."""
        return 2 * self.step - (self.status == "instructed")

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"at": moment(self.at)}


def add(transaction: Transaction, key: str, entry: LoggedStep, is_last: bool) -> None:
    """Store an entry, which ends its plan if it `is_last`. The caller holds the model's lock."""
    stored = {name: value for name, value in asdict(entry).items() if value is not None}
    stored |= {"id": f"{entry.plan}:{entry.number}", "key": key}
    transaction.run("log_step", entry=stored | ({"ends": entry.plan} if is_last else {}))
    notices.add(transaction, "step", entry.to_dict())


def of_plans(read: Reader, plans: Iterable[str]) -> dict[str, list[LoggedStep]]:
    """Return the log of each of some plans, oldest first."""
    found: dict[str, list[LoggedStep]] = {plan: [] for plan in plans}
    rows = (row["entry"] for row in read("find_steps", ids=list(found)))
    entries = (LoggedStep(**{f.name: row.get(f.name) for f in fields(LoggedStep)}) for row in rows)
    for entry in sorted(entries, key=lambda entry: entry.number):
        found[entry.plan].append(entry)
    return found


def of_plan(database: Database, id: str) -> list[LoggedStep]:
    """Return the log of a plan that a user names. Its model may have been deleted."""
    if not (log := of_plans(database.read, [key := id.strip().lower()])[key]):
        jobs.find(database, id)  # raises an error if there is no such plan
    return log

"""Work on a version that is too much for one transaction, and that anyone may finish.

A version that is published, or succeeded, must have its components *tagged*: their `model` set.
One that is deleted, or a draft whose writer died, must be *cleared*. Until then its node has
`left`, the positions still to do, and a lease like a job's: a `holder`, and when it is `due`.
"""

from __future__ import annotations

import secrets
import time
from collections.abc import Iterator
from functools import partial

from gtadb.store import batches
from gtadb.store.database import Database, Row, Transaction

LEASE_S = 30.0
_POLL_S = 0.1


def new_holder() -> str:
    return secrets.token_hex(8)


def hold(
    transaction: Transaction, id: str, holder: str, if_due: bool = False, left: int = 0
) -> Row | None:
    """Lock a version and renew its lease, unless that is another's or there is nothing to do."""
    terms = {"holder": holder, "if_due": if_due, "left": left, "lease_ms": round(LEASE_S * 1000)}
    return next(iter(transaction.run("hold_version", id=id, **terms)), None)


def settle(database: Database, key: str | None = None, id: str | None = None) -> None:
    """Do all that is due. Wait for what others are doing to the model `key`, or the version."""
    holder = new_holder()
    while pending := database.read("list_chores"):
        if not _step_any(database, pending, holder):
            if not any(chore["id"] == id or (key and chore["key"] == key) for chore in pending):
                return
            time.sleep(_POLL_S)


def unfinished(database: Database) -> Iterator[str]:
    """A warning for each model whose components cannot yet be told by their `model`."""
    for chore in database.read("list_chores"):
        if chore["key"]:
            what = "being deleted" if chore["deleted"] else "changing to a new version"
            remedy = "the next import finishes that" if chore["is_due"] else "ask again shortly"
            yield f"{chore['model']} is {what}, so its components may be mixed or missing: {remedy}"


def settled_within(database: Database, key: str, seconds: float) -> bool:
    """Like `settle`, but for this model alone, and only for so long."""
    holder, deadline = new_holder(), time.monotonic() + seconds
    while pending := [chore for chore in database.read("list_chores") if chore["key"] == key]:
        if time.monotonic() > deadline:
            return False
        if not _step_any(database, pending, holder):
            time.sleep(_POLL_S)
    return True


def finish_if_small(transaction: Transaction, key: str) -> bool:
    """Then nobody sees the model half changed, and a process that is killed leaves nothing."""
    pending = [chore for chore in transaction.run("list_chores") if chore["key"] == key]
    if sum(c["left"] for c in pending) > batches.SMALL or not all(c["is_due"] for c in pending):
        return False
    holder = new_holder()
    for chore in pending:
        while _step(transaction, chore["id"], holder):
            pass
    return True


def _step_any(database: Database, pending: list[Row], holder: str) -> bool:
    """A model's newest version goes first: it takes each id over from an older one at a stroke."""
    newest = {chore["key"] or chore["id"]: chore for chore in reversed(pending)}
    for chore in newest.values():
        if chore["is_due"] or chore["holder"] == holder:
            database.atomically(partial(_step, id=chore["id"], holder=holder))
            return True
    return False


def _step(transaction: Transaction, id: str, holder: str) -> bool:
    """Do one batch of a chore. False if that ends it, or if it is another's."""
    if not (version := hold(transaction, id, holder, if_due=True)):
        return False
    left = max(version["left"] - batches.ROWS, 0)
    span = {"version_id": id, "first": left, "last": version["left"] - 1}
    if version["key"]:
        now = transaction.run("list_versions", key=version["key"], number=version["number"])
        is_current = any(row["current"] for row in now)  # none if it is being deleted meanwhile
        tag = version["model"] if is_current else f"{version['model']}@{version['number']}"
        transaction.run("tag_components", tag=tag, number=version["number"], **span)
    elif version["left"]:
        transaction.run("delete_components", **span)
    elif not transaction.run("delete_the_rest", version_id=id, most=batches.ROWS)[0]["deleted"]:
        transaction.run("delete_version", id=id)
        return False
    more = bool(left or not version["key"])
    transaction.run("advance_chore", id=id, left=left if more else None)
    return more

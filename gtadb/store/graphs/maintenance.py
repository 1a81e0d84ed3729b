"""Runs the maintenance tasks on versions, which can be too large for one transaction.

There are two kinds of task, and any process may finish either. When a graph is published or
superseded, its components must be *tagged*, which sets their `model` property. When a version is
removed, or the writer of a draft dies, its nodes must be *cleared*.

Until the task is done, the version's node has `left`, the number of slots still to do. It also
has a lease like a job's, made of a `holder` and the time when it is `due` to expire.
"""

from __future__ import annotations

import math
import secrets
import time
from collections.abc import Iterator
from functools import partial

from gtadb.model.errors import StoreError
from gtadb.store import batches
from gtadb.store.database import Database, Row, Transaction

LEASE_S = 30.0
_POLL_S = 0.1


def new_holder() -> str:
    """Return a unique name under which to hold leases."""
    return secrets.token_hex(8)


def hold(
    transaction: Transaction, id: str, holder: str, if_due: bool = False, left: int = 0
) -> Row | None:
    """Lock a version, renew its lease and return its row.

    Return None if another holder has the lease, or if the version has no task left. With `if_due`,
    take over a lease that has expired.
    """
    lease = {"holder": holder, "if_due": if_due, "left": left, "lease_ms": round(LEASE_S * 1000)}
    return next(iter(transaction.run("hold_version", id=id, **lease)), None)


def settle(database: Database, key: str | None = None) -> None:
    """Do every maintenance task that is due, and wait for those that others hold on model `key`."""
    holder = new_holder()
    while pending := database.read("list_chores"):
        if not _step_any(database, pending, holder):
            if not any(key and task["key"] == key for task in pending):
                return
            time.sleep(_POLL_S)


def tidy_up(database: Database, key: str, done: str) -> None:
    """Finish a model's maintenance tasks. An error says that the work itself is `done`."""
    try:
        settle(database, key)
    except StoreError as error:
        raise type(error)(f"{done}, and the next import will tidy up; {error}") from error


def unfinished(database: Database) -> Iterator[str]:
    """Yield a warning for each model whose components do not yet carry the right `model`."""
    for task in database.read("list_chores"):
        if task["key"]:
            what = "being deleted" if task["deleted"] else "changing to a new version"
            remedy = "the next import finishes that" if task["is_due"] else "ask again shortly"
            yield f"{task['model']} is {what}, so its components may be mixed or missing: {remedy}"


def finish(database: Database, seconds: float = math.inf, **of: str) -> bool:
    """Finish the tasks of one model (`key=`) or graph (`graph=`), and no others.

    Return False if the time runs out first.
    """
    holder, deadline = new_holder(), time.monotonic() + seconds
    while pending := [task for task in database.read("list_chores") if of.items() <= task.items()]:
        if time.monotonic() > deadline:
            return False
        if not _step_any(database, pending, holder):
            time.sleep(_POLL_S)
    return True


def finish_if_small(transaction: Transaction, key: str) -> bool:
    """Finish a model's tasks in this transaction if all are due and small enough.

    Return whether they were finished. In one transaction, nobody sees the model half changed, and a
    process that is killed leaves nothing to clear.
    """
    pending = [task for task in transaction.run("list_chores") if task["key"] == key]
    if sum(c["left"] for c in pending) > batches.SMALL or not all(c["is_due"] for c in pending):
        return False
    holder = new_holder()
    for task in pending:
        while _step(transaction, task["id"], holder):
            pass
    return True


def _step_any(database: Database, pending: list[Row], holder: str) -> bool:
    """Do one batch of any task that is available, and return False if none is.

    A model's newest version goes first, because tagging it retags the older component of each id in
    the same statement.
    """
    newest = {task["key"] or task["id"]: task for task in reversed(pending)}
    for task in newest.values():
        if task["is_due"] or task["holder"] == holder:
            database.atomically(partial(_step, id=task["id"], holder=holder))
            return True
    return False


def _step(transaction: Transaction, id: str, holder: str) -> bool:
    """Do one batch of a task. Return False if the task has ended or has another holder."""
    if not (version := hold(transaction, id, holder, if_due=True)):
        return False
    left = max(version["left"] - batches.ROWS, 0)
    graph = version["graph"] or f"no graph of {id}"
    span = {"version_id": graph, "first": left, "last": version["left"] - 1}
    rest = {"id": id, "version_id": graph, "key": version["deleted"] or "", "most": batches.ROWS}
    if version["key"]:
        now = transaction.run("find_numbered", key=version["key"], number=version["number"])
        # there is no row if the model is being deleted meanwhile
        is_current = any(row["current"] for row in now)
        tag = version["model"] if is_current else f"{version['model']}@{version['number']}"
        older = {c["graph"]: c["number"] for c in transaction.run("list_chores") if c["graph"]}
        transaction.run("tag_components", tag=tag, number=version["number"], older=older, **span)
    elif version["left"]:
        transaction.run("delete_components", **span)
    elif not transaction.run("delete_the_rest", **rest)[0]["deleted"]:
        transaction.run("delete_version", id=id)
        return False
    more = bool(left or not version["key"])
    transaction.run("advance_chore", id=id, left=left if more else None)
    return more

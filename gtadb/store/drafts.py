"""Writes a version's graph: in one transaction, or in many, as a draft that nobody sees.

A draft is a `:Version` without a `key`, whose components bear no model's name. Its writer
holds it under a lease. Once that runs out, anyone may clear it, and the writer can add no more.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from gtadb.model.errors import ConflictError, StoreError
from gtadb.store import chores, rows
from gtadb.store.batches import batches
from gtadb.store.database import Database, Row, Transaction

Nodes = Iterable[tuple[str, Row]]  # each with its label
Links = Iterable[tuple[str, list[Any]]]  # as `rows.relationships` gives them


def writes(id: str, nodes: Nodes, links: Links) -> Iterator[tuple[str, Row]]:
    """The statements that store a version's graph, and their parameters."""
    stamped = ((label, properties | {"version_id": id}) for label, properties in nodes)
    for batch in batches(stamped, rows.LABELS):
        yield "create_nodes", batch
    for batch in batches(links, rows.TYPES):
        # Most of the cost is in finding a component, and each is the end of about six.
        ends = sorted({end for group in batch.values() for link in group for end in link[:2]})
        place = {end: at for at, end in enumerate(ends)}
        placed = {
            type: [[place[a], place[b], *mode] for a, b, *mode in group]
            for type, group in batch.items()
        }
        yield "create_relationships", {"version_id": id, "ends": ends, **placed}


def tagged(nodes: Nodes, tag: Row) -> Nodes:
    """With more properties on each component."""
    return ((label, node | tag if "position" in node else node) for label, node in nodes)


def check_cleared(transaction: Transaction, key: str) -> None:
    """The components of a deleted model keep its name until they are cleared."""
    if any(chore["deleted"] == key for chore in transaction.run("list_chores")):
        raise ConflictError("a model of this name is still being deleted: try again")


class Draft:
    def __init__(self, database: Database, id: str) -> None:
        self.id, self._database, self._holder = id, database, chores.new_holder()
        self._turn = threading.Lock()  # or a renewal would make the embedded server undo a batch

    def write(self, nodes: Nodes, links: Links, progress: Callable[[str], object] = len) -> None:
        if self._database.is_arcade:  # whose unique index takes a missing `model` for a value
            nodes = tagged(nodes, {"model": f"{self.id}@0"})
        for count, (statement, given) in enumerate(writes(self.id, nodes, links), 1):
            made = (node for label in rows.LABELS for node in given.get(label, ()))
            last = max((node.get("position", -1) for node in made), default=-1)
            self._commit(last + 1, statement, given)
            progress(f"stored batch {count:,} of the graph")

    def publish(self, transaction: Transaction, version: Row) -> None:
        """Give it a version's properties. `chores.settle` must follow, to tag its components."""
        check_cleared(transaction, version["key"])
        self._hold(transaction)
        transaction.run("publish_draft", id=self.id, version=version)

    def _commit(self, left: int, statement: str, given: Row) -> None:
        def work(transaction: Transaction) -> None:
            self._hold(transaction, left)
            transaction.run(statement, **given)

        with self._turn:
            self._database.atomically(work)

    def _hold(self, transaction: Transaction, left: int = 0) -> None:
        if not chores.hold(transaction, self.id, self._holder, left=left):
            stalled = f"this stalled for over {chores.LEASE_S:g} s"
            raise StoreError(f"{stalled}, and what it had written was cleared: run it again")

    def _renew_until(self, done: threading.Event) -> None:
        while not done.wait(chores.LEASE_S / 4):
            with self._turn, suppress(StoreError):
                self._database.atomically(self._hold)


@contextmanager
def drafted(database: Database, id: str) -> Iterator[Draft]:
    """A new draft. Unless published it is cleared: now or, after Ctrl-C, by the next import."""
    chores.settle(database, id=id)
    draft, done = Draft(database, id), threading.Event()

    def begin(transaction: Transaction) -> None:
        if transaction.run("find_version", id=id):
            raise ConflictError("this version is stored already, or is being stored")
        transaction.run("create_draft", id=id, holder=draft._holder)
        draft._hold(transaction)

    database.atomically(begin)
    keeper = threading.Thread(target=draft._renew_until, args=[done], daemon=True)
    keeper.start()
    interrupted = False
    try:
        yield draft
    except KeyboardInterrupt:
        interrupted = True
        raise
    finally:
        done.set()
        keeper.join()
        with suppress(StoreError):  # the lease runs out anyway
            if database.write("abandon_draft", id=id, holder=draft._holder) and not interrupted:
                chores.settle(database)

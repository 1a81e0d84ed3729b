"""Writes a version's graph, either in one transaction or in many as a hidden draft.

A draft is a `:Version` without a `key`, whose components carry no model's name. Its writer holds it
under a lease. Once the lease expires, any process may clear the draft, and the writer can add no
more to it.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from gtadb.model.errors import ConflictError, StoreError
from gtadb.store import maintenance, rows
from gtadb.store.batches import batches
from gtadb.store.database import Database, Row, Transaction

Nodes = Iterable[tuple[str, Row]]  # each with its label
Edges = Iterable[tuple[str, list[Any]]]  # as `rows.relationships` gives them


def writes(id: str, nodes: Nodes, edges: Edges) -> Iterator[tuple[str, Row]]:
    """Yield the name and parameters of each statement that stores a version's graph."""
    stamped = ((label, properties | {"version_id": id}) for label, properties in nodes)
    for batch in batches(stamped, rows.LABELS):
        yield "create_nodes", batch
    for batch in batches(edges, rows.TYPES):
        # Finding a component is most of the cost, and each is an end of about six relationships.
        ends = sorted({end for group in batch.values() for row in group for end in row[:2]})
        place = {end: at for at, end in enumerate(ends)}
        placed = {
            type: [[place[a], place[b], *mode] for a, b, *mode in group]
            for type, group in batch.items()
        }
        yield "create_relationships", {"version_id": id, "ends": ends, **placed}


def tagged(nodes: Nodes, tag: Row) -> Nodes:
    """Return the nodes, with the properties in `tag` added to each component."""
    return ((label, node | tag if "position" in node else node) for label, node in nodes)


def check_cleared(transaction: Transaction, key: str) -> None:
    """Raise `ConflictError` while a deleted model's components still carry this name."""
    if any(task["deleted"] == key for task in transaction.run("list_chores")):
        raise ConflictError("a model of this name is still being deleted: try again")


class Draft:
    """A version that is being written in batches, and is hidden until it is published."""

    def __init__(self, database: Database, id: str) -> None:
        self.id, self._database, self._holder = id, database, maintenance.new_holder()
        # Without this lock, a renewal of the lease would make the embedded server undo a batch.
        self._turn = threading.Lock()

    def write(self, nodes: Nodes, edges: Edges, progress: Callable[[str], object] = len) -> None:
        """Store the nodes and relationships, with one transaction for each batch."""
        if self._database.is_arcade:  # its unique index treats a missing `model` as a value
            nodes = tagged(nodes, {"model": f"{self.id}@0"})
        for count, (statement, given) in enumerate(writes(self.id, nodes, edges), 1):
            made = (node for label in rows.LABELS for node in given.get(label, ()))
            last = max((node.get("position", -1) for node in made), default=-1)
            self._commit(last + 1, statement, given)
            progress(f"stored batch {count:,} of the graph")

    def publish(self, transaction: Transaction, version: Row) -> None:
        """Turn the draft into a version. Call `maintenance.settle` next, to tag its components."""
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
        if not maintenance.hold(transaction, self.id, self._holder, left=left):
            stalled = f"this stalled for over {maintenance.LEASE_S:g} s"
            raise StoreError(f"{stalled}, and what it had written was cleared: run it again")

    def _renew_until(self, done: threading.Event) -> None:
        while not done.wait(maintenance.LEASE_S / 4):
            with self._turn, suppress(StoreError):
                self._database.atomically(self._hold)


@contextmanager
def drafted(database: Database, id: str) -> Iterator[Draft]:
    """Create a draft, and keep renewing its lease until the block ends.

    A draft that was not published is then cleared. After Ctrl-C, that is left to the next import.
    """
    maintenance.settle(database, id=id)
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
                maintenance.settle(database)

"""Writes a graph, either in one transaction or in many as a hidden draft.

A draft is a `:Version` without a `key`, whose components carry no model's name. Its writer holds it
under a lease. Once the lease expires, any process may clear the draft, and the writer can add no
more to it. An empty draft serves as the lock on a model's graphs.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import NamedTuple

from gtadb.model.errors import ConflictError, StoreError
from gtadb.store.batches import ahead, batches
from gtadb.store.database import Database, Row, Transaction
from gtadb.store.graphs import maintenance, rows

Write = tuple[str, Row]  # the name of a statement, and its parameters
_LABELS = (*rows.LABELS, "ReportedState")


class Graph(NamedTuple):
    """The nodes, relationships and buses to store, as `rows` gives them."""

    nodes: Iterable[tuple[str, Row]] = ()
    edges: Iterable[rows.Edge] = ()
    buses: Iterable[Row] = ()

    def tagged(self, tag: Row) -> Graph:
        """Return the graph with the properties in `tag` added to each component."""
        nodes = ((label, node | tag if "slot" in node else node) for label, node in self.nodes)
        return self._replace(nodes=nodes)

    def writes(self, id: str) -> Iterator[Write]:
        """Yield the statements that store all this in the graph `id`."""
        stamp = {"version_id": id, "gtadb": True}
        for batch in batches(((label, node | stamp) for label, node in self.nodes), _LABELS):
            yield "create_nodes", batch
        for batch in batches(self.edges, rows.TYPES):
            at = _places(end for group in batch.values() for row in group for end in row[:2])
            placed = {
                type: [[at[a], at[b], *mode] for a, b, *mode in group]
                for type, group in batch.items()
            }
            yield "create_relationships", {"version_id": id, "ends": [*at], **placed}
        for batch in batches((("Bus", bus | stamp) for bus in self.buses), ["Bus"]):
            at = _places(slot for bus in batch["Bus"] for slot in bus["slots"])
            buses = []
            for bus in batch["Bus"]:
                ends = zip(map(at.get, bus.pop("slots")), bus.pop("terminals"), strict=True)
                buses.append({"ends": [*map(list, ends)], "bus": bus})
            yield "create_buses", {"version_id": id, "ends": [*at], "Bus": buses}


def check_cleared(transaction: Transaction, key: str) -> None:
    """Raise `ConflictError` while a deleted model's components still carry this name."""
    if any(task["deleted"] == key for task in transaction.run("list_chores")):
        raise ConflictError("a model of this name is still being deleted: try again")


def run_all(writes: Iterable[Write], transaction: Transaction) -> None:
    for statement, given in writes:
        transaction.run(statement, **given)


class Draft:
    """A graph that is being written in batches, and is hidden until it is published."""

    def __init__(self, database: Database, graph: str) -> None:
        self.graph, self._id = graph, f"draft of {graph}"
        self._database, self._holder = database, maintenance.new_holder()
        # Without this lock, a renewal of the lease would make ArcadeDB undo a batch.
        self._turn = threading.Lock()

    def write(self, graph: Graph, progress: Callable[[str], object] = len) -> None:
        """Store nodes and relationships, with one transaction for each batch."""
        if self._database.is_arcade:  # its unique index treats a missing `model` as a value
            graph = graph.tagged({"model": f"{self.graph}@0"})
        for count, (statement, given) in enumerate(ahead(graph.writes(self.graph)), 1):
            made = (node for label in rows.LABELS for node in given.get(label, ()))
            last = max((node.get("slot", -1) for node in made), default=-1)
            self.commit(partial(run_all, [(statement, given)]), last + 1)
            progress(f"stored batch {count:,} of the graph")

    def commit(self, work: Callable[[Transaction], object], slots: int = 0) -> None:
        """Run `work` in a transaction, unless the lease has been lost."""

        def held(transaction: Transaction) -> None:
            self._hold(transaction, slots)
            work(transaction)

        with self._turn:
            self._database.atomically(held)

    def publish(self, transaction: Transaction, version: Row) -> None:
        """Give the graph to a version. Call `maintenance.settle` next, to tag its components."""
        check_cleared(transaction, version["key"])
        self._end(transaction)
        task = {"gtadb": True, "graph": self.graph, "left": version["components"], "due": 0}
        transaction.run("save_versions", versions=[version | task])

    def _begin(self, transaction: Transaction) -> None:
        if transaction.run("find_graph", graph=self.graph):
            raise ConflictError("this version is stored already, or is being stored")
        transaction.run("create_draft", id=self._id, graph=self.graph, holder=self._holder)
        self._hold(transaction)

    def _end(self, transaction: Transaction) -> None:
        self._hold(transaction)
        transaction.run("delete_draft", id=self._id)

    def _hold(self, transaction: Transaction, left: int = 0) -> None:
        if not maintenance.hold(transaction, self._id, self._holder, left=left):
            stalled = f"this stalled for over {maintenance.LEASE_S:g} s"
            raise StoreError(f"{stalled}, and what it had written was cleared: run it again")

    def _renew_until(self, done: threading.Event) -> None:
        while not done.wait(maintenance.LEASE_S / 4):
            with self._turn, suppress(StoreError):
                self._database.atomically(self._hold)


@contextmanager
def drafted(database: Database, graph: str) -> Iterator[Draft]:
    """Create a draft, and keep renewing its lease until the block ends.

    A draft that was not published is then cleared. After Ctrl-C, that is left to the next import.
    """
    maintenance.finish(database, graph=graph)
    draft, done = Draft(database, graph), threading.Event()
    database.atomically(draft._begin)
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
            unpublished = database.write("abandon_draft", id=draft._id, holder=draft._holder)
            if unpublished and not interrupted:
                maintenance.finish(database, graph=graph)


@contextmanager
def locked(database: Database, key: str) -> Iterator[Draft]:
    """Wait for the sole right to refresh, copy or remove the graphs of a model.

    Imports, reports and plans do not need that right, so they never wait for it.
    """
    with ExitStack() as stack:
        while True:
            with suppress(ConflictError):  # another process was quicker
                lock = stack.enter_context(drafted(database, f"lock on {key}"))
                break
        yield lock
        with suppress(StoreError), lock._turn:  # the lease runs out anyway
            database.atomically(lock._end)


def _places(slots: Iterable[int]) -> dict[int, int]:
    """Number the distinct slots in order, so that a statement finds each component only once."""
    return {slot: place for place, slot in enumerate(sorted(set(slots)))}

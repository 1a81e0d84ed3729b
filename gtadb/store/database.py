"""Connects to the database, and runs and retries transactions.

On a cluster, all of gtadb's own statements run on the leader, even those that only read. A follower
may lag behind what another process has written, and a stale version, review or job state could give
a wrong plan or approval. Only a user's query may run on a follower. It carries the bookmark of the
last statement on the leader, so the follower catches up first.
"""

from __future__ import annotations

import itertools
import random
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from importlib.metadata import version
from typing import Any, Self, TypeVar

import neo4j
from neo4j import exceptions

from gtadb.model.errors import StoreError
from gtadb.store import schema
from gtadb.store.address import Account, Address
from gtadb.store.bolt import ALL_ROWS, open_driver, translated
from gtadb.store.schema import FORMAT
from gtadb.store.statements import statement

T = TypeVar("T")
Row = dict[str, Any]
Reader = Callable[..., list[Row]]  # `Database.read`, or `Transaction.run`
_CONTENTION_S = 120  # for how long a transaction that loses to others is tried again
_RACE_S = 1  # for how long one that may have lost a race for a node is tried again
_RECONNECT_S = 5  # for how long one that loses its connection, or its leader, is tried again
_RECONNECT_LOCALLY_S = 0.1  # a local server may have been restarted, but holds no election
# The wait for the write lock is at most half a job's lease, which cannot be renewed meanwhile.
_LOSSES, _LONGEST_TURN_S = 2, 15
# A local server acknowledges a commit once it is in its log, and needs more room afterwards.
RESERVE_BYTES = 100_000_000
_NO_ANSWER = (exceptions.ServiceUnavailable, exceptions.ConnectionAcquisitionTimeoutError)
_SERVER_IS_AWAY = (
    *_NO_ANSWER,
    exceptions.SessionExpired,
    exceptions.DatabaseUnavailable,
    exceptions.NotALeader,
    exceptions.ForbiddenOnReadOnlyDatabase,
)


class Transaction:
    """An open transaction, which runs statements by the names of their files."""

    def __init__(self, transaction: neo4j.Transaction | neo4j.Session) -> None:
        self._transaction = transaction

    def run(self, name: str, /, **parameters: Any) -> list[Row]:
        """Run one of the statements in `cypher/store`, and return its rows."""
        return _rows(self._transaction.run(statement(name), parameters))


class Database:
    """A connection to the database, which threads may share.

    Opening it sets up a new database, upgrades one of an earlier format, and refuses one of a later
    format.
    """

    def __init__(self, address: Address) -> None:
        self.address = address
        self.round_trip_s = 0.0  # the time of the quickest read, or 0 before the first
        self._has_answered = False
        self._drivers: dict[Account | None, neo4j.Driver] = {}
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()
        try:
            with translated(address):
                for account in {address.writer, address.reader}:
                    self._drivers[account] = open_driver(address, account)
            if not self.check_format():
                schema.set_up(self)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        for driver in self._drivers.values():
            driver.close()

    def read(self, name: str, /, **parameters: Any) -> list[Row]:
        """Run one statement that changes nothing, in a single round trip."""

        def once() -> list[Row]:
            started = time.perf_counter()
            with self._session(self.address.writer) as session:
                rows = Transaction(session).run(name, **parameters)
            taken_s = time.perf_counter() - started
            self.round_trip_s = min(self.round_trip_s or taken_s, taken_s)
            return rows

        return self._retrying(once)

    def write(self, name: str, /, **parameters: Any) -> list[Row]:
        """Run one statement in a write transaction of its own, in two round trips.

        The commit is sent separately. If the connection is lost before that, the statement is known
        to have had no effect, and can be run again.
        """

        def once() -> list[Row]:
            self._check_room()
            return self._drivers[self.address.writer].execute_query(
                statement(name),
                parameters,
                database_=self.address.database,
                bookmark_manager_=self._bookmarks,
                result_transformer_=_rows,
            )

        return self._retrying(self._in_turn(once))

    def atomically(self, work: Callable[[Transaction], T], access: str = neo4j.WRITE_ACCESS) -> T:
        """Run `work` in one transaction.

        It is run again if it conflicts with another transaction, or loses its connection before the
        commit. So `work` must have no effect outside the transaction that cannot be repeated.
        """
        writes = access == neo4j.WRITE_ACCESS

        def once() -> T:
            with (
                self._session(self.address.writer) as session,
                session.begin_transaction() as transaction,
            ):
                done = work(Transaction(transaction))
                if writes:
                    self._check_room()
                return done

        return self._retrying(self._in_turn(once) if writes else once)

    def stream(self, name: str, /, **parameters: Any) -> Iterator[neo4j.Record]:
        """Yield a statement's rows one at a time, for results too large to hold in memory.

        A lost connection is retried only until the first row has come.
        """

        def records() -> Iterator[neo4j.Record]:
            with self._session(self.address.writer) as session:
                yield from session.run(statement(name), parameters)

        def begin() -> Iterator[neo4j.Record]:
            pending = records()
            return itertools.chain(list(itertools.islice(pending, 1)), pending)

        with translated(self.address):
            yield from self._retrying(begin)

    @contextmanager
    def as_reader(self, rows: int = ALL_ROWS) -> Iterator[neo4j.Session]:
        """Open a session that is not allowed to write, and that fetches so many `rows` at once."""
        with (
            translated(self.address),
            self._session(self.address.reader, neo4j.READ_ACCESS, rows) as session,
        ):
            yield session

    @cached_property
    def is_arcade(self) -> bool:
        """Return whether the server is ArcadeDB, and not Neo4j."""
        server = self._retrying(self._drivers[self.address.writer].get_server_info)
        return "ArcadeDB" in server.agent

    def check_format(self) -> bool:
        """Return whether the database has the current format, and refuse a later one.

        The result is False if the database is new or has an earlier format.
        """
        rows = self.read("read_format")
        if rows and rows[0]["format"] > FORMAT:
            raise StoreError(
                f"the database at {self.address} has format {rows[0]['format']}, from gtadb "
                f"{rows[0]['release']}; this is gtadb {version('gtadb')}, which reads format "
                f"{FORMAT}: upgrade it"
            )
        return bool(rows) and rows[0]["format"] == FORMAT and not rows[0]["upgrading"]

    def define(self, definition: str) -> None:
        """Create or drop an index or a constraint, which cannot share a transaction."""

        def once() -> None:
            with self._session(self.address.writer) as session:
                session.run(definition).consume()

        self._check_room()
        self._retrying(once, spare=8)  # another command may be defining the same

    def _in_turn(self, attempt: Callable[[], T]) -> Callable[[], T]:
        """Make each call of `attempt` wait for a local ArcadeDB's write lock.

        When two transactions write to one page, that server fails the one that commits later. A
        stream of short transactions could therefore keep a long one from ever committing, so a
        writer that has lost several times keeps the lock, and makes the others wait.
        """
        losses = itertools.count()

        def in_turn() -> T:
            with ExitStack() as turn:
                if self.address.folder and self.is_arcade:
                    from filelock import FileLock

                    with suppress(OSError):  # after a time-out, say, it goes on without the lock
                        turn.enter_context(FileLock(self.address.folder / "turn", _LONGEST_TURN_S))
                    if next(losses) < _LOSSES:
                        turn.close()
                return attempt()

        return in_turn

    def _check_room(self) -> None:
        """Refuse to write if the local server's disk is nearly full."""
        folder = self.address.folder
        if folder and folder.is_dir() and (free := shutil.disk_usage(folder).free) < RESERVE_BYTES:
            raise StoreError(
                f"the disk of the database in {folder} is full, with {free // 10**6} MB left of "
                f"the {RESERVE_BYTES // 10**6} MB that it needs to save anything: make room"
            )

    def _session(
        self, account: Account | None, access: str = neo4j.WRITE_ACCESS, rows: int = ALL_ROWS
    ) -> neo4j.Session:
        """Open a session. A cluster routes it to the leader unless `access` is for reading."""
        return self._drivers[account].session(
            database=self.address.database,
            default_access_mode=access,
            fetch_size=rows,
            bookmark_manager=self._bookmarks,
        )

    def _retrying(self, attempt: Callable[[], T], spare: int = 0) -> T:
        """Call `attempt` until it succeeds, or until its kind of error has lasted too long.

        Any other refusal by the server is retried `spare` times.
        """
        deadlines: dict[float, float] = {}  # by patience, so that each kind has its own
        pause_s = 0.01
        with translated(self.address):
            while True:
                try:
                    done = attempt()
                except (exceptions.Neo4jError, exceptions.DriverError) as error:
                    now = time.monotonic()
                    if patience_s := self._patience_s(error):
                        if now > deadlines.setdefault(patience_s, now + patience_s):
                            if isinstance(error, exceptions.ConstraintError):
                                schema.check_constraints(self)
                            raise
                    elif spare and not isinstance(error, exceptions.DriverError):
                        spare -= 1
                    else:
                        raise
                else:
                    self._has_answered = True
                    return done
                time.sleep(random.uniform(0, pause_s))
                pause_s = min(2 * pause_s, 1)

    def _patience_s(self, error: exceptions.Neo4jError | exceptions.DriverError) -> float:
        """Return for how long an attempt that fails in this way is worth repeating, if at all."""
        if isinstance(error, exceptions.IncompleteCommit):
            return 0  # the transaction may have been committed
        if isinstance(error, _SERVER_IS_AWAY):
            if isinstance(error, _NO_ANSWER) and not self._has_answered:
                return 0  # the server is down or misnamed, and the user is told at once
            return _RECONNECT_LOCALLY_S if self.address.folder else _RECONNECT_S
        if isinstance(error, exceptions.ConstraintError):
            return _RACE_S  # if two create the same node at once, the loser then finds it there
        if "EntityNotFound" in (getattr(error, "code", None) or ""):
            return _RACE_S  # another transaction deleted a node while this one was reading it
        is_conflict = isinstance(error, exceptions.Neo4jError) and _is_conflict(error)
        return _CONTENTION_S if is_conflict else 0


def _rows(result: neo4j.Result) -> list[Row]:
    keys = result.keys()
    return [dict(zip(keys, record, strict=True)) for record in result]


def _is_conflict(error: exceptions.Neo4jError) -> bool:
    """Return whether an error comes from a conflict of transactions, which a retry may cure."""
    return error.is_retryable() and "Memory" not in (error.code or "")

"""Connects to the database, runs and retries transactions, and turns errors into one line each."""

from __future__ import annotations

import itertools
import logging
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

from gtadb.model.errors import InputError, StoreError, UnreachableError
from gtadb.store.address import Account, Address, home, named_server
from gtadb.store.statements import statement

FORMAT = 2  # format 1 has no reviews, screening jobs or overlays

# The driver's warnings repeat our errors, and Python would print them if they had no handler.
logging.getLogger("neo4j").addHandler(logging.NullHandler())

T = TypeVar("T")
Row = dict[str, Any]
_CONNECT_S = 2.5
_CONTENTION_S = 120  # for how long a transaction that loses to others is tried again
# The wait for the write lock is at most half a job's lease, which cannot be renewed meanwhile.
_LOSSES, _LONGEST_TURN_S = 2, 15
_LONGEST_MESSAGE = 300
# The embedded server acknowledges a commit once it is in its log, and needs more room afterwards.
RESERVE_BYTES = 100_000_000
_NEO4J_CANNOT_WRITE = ("No space left", "Could not append transaction", "a critical error")


class Transaction:
    """An open transaction, which runs statements by the names of their files."""

    def __init__(self, transaction: neo4j.Transaction) -> None:
        self._transaction = transaction

    def run(self, name: str, /, **parameters: Any) -> list[Row]:
        """Run one of the statements in `cypher/store`, and return its rows."""
        result = self._transaction.run(statement(name), parameters)
        keys = result.keys()
        return [dict(zip(keys, record, strict=True)) for record in result]


class Database:
    """A connection to the database, which threads may share.

    Opening it sets up a new database, upgrades one of an earlier format, and refuses one of a later
    format.
    """

    def __init__(self, address: Address) -> None:
        self.address = address
        self._drivers: dict[Account | None, neo4j.Driver] = {}
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager()
        try:
            with self._errors():
                for account in {address.writer, address.reader}:
                    self._drivers[account] = _driver(address, account)
            self._open()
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
        """Run one statement in a read transaction of its own."""
        return self.atomically(lambda tx: tx.run(name, **parameters), neo4j.READ_ACCESS)

    def write(self, name: str, /, **parameters: Any) -> list[Row]:
        """Run one statement in a write transaction of its own."""
        return self.atomically(lambda tx: tx.run(name, **parameters))

    def atomically(self, work: Callable[[Transaction], T], access: str = neo4j.WRITE_ACCESS) -> T:
        """Run `work` in one transaction, and run it again if it conflicts with another.

        A lost connection is not retried, as it would be by the driver's own retries, because the
        user must hear of it promptly.
        """
        attempts = itertools.count()

        def once() -> T:
            with (
                self._turn(access, alone=next(attempts) >= _LOSSES),
                self._session(self.address.writer, access) as session,
                session.begin_transaction() as transaction,
            ):
                done = work(Transaction(transaction))
                if access == neo4j.WRITE_ACCESS:
                    self._check_room()
                return done

        return self._retrying(once)

    def stream(self, name: str, /, **parameters: Any) -> Iterator[neo4j.Record]:
        """Yield a statement's rows one at a time, for results too large to hold in memory."""
        with self._errors(), self._session(self.address.writer, neo4j.READ_ACCESS) as session:
            yield from session.run(statement(name), parameters)

    @contextmanager
    def as_reader(self) -> Iterator[neo4j.Session]:
        """Open a session that is not allowed to write."""
        with self._errors(), self._session(self.address.reader, neo4j.READ_ACCESS) as session:
            yield session

    @cached_property
    def is_arcade(self) -> bool:
        """Return whether the server is ArcadeDB, as the embedded server is."""
        with self._errors():
            return "ArcadeDB" in self._drivers[self.address.writer].get_server_info().agent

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
        return bool(rows) and rows[0]["format"] == FORMAT

    def _open(self) -> None:
        def define() -> None:
            with self._session(self.address.writer, neo4j.WRITE_ACCESS) as session:
                script = statement("schema")
                script += statement("declare_types" if self.is_arcade else "model_index")
                for definition in script.split(";")[:-1]:
                    session.run(definition).consume()

        if not self.check_format():
            self._check_room()
            self._retrying(define, spare=8)  # another command may be defining the same
            self.write("set_format", format=FORMAT, release=version("gtadb"))

    @contextmanager
    def _turn(self, access: str, alone: bool) -> Iterator[None]:
        """Wait for the embedded server's write lock, and keep it if `alone` is set.

        When two transactions write to one page, that server fails the one that commits later. A
        stream of short transactions could therefore keep a long one from ever committing, so a
        writer that has lost several times makes the others wait.
        """
        with ExitStack() as turn:
            if self.address.folder and access == neo4j.WRITE_ACCESS:
                from filelock import FileLock

                with suppress(OSError):  # after a time-out, say, it goes on without the lock
                    turn.enter_context(FileLock(self.address.folder / "turn", _LONGEST_TURN_S))
                if not alone:
                    turn.close()
            yield

    def _check_room(self) -> None:
        """Refuse to write if the embedded server's disk is nearly full."""
        folder = self.address.folder
        if folder and folder.is_dir() and (free := shutil.disk_usage(folder).free) < RESERVE_BYTES:
            raise StoreError(
                f"the disk of the database in {folder} is full, with {free // 10**6} MB left of "
                f"the {RESERVE_BYTES // 10**6} MB that it needs to save anything: make room"
            )

    def _session(self, account: Account | None, access: str) -> neo4j.Session:
        return self._drivers[account].session(
            database=self.address.database,
            default_access_mode=access,
            bookmark_manager=self._bookmarks,  # so that a cluster shows us our own writes
        )

    def _retrying(self, attempt: Callable[[], T], spare: int = 0) -> T:
        """Call `attempt` until it succeeds.

        A conflict is retried for up to `_CONTENTION_S`, and any other refusal `spare` more times.
        """
        deadline, pause_s = None, 0.01
        with self._errors():
            while True:
                try:
                    return attempt()
                except exceptions.Neo4jError as error:
                    deadline = deadline or time.monotonic() + _CONTENTION_S
                    spare -= not _is_conflict(error)
                    if spare < 0 or time.monotonic() > deadline:
                        raise
                time.sleep(random.uniform(0, pause_s))
                pause_s = min(2 * pause_s, 1)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        """Turn the driver's exceptions into gtadb's errors, with a remedy where one is known."""
        where = f"the database at {self.address}"
        try:
            yield
        except exceptions.AuthError:
            remedy = "check NEO4J_USERNAME and NEO4J_PASSWORD"
            raise UnreachableError(f"{where} refused the password: {remedy}") from None
        except exceptions.Neo4jError as error:
            if not isinstance(error, exceptions.ClientError) and any(
                sign in said(error) for sign in _NEO4J_CANNOT_WRITE
            ):
                remedy = "make room, and restart it; its log has the cause"
                raise StoreError(
                    f"{where} has failed, as when its disk is full: {remedy}"
                ) from error
            raise StoreError(f"{where} said: {said(error)}") from error
        except exceptions.ConfigurationError:
            raise StoreError(f"cannot use {where}: write NEO4J_URI as bolt://host:port") from None
        except exceptions.IncompleteCommit:
            raise UnreachableError(f"lost {where} while saving: see whether it was saved") from None
        except exceptions.DriverError as error:
            raise UnreachableError(f"cannot reach {where}: check that it runs there") from error
        except UnicodeEncodeError as error:
            raise InputError(f"{error.object[:80]!a} is not valid text") from None


def connect(start: bool = True) -> Database:
    """Connect to the server that `NEO4J_URI` names, or else to the embedded server.

    If the embedded server is stopped, it is started unless `start` is False.
    """
    if address := named_server():
        return Database(address)
    from gtadb.store.embedded import EmbeddedServer

    server = EmbeddedServer(home())
    if not start and not server.running():
        raise UnreachableError("the embedded database is stopped: 'gtadb db start' starts it")
    return Database(server.start())


def said(error: exceptions.Neo4jError) -> str:
    """Return the first line of the server's error message."""
    return (error.message or error.code or "nothing").strip().splitlines()[0][:_LONGEST_MESSAGE]


def _driver(address: Address, account: Account | None) -> neo4j.Driver:
    if not address.uri.lower().startswith(("bolt", "neo4j")):
        raise exceptions.ConfigurationError
    try:
        return neo4j.GraphDatabase.driver(
            address.uri,
            auth=account,
            connection_timeout=_CONNECT_S,
            connection_acquisition_timeout=_CONNECT_S,
            telemetry_disabled=True,
            notifications_min_severity="OFF",
        )
    except ValueError as error:  # as for a port that is no number
        raise exceptions.ConfigurationError from error


def _is_conflict(error: exceptions.Neo4jError) -> bool:
    """Return whether an error comes from a conflict between transactions, which a retry may cure.

    A broken constraint counts. It happens when two transactions create the same node at once, and
    on the retry the loser finds the node there.
    """
    if isinstance(error, exceptions.DatabaseUnavailable) or "Memory" in (error.code or ""):
        return False
    return error.is_retryable() or isinstance(error, exceptions.ConstraintError)

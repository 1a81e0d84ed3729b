"""Chooses the engine of a data folder, and lets one process at a time start or stop its server.

Each copy of the database is a subfolder that is named after its engine, such as `neo4j` or
`arcadedb-2`. An ArcadeDB may also lie in the data folder itself, where its name is a full stop.
There are several copies only after a move, and the file `current` then names the one in use.
"""

from __future__ import annotations

import errno
import itertools
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from gtadb.model.errors import InputError, StoreError, UnreachableError
from gtadb.store.address import Address
from gtadb.store.local import java
from gtadb.store.local.arcadedb import ArcadeServer
from gtadb.store.local.neo4j import Neo4jServer
from gtadb.store.local.notices import tell
from gtadb.store.local.server import Running, Server, save

ENGINES: dict[str, type[Server]] = {"neo4j": Neo4jServer, "arcadedb": ArcadeServer}
_COPY = re.compile(rf"({'|'.join(ENGINES)})(-\d+)?")
_STOPPED = "the local database is stopped: 'gtadb db start' starts it"
_MOVING = "the database is being moved by 'gtadb db use'"


class DataFolder:
    """A handle on the local database in one folder, which any number of processes may share."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()  # a server is recognised by the path on its command line
        self._current, self._move = self.path / "current", self.path / "moving"

    def server(self) -> Server | None:
        """Return the server of the copy that is in use, or None if the folder is new."""
        try:
            copies = self._copies()
            name = _name_in(self._current) or next(iter(copies), None)
        except OSError as error:
            raise self._unusable(error) from None
        if name and (name not in copies or (len(copies) > 1 and not self._current.exists())):
            raise StoreError(
                f"{self._current} must name the copy of the database to use; "
                f"the folder has {', '.join(map(repr, copies)) or 'none'}"
            )
        return copies[name] if name else None

    def running(self) -> Running | None:
        """Return the running server, or None if it is stopped."""
        server = self.server()
        return server.running() if server else None

    def start(self) -> Address:
        """Start the server unless it is running, and return its address once it answers."""
        wanted = _wanted_engine()
        with self.locked():
            return (self.server() or self._choose(wanted)).start()

    def address(self) -> Address:
        """Return the address of the server, and raise `UnreachableError` if it is stopped."""
        if self.path.is_dir():
            with self.locked(wait_for_move=False):
                if (server := self.server()) and server.running():
                    return server.start()
        raise UnreachableError(_STOPPED)

    def stop(self) -> None:
        """Stop the server if it is running."""
        if self.path.is_dir():
            with self.locked():
                if server := self.server():
                    server.stop()

    def new_copy(self, engine: str) -> Server:
        """Return the server for a copy of the database that does not exist yet."""
        names = itertools.chain([engine], (f"{engine}-{n}" for n in itertools.count(2)))
        return ENGINES[engine](next(p for name in names if not (p := self.path / name).exists()))

    @contextmanager
    def changing(self, old: Server, new: Server) -> Iterator[None]:
        """Put the copy `new` in use if the block succeeds, and otherwise delete it.

        The caller holds the lock. If it is killed, the next holder tidies up.
        """
        save(self._current, self._name_of(old))
        save(self._move, self._name_of(new))
        try:
            yield
            save(self._current, self._name_of(new))
        finally:
            self._end_move()

    @contextmanager
    def locked(self, wait_for_move: bool = True) -> Iterator[None]:
        """Hold the folder's lock, without which no process learns the server's address."""
        lock = FileLock(self.path / "lock")
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            while not _acquired(lock):
                if self._move.exists():
                    if not wait_for_move:
                        raise UnreachableError(f"{_MOVING}: try again when that has ended")
                    tell(f"{_MOVING}, so this command waits")
                    lock.acquire()
                    break
            try:
                self._end_move()
                yield
            finally:
                lock.release()
        except OSError as error:
            raise self._unusable(error) from None

    def _choose(self, wanted: str | None) -> Server:
        """Return the server for a new folder, which is Neo4j unless that cannot be had."""
        server = self.new_copy(wanted or Neo4jServer.engine)
        try:
            server.program()
        except StoreError as error:
            if wanted or not java.arcadedb_package():
                raise
            tell(f"{error}; using ArcadeDB instead, until you run 'gtadb db use neo4j'")
            return self.new_copy(ArcadeServer.engine)
        return server

    def _end_move(self) -> None:
        """Stop every copy but the current one, and delete a copy that a move did not finish."""
        if not (target := _name_in(self._move)):
            return
        current = self.server()
        for name, copy in self._copies().items():
            if current and copy.folder != current.folder:
                if name == target:
                    copy.kill()
                    shutil.rmtree(copy.folder)
                else:
                    copy.stop()
        self._move.unlink()

    def _copies(self) -> dict[str, Server]:
        found: dict[str, Server] = {}
        if (self.path / "databases").is_dir():
            found["."] = ArcadeServer(self.path)
        for folder in sorted(self.path.iterdir()) if self.path.is_dir() else ():
            if (named := _COPY.fullmatch(folder.name)) and folder.is_dir():
                found[folder.name] = ENGINES[named[1]](folder)
        return found

    def _name_of(self, copy: Server) -> str:
        return str(copy.folder.relative_to(self.path))

    def _unusable(self, error: OSError) -> StoreError:
        remedy = "make room" if error.errno == errno.ENOSPC else "set GTADB_HOME"
        return StoreError(f"cannot keep the database in {self.path}: {error.strerror}; {remedy}")


def _wanted_engine() -> str | None:
    given = os.environ.get("GTADB_ENGINE", "").strip()
    if given and given.lower() not in ENGINES:
        raise InputError(f"GTADB_ENGINE is '{given}': set it to {' or '.join(ENGINES)}")
    return given.lower() or None


def _name_in(file: Path) -> str | None:
    """Return the name that a file holds, or None if there is no such file."""
    with suppress(FileNotFoundError, NotADirectoryError):
        return file.read_text("utf-8", "replace").strip() or "?"
    return None


def _acquired(lock: FileLock) -> bool:
    with suppress(Timeout):
        lock.acquire(timeout=0.5)
        return True
    return False

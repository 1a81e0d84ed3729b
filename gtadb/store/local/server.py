"""Runs a database server in a process of its own, which outlives the command that starts it."""

from __future__ import annotations

import json
import os
import secrets
import socket
import subprocess
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import ClassVar, NamedTuple

import psutil

from gtadb.model.errors import StoreError, UnreachableError
from gtadb.store.address import Address
from gtadb.store.private_file import private_file

LOOPBACK = "127.0.0.1"
_START_S, _STOP_S, _SIGN_IN_S = 180, 30, 3
# Only a large model repays the optimising compiler, so it is kept for very hot code.
_JAVA_FLAGS = ["-XX:+UseSerialGC", "-XX:Tier4InvocationThreshold=200000"]
_JAVA_FLAGS += ["-XX:Tier4MinInvocationThreshold=30000", "-XX:Tier4CompileThreshold=400000"]

if sys.platform == "win32":
    _DETACHED = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
else:
    _DETACHED = 0
# In an ASCII locale, Java cannot open a path that has any other character.
_LOCALE = {"LC_ALL": "C.UTF-8"} if sys.platform == "linux" else {}


class Running(NamedTuple):
    """The process id and Bolt address of a server that is running."""

    pid: int
    uri: str


class Program(NamedTuple):
    """A Java runtime, the folder of jars that it is to run, and the arguments of their program."""

    java: Path
    jars: Path
    arguments: Sequence[str] = ()


class Server(ABC):
    """A handle on the server for one copy of the database, which is kept in `folder`.

    Whoever starts or stops it must hold the data folder's lock.
    """

    engine: ClassVar[str]  # as GTADB_ENGINE spells it
    title: ClassVar[str]
    database: ClassVar[str]
    writer: ClassVar[str]
    reader: ClassVar[str]
    _data_folder: ClassVar[str]

    def __init__(self, folder: Path) -> None:
        self.folder, self.password_file = folder, folder / "passwords.json"
        self._arguments, self._log = folder / "server.args", folder / "server.log"
        self._state, self._unfinished = folder / "server.json", folder / "first-start"

    @abstractmethod
    def program(self) -> Program:
        """Return what runs the server, and fetch whatever it lacks."""

    @abstractmethod
    def _configure(self, port: int, passwords: Mapping[str, str]) -> list[str]:
        """Write the server's settings, and return Java's arguments, which may hold passwords."""

    @abstractmethod
    def _forget_accounts(self) -> None:
        """Make the server learn new passwords at its next start, since it keeps only hashes."""

    def has_data(self) -> bool:
        """Return whether the server has ever answered, and so may have stored something."""
        return (self.folder / self._data_folder).is_dir() and not self._unfinished.exists()

    def running(self) -> Running | None:
        """Return the running server, or None if it is stopped.

        A process id may be reused after a crash, so the command line must match too.
        """
        with suppress(OSError, ValueError, TypeError):
            recorded, uri = json.loads(self._state.read_bytes())
            for pid in [recorded] if recorded else psutil.pids():
                with suppress(psutil.Error):
                    if f"@{self._arguments}" in psutil.Process(pid).cmdline():
                        return Running(pid, uri)
        return None

    def start(self, new_port: bool = False) -> Address:
        """Start the server unless it is running, and return its address once it answers.

        It listens on the same port as last time if that is free. With `new_port`, it is restarted
        on another, which cuts off every client that it had.
        """
        if new_port or not self.password_file.exists():
            self.stop()
        running = self.running() or self._launch(new_port)
        passwords = self.passwords()
        writer, reader = ((user, passwords[user]) for user in (self.writer, self.reader))
        address = Address(running.uri, self.database, writer, reader, self.folder)
        self._await(address)
        if self._unfinished.exists():
            self._unfinished.unlink()
            save(self._state, json.dumps(running))  # this syncs the folder, and so the removal
        return address

    def stop(self) -> None:
        """Ask the server to stop if it is running, and kill it if it takes too long."""
        self._end(psutil.Process.terminate)

    def kill(self) -> None:
        """Kill the server if it is running. That loses nothing, since each commit is on disk."""
        self._end(psutil.Process.kill)

    def passwords(self) -> dict[str, str]:
        """Return the password of each account."""
        try:
            saved = json.loads(self.password_file.read_bytes())
            return {user: saved[user] for user in (self.writer, self.reader)}
        except (OSError, ValueError, LookupError, TypeError):
            raise StoreError(f"the passwords cannot be read: {self._new_passwords()}") from None

    def _new_passwords(self) -> str:
        return f"delete {self.password_file}, and 'gtadb db start' makes new ones"

    def _end(self, signal: Callable[[psutil.Process], None]) -> None:
        if not (running := self.running()):
            return
        with suppress(psutil.NoSuchProcess):
            process, deadline = psutil.Process(running.pid), time.monotonic() + _STOP_S
            signal(process)
            # Its files and its port are free only when the last of its threads has ended.
            while process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1:
                if time.monotonic() > deadline:
                    process.kill()
                time.sleep(0.02)

    def _launch(self, new_port: bool) -> Running:
        java, jars, arguments = self.program()
        self._prepare_folder()
        last = self._last_port()
        port = last if last and not new_port and _is_free(last) else free_port(other_than=last)
        # Java reads these from a private file, since any user can see a command line.
        save(self._arguments, "\n".join(self._configure(port, self.passwords())))
        # If this command is killed before it has the process id, the next must still find it.
        uri = f"bolt://{LOOPBACK}:{port}"
        save(self._state, json.dumps([None, uri]))
        with self._log.open("wb") as log:
            process = subprocess.Popen(
                [java, *_JAVA_FLAGS, "-cp", jars / "*", f"@{self._arguments}", *arguments],
                cwd=self.folder,
                env=os.environ | _LOCALE,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                creationflags=_DETACHED,
            )
        process.returncode = 0  # Popen would otherwise warn that the process outlives it
        running = Running(process.pid, uri)
        save(self._state, json.dumps(running))
        return running

    def _prepare_folder(self) -> None:
        """Set aside what an unfinished first start left, and make passwords if there are none."""
        self.folder.mkdir(mode=0o700, exist_ok=True)
        if not self.has_data():
            save(self._unfinished, "")
            # It is not deleted, in case someone has since put real data there.
            with suppress(FileNotFoundError):
                aside = self.folder / f"unfinished-{secrets.token_hex(4)}"
                (self.folder / self._data_folder).rename(aside)
            self.password_file.unlink(missing_ok=True)
        if not self.password_file.exists():
            self._forget_accounts()
            fresh = {user: secrets.token_hex(24) for user in (self.writer, self.reader)}
            save(self.password_file, json.dumps(fresh))

    def _last_port(self) -> int | None:
        with suppress(OSError, ValueError, TypeError, LookupError, AttributeError):
            return int(json.loads(self._state.read_bytes())[1].rpartition(":")[2])
        return None

    def _await(self, address: Address) -> None:
        """Wait until a query succeeds, because the port opens before the database exists."""
        import neo4j

        deadline = time.monotonic() + _START_S
        failure = f"the local database did not start: see {self._log}"
        with neo4j.GraphDatabase.driver(
            address.uri, auth=address.writer, telemetry_disabled=True
        ) as driver:
            while self.running() and time.monotonic() < deadline:
                try:
                    with driver.session(database=address.database) as session:
                        session.run("RETURN 1").consume()
                    return
                except neo4j.exceptions.AuthError:
                    deadline = min(deadline, time.monotonic() + _SIGN_IN_S)
                    failure = f"the local database refused its password: {self._new_passwords()}"
                except neo4j.exceptions.GqlError:
                    pass
                time.sleep(0.05)
        raise UnreachableError(failure)


def free_port(other_than: int | None = None) -> int:
    """Return a port of the loopback address on which nothing listens."""
    while True:
        with socket.create_server((LOOPBACK, 0)) as probe:
            if (port := int(probe.getsockname()[1])) != other_than:
                return port


def save(path: Path, text: str) -> None:
    """Write a private file whole, and make its folder if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with private_file(path) as file:
        file.write(text.encode())


def _is_free(port: int) -> bool:
    with suppress(OSError, OverflowError), socket.create_server((LOOPBACK, port)):
        return True
    return False

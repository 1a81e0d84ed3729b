"""Runs the embedded server, ArcadeDB, in a process of its own that outlives each command."""

from __future__ import annotations

import errno
import importlib.util
import json
import secrets
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from filelock import FileLock

from gtadb.model.errors import StoreError
from gtadb.store.address import Address
from gtadb.store.private_file import private_file

_LOOPBACK, _DATABASE = "127.0.0.1", "gtadb"
_START_S, _STOP_S = 120, 30
# Only a large model repays the optimising compiler, so it is kept for very hot code.
_JAVA = ["-XX:+UseSerialGC", "-XX:Tier4InvocationThreshold=200000"]
_JAVA += ["-XX:Tier4MinInvocationThreshold=30000", "-XX:Tier4CompileThreshold=400000"]
_LONGEST_QUERY_S = 3600  # for a query whose client died before it could end it


class Running(NamedTuple):
    """The process id and Bolt address of a server that is running."""

    pid: int
    uri: str


class EmbeddedServer:
    """A handle on the server for one data folder, which any number of processes may share."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._arguments, self._log = folder / "server.args", folder / "server.log"
        self._state, self._secrets = folder / "server.json", folder / "passwords.json"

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

    def start(self) -> Address:
        """Start the server unless it is running, and return its address once it answers."""
        with self._locked():
            running = self.running() or self._launch()
            passwords = self._passwords()
            address = Address(
                running.uri,
                _DATABASE,
                ("root", passwords["root"]),
                ("reader", passwords["reader"]),
                self.folder,
            )
            self._await(address)
            return address

    def stop(self) -> bool:
        """Stop the server, and return False if it was not running."""
        if not self.folder.is_dir():
            return False
        with self._locked():
            if not (running := self.running()):
                return False
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(running.pid)
                process.terminate()
                deadline = time.monotonic() + _STOP_S
                while self.running():
                    if time.monotonic() > deadline:
                        process.kill()  # each commit is on disk already
                    time.sleep(0.05)
            return True

    @contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(self.folder / "lock"):
                yield
        except OSError as error:
            remedy = "make room" if error.errno == errno.ENOSPC else "set GTADB_HOME"
            raise StoreError(
                f"cannot keep the database in {self.folder}: {error.strerror}; {remedy}"
            ) from None

    def _passwords(self) -> dict[str, str]:
        """Return the password of each account, and generate them on first use."""
        if not self._secrets.exists():
            # The server keeps only their hashes, so it must learn the new ones.
            (self.folder / "config" / "server-users.jsonl").unlink(missing_ok=True)
            fresh = {user: secrets.token_hex(24) for user in ("root", "reader")}
            _save(self._secrets, json.dumps(fresh))
        try:
            return dict(json.loads(self._secrets.read_bytes()))
        except ValueError:
            raise StoreError(f"{self._secrets} is damaged: stop the server and delete it") from None

    def _launch(self) -> Running:
        package = importlib.util.find_spec("arcadedb_embedded")  # importing it would load a JVM
        if not package or not package.origin:
            raise StoreError("this platform has no embedded database: set NEO4J_URI to a Neo4j")
        files = Path(package.origin).parent
        bolt, http = _free_ports(2)
        (self.folder / "config").mkdir(exist_ok=True)
        _save(self.folder / "config" / "server-groups.json", json.dumps(_GROUPS))
        _save(self._arguments, _settings(self._passwords(), bolt, http))
        command = [
            str(files / "jre" / "bin" / "java"),
            *(*_JAVA, "--add-modules=jdk.incubator.vector"),
            *("-cp", str(files / "jars" / "*"), f"@{self._arguments}"),
            "com.arcadedb.server.ArcadeDBServer",
        ]
        # If this command is killed before it has the process id, the next must still find it.
        uri = f"bolt://{_LOOPBACK}:{bolt}"
        _save(self._state, json.dumps([None, uri]))
        with self._log.open("wb") as log:
            process = subprocess.Popen(
                command,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                creationflags=_DETACHED,
            )
        process.returncode = 0  # Popen would otherwise warn that the process outlives it
        running = Running(process.pid, uri)
        _save(self._state, json.dumps(running))
        return running

    def _await(self, address: Address) -> None:
        """Wait until a query succeeds, because the port opens before the database exists."""
        import neo4j

        deadline = time.monotonic() + _START_S
        with neo4j.GraphDatabase.driver(address.uri, auth=address.writer) as driver:
            while self.running() and time.monotonic() < deadline:
                with (
                    suppress(neo4j.exceptions.GqlError),
                    driver.session(database=address.database) as session,
                ):
                    session.run("RETURN 1").consume()
                    return
                time.sleep(0.05)
        raise StoreError(f"the embedded database did not start: see {self._log}")


if sys.platform == "win32":
    _DETACHED = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
else:
    _DETACHED = 0

_RECORDS = ["createRecord", "readRecord", "updateRecord", "deleteRecord"]
_ADMINISTRATION = ["updateSecurity", "updateSchema", "updateDatabaseSettings"]
_GROUPS = {
    "version": 2,
    "databases": {
        "*": {
            "groups": {
                "admin": {"access": _ADMINISTRATION, "types": {"*": {"access": _RECORDS}}},
                "reader": {"access": [], "types": {"*": {"access": ["readRecord"]}}},
            }
        }
    },
}


def _settings(passwords: dict[str, str], bolt: int, http: int) -> str:
    """Return the text of the Java argument file that configures the server."""
    settings = {
        "server.rootPath": ".",
        "server.rootPassword": passwords["root"],
        "server.defaultDatabases": f"{_DATABASE}[reader:{passwords['reader']}:reader]",
        "server.plugins": "Bolt:com.arcadedb.bolt.BoltProtocolPlugin",
        "bolt.host": _LOOPBACK,
        "bolt.port": bolt,
        "server.httpIncomingHost": _LOOPBACK,
        "server.httpIncomingPort": http,
        "txWalFlush": 2,  # by default a commit is not synced to disk
        "queryMaxConcurrent": 0,  # or four slow queries would hold up every worker
        "command.timeout": _LONGEST_QUERY_S * 1000,
        "polyglotEngineEnabled": "false",
        "opencypher.loadCsv.allowFileUrls": "false",
        "opencypher.loadCsv.allowRemoteUrls": "false",
    }
    return "".join(f"-Darcadedb.{name}={value}\n" for name, value in settings.items())


def _free_ports(count: int) -> list[int]:
    with ExitStack() as held:
        sockets = [held.enter_context(socket.create_server((_LOOPBACK, 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in sockets]


def _save(path: Path, text: str) -> None:
    with private_file(path) as file:
        file.write(text.encode())

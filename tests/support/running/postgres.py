"""A disposable PostgreSQL, from the system's package, on loopback and with a password."""

import contextlib
import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psycopg

from support.selection import missing


@dataclass(frozen=True)
class Postgres:
    port: int
    password: str

    @property
    def url(self):
        return f"postgresql://owner@127.0.0.1:{self.port}/postgres"

    def connect(self):
        return psycopg.connect(self.url, password=self.password, autocommit=True)


@contextlib.contextmanager
def running():
    programs = _programs()
    # It refuses to run as root, and another user cannot enter pytest's folders.
    user = {"user": "nobody", "extra_groups": []} if os.geteuid() == 0 else {}
    with socket.create_server(("127.0.0.1", 0)) as probe:
        server = Postgres(probe.getsockname()[1], f"p@ss:/%{secrets.token_hex(8)}")
    with tempfile.TemporaryDirectory(prefix="gtadb-postgres-") as folder:
        Path(folder, "password").write_text(server.password)
        for path in (folder, Path(folder, "password")) if user else ():
            shutil.chown(path, user["user"])
        options = {"cwd": folder, "stdout": subprocess.DEVNULL, **user}
        create = "-D data -U owner --pwfile password -A scram-sha-256 -E UTF8 --no-locale --no-sync"
        subprocess.run([programs / "initdb", *create.split()], check=True, **options)
        serve = ["-D", "data", "-h", "127.0.0.1", "-p", str(server.port), "-k", "", "-F"]
        options["stderr"] = subprocess.DEVNULL
        with subprocess.Popen([programs / "postgres", *serve], **options) as process:
            try:
                _wait_for(server, process)
                yield server
            finally:
                process.send_signal(signal.SIGINT)


def _programs():
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    if not found:
        missing("PostgreSQL is not installed")
    return Path(found).resolve().parent


def _wait_for(server, process):
    deadline = time.monotonic() + 60
    while True:
        try:
            return server.connect().close()
        except psycopg.OperationalError:
            if process.poll() is not None or time.monotonic() > deadline:
                raise
            time.sleep(0.05)

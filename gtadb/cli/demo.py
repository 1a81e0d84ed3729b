"""Defines `gtadb demo`, which shows the whole product on the example models."""

from __future__ import annotations

import os
import signal
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

import click

from gtadb import api
from gtadb.cli.output.sheet import switching_sheet
from gtadb.cli.output.terminal import complain, progress, show
from gtadb.cli.serve import run_dashboard
from gtadb.cli.users import PORT, accounts, sign_in_link
from gtadb.model.errors import GtadbError, InputError
from gtadb.store.address import home

if TYPE_CHECKING:
    from gtadb.store.database import Database

_USER, _LOOPBACK = "demo", "127.0.0.1"


@click.command()
@click.option(
    "--port", type=click.IntRange(0, 65535), help=f"[default: {PORT}, or else any free port]"
)
def demo(port: int | None) -> None:
    """Try the dashboard on the example models.

    The demo loads the examples, and runs a worker and the dashboard until Ctrl-C. It always uses
    the local database, and it does not change any model that is already stored.
    """
    from gtadb.store.connecting import connect
    from gtadb.store.local.folder import DataFolder
    from gtadb.webui.server import url_of

    if os.environ.pop("NEO4J_URI", None):
        complain("the demo uses the local database, not NEO4J_URI")
    with ExitStack() as running:
        listener = running.enter_context(_listener(port))
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        running.enter_context(_guest())
        if not (folder := DataFolder(home())).running():
            running.callback(folder.stop)
        with progress() as say:
            say("starting the local database")
            with connect() as database:
                _load_examples(database, say)
            town = api.read("example:town")
            plan = api.restore(town, progress=say)
        running.enter_context(_worker())
        show(switching_sheet(plan, town.units))
        show(f"\nOpen the dashboard with this link, which signs you in once, as '{_USER}':\n")
        show(f"  {sign_in_link(url_of(listener), _USER)}\n\nCtrl-C stops it.")
        run_dashboard(listener, second_person=False)


def _load_examples(database: Database, say: Callable[[str], object]) -> None:
    """Store each example whose name is free, with a plan if it records a failure."""
    from gtadb.formats.sources import example_names
    from gtadb.service import stored, worker
    from gtadb.store import models

    taken = {version.key for version in models.current(database)}
    for name in (name for name in example_names() if name not in taken):
        say(f"loading example:{name}")
        network = api.read(f"example:{name}")
        version = stored.store(database, name, network, say)
        if any(component.failed for component in network):
            asked = worker.request(database, version, alternatives=True)
            worker.run_now(database, version, asked, say)


def _listener(port: int | None) -> socket.socket:
    """Listen on the given port. Without one, use the default port or else any free port."""
    from gtadb.webui.server import listen

    try:
        listener: socket.socket = listen(_LOOPBACK, PORT if port is None else port)
    except GtadbError:
        if port is not None:
            raise
        listener = listen(_LOOPBACK, 0)
    return listener


@contextmanager
def _guest() -> Iterator[None]:
    """Add an approver without a password, for as long as the demo runs."""
    known = {user["name"].casefold(): user for user in accounts().listed()}
    if _USER not in known:
        accounts().add(_USER, "approver", None)
    elif known[_USER]["password"]:
        raise InputError(f"'{_USER}' is a real user here: set GTADB_HOME to another folder")
    try:
        yield
    finally:
        with suppress(InputError):  # another demo has ended first
            accounts().remove(_USER)


@contextmanager
def _worker() -> Iterator[None]:
    """Run a worker in a child process, for as long as the demo runs."""
    command = [sys.executable, "-m", "gtadb", "worker"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()

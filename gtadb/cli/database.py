"""Defines the `gtadb db` commands, and opens the connection that other commands use."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from gtadb.cli import backup, options
from gtadb.cli.output.terminal import show, show_json
from gtadb.model.errors import InputError
from gtadb.store.address import home, named_server

if TYPE_CHECKING:
    from gtadb.store.database import Database
    from gtadb.store.embedded import EmbeddedServer


def connected(say: Callable[[str], None] | None = None) -> Database:
    """Connect to the database. The driver is imported only here, to keep `--help` quick."""
    from gtadb.store.database import connect

    if say:
        say("connecting to the database")
    return connect()


@click.group(commands=[backup.backup, backup.restore])
def db() -> None:
    """Start, stop, back up or restore the database.

    The embedded database keeps its data under GTADB_HOME. If NEO4J_URI is set, that server is used
    instead.
    """


@db.command()
@options.as_json
def start(as_json: bool) -> None:
    """Start the embedded database.

    Any command that needs the database also starts it.
    """
    server = _embedded()
    connected().close()
    _show(_status(server), as_json)


@db.command()
@options.as_json
def stop(as_json: bool) -> None:
    """Stop the embedded database, and keep its data."""
    server = _embedded()
    server.stop()
    _show(_status(server), as_json)


@db.command()
@options.as_json
def status(as_json: bool) -> None:
    """Show whether the database is running, and where."""
    if address := named_server():
        connected().close()
        _show({"server": "neo4j", "running": True, "uri": str(address)}, as_json)
    else:
        _show(_status(_embedded()), as_json)


def _embedded() -> EmbeddedServer:
    from gtadb.store.embedded import EmbeddedServer

    if address := named_server():
        raise InputError(f"NEO4J_URI names {address}, which gtadb does not manage: unset it")
    return EmbeddedServer(home())


def _status(server: EmbeddedServer) -> dict[str, Any]:
    running = server.running()
    return {
        "server": "embedded",
        "running": bool(running),
        "uri": running and running.uri,
        "pid": running and running.pid,
        "folder": str(server.folder),
    }


def _show(status: dict[str, Any], as_json: bool) -> None:
    if as_json:
        show_json(status)
    elif status["server"] != "embedded":
        show(f"The database at {status['uri']} answers.")
    else:
        now = "runs at {uri}, as process {pid}" if status["running"] else "is stopped"
        show(f"The embedded database {now.format(**status)}.\nIts data are in {status['folder']}")

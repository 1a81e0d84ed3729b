"""Defines the `gtadb db` commands, and opens the connection that other commands use."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from gtadb.cli import options
from gtadb.cli.db import backup, upkeep
from gtadb.cli.output.terminal import progress, show, show_json
from gtadb.model.errors import InputError
from gtadb.model.prose import count
from gtadb.store.address import home, named_server

if TYPE_CHECKING:
    from gtadb.store.database import Database
    from gtadb.store.local.folder import DataFolder


def connected(say: Callable[[str], None] | None = None) -> Database:
    """Connect to the database. The driver is imported only here, to keep `--help` quick."""
    from gtadb.store.connecting import connect

    if say:
        say("connecting to the database")
    return connect()


@click.group(commands=[backup.backup, backup.restore, upkeep.prune, upkeep.refresh])
def db() -> None:
    """Start, stop, back up, restore or prune the database.

    The local database keeps its data under GTADB_HOME. If NEO4J_URI is set, that server is used
    instead.
    """


@db.command()
@options.as_json
def start(as_json: bool) -> None:
    """Start the local database.

    Any command that needs the database also starts it.
    """
    folder = _data_folder()
    with progress() as say:
        say("starting the database")
        connected().close()
    _show(folder, as_json)


@db.command()
@options.as_json
def stop(as_json: bool) -> None:
    """Stop the local database, and keep its data."""
    folder = _data_folder()
    folder.stop()
    _show(folder, as_json)


@db.command()
@click.option("--password", is_flag=True, help="Also show the local database's password.")
@options.as_json
def status(password: bool, as_json: bool) -> None:
    """Show whether the database is running, and how to connect to it."""
    if password or not (address := named_server()):
        _show(_data_folder(), as_json, password)
        return
    with connected() as database:
        engine = "arcadedb" if database.is_arcade else "neo4j"
    user = address.reader and address.reader[0]
    if as_json:
        found = {"server": "neo4j", "running": True, "uri": str(address), "engine": engine}
        show_json(found | {"database": address.database, "user": user})
    else:
        show(f"The database at {address} answers.")
        if user:
            show(f"Sign in to it as '{user}', with the password in NEO4J_PASSWORD.")


@db.command()
@click.argument(
    "engine", metavar="ENGINE", type=click.Choice(["neo4j", "arcadedb"], case_sensitive=False)
)
@options.as_json
def use(engine: str, as_json: bool) -> None:
    """Move the local database to another engine.

    ENGINE is neo4j or arcadedb. The old copy is kept. Other commands wait until the move has
    ended, and workers and dashboards then carry on with the new copy.
    """
    from gtadb.store.local import moving

    folder = _data_folder()
    with progress() as say:
        moved = moving.use(folder, engine, say)
    if not as_json and moved.old_copy:
        show(f"Moved {count(len(moved.models), 'model')}. The old copy stays in {moved.old_copy}")
    old_copy = moved.old_copy and str(moved.old_copy)
    _show(folder, as_json, models=moved.models, old_copy=old_copy)


def _data_folder() -> DataFolder:
    from gtadb.store.local.folder import DataFolder

    if address := named_server():
        raise InputError(f"NEO4J_URI names {address}, which gtadb does not manage: unset it")
    return DataFolder(home())


def _show(folder: DataFolder, as_json: bool, with_password: bool = False, **more: Any) -> None:
    """Print the state of the local database. `more` is added to its JSON."""
    server = folder.server()
    running = server.running() if server else None
    if with_password and not (server and server.password_file.exists()):
        raise InputError("the local database has no password yet: 'gtadb db start' makes one")
    password = server.passwords()[server.reader] if server and with_password else None
    if as_json:
        status = {
            "server": "embedded",
            "running": bool(running),
            "uri": running and running.uri,
            "pid": running and running.pid,
            "folder": str(folder.path),
            "engine": server and server.engine,
            "database": server and server.database,
            "user": server and server.reader,
            "password_file": server and str(server.password_file),
        }
        show_json(status | ({"password": password} if password else {}) | more)
        return
    now = f"runs at {running.uri}, as process {running.pid}" if running else "is stopped"
    show(f"The local {server.title if server else 'database'} {now}.")
    show(f"Its data are in {folder.path}")
    if server and (running or password):
        client = "a driver or Neo4j Browser" if server.engine == "neo4j" else "a Neo4j driver"
        show(f"\nTo connect with {client}:")
        show(f"  Address   {running.uri if running else 'none until the server is started'}")
        show(f"  Database  {server.database}\n  User      {server.reader}")
        hint = f"in {server.password_file}; 'gtadb db status --password' shows it"
        show(f"  Password  {password or hint}")

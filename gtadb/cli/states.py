"""Defines `gtadb state`, which reports and lists the present states of a stored model."""

from __future__ import annotations

import getpass
from contextlib import suppress
from pathlib import Path

import click

from gtadb.cli import options
from gtadb.cli.database import connected
from gtadb.cli.importing import show_update
from gtadb.cli.output.rows import show_rows
from gtadb.cli.output.terminal import progress
from gtadb.model.errors import InputError


@click.command()
@click.argument("name")
@click.argument("table", required=False)
@click.option("--whole", is_flag=True, help="Reset what TABLE omits to its normal state.")
@click.option("--at", metavar="TIME", help="The time of rows that give none. By default, now.")
@click.option("--source", help="The source of rows that give none. By default, the file's name.")
@click.option("--skip-unknown", is_flag=True, help="Skip the rows with unknown ids, and list them.")
@options.dry_run
@click.option("--log", is_flag=True, help="List the reports and the tags, latest first.")
@options.limit(default=50, help="The most events to list.")
@options.as_json
def state(
    name: str,
    table: str | None,
    whole: bool,
    at: str | None,
    source: str | None,
    skip_unknown: bool,
    dry_run: bool,
    log: bool,
    limit: int,
    as_json: bool,
) -> None:
    """Report or list today's switch states and failures.

    NAME is a stored model. TABLE has the columns id and state, and may have tag, time, source and
    author. It may also be a mapping from another system's columns. A report never removes a tag.
    Without TABLE, the states that have been reported are listed.
    """
    if table is None:
        if whole or at or source or skip_unknown or dry_run:
            raise InputError("give a table with the columns id and state; it may have no rows")
        _list(name, limit if log else None, as_json)
        return
    from gtadb.formats.states import parse_time, tables_at
    from gtadb.formats.tables.report import Report
    from gtadb.service.reporting import Reporting, report_states

    if log:
        raise InputError("give a table or --log, not both")
    tables = tables_at(table, report := Report())
    asked = Reporting(
        by=user_name(),
        source=source or Path(table).name,
        time=None if at is None else parse_time(at, report),
        whole=whole,
        skip_unknown=skip_unknown,
        dry_run=dry_run,
    )
    with progress() as say, connected(say) as database:
        say("storing the report")
        update = report_states(database, name, tables, report, asked)
    show_update(update, update.version.model if update.version else name, as_json)


def _list(name: str, events_wanted: int | None, as_json: bool) -> None:
    """Print a version's reported states, or the latest events in its log."""
    from gtadb.store import events, layers, models

    with connected() as database:
        version = models.find(database, name)
        if events_wanted:
            rows = [event.to_dict() for event in events.latest(database, version, events_wanted)]
        else:
            rows = [each.to_dict() for each in layers.read(database, version).states]
    show_rows(
        rows, as_json, f"No {'events' if events_wanted else 'states'} are reported for {version}."
    )


def user_name() -> str:
    """Return the name of whoever runs the command, as the operating system has it."""
    with suppress(OSError, KeyError):
        return getpass.getuser()
    return "unknown"

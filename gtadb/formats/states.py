"""The reader for a table of present switch positions and failures, which may give their times."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from typing import Protocol

from gtadb.formats.tables.columns import Entry, read_entries
from gtadb.formats.tables.csv_file import Header, Row, Table
from gtadb.formats.tables.draft import Draft
from gtadb.formats.tables.overlay import apply_row
from gtadb.formats.tables.report import CellError, Report
from gtadb.model.errors import InputError, shortened
from gtadb.model.layers import Event
from gtadb.model.network import Network

LONGEST_NOTE = 255  # characters of a source or an author

_COLUMNS, _NOTES = ("id", "state"), ("source", "author")
HEADER = Header(set(_COLUMNS).issubset, "the columns 'id' and 'state'")
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)  # a workbook gives midnight as a date alone
TIME = re.compile(_DATE.pattern + r"[T ]\d", re.ASCII)
_EXAMPLE = "2026-03-01T14:05:00Z"


class Reading(Protocol):
    """The options that decide how a table of states is read."""

    @property
    def whole(self) -> bool: ...

    @property
    def skip_unknown(self) -> bool: ...


def ids_in(tables: Iterable[Table]) -> list[str]:
    """Return the ids that some tables of states name, as they are written."""
    return [row.cells["id"] for table in tables for row in table.rows if row.cells.get("id")]


def read_events(
    tables: Iterable[Table],
    network: Network,
    gone: Container[str],
    report: Report,
    now: int,
    reading: Reading,
) -> tuple[list[Event], tuple[str, ...]]:
    """Return the event of each row, and the unknown ids that were skipped.

    A component may have two rows for one time: one for its position, and one that says `failed`.
    `gone` holds the ids, in lower case, of the reported components that the model has lost.
    """
    events, skipped, positions = [], dict[str, None](), dict[tuple[str, int], str]()
    draft = Draft(report, electric=set(network.electric_systems))
    for entry, cells in (pair for table in tables for pair in _entries(table, report, reading)):
        with report.at(entry.place):
            if "state" not in entry.values:
                continue  # the cell has already been refused
            time, notes = _time(cells, report, now), [_note(cells, name) for name in _NOTES]
            failed, is_known = entry.values["state"] == "failed", entry.id in network
            if not (is_known or failed) and entry.id.casefold() in gone:
                events.append(Event(entry.id, "usual", time, *notes))
            elif not is_known and reading.skip_unknown:
                skipped[entry.id] = None
            else:
                event = _event(entry, network, draft)
                if (
                    not failed
                    and positions.setdefault((event.id, time), event.state) != event.state
                ):
                    raise CellError("state", f"{event.id} is both on and off; keep its latest row")
                events.append(Event(event.id, event.state, time, *notes))
    report.raise_problems()
    if skipped:
        report.warn("rows with unknown ids are skipped", *skipped)
    return events, tuple(skipped)


def parse_time(text: str, report: Report) -> int:
    """Return the milliseconds since 1970 of a date and time in ISO 8601."""
    try:
        if not _DATE.match(text):
            raise ValueError
        time = datetime.fromisoformat(text)
        if time.tzinfo is None:
            zone = (time := time.astimezone()).tzname()
            report.warn(f"a time without a zone is taken as this machine's local time ({zone})")
        if (milliseconds := round(time.timestamp() * 1000)) <= 0:
            raise ValueError
    except (ValueError, OverflowError, OSError):
        raise InputError(f"'{shortened(text)}' is not a time; write it as {_EXAMPLE}") from None
    return milliseconds


def _event(entry: Entry, network: Network, draft: Draft) -> Event:
    if draft.report.is_full and entry.id not in network:
        raise CellError("id", "unknown id")  # the nearest matches are slow to find
    try:
        component = network[entry.id]
    except InputError as error:
        raise CellError("id", str(error)) from None
    if entry.values["state"] == "failed":
        return Event(component.id, "failed")
    return Event(component.id, "on" if apply_row(component, entry, draft).on else "off")


def _time(cells: dict[str, str], report: Report, now: int) -> int:
    try:
        time = parse_time(cells["time"], report) if cells.get("time") else 0
        Event.check_time(time, now)
    except InputError as error:
        raise CellError("time", str(error)) from None
    return time


def _note(cells: dict[str, str], column: str) -> str:
    if len(text := cells.get(column, "")) > LONGEST_NOTE:
        raise CellError(column, f"it has over {LONGEST_NOTE} characters")
    return text


def _entries(
    table: Table, report: Report, reading: Reading
) -> Iterator[tuple[Entry, dict[str, str]]]:
    """Parse the `id` and `state` of each row, and pair them with its other cells that are read."""
    path = table.header.path
    if not HEADER.fits(table.columns):
        raise InputError(f"{path}: a table of states needs {HEADER.needs}")
    read = [*_NOTES, "time"]
    if others := [column for column in table.columns if column not in (*_COLUMNS, *read)]:
        report.warn(f"{path}: only id, state, time, source and author are read", *others)
    if times := [row.cells["time"] for row in table.rows if row.cells.get("time")]:
        if reading.whole:
            report.warn(
                f"{path}: a whole report is of one moment, so its times are not read, "
                "and a component with a row that says failed has failed"
            )
            read.pop()
        elif not any(map(TIME.match, times)):
            report.warn(
                f"{path}: the times are not read, as none is written like {_EXAMPLE}; "
                "every row counts as happening now, and overrules all earlier events"
            )
            read.pop()
    rows, cells = [], {}
    for row in table.rows:
        if "state" not in row.cells:
            report.refuse(row.place, "state", "empty; write on, off, open, closed or failed")
        rows.append(Row(row.place, {c: row.cells[c] for c in _COLUMNS if c in row.cells}))
        cells[row.place] = {c: row.cells[c] for c in read if c in row.cells}
    for entry in read_entries(replace(table, columns=_COLUMNS, rows=tuple(rows)), report):
        yield entry, cells[entry.place]

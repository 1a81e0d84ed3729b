"""The reader for a table of present switch positions, failures, regulator locks and tags."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Collection, Container, Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, Protocol

from gtadb.formats import suffixes
from gtadb.formats.sources import gather
from gtadb.formats.tables.columns import Entry, read_entries
from gtadb.formats.tables.csv_file import Header, Row, Table
from gtadb.formats.tables.csv_records import keyword
from gtadb.formats.tables.draft import Draft
from gtadb.formats.tables.overlay import apply_row
from gtadb.formats.tables.report import CellError, Report
from gtadb.model.component import NO_WORDS, Component
from gtadb.model.errors import InputError, shortened
from gtadb.model.layers import LOCKS, NOT_TAGS, Event, checked_reason, has_tap_control
from gtadb.model.network import Network

LONGEST_NOTE = 255  # characters of a source or an author

COLUMNS, _NOTES = ("id", "state", "tag"), ("source", "author")
HEADER = Header(
    lambda names: "id" in names and ("state" in names or "tag" in names),
    "the columns 'id' and 'state', or 'id' and 'tag'",
)
_STATES = ("on", "off", "open", "closed", "failed", *LOCKS)
_CHOICES = "on, off, open, closed, failed, locked or unlocked"
_STATE_WORDS = ("state", "status", "position")
_NO_TAG = {*NO_WORDS, "none", "null", "nil", "nan", "na", "n/a", "#n/a", "no tag", "untagged"}
_TAG_WORDS = re.compile(
    r"(?<![a-z])((is|red|safety|hotline)?tag[a-z]*|t+a*g+|tga|atg|hold(s|off|out)?|held"
    r"|lock(s|ed|_?outs?)?|loto|clearances?|permits?|do_not_operate|dno|work_?zones?)(?![a-z])"
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)  # a workbook gives midnight as a date alone
TIME = re.compile(_DATE.pattern + r"[T ]\d", re.ASCII)
_EXAMPLE = "2026-03-01T14:05:00Z"


class Reading(Protocol):
    """The options that decide how a table of states is read."""

    @property
    def whole(self) -> bool: ...

    @property
    def skip_unknown(self) -> bool: ...

    @property
    def strict(self) -> bool:
        """Whether a column that may be a misspelt `tag` is refused, and not only warned of."""


class TagRow(NamedTuple):
    """The tag that a row places on a component."""

    id: str
    reason: str
    time: int  # milliseconds since 1970, or 0 if the row gives none
    source: str
    author: str


class Reported(NamedTuple):
    """All that some tables of states report, and the unknown ids that were skipped."""

    events: list[Event]
    tags: list[TagRow]
    skipped: tuple[str, ...]


def tables_at(path: str | os.PathLike[str], report: Report) -> list[Table]:
    """Read the tables of states in a CSV file, a workbook, a folder or a mapping."""
    if Path(path).suffix.lower() in suffixes.WORKBOOK_SUFFIXES and os.path.lexists(path):
        tables = list(_sheets(Path(path), report))
    else:
        tables = [table for _, held in gather([path], report).tables for table in held]
    if not tables:
        raise InputError(f"{path}: give a table with {HEADER.needs}")
    return tables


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
) -> Reported:
    """Return the event and the tag of each row.

    A component may have several rows for one time: its position, its failure, its lock and any
    number of tags. `gone` holds the ids, in lower case, of the reported components that the model
    has lost.
    """
    events, tags, skipped = [], [], dict[str, None]()
    said: dict[tuple[str, int, bool], str] = {}
    draft = Draft(report, electric=set(network.electric_systems))
    for entry, cells in (pair for table in tables for pair in _entries(table, report, reading)):
        with report.at(entry.place):
            state, reason = _state(cells), _reason(entry, cells, report)
            time, notes = _time(cells, report, now), [_note(cells, name) for name in _NOTES]
            is_known, ends = entry.id in network, state not in (None, "failed", "locked")
            if not (is_known or reason) and ends and entry.id.casefold() in gone:
                events.append(Event(entry.id, "usual", time, *notes))
            elif not is_known and reading.skip_unknown:
                skipped[entry.id] = None
                if reason:
                    report.warn(f"{NOT_TAGS} on ids that the model lacks", entry.id)
            else:
                component = _component(entry.id, network, report)
                if reason:
                    tags.append(TagRow(component.id, reason, time, *notes))
                if state:
                    event = _event(component, replace(entry, values={"state": state}), draft)
                    events.append(Event(event.id, event.state, time, *notes))
                    _check_agrees(events[-1], said)
    report.raise_problems()
    if skipped:
        report.warn("rows with unknown ids are skipped", *skipped)
    return Reported(events, tags, tuple(skipped))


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


def _component(id: str, network: Network, report: Report) -> Component:
    if report.is_full and id not in network:
        raise CellError("id", "unknown id")  # the nearest matches are slow to find
    try:
        return network[id]
    except InputError as error:
        raise CellError("id", str(error)) from None


def _event(component: Component, entry: Entry, draft: Draft) -> Event:
    if (state := entry.values["state"]) == "failed":
        return Event(component.id, "failed")
    if state not in LOCKS:
        return Event(component.id, "on" if apply_row(component, entry, draft).on else "off")
    if not has_tap_control(component):
        problem = f"{component.id} has no tap control, so it cannot be {state}"
        raise CellError("state", f"{problem}; to hold a switch as it is, give it a tag")
    return Event(component.id, state)


def _check_agrees(event: Event, said: dict[tuple[str, int, bool], str]) -> None:
    """Refuse an event that contradicts another of the same time, and add it to what is `said`."""
    if event.state == "failed":
        return
    is_lock = event.state in LOCKS
    if said.setdefault((event.id, event.time, is_lock), event.state) != event.state:
        both = "locked and unlocked" if is_lock else "on and off"
        raise CellError("state", f"{event.id} is both {both}; keep its latest row")


def _state(cells: dict[str, str]) -> str | None:
    if not (text := cells.get("state")):
        if not cells.get("tag"):
            raise CellError("state", f"empty; write {_CHOICES}, or give a tag")
        return None
    if keyword(text) not in _STATES:
        raise CellError("state", f"'{text}' must be {_CHOICES}", "bad-cell")
    return keyword(text)


def _reason(entry: Entry, cells: dict[str, str], report: Report) -> str:
    """Return the reason for a row's tag, which is empty if the row places none."""
    if not (text := cells.get("tag")):
        return ""
    if _says_no_tag(text):
        problem = f"a tag of '{shortened(text)}' is read as no tag, and removes none"
        report.warn(f"{entry.place.path}: {problem}", entry.id)
        return ""
    try:
        return checked_reason(text)
    except InputError as error:
        raise CellError("tag", str(error)) from None


def _says_no_tag(text: str) -> bool:
    return keyword(text) in _NO_TAG or not text.strip("-\u2013\u2014 ")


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
    """Parse the `id` of each row, and pair it with the row's other cells that are read."""
    path = table.header.path
    if not HEADER.fits(table.columns):
        raise InputError(f"{path}: a table of states needs {HEADER.needs}")
    read = ["state", "tag", *_NOTES, "time"]
    if others := [column for column in table.columns if column not in ("id", *read)]:
        report.warn_unread(
            f"{path}: only id, state, tag, time, source and author are read", *others
        )
        _check_unread(table, others, report, reading)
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
        rows.append(Row(row.place, {"id": row.cells["id"]} if "id" in row.cells else {}))
        cells[row.place] = {c: row.cells[c] for c in read if c in row.cells}
    for entry in read_entries(replace(table, columns=("id", "state"), rows=tuple(rows)), report):
        yield entry, cells[entry.place]


def _check_unread(table: Table, unread: Iterable[str], report: Report, reading: Reading) -> None:
    """Object to each column that is not read, but seems to hold some row's only tag or state."""
    untagged = [row.cells for row in table.rows if _says_no_tag(row.cells.get("tag", ""))]
    for column in unread:
        if "state" not in table.columns and difflib.get_close_matches(column, _STATE_WORDS, 1, 0.7):
            problem = "it is not read; rename it 'state' if it holds states, or else remove it"
            report.refuse(table.header, column, problem, "bad-header")
        elif _TAG_WORDS.search(column) and any(
            not _says_no_tag(cells.get(column, "")) for cells in untagged
        ):
            problem = f"{NOT_TAGS} from it; rename it 'tag' if it holds them, or else remove it"
            if reading.strict:
                report.refuse(table.header, column, problem, "bad-header")
            else:
                report.warn(f"{table.header.path}, column '{column}': {problem}")


def _sheets(path: Path, report: Report) -> Iterator[Table]:
    """Yield the tables on a workbook's visible sheets, including any that hold only tags."""
    from gtadb.formats.workbook.cells import is_known, plain_cell
    from gtadb.formats.workbook.excel_file import opened
    from gtadb.formats.workbook.reader import table_on

    def is_header(names: Collection[str]) -> bool:
        return "id" in names and any(is_known(n) or _TAG_WORDS.search(n) for n in {*names} - {"id"})

    def as_text(row: Row) -> Row:
        cells = {column: str(cell) for column, cell in row.cells.items() if cell != "="}
        for column in row.cells.keys() & COLUMNS:
            try:
                cells[column] = str(plain_cell(row.cells[column], as_number=False))
            except ValueError as error:
                report.refuse(row.place, column, str(error))
        return Row(row.place, cells)

    with opened(path) as book:
        for name in book.names:
            if name in book.hidden:
                report.warn_unread(f"{path}: hidden sheets are not read", name)
            elif table := table_on(sheet := book.sheet(name), report, is_header):
                yield replace(table, rows=tuple(map(as_text, table.rows)))
            elif sheet.rows:
                report.warn_unread(f"{path}: sheets that are not tables are not read", name)

"""The reader for a table of present switch positions and failures."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from gtadb.formats.tables.columns import Entry, read_entries
from gtadb.formats.tables.csv_file import Header, Row, Table
from gtadb.formats.tables.draft import Draft
from gtadb.formats.tables.overlay import apply_row
from gtadb.formats.tables.report import CellError, Report
from gtadb.model.errors import InputError
from gtadb.model.layers import Present
from gtadb.model.network import Network

_COLUMNS = ("id", "state")
HEADER = Header(set(_COLUMNS).issubset, "the columns 'id' and 'state'")


def read_states(
    tables: Iterable[Table], network: Network, report: Report, earlier: Iterable[Present]
) -> tuple[Present, ...]:
    """Return the `earlier` reported states, updated with the rows of the tables.

    A component may have two rows, one for its position and one that says `failed`.
    """
    states = {state.id.casefold(): state for state in earlier}
    found: dict[str, Present] = {}
    draft = Draft(report, electric=set(network.electric_systems))
    for entry in (entry for table in tables for entry in _entries(table, report)):
        with report.at(entry.place):
            if "state" not in entry.values:
                continue  # the cell has already been refused
            failed = entry.values["state"] == "failed"
            if not failed and entry.id not in network and entry.id.casefold() in states:
                del states[entry.id.casefold()]  # its component has gone
                continue
            if report.is_full and entry.id not in network:
                raise CellError("id", "unknown id")  # the nearest matches are slow to find
            try:
                old = network[entry.id]
            except InputError as error:
                raise CellError("id", str(error)) from None
            on = None if failed else apply_row(old, entry, draft).on
            first = found.setdefault(old.id, Present(old.id, on, failed, old.on, old.failed))
            if None not in (first.on, on) and first.on != on:
                raise CellError("state", f"{old.id} is both on and off; keep its latest row")
            on = first.on if on is None else on
            found[old.id] = replace(first, on=on, failed=failed or first.failed)
    report.raise_problems()
    for state in found.values():
        last = states.get(key := state.id.casefold())
        states[key] = replace(state, on=last.on) if last and state.on is None else state
    return tuple(states.values())


def _entries(table: Table, report: Report) -> list[Entry]:
    """Parse the `id` and `state` of each row, and warn that other columns are ignored."""
    if not HEADER.fits(table.columns):
        raise InputError(f"{table.header.path}: a table of states needs {HEADER.needs}")
    if others := [column for column in table.columns if column not in _COLUMNS]:
        report.warn(f"{table.header.path}: only id and state are read, not other columns", *others)
    rows = []
    for row in table.rows:
        if "state" not in row.cells:
            report.refuse(row.place, "state", "empty; write on, off, open, closed or failed")
        rows.append(Row(row.place, {c: row.cells[c] for c in _COLUMNS if c in row.cells}))
    return read_entries(replace(table, columns=_COLUMNS, rows=tuple(rows)), report)

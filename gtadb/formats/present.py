"""Applies a table of today's positions, failures and tags to a network in memory."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from gtadb.formats.states import COLUMNS, read_events, tables_at
from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.csv_records import column_name, visible
from gtadb.formats.tables.report import Place, Report
from gtadb.model.errors import InputError
from gtadb.model.layers import Present, with_tag
from gtadb.model.network import Network

_ROWS = Path("states")  # stands for the file in a message about rows that were given in Python


@dataclass(frozen=True)
class _Strictly:
    """The way to read a table from which a plan is made at once, before any warning is seen."""

    whole: bool = False
    skip_unknown: bool = False
    strict: bool = True


def with_present_state(
    network: Network, states: str | os.PathLike[str] | Iterable[Mapping[str, object]]
) -> Network:
    """Return the network in the present state that a table, or its rows, gives.

    The table adds to any present state that the network has, and never removes a tag.
    """
    report, now = Report(), round(time.time() * 1000)
    if isinstance(states, str | os.PathLike):
        tables = tables_at(states, report)
    else:
        tables = [table_of(states)]
    read = read_events(tables, network, (), report, now, _Strictly())
    reported: dict[str, Present] = {}
    for event in read.events:
        known = reported.get(event.id) or Present.unreported(network[event.id])
        reported[event.id] = known.after(event._replace(time=event.time or now))
    changed = {id: state.applied_to(network[id]) for id, state in reported.items()}
    for tag in read.tags:
        changed[tag.id] = with_tag(changed.get(tag.id, network[tag.id]), tag.reason)
    return network.as_reported(changed.values(), report.warnings)


def table_of(given: Iterable[Mapping[str, object]]) -> Table:
    """Return the table that a CSV file of these rows would hold."""
    columns, rows = dict.fromkeys(COLUMNS), []
    for number, cells in enumerate(given if isinstance(given, Iterable) else [given], 1):
        place = Place(_ROWS, number)
        if not isinstance(cells, Mapping):
            example = '{"id": "sw4", "state": "open"}'
            raise InputError(f"{place}: give a path, or a list of rows such as {example}")
        texts = {column_name(str(column)): _text(value) for column, value in cells.items()}
        if len(texts) < len(cells):
            raise InputError(f"{place}: it has a column twice; remove or rename one")
        columns |= dict.fromkeys(texts)
        rows.append(Row(place, {column: text for column, text in texts.items() if text}))
    return Table(Place(_ROWS, 0), ",", tuple(columns), tuple(rows))


def _text(value: object) -> str:
    """Return a cell as text. None is an empty cell, and so is each of pandas's missing values."""
    text = visible(str(value)).strip()
    return "" if not isinstance(value, str) and text in ("None", "nan", "<NA>", "NaT") else text

"""The reader for a list of contingencies, in which the rows that share a name fail together."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from gtadb.formats.tables.csv_file import Header, table_at
from gtadb.formats.tables.csv_records import keyword
from gtadb.formats.tables.report import Report
from gtadb.model.errors import InputError
from gtadb.model.network import Network

_NAME, _ID = "contingency", "id"
_HEADER = Header({_NAME, _ID}.issubset, f"the columns '{_NAME}' and '{_ID}'")


def read_contingencies(path: Path, network: Network) -> tuple[dict[str, list[str]], list[str]]:
    """Return the ids that fail in each contingency, and any warnings. Names match in any case."""
    report = Report()
    table = table_at(path, report, _HEADER)
    spelt: dict[str, str] = {}
    cases: dict[str, list[str]] = {}
    for row in table.rows:
        if empty := next((column for column in (_NAME, _ID) if column not in row.cells), None):
            report.refuse(row.place, empty, "it is empty; every row needs a contingency and an id")
            continue
        name = " ".join(row.cells[_NAME].split())
        if report.is_full and row.cells[_ID] not in network:  # the nearest ids are slow to find
            report.refuse(row.place, _ID, "unknown id")
            continue
        try:
            id = network[row.cells[_ID]].id
        except InputError as error:
            report.refuse(row.place, _ID, str(error))
        else:
            cases.setdefault(spelt.setdefault(keyword(name).casefold(), name), []).append(id)
    report.raise_problems()
    if not cases:
        raise InputError(f"{path}: it lists no contingency; add rows below the header")
    _warn_of_similar_names(path, cases, report)
    return cases, report.warnings


def _warn_of_similar_names(path: Path, names: Iterable[str], report: Report) -> None:
    """Warn of names that differ only in punctuation, which split a contingency into milder ones."""
    spelt: dict[str, str] = {}
    for name in names:
        if (first := spelt.setdefault(keyword(name).strip(" .,;:!'\""), name)) != name:
            warning = "names that differ only in punctuation are separate contingencies"
            report.warn(f"{path}: {warning}", f"'{first}' and '{name}'")

"""A user's list of contingencies: the rows that share a name fail together."""

from __future__ import annotations

from pathlib import Path

from gtadb.formats.encoding import read_text
from gtadb.formats.tables.csv_file import Header, table_in
from gtadb.formats.tables.report import Report
from gtadb.model.errors import InputError
from gtadb.model.network import Network

_NAME, _ID = "contingency", "id"
_HEADER = Header({_NAME, _ID}.issubset, f"the columns '{_NAME}' and '{_ID}'")


def read_contingencies(path: Path, network: Network) -> tuple[dict[str, list[str]], list[str]]:
    """The ids that fail in each, and any warnings. Letter case in a name is ignored."""
    report = Report()
    table = table_in(read_text(path, save_as="CSV UTF-8"), path, report, _HEADER)
    spelt: dict[str, str] = {}
    cases: dict[str, list[str]] = {}
    for row in table.rows:
        if empty := next((column for column in (_NAME, _ID) if column not in row.cells), None):
            report.refuse(row.place, empty, "it is empty; every row needs a contingency and an id")
            continue
        name = " ".join(row.cells[_NAME].split())
        try:
            id = network[row.cells[_ID]].id
        except InputError as error:
            report.refuse(row.place, _ID, str(error))
        else:
            cases.setdefault(spelt.setdefault(name.casefold(), name), []).append(id)
    report.raise_problems()
    if not cases:
        raise InputError(f"{path}: it lists no contingency; add rows below the header")
    return cases, report.warnings

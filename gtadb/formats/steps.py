"""The reader for a user's own switching steps, given as a plan in JSON or as a table."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import msgspec

from gtadb.formats.encoding import Decoded, check_size, decode
from gtadb.formats.nesting import check_json
from gtadb.formats.spreadsheet import from_one_cell
from gtadb.formats.tables.csv_file import Header, Table, table_in
from gtadb.formats.tables.csv_records import keyword
from gtadb.formats.tables.report import Report
from gtadb.model.errors import InputError
from gtadb.model.plan import FORMAT, Step

MOST_BYTES = 100_000_000  # a plan also lists every load of its model
MOST_LINES = 100_000  # of a table

_HEADER = Header(
    lambda names: "component" in names and ("action" in names or "state" in names),
    "the column 'component', and 'action' or 'state'",
    MOST_LINES,
)
_NUMBERING = ("#", "step", "order", "no", "no.", "number", "sequence")
_JSON = re.compile(r"\s*(\{|\[\s*[{\]])")


class Steps(NamedTuple):
    """The steps that a file lists, the failures that they respond to, and any warnings."""

    steps: list[Step]
    failed: list[str]  # the failed components, if the file names them
    warnings: list[str]


class _Step(msgspec.Struct):
    """The fields of a step that are read from JSON."""

    component: str
    action: str | None = None
    state: str | None = None
    stage: int | None = None


class _Plan(msgspec.Struct):
    """The fields of a plan that are read from JSON."""

    steps: list[_Step]
    failed: list[str] = []
    format: int = FORMAT


def parse_steps(data: bytes, path: Path) -> Steps:
    """Parse a file of steps: as JSON if its suffix or first characters say so, else as a table."""
    check_size(len(data), path, MOST_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: a workbook is not read; save the sheet as CSV UTF-8")
    decoded = decode(data, path)
    if path.suffix.lower() == ".json" or _JSON.match(decoded.text):
        return _from_json(decoded, path)
    report = Report()
    table = table_in(decoded, path, report, _HEADER)
    steps = list(_from_table(table, report))
    report.raise_problems()
    if not steps:
        report.warn(f"{path}: it has no rows below the header; check that it was saved whole")
    cells = dict.fromkeys(row.cells.get("failed", "") for row in table.rows)
    failed = dict.fromkeys(id for cell in cells for id in from_one_cell(cell))
    return Steps(steps, list(failed), report.warnings)


def _from_json(decoded: Decoded, path: Path) -> Steps:
    check_json(decoded.text, path)
    try:
        found = msgspec.json.decode(decoded.text, type=_Plan | list[_Step], strict=False)
    except msgspec.DecodeError as error:
        raise InputError(f"{path}: not a plan or a list of steps: {error}") from None
    plan = found if isinstance(found, _Plan) else _Plan(found)
    if plan.format > FORMAT:
        raise InputError(f"{path}: it has format {plan.format}, and this gtadb reads {FORMAT}")
    steps = [
        Step(action=s.action or "", state=s.state, component=s.component, purpose="", stage=s.stage)
        for s in plan.steps
    ]
    guess = f"{path}: not UTF-8, so read as Windows-1252"
    return Steps(steps, plan.failed, [guess] * decoded.guessed)


def _from_table(table: Table, report: Report) -> Iterator[Step]:
    _check_order(table, report)
    for row in table.rows:
        cells = row.cells
        if "component" not in cells:
            report.refuse(row.place, "component", "empty; name a component or remove the row")
        elif "action" not in cells and "state" not in cells:
            report.refuse(row.place, None, f"{cells['component']} has no action or state")
        else:
            stage = re.fullmatch(r"([12])([.,]0*)?(e\+?0+)?", keyword(cells.get("stage", "")))
            if "stage" in cells and not stage:
                warning = "a stage is 1 or 2, and others are not read"
                report.warn(f"{row.place.path}: {warning}", f"row {row.place.row}")
            yield Step(
                action=keyword(cells.get("action", "")),
                state=keyword(cells.get("state", "")) or None,
                component=cells["component"],
                purpose=cells.get("purpose", ""),
                stage=int(stage[1]) if stage else None,
            )


def _check_order(table: Table, report: Report) -> None:
    """Refuse a table whose step numbers decrease.

    A sheet that was sorted by another column would be judged in an order that nobody meant.
    """
    for column in (name for name in table.columns if name in _NUMBERING):
        last = -1
        for row in table.rows:
            if found := re.fullmatch(r"(\d{1,9})([.,]0*)?", row.cells.get(column, "")):
                if int(found[1]) < last:
                    remedy = "steps are taken from the top down, so sort the rows"
                    report.refuse(row.place, column, f"{found[1]} comes after {last}; {remedy}")
                    return
                last = int(found[1])

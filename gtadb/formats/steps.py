"""The reader for a user's own switching steps, given as a table or as an exported plan."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import msgspec

from gtadb.formats.encoding import Decoded, check_size, decode
from gtadb.formats.nesting import check_json
from gtadb.formats.spreadsheet import from_one_cell
from gtadb.formats.tables.csv_file import Header, Row, Table, table_in
from gtadb.formats.tables.csv_records import keyword
from gtadb.formats.tables.report import Report
from gtadb.formats.workbook.cells import plain_cell
from gtadb.formats.workbook.excel_file import opened
from gtadb.formats.workbook.reader import table_on
from gtadb.model.component import NO_WORDS, YES_WORDS
from gtadb.model.errors import InputError
from gtadb.model.plan import FORMAT, Step
from gtadb.model.prose import order

MOST_BYTES = 100_000_000  # a plan also lists every load of its model
MOST_LINES = 100_000  # of a table
STEPS_FILE = "steps.csv"  # in the folder or zip of an exported plan

_HEADER = Header(
    lambda names: "component" in names and ("action" in names or "state" in names),
    "the column 'component', and 'action' or 'state'",
    MOST_LINES,
)
_NUMBERING = ("#", "step", "order", "no", "no.", "number", "sequence")
_IDS = ("component", "failed", "work_on")
_MARKS = ("tripped", "parallel")
_READ = (*_IDS, *_MARKS, *_NUMBERING, "action", "state", "stage", "purpose")
_OF_A_STEP = ("step", "component", "action", "state", "order")
_AS_CSV = "save the sheet as CSV UTF-8"
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError)
_JSON = re.compile(r"\s*(\{|\[\s*[{\]])")


class Steps(NamedTuple):
    """The steps that a file lists, the failures or work that they are for, and any warnings."""

    steps: list[Step]
    failed: list[str]  # the failed components, if the file names them
    work_on: list[str]
    warnings: list[str]


class _Step(msgspec.Struct):
    """The fields of a step that are read from JSON."""

    component: str
    action: str | None = None
    state: str | None = None
    stage: int | None = None
    tripped: bool | None = None
    parallel: bool | None = None


class _Plan(msgspec.Struct):
    """The fields of a plan that are read from JSON."""

    steps: list[_Step]
    failed: list[str] = []
    work_on: list[str] = []
    format: int = FORMAT


class _Properties(_Step):
    """The properties of a feature that are read from the GeoJSON of a plan."""

    role: str = ""
    step: int | None = None


class _Feature(msgspec.Struct):
    """A feature of the GeoJSON of a plan, without its geometry."""

    properties: _Properties


class _Map(msgspec.Struct):
    """The GeoJSON of a plan."""

    features: list[_Feature]


class _Typed(msgspec.Struct):
    """The member by which GeoJSON is told from other JSON."""

    type: object = None


def parse_steps(data: bytes, path: Path) -> Steps:
    """Parse a file of steps, whose form is told from its suffix and its first characters."""
    check_size(len(data), path, MOST_BYTES)
    report = Report()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this type of workbook is not read; {_AS_CSV}")
    if data.startswith(b"PK\x03\x04"):
        return _from_table(_table_in_zip(data, path, report), report)
    decoded = decode(data, path)
    if path.suffix.lower() == ".json" or _JSON.match(decoded.text):
        return _from_json(decoded, path)
    return _from_table(table_in(decoded, path, report, _HEADER), report)


def _table_in_zip(data: bytes, path: Path, report: Report) -> Table:
    """Return the table of steps in a plan's zip, or in a workbook, which is also a zip."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            is_workbook, content = "[Content_Types].xml" in archive.namelist(), b""
            if not is_workbook:
                member = archive.getinfo(STEPS_FILE)
                # zipfile unpacks the other methods without regard to the size that is asked for.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise NotImplementedError
                with archive.open(member) as stream:
                    content = stream.read(MOST_BYTES + 1)
    except (KeyError, *_DAMAGED):
        problem = f"neither a workbook nor a zip with a readable {STEPS_FILE}"
        raise InputError(f"{path}: {problem}; {_AS_CSV}") from None
    if is_workbook:
        return _table_in_workbook(path, report)
    inner = path / STEPS_FILE
    check_size(len(content), inner, MOST_BYTES)
    return table_in(decode(content, inner), inner, report, _HEADER)


def _table_in_workbook(path: Path, report: Report) -> Table:
    """Return the table on the sheet `steps`, or else on the only visible sheet that has steps."""
    if not path.is_file():
        raise InputError(f"{path}: a workbook is read only from a file; name it, or {_AS_CSV}")
    with opened(path) as book:
        visible = [name for name in book.names if name not in book.hidden]
        names = [name for name in visible if keyword(name) == "steps"] or visible
        found = [table_on(book.sheet(name), report, _HEADER.fits, _READ) for name in names]
    if len(tables := [table for table in found if table]) != 1:
        raise InputError(f"{path}: one sheet must have {_HEADER.needs}, and {len(tables)} have")
    for row in tables[0].rows:
        for column in filter(row.cells.__contains__, _IDS):
            try:
                row.cells[column] = str(plain_cell(row.cells[column], as_number=False))
            except ValueError as error:
                report.refuse(row.place, column, str(error))
    return tables[0]


def _from_json(decoded: Decoded, path: Path) -> Steps:
    text = decoded.text
    check_json(text, path)
    try:
        if text.lstrip().startswith("["):
            plan = _Plan(msgspec.json.decode(text, type=list[_Step], strict=False))
        elif msgspec.json.decode(text, type=_Typed).type == "FeatureCollection":
            plan = _on_map(msgspec.json.decode(text, type=_Map, strict=False), path)
        else:
            plan = msgspec.json.decode(text, type=_Plan, strict=False)
    except msgspec.DecodeError as error:
        raise InputError(f"{path}: not a plan or a list of steps: {error}") from None
    if plan.format > FORMAT:
        raise InputError(f"{path}: it has format {plan.format}, and this gtadb reads {FORMAT}")
    steps = [
        Step(
            action=s.action or "",
            state=s.state,
            component=s.component,
            purpose="",
            stage=s.stage,
            tripped=bool(s.tripped),
            parallel=bool(s.parallel),
        )
        for s in plan.steps
    ]
    guess = f"{path}: not UTF-8, so read as Windows-1252"
    return Steps(steps, plan.failed, plan.work_on, [guess] * decoded.guessed)


def _on_map(drawn: _Map, path: Path) -> _Plan:
    """Return the plan that some features show. A GIS may have changed their order."""
    listed = [feature.properties for feature in drawn.features]
    numbered = {each.step: each for each in listed if each.role == "step" and each.step is not None}
    if len(numbered) < sum(each.role in ("step", "") for each in listed):
        raise InputError(f"{path}: each feature needs a 'role', and each step its own 'step'")
    return _Plan(
        [numbered[number] for number in sorted(numbered)],
        failed=[each.component for each in listed if each.role == "failure"],
        work_on=[each.component for each in listed if each.role == "work-on"],
    )


def _from_table(table: Table, report: Report) -> Steps:
    _check_order(table, report)
    steps = list(_steps_in(table, report))
    report.raise_problems()
    if not table.rows:
        warning = "it has no rows below the header; check that it was saved whole"
        report.warn(f"{table.header.path}: {warning}")
    return Steps(steps, _ids_in(table, "failed"), _ids_in(table, "work_on"), report.warnings)


def _ids_in(table: Table, column: str) -> list[str]:
    cells = dict.fromkeys(row.cells.get(column, "") for row in table.rows)
    return list(dict.fromkeys(id for cell in cells for id in from_one_cell(cell)))


def _steps_in(table: Table, report: Report) -> Iterator[Step]:
    is_exported = {"plan", "status", "order", *_MARKS} <= {*table.columns}
    for row in table.rows:
        cells = row.cells
        if is_exported and len(table.rows) == 1 and cells.keys().isdisjoint(_OF_A_STEP):
            return  # the row that carries the status and the warnings of a plan without steps
        if "component" not in cells:
            report.refuse(row.place, "component", "empty; name a component or remove the row")
        elif "action" not in cells and "state" not in cells:
            report.refuse(row.place, None, f"{cells['component']} has no action or state")
        else:
            step = Step(
                action=keyword(cells.get("action", "")),
                state=keyword(cells.get("state", "")) or None,
                component=cells["component"],
                purpose=cells.get("purpose", ""),
                stage=_stage(row, report),
                tripped=_is_marked(row, "tripped", report),
                parallel=_is_marked(row, "parallel", report),
            )
            if is_exported:
                _check_wording(row, step, report)
            yield step


def _stage(row: Row, report: Report) -> int | None:
    stage = re.fullmatch(r"([12])([.,]0*)?(e\+?0+)?", keyword(row.cells.get("stage", "")))
    if "stage" in row.cells and not stage:
        warning = "a stage is 1 or 2, and others are not read"
        report.warn(f"{row.place.path}: {warning}", f"row {row.place.row}")
    return int(stage[1]) if stage else None


def _is_marked(row: Row, column: str, report: Report) -> bool:
    """Return whether a cell says yes. A cross, a tick and the column's own name count as yes."""
    word = keyword(row.cells.get(column, "no"))
    is_yes = word in (*YES_WORDS, "x", "✓", "✔", column)
    if not is_yes and word not in (*NO_WORDS, "-"):
        warning = f"'{column}' is yes or no, and anything else is read as no"
        report.warn(f"{row.place.path}: {warning}", f"row {row.place.row}")
    return is_yes


def _check_wording(row: Row, step: Step, report: Report) -> None:
    """Refuse a row of an exported sheet that tells a crew one thing and the check another."""
    told = " ".join(keyword(row.cells.get("order", "")).upper().split())
    if told[:1].isalpha() and told not in (order(step), step.action.upper()):
        problem = f"'{told}' disagrees with the action, which is {order(step) or 'empty'}"
        report.refuse(row.place, "order", f"{problem}; change both, or empty this cell")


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

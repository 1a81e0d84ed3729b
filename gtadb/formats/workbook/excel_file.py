"""Reading of an Excel file as sheets of cells, within limits on its size and depth.

openpyxl reads the workbook's parts, but the cells are read here. Its streaming reader cannot tell a
formula that has no value from an empty cell, and does not say what is merged or hidden.
"""

from __future__ import annotations

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

from gtadb.formats.encoding import reading
from gtadb.formats.extras import library
from gtadb.formats.workbook.cells import date_cell, number_cell, tidy, unusable
from gtadb.model.errors import InputError

MOST_BYTES = 500_000_000  # unpacked
MOST_RATIO = 200  # of unpacked to packed, past the first megabytes; real sheets have 10 to 30
MOST_PARTS = 5_000
MOST_DEPTH = 64

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_SAVE = "save it as an Excel workbook (.xlsx) with no password, or as CSV UTF-8"
_ESCAPE = re.compile("_x(00[01][0-9A-F]|005F)_")  # how Excel writes a control character, or _
_NO_VALUE = "a formula with no saved value; open the workbook in a spreadsheet, and save it"


@dataclass
class Sheet:
    """The filled cells of one worksheet. Rows and columns are numbered from 1."""

    path: Path  # such as `book.xlsx[Sheet1]`
    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)  # left top right bottom
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)


class Workbook:
    """An open Excel file, whose sheets are read on request."""

    def __init__(self, path: Path, file: IO[bytes]) -> None:
        self.path = path
        self._openpyxl = library("openpyxl", "excel", f"{path}: reading a workbook")
        self._xml = library("defusedxml.ElementTree", "excel", f"{path}: reading a workbook")
        with _as_input_error(path):
            _check_archive(path, file)
            reader = self._openpyxl.reader.excel.ExcelReader(file, read_only=True, keep_links=False)
            reader.read_manifest()
            reader.read_strings()
            reader.read_workbook()
            self._reader, self._styles = reader, self._number_formats(reader.archive)
            found = [(s, r) for s, r in reader.parser.find_sheets() if "chartsheet" not in r.Type]
        self._parts: dict[str, str] = {sheet.name: part.target for sheet, part in found}
        self.names = list(self._parts)
        self.hidden = {sheet.name for sheet, _ in found if sheet.state not in (None, "visible")}
        if not self.names:
            raise InputError(f"{path}: no sheets found; {_SAVE}, not as Strict Open XML")

    def sheet(self, name: str) -> Sheet:
        sheet, row = Sheet(Path(f"{self.path}[{name}]")), 0
        with _as_input_error(self.path), self._reader.archive.open(self._parts[name]) as part:
            for _, element in self._xml.iterparse(part, forbid_dtd=True):
                is_hidden = element.get("hidden") in ("1", "true")
                if element.tag == f"{_MAIN}row":
                    row = int(element.get("r", row + 1))
                    if cells := self._cells(element):
                        sheet.rows.setdefault(row, {}).update(cells)
                    if cells and is_hidden:
                        sheet.hidden_rows.add(row)
                    element.clear()
                elif element.tag == f"{_MAIN}mergeCell":
                    edges = self._openpyxl.utils.range_boundaries(element.get("ref"))
                    left, top, right, bottom = map(int, edges)
                    sheet.merged.append((left, top, right, bottom))
                elif element.tag == f"{_MAIN}col" and is_hidden:
                    first, last = int(element.get("min")), int(element.get("max"))
                    sheet.hidden_columns.append(range(first, last + 1))
        return sheet

    def _number_formats(self, archive: zipfile.ZipFile) -> list[tuple[str, bool]]:
        """Return each style's number format, and whether that format displays a date."""
        if "xl/styles.xml" not in archive.namelist():
            return [("General", False)]
        numbers = self._openpyxl.styles.numbers
        styles = self._xml.fromstring(archive.read("xl/styles.xml"), forbid_dtd=True)
        # Nearly all the built-in formats that openpyxl lacks are East Asian and Thai dates.
        codes = {str(id): code for id, code in numbers.BUILTIN_FORMATS.items()}
        for own in styles.iterfind(f"{_MAIN}numFmts/*"):
            codes[own.get("numFmtId")] = own.get("formatCode", "")
        formats = styles.iterfind(f"{_MAIN}cellXfs/*")
        used = [codes.get(style.get("numFmtId", "0"), "d") for style in formats]
        return [(code, numbers.is_date_format(code)) for code in used or ["General"]]

    def _cells(self, row: Any) -> dict[int, str]:
        cells, column = {}, 0
        for element in row.iterfind(f"{_MAIN}c"):
            letters = element.get("r", "").rstrip("0123456789")
            column = (
                self._openpyxl.utils.column_index_from_string(letters) if letters else column + 1
            )
            if cell := self._cell(element):
                cells[column] = cell
        return cells

    def _cell(self, element: Any) -> str:
        kind, value = element.get("t", "n"), element.findtext(f"{_MAIN}v")
        if kind == "inlineStr":
            runs = (*element.iterfind(f"*/{_MAIN}t"), *element.iterfind(f"*/{_MAIN}r/{_MAIN}t"))
            return _unescaped("".join(run.text or "" for run in runs))
        if not value:
            gives_no_text = kind == "str" and value is not None
            is_formula = element.find(f"{_MAIN}f") is not None
            return unusable("=", _NO_VALUE) if is_formula and not gives_no_text else ""
        if kind in ("s", "str"):
            return _unescaped(self._reader.shared_strings[int(value)] if kind == "s" else value)
        if kind == "b":
            return "TRUE" if value in ("1", "true") else "FALSE"
        if kind == "e":
            return unusable(value, f"the cell holds the error {value}; correct its formula")
        dates = self._openpyxl.utils.datetime
        if kind == "d":
            return date_cell(dates.from_ISO8601(value))
        style, is_date = self._styles[int(element.get("s") or 0)]
        if not is_date:
            return number_cell(float(value), style)
        try:
            return date_cell(dates.from_excel(float(value), self._reader.wb.epoch))
        except (OverflowError, ValueError):
            return unusable(value, f"{value} is formatted as a date; format it as General")


@contextmanager
def opened(path: Path) -> Iterator[Workbook]:
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError(f"{path}: this type of workbook is not read; {_SAVE}")
    with reading(path):
        file = path.open("rb")
    with file:
        yield Workbook(path, file)


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of features that openpyxl would not save
            yield
    except InputError:
        raise
    except Exception:  # zipfile, zlib, expat and openpyxl raise nearly every kind there is
        raise InputError(f"{path}: damaged, cut short or not a workbook; {_SAVE}") from None


def _check_archive(path: Path, file: IO[bytes]) -> None:
    """Raise `InputError` if the file unpacks to too much, or if any of its XML is unsafe."""
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
        most = min(MOST_BYTES, 5_000_000 + MOST_RATIO * path.stat().st_size)
        if len(parts) > MOST_PARTS or sum(part.file_size for part in parts) > most:
            raise InputError(
                f"{path}: unpacks to more than {most // 10**6} MB or {MOST_PARTS} parts; "
                "save its sheets as CSV UTF-8"
            )
        for part in parts:
            if part.filename.endswith((".xml", ".rels")) and part.file_size:
                with archive.open(part) as xml:
                    _check_xml(path, xml)


def _check_xml(path: Path, xml: IO[bytes]) -> None:
    """Raise `InputError` if the XML is nested too deeply or has a DOCTYPE."""
    depth = 0

    def enter(*_: object) -> None:
        nonlocal depth
        depth += 1
        if depth > MOST_DEPTH:
            raise InputError(f"{path}: its XML is nested more than {MOST_DEPTH} deep; {_SAVE}")

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1

    def refuse(*_: object) -> None:
        raise InputError(f"{path}: its XML has a DOCTYPE, and entities are not read; {_SAVE}")

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.StartDoctypeDeclHandler = refuse
    while chunk := xml.read(1 << 22):  # large, as expat scans an unfinished tag anew each time
        parser.Parse(chunk)
    parser.Parse(b"", True)


def _unescaped(text: str) -> str:
    return tidy(_ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text))

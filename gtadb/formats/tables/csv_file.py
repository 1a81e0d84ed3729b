"""Delimited text, as people and spreadsheets save it, read into rows of trimmed cells."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from gtadb.formats.encoding import Decoded, read_text
from gtadb.formats.spreadsheet import unguarded
from gtadb.formats.tables.report import Place, Report
from gtadb.model.errors import InputError

_DELIMITERS = ",;\t|"
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_SEP_LINE = re.compile(r'"?sep=(.)', re.IGNORECASE)
_TEXT_FORMULA = re.compile(r'="(.*)"')  # how exports keep leading zeros from Excel


class NoHeaderError(InputError):
    """The file is not one of our tables."""


@dataclass(frozen=True, slots=True)
class Row:
    place: Place
    cells: dict[str, str]  # the filled ones only


@dataclass(frozen=True, slots=True)
class Table:
    header: Place
    delimiter: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    kept: bool = False  # from an earlier import

    @property
    def holds_dependencies(self) -> bool:
        return _names_dependencies(self.columns)


@dataclass(frozen=True, slots=True)
class Header:
    """How one kind of table is known by its columns, and the same in words."""

    fits: Callable[[Collection[str]], bool]
    needs: str


_MODEL_HEADER = Header(
    lambda names: _names_dependencies(names) or ("id" in names and len(names) > 1),
    "the column 'id' and at least one more, or the columns 'component' and 'needs'",
)


def read_table(path: Path, report: Report) -> Table:
    """A table of components or dependencies."""
    try:
        return table_in(read_text(path, save_as="CSV UTF-8"), path, report, _MODEL_HEADER)
    except InputError as error:
        may_be_a_note = isinstance(error, NoHeaderError) and path.suffix.lower() == ".txt"
        if may_be_a_note or not report.keeps_going:
            raise
        report.unread.append((str(path), error))
        return Table(Place(path, 1), ",", (), ())


def table_in(decoded: Decoded, path: Path, report: Report, wanted: Header) -> Table:
    """Find the header, whatever stands above it, and read the rows below."""
    text = _cleaned(decoded, path, report)
    delimiter, records, start = _find_header(path, text, wanted)
    _check_quotes(path, text, delimiter, records)
    header = Place(path, start + 1)
    columns = _column_names(records[start])
    while not columns[-1]:
        columns.pop()
    for name in dict.fromkeys(columns):
        if name and columns.count(name) > 1:
            report.refuse(
                header, name, "the header has it twice; remove or rename one", "bad-header"
            )
    for number, record in enumerate(records[:start], 1):
        # A title is skipped in silence, but a sort can also leave data above the header.
        if sum(map(bool, record)) >= min(3, len(columns)):
            report.warn(f"{path}: rows above the header are not read", f"row {number}")
    rows = [
        _row(Place(path, number), columns, record, report)
        for number, record in enumerate(records[start + 1 :], start + 2)
        if _holds_data(record, columns)
    ]
    return Table(header, delimiter, tuple(filter(None, columns)), tuple(rows))


def _cleaned(decoded: Decoded, path: Path, report: Report) -> str:
    text, guessed = decoded
    if guessed:
        report.warn(
            f"{path}: not UTF-8, so read as Windows-1252; if these words look wrong, "
            "save it as CSV UTF-8",
            *re.findall(r"\w*[^\x00-\x7f]+\w*", text),
        )
    if "\0" in text:
        raise InputError(f"{path}: not a text table; save it as CSV UTF-8")
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ")


def _find_header(path: Path, text: str, wanted: Header) -> tuple[str, list[list[str]], int]:
    """The delimiter under which some row names our columns, the rows, and that row's position."""
    declared = _SEP_LINE.match(text)
    for delimiter in declared[1] if declared else _DELIMITERS:
        try:
            records = _records(text, delimiter)
        except (csv.Error, ValueError) as error:
            raise InputError(f"{path}: {error}; look for a quote that is not closed") from None
        for position, record in enumerate(records):
            if wanted.fits(set(_column_names(record)) - {""}):
                return delimiter, records, position
    raise NoHeaderError(f"{path}: no header found: a table needs {wanted.needs}")


def _records(text: str, delimiter: str, strict: bool = False) -> list[list[str]]:
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    return [[_trimmed(cell) for cell in record] for record in reader]


def _trimmed(cell: str) -> str:
    formula = _TEXT_FORMULA.fullmatch(cell.strip())
    return (formula[1] if formula else unguarded(cell)).strip()


def _check_quotes(path: Path, text: str, delimiter: str, records: list[list[str]]) -> None:
    """A quote that is never closed would swallow the rows after it."""
    long_rows = [n for n, record in enumerate(records, 1) if any("\n" in cell for cell in record)]
    try:
        if long_rows:
            _records(text, delimiter, strict=True)
    except csv.Error:
        place = Place(path, long_rows[0])
        raise InputError(f"{place}: a quote here or below is not closed; close it") from None


def _column_names(record: list[str]) -> list[str]:
    return ["_".join(cell.lower().split()) for cell in record]


def _names_dependencies(columns: Collection[str]) -> bool:
    return "component" in columns and "needs" in columns


def _holds_data(record: list[str], columns: list[str]) -> bool:
    is_comment = bool(record) and record[0].startswith("#") and not any(record[1:])
    return any(record) and not is_comment and _column_names(record)[: len(columns)] != columns


def _row(place: Place, columns: list[str], record: list[str], report: Report) -> Row:
    if len(record) < len(columns):
        report.warn(
            f"{place.path}: some rows are shorter than the header, so their last columns are "
            "read as empty; check that no cell has slipped",
            f"row {place.row}",
        )
    cells = {}
    for position, cell in enumerate(record):
        if cell and position < len(columns) and columns[position]:
            cells[columns[position]] = cell
        elif cell:
            remedy = "name the column, or put quotes round a cell that holds the delimiter"
            report.refuse(place, None, f"'{cell}' (cell {position + 1}) has no header; {remedy}")
    return Row(place, cells)

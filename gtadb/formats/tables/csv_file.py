"""Reading of delimited text, as people and spreadsheets save it, into rows of trimmed cells."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import compress, islice
from pathlib import Path

from gtadb.formats.encoding import Decoded, read_text
from gtadb.formats.tables.csv_records import QuoteError, cleaned, column_name, records
from gtadb.formats.tables.report import Place, Report
from gtadb.model.collector import collector_paused
from gtadb.model.errors import InputError

MOST_ROWS = 5_000_000
MOST_COLUMNS = 1_000
MOST_ABOVE_HEADER = 1_000  # rows

_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=([^"\r\n])', re.IGNORECASE)
# A truncated word in one of these columns is refused.
_CHECKED_WORDS = ("state", "operable", "automatic", "protective", "load_break", "mode", "action")
# A header with one of these words is meant for gtadb. A feeder's own data files have none of them.
_OWN_WORDS = {"priority", "criticality", "critical", "customers", "operable", "automatic"}
_ID_WORDS = {"id", "name", "load", "component", "asset", "element", "equipment"}
_MOST_TITLE_ROWS, _MOST_HEADING_WORDS = 5, 4


class NoHeaderError(InputError):
    """No row of the file is the header of the expected kind of table."""


@dataclass(frozen=True, slots=True)
class Row:
    """One row of a table, with its place in the file."""

    place: Place
    cells: dict[str, str]  # the filled ones only


@dataclass(frozen=True, slots=True)
class Table:
    """A table from any format, with normalised column names and cells that are still text."""

    header: Place
    delimiter: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    kept: bool = False  # whether it is an overlay from an earlier import

    @property
    def holds_dependencies(self) -> bool:
        return _names_dependencies(self.columns)


@dataclass(frozen=True, slots=True)
class Header:
    """A test that recognises one kind of table by its columns, and a description of that test."""

    fits: Callable[[Collection[str]], bool]
    needs: str
    most_rows: int = MOST_ROWS


_MODEL_HEADER = Header(
    lambda names: _names_dependencies(names) or ("id" in names and len(names) > 1),
    "the column 'id' and at least one more, or the columns 'component' and 'needs'",
)


def read_table(path: Path, report: Report) -> Table:
    """Read a table of components or dependencies.

    If the report keeps going, an unreadable file is recorded there and gives an empty table.
    """
    try:
        table = _model_table(path, report)
    except InputError as error:
        may_be_a_note = isinstance(error, NoHeaderError) and path.suffix.lower() == ".txt"
        if may_be_a_note or not report.keeps_going:
            raise
        report.unread.append((str(path), error))
        return Table(Place(path, 1), ",", (), ())
    if not table.rows:
        report.warn(f"{path}: it has no rows below the header; check that it was saved whole")
    return table


def _model_table(path: Path, report: Report) -> Table:
    """Read a table. One that lacks only its column `id` is an error, and cannot pass for a note."""
    decoded = read_text(path, "CSV UTF-8")
    try:
        return table_in(decoded, path, report, _MODEL_HEADER)
    except NoHeaderError as error:
        top = cleaned(decoded, path, Report()).split("\n", _MOST_TITLE_ROWS)[:_MOST_TITLE_ROWS]
        rows = (re.split(f"[{_DELIMITERS}]", line.replace('"', "")) for line in top)
        if remedy := misnamed_id(rows):
            raise InputError(f"{error}; {remedy}") from None
        raise


def misnamed_id(rows: Iterable[Iterable[str]]) -> str | None:
    """Say what to rename, if one of the first rows is the header of a table that lacks `id`."""
    for row in islice(rows, _MOST_TITLE_ROWS):
        words = {cell.strip(): column_name(cell).split("_") for cell in row if cell.strip()}
        others = [cell for cell in words if _OWN_WORDS.isdisjoint(words[cell])]
        is_header = all(len(each) <= _MOST_HEADING_WORDS for each in words.values())
        ids = [cell for cell in words if words[cell][-1] in _ID_WORDS] or others
        if is_header and ids and len(words) > max(len(others), 1):
            return f"if the column '{ids[0]}' names the components, rename it 'id'"
    return None


def table_at(path: Path, report: Report, wanted: Header) -> Table:
    """Read the table that has the `wanted` header from a file."""
    return table_in(read_text(path, "CSV UTF-8"), path, report, wanted)


@collector_paused()
def table_in(decoded: Decoded, path: Path, report: Report, wanted: Header) -> Table:
    """Find the header in decoded text, skipping what is above it, and read the rows below."""
    if max(map(decoded.text.count, "\r\n")) > wanted.most_rows:
        raise InputError(f"{path}: more than {wanted.most_rows:,} lines; split it")
    text = cleaned(decoded, path, report)
    delimiter, (*above, names), below = _find_header(path, text, wanted)
    header = Place(path, len(above) + 1)
    columns = _columns(header, names, report)
    for number, record in enumerate(above, 1):
        # A title is skipped in silence, but a sort can also leave data above the header.
        if sum(map(bool, record)) >= min(3, len(columns)):
            report.warn(f"{path}: rows above the header are not read", f"row {number}")
    rows, short, last = [], [], None
    for number, record in enumerate(below, header.row + 1):
        last = record if _holds_data(record, columns) else None
        if last:
            rows.append(_row(Place(path, number), columns, record, report))
            if len(record) < len(columns):
                short.append(number)
    if last and len(last) <= len(columns) and not text.endswith(("\n", "\r")):
        place = rows[-1].place
        if short == [place.row]:
            _refuse_cut(place, len(last), len(columns), report)
            short = []
        elif text[-1] != '"' and _may_be_cut(last[-1], columns[len(last) - 1], rows):
            warning = "the last row has no line break, so the file may be cut off; check its end"
            report.warn(f"{path}: {warning}", f"row {place.row}", kind="cut-off")
    if short:
        report.warn(
            f"{path}: some rows are shorter than the header, so their last columns are "
            "read as empty; check that no cell has slipped",
            *(f"row {number}" for number in short),
        )
    return Table(header, delimiter, tuple(filter(None, columns)), tuple(rows))


def _may_be_cut(cell: str, column: str, rows: list[Row]) -> bool:
    """Return whether the last cell of a file that has no final line break may be truncated.

    Many editors leave out the last line break, so this leads only to a warning.
    """
    if len(rows) == 1:  # a single row was probably typed, not exported
        return False
    if cell:
        return column not in _CHECKED_WORDS
    return 2 * sum(column in row.cells for row in rows) >= len(rows) - 1


def _refuse_cut(place: Place, cells: int, columns: int, report: Report) -> None:
    problem = f"the file ends at cell {cells} of {columns}, as if cut off"
    remedy = "save it again, or end the row with a line break"
    report.refuse(place, None, f"{problem}; {remedy}", "cut-off")


def _find_header(
    path: Path, text: str, wanted: Header
) -> tuple[str, list[list[str]], Iterator[list[str]]]:
    """Find the delimiter with which some row is the wanted header.

    Return that delimiter, the rows up to and including the header, and the remaining rows.
    """
    declared = _SEP_LINE.match(text)
    for delimiter in declared[1] if declared else _DELIMITERS:
        rest, top = records(text, delimiter, path), []
        try:
            for record in islice(rest, MOST_ABOVE_HEADER + 1):
                top.append(record)
                if wanted.fits({column_name(cell) for cell in record if cell}):
                    return delimiter, top, rest
        except QuoteError:  # the quote may well be closed under the right delimiter
            continue
    raise NoHeaderError(f"{path}: no header found: a table needs {wanted.needs}")


def _columns(header: Place, record: list[str], report: Report) -> list[str]:
    columns = list(map(column_name, record))
    while not columns[-1]:
        columns.pop()
    if len(columns) > MOST_COLUMNS:
        raise InputError(f"{header}: over {MOST_COLUMNS:,} columns; remove those not needed")
    for name, times in Counter(columns).items():
        if name and times > 1:
            problem = "the header has it twice; remove or rename one"
            report.refuse(header, name, problem, "bad-header")
    return columns


def _names_dependencies(columns: Collection[str]) -> bool:
    return "component" in columns and "needs" in columns


def _holds_data(record: list[str], columns: list[str]) -> bool:
    """Return whether a record is not blank, a comment or a repeat of the header."""
    if not any(record) or (record[0].startswith(("#", "```")) and not any(record[1:])):
        return False
    is_header = all(column_name(c) == name for c, name in zip(record, columns, strict=False))
    return not is_header or len(record) < len(columns)


def _row(place: Place, columns: list[str], record: list[str], report: Report) -> Row:
    cells = dict(compress(zip(columns, record, strict=False), record))
    if cells.pop("", None) or len(record) > len(columns):
        remedy = "name the column, or put quotes round a cell that holds the delimiter"
        for position, cell in enumerate(record):
            if cell and not (position < len(columns) and columns[position]):
                problem = f"'{cell}' (cell {position + 1}) has no header; {remedy}"
                report.refuse(place, None, problem, "bad-row")
                break
    return Row(place, cells)

"""Reading of the rows of a CSV file, a sheet or a GIS layer, under the user's own columns."""

from __future__ import annotations

import codecs
import csv
import io
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from gtadb.formats.encoding import Decoded, read_text
from gtadb.formats.mapping.entries import nearest
from gtadb.formats.mapping.origins import Origin
from gtadb.formats.tables.csv_file import Header, NoHeaderError, Row, Table, table_in
from gtadb.formats.tables.csv_records import column_name, records
from gtadb.formats.tables.report import Place, Report
from gtadb.formats.workbook.excel_file import Workbook
from gtadb.formats.workbook.reader import table_on
from gtadb.model.errors import InputError

if TYPE_CHECKING:
    from gtadb.formats.gis.geometry import Geometry

_BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)

Fits = Callable[[Collection[str]], bool]


def csv_rows(origin: Origin, path: Path, needed: set[str], report: Report) -> Table:
    """Read a CSV file whose header should have the `needed` columns."""
    decoded = _decoded(origin, path, report)
    if origin.delimiter:
        text = io.StringIO()
        csv.writer(text).writerows(records(decoded.text, origin.delimiter, path))
        ended = decoded.text.endswith(("\n", "\r"))  # or else it may have been cut off
        decoded = decoded._replace(text=text.getvalue() if ended else text.getvalue()[:-2])
    for fits, own_report in _headers(needed, report):
        with suppress(NoHeaderError):
            table = table_in(decoded, path, own_report, Header(fits, ""))
            return replace(table, delimiter=origin.delimiter or table.delimiter)
    raise InputError(f"{path}: no header has the mapping's columns; check it, or set 'delimiter'")


def sheet_rows(origin: Origin, book: Workbook, needed: set[str], report: Report) -> Table:
    """Read the origin's sheet, whose header should have the `needed` columns."""
    sheet = book.sheet(_sheet_name(origin, book))
    for fits, own_report in _headers(needed, report):
        if table := table_on(sheet, own_report, fits, needed or None):
            return replace(table, delimiter="")
    raise InputError(f"{sheet.path}: no header has the mapping's columns; name another sheet")


def gis_rows(origin: Origin, path: Path) -> tuple[Table, Sequence[Geometry | None]]:
    """Read a GIS layer as a table, and return it with the geometry of each row."""
    from gtadb.formats.gis.layers import DELIMITER, features

    layer = features(path, origin.layer, origin.crs)
    keys = {name: column_name(name) for name in layer.columns}
    rows = (
        Row(Place(layer.path, row.number), {keys[name]: cell for name, cell in row.cells.items()})
        for row in layer.rows
    )
    table = Table(Place(layer.path, 1), DELIMITER, tuple(keys.values()), tuple(rows))
    return table, [row.geometry for row in layer.rows]


def _headers(needed: set[str], report: Report) -> list[tuple[Fits, Report]]:
    """Return the tests for a header row, strictest first, each with the report that it is to use.

    The first test asks for every needed column. The others find a likely header, only so that the
    error can say which column it lacks, and so their reports are discarded.
    """
    return [
        (lambda names: needed <= set(names), report),
        (lambda names: len(names) > 1 and not needed.isdisjoint(names), Report()),
        (lambda names: len(names) > 1, Report()),
    ]


def _sheet_name(origin: Origin, book: Workbook) -> str:
    if origin.sheet is None:
        visible = [name for name in book.names if name not in book.hidden]
        if len(visible) != 1:
            raise InputError(f"{origin.where}: give a 'sheet' of {book.path}: {', '.join(visible)}")
        return visible[0]
    for name in book.names:
        if name.strip().casefold() == origin.sheet.strip().casefold():
            return name
    raise InputError(f"{book.path}: no sheet '{origin.sheet}'; {nearest(origin.sheet, book.names)}")


def _decoded(origin: Origin, path: Path, report: Report) -> Decoded:
    """Decode a file in the mapping's `encoding`, unless the file has a byte-order mark."""
    decoded = read_text(path, "CSV UTF-8")
    if origin.encoding is None or (data := path.read_bytes()).startswith(_BYTE_ORDER_MARKS):
        return decoded
    try:
        text = data.decode(origin.encoding)
    except LookupError:
        problem = f"unknown encoding '{origin.encoding}'; write one such as cp1250 or utf-8"
        raise InputError(f"{origin.where}: {problem}") from None
    except ValueError:
        raise InputError(f"{path}: not valid {origin.encoding}; correct 'encoding'") from None
    if not decoded.guessed and not decoded.text.isascii() and text.rstrip("\x1a") != decoded.text:
        report.warn(f"{path}: read as {origin.encoding}, as the mapping says, but it looks Unicode")
    return Decoded(text.rstrip("\x1a"), guessed=False)

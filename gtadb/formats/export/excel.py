"""Writing of sheets as an Excel workbook in which text is never taken for a formula."""

from __future__ import annotations

import io
import re
from collections.abc import Sequence
from itertools import chain
from typing import Any

from gtadb.formats.export.sheets import Cell, Sheet
from gtadb.formats.extras import library
from gtadb.model.errors import InputError

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 1_048_576, 16_384, 32_767  # Excel's limits

# What XML cannot carry is written _xHHHH_, and so is the underscore of text that looks like that.
_ESCAPED = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_WIDEST, _MEASURED_ROWS = 70, 200
_REMEDY = "export tables (.csv, .zip) instead"


def workbook(sheets: Sequence[Sheet]) -> bytes:
    openpyxl = library("openpyxl", "excel", "writing a workbook")
    for sheet in sheets:
        _check_limits(sheet)
    book = openpyxl.Workbook(write_only=True)
    bold = openpyxl.styles.Font(bold=True)
    for sheet in sheets:
        page = book.create_sheet(sheet.name)
        page.freeze_panes = "A2"
        for number, column in enumerate(sheet.columns, 1):
            letter = openpyxl.utils.get_column_letter(number)
            page.column_dimensions[letter].width = _width(sheet, column)
        for number, line in enumerate(chain([sheet.columns], sheet.lines())):
            cells = [
                _filled(openpyxl.cell.WriteOnlyCell(page), v) if v is not None else v for v in line
            ]
            for cell in filter(None, cells if number == 0 else ()):
                cell.font = bold
            page.append(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _check_limits(sheet: Sheet) -> None:
    """Raise `InputError` if a sheet is too large for Excel.

    openpyxl would truncate long text, and would write more rows than Excel can open.
    """
    if len(sheet.rows) >= MOST_ROWS or len(sheet.columns) > MOST_COLUMNS:
        raise InputError(
            f"the {sheet.name} do not fit a sheet of {MOST_ROWS:,} rows and {MOST_COLUMNS:,} "
            f"columns; {_REMEDY}"
        )
    for number, row in enumerate(sheet.rows, 2):
        for column, cell in row.items():
            # Excel counts in UTF-16.
            if isinstance(cell, str) and len(_escaped(cell).encode("utf-16-le")) > 2 * LONGEST_TEXT:
                raise InputError(
                    f"{sheet.name}, row {number}, column '{column}': a workbook's cell holds "
                    f"only {LONGEST_TEXT:,} characters; {_REMEDY}"
                )


def _filled(cell: Any, value: Cell) -> Any:
    """Set a cell's value and its type.

    By default, openpyxl makes a formula of `=1+1` and drops a number's 17th digit.
    """
    if isinstance(value, str):
        cell.value = _escaped(value)
        cell.data_type = "s"
        if not value[:1].isalpha():
            cell.quotePrefix = True  # so that it is still text after an edit
    else:
        cell.value = repr(value)
        cell.data_type = "n"
    return cell


def _escaped(text: str) -> str:
    return _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def _width(sheet: Sheet, column: str) -> int:
    cells = (column, *(row.get(column) or "" for row in sheet.rows[:_MEASURED_ROWS]))
    return min(max(len(str(cell)) for cell in cells) + 2, _WIDEST)

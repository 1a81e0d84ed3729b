"""Conversion of typed cells, as in a workbook or a database, to the text that a table holds."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from gtadb.formats.tables.columns import DUTIES, HYDRAULIC, MISSION_PRIORITY, PHYSICAL, RATING
from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.csv_numbers import decimal_mark, number
from gtadb.formats.tables.csv_records import visible
from gtadb.formats.tables.report import Report

WORDS = (
    *("id", "system", "kind", "from", "to", "state", "operable", "automatic", "phases"),
    *("connection", "feeds", "component", "needs", "mode", *DUTIES),
)
NUMBERS = ("capacity", "demand", "priority", "customers", "x", "y", "r", *PHYSICAL, *HYDRAULIC)

_MOST_EXACT = 1e15  # a spreadsheet keeps 15 digits
_AS_TEXT = "format the column as Text, and type it again"
_DECORATION = re.compile(r"\[[^]]*]|[_*].")  # colours, locales and padding
_LITERAL = re.compile(r'"[^"]*"|\\.')


class Number(str):
    """The text of a typed number. Its decimal mark is a point, whatever other cells use."""

    __slots__ = ()


class SuspectCell(str):
    """A cell that cannot safely be used as a name, as a number, or as either."""

    as_name: str | None  # why it is not usable as a name
    as_number: str | None  # why it is not usable as a number
    shown: str  # the plain cell, for a use that is safe


def suspect(shown: str, as_name: str | None, as_number: str | None) -> SuspectCell:
    cell = SuspectCell(shown)
    cell.shown, cell.as_name, cell.as_number = shown, as_name, as_number
    return cell


def unusable(shown: str, problem: str) -> SuspectCell:
    """Return a cell that is refused both as a name and as a number."""
    return suspect(shown, problem, problem)


def plain_cell(cell: str, as_number: bool) -> str:
    """Return the cell for use as a number or a name, or raise `ValueError` if that is unsafe."""
    while isinstance(cell, SuspectCell):
        if problem := cell.as_number if as_number else cell.as_name:
            raise ValueError(problem)
        cell = cell.shown
    return cell


def typed(value: float | Decimal) -> Number:
    """Return a number as text. 12.0 becomes 12, so that both name the same node."""
    if isinstance(value, Decimal):
        digits = f"{value:f}"
        return Number(digits.rstrip("0").rstrip(".") if "." in digits else digits)
    return Number(repr(value + 0).removesuffix(".0"))


def date_cell(value: datetime.date | datetime.time | datetime.timedelta) -> SuspectCell:
    """Return a date or time as an unusable cell, since a spreadsheet makes dates of other input."""
    shown = str(value).removesuffix(" 00:00:00")
    problem = f"{shown} is a date or time, which a spreadsheet makes of 1-2 or 1.5; {_AS_TEXT}"
    return unusable(shown, problem)


def number_cell(value: float, style: str) -> str:
    """Return a workbook's number, marked as suspect if its format displays it as something else."""
    cell = typed(value)
    if abs(value) >= _MOST_EXACT:
        return suspect(cell, f"{cell} has lost its digits past the 15th; {_AS_TEXT}", None)
    style = _DECORATION.sub("", style.partition(";")[0])
    if style.lower() in ("general", "@", ""):
        return cell
    if "%" in _LITERAL.sub("", style):
        shown = f"{value * 100:.12g}"
        return unusable(f"{shown}%", f"{shown}% could be {shown} or {cell}; remove the % format")
    if not style.strip("0") and cell.isdigit():
        return Number(cell.zfill(len(style)))
    plain = re.fullmatch(r"[#,0]+(?:\.(0+))?", style)
    if plain and len(cell.partition(".")[2]) in (0, len(plain[1] or "")):
        return cell
    return suspect(cell, f"{cell} is displayed differently, as {style}; {_AS_TEXT}", None)


def tidy(text: str) -> str:
    """Return text without invisible characters or surrounding spaces."""
    return visible(text).strip()


def holds_numbers(column: str) -> bool:
    return column in NUMBERS or column.startswith((RATING, MISSION_PRIORITY))


def is_known(column: str) -> bool:
    """Return whether a column is one that gtadb interprets, and not a free attribute."""
    return column in WORDS or holds_numbers(column)


def mark_of_text(table: Table, columns: Collection[str], report: Report) -> str | None:
    """Return the decimal mark of the numbers that are held as text, ignoring typed numbers."""
    rows = (
        Row(row.place, texts)
        for row in table.rows
        if (texts := {c: t for c in columns if type(t := row.cells.get(c)) is str})
    )
    return decimal_mark(replace(table, delimiter="", rows=tuple(rows)), columns, report)


def with_a_point(cell: str, mark: str | None) -> str:
    """Return a number as text with a decimal point. Text that is not a number is unchanged."""
    if isinstance(cell, Number):
        return str(cell)
    try:
        value = number(cell, mark)
    except ValueError:
        if is_number(cell):
            raise
        return cell
    return cell if re.fullmatch(r"[\d.]+", cell) and cell.count(".") < 2 else str(typed(value))


def is_number(text: str) -> bool:
    """Return whether the text is a number under either decimal mark."""
    for mark in ".,":
        with suppress(ValueError):
            number(text, mark)
            return True
    return False

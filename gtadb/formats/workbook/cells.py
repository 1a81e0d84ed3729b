"""Cells that have a type, as in a workbook or a database, as the text that a table holds."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from gtadb.formats.tables.columns import HYDRAULIC, MISSION_PRIORITY, PHYSICAL, RATING
from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.csv_numbers import decimal_mark, number
from gtadb.formats.tables.csv_records import visible
from gtadb.formats.tables.report import Report

WORDS = (
    *("id", "system", "kind", "from", "to", "state", "operable", "automatic", "phases"),
    *("connection", "feeds", "component", "needs", "mode"),
)
NUMBERS = ("capacity", "demand", "priority", "customers", "x", "y", "r", *PHYSICAL, *HYDRAULIC)

_MOST_EXACT = 1e15  # a spreadsheet keeps 15 digits
_AS_TEXT = "format the column as Text, and type it again"
_DECORATION = re.compile(r"\[[^]]*]|[_*].")  # colours, locales and padding
_LITERAL = re.compile(r'"[^"]*"|\\.')


class Number(str):
    """A typed number. Its point is a decimal point, whatever the text around it uses."""

    __slots__ = ()


class Doubtful(str):
    """A cell with a reason not to take it as a name, or as a number, or as either."""

    as_name: str | None
    as_number: str | None
    shown: str  # the plain cell, for a use that is not in doubt


def doubtful(shown: str, as_name: str | None, as_number: str | None) -> Doubtful:
    cell = Doubtful(shown)
    cell.shown, cell.as_name, cell.as_number = shown, as_name, as_number
    return cell


def unusable(shown: str, problem: str) -> Doubtful:
    return doubtful(shown, problem, problem)


def settled(cell: str, as_number: bool) -> str:
    """The cell for one use, or a ValueError that says what is in doubt."""
    while isinstance(cell, Doubtful):
        if problem := cell.as_number if as_number else cell.as_name:
            raise ValueError(problem)
        cell = cell.shown
    return cell


def typed(value: float | Decimal) -> Number:
    """12.0 is 12, so that it names the same node as 12 does."""
    if isinstance(value, Decimal):
        digits = f"{value:f}"
        return Number(digits.rstrip("0").rstrip(".") if "." in digits else digits)
    return Number(repr(value + 0).removesuffix(".0"))


def date_cell(value: datetime.date | datetime.time | datetime.timedelta) -> Doubtful:
    shown = str(value).removesuffix(" 00:00:00")
    problem = f"{shown} is a date or time, which a spreadsheet makes of 1-2 or 1.5; {_AS_TEXT}"
    return unusable(shown, problem)


def number_cell(value: float, style: str) -> str:
    """A workbook's number, which its format may show as something else."""
    cell = typed(value)
    if abs(value) >= _MOST_EXACT:
        return doubtful(cell, f"{cell} has lost its digits past the 15th; {_AS_TEXT}", None)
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
    return doubtful(cell, f"{cell} is shown otherwise, as {style}; {_AS_TEXT}", None)


def tidy(text: str) -> str:
    return visible(text).strip()


def holds_numbers(column: str) -> bool:
    return column in NUMBERS or column.startswith((RATING, MISSION_PRIORITY))


def is_ours(column: str) -> bool:
    return column in WORDS or holds_numbers(column)


def mark_of_text(table: Table, columns: Collection[str], report: Report) -> str | None:
    """The decimal mark of the numbers that are held as text. Typed ones say nothing of it."""
    rows = (
        Row(row.place, texts)
        for row in table.rows
        if (texts := {c: t for c in columns if type(t := row.cells.get(c)) is str})
    )
    return decimal_mark(replace(table, delimiter="", rows=tuple(rows)), columns, report)


def with_a_point(cell: str, mark: str | None) -> str:
    """A number as plain text with a decimal point. What is no number at all stays as it is."""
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
    """Whether it is one under either decimal mark."""
    for mark in ".,":
        with suppress(ValueError):
            number(text, mark)
            return True
    return False

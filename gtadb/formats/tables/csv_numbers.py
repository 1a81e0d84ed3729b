"""Parsing of numbers with either decimal mark, without ever confusing 1.234 with 1,234."""

from __future__ import annotations

import math
import re
from collections.abc import Container

from gtadb.formats.tables.csv_file import Table
from gtadb.formats.tables.csv_records import keyword
from gtadb.formats.tables.report import Report

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' \u2019\u2009\u202f])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_USUAL_MARK = {",": ".", ";": ","}  # spreadsheets choose the delimiter by the decimal mark


def decimal_mark(table: Table, columns: Container[str], report: Report) -> str | None:
    """Return the decimal mark that the unambiguous numbers in `columns` use.

    If none of them has a mark, the delimiter decides. None means that the table uses both marks or
    that nothing shows which it uses.
    """
    cells = (text for row in table.rows for c, text in row.cells.items() if c in columns)
    numbers = list(map(_plain, dict.fromkeys(cells)))
    digits = [_ungrouped(text) or "" for text in numbers if not _AMBIGUOUS.fullmatch(text)]
    if marks := {mark for text in digits for mark in ".," if mark in text}:
        return marks.pop() if len(marks) == 1 else None
    ambiguous = [text for text in numbers if _AMBIGUOUS.fullmatch(text) and "," in text]
    if table.delimiter == ";" and ambiguous:
        report.warn(f"{table.header.path}: commas are read as decimal marks", *ambiguous)
    return _USUAL_MARK.get(table.delimiter)


def number(text: str, mark: str | None) -> float:
    """Parse a finite number from a table whose decimal mark is `mark`, or raise `ValueError`."""
    text = _plain(text)
    if (ambiguous := _AMBIGUOUS.fullmatch(text)) and ambiguous[1] != mark:
        whole = text.replace(ambiguous[1], "")
        raise ValueError(f"'{text}' is ambiguous; write {whole}, or {text}0 for the fraction")
    digits = _ungrouped(text)
    value = float(digits.replace(",", ".")) if digits else math.nan
    if not math.isfinite(value):
        raise ValueError(f"'{text}' is not a finite number; write plain digits, or leave it empty")
    return value


def _plain(text: str) -> str:
    return text if text.isascii() else keyword(text).replace("\u2212", "-")


def _ungrouped(text: str) -> str | None:
    """Return a number without its thousands separators, or None if the text is not a number."""
    if _PLAIN.fullmatch(text):
        return text
    grouped = _GROUPED.fullmatch(text)
    return text.replace(grouped[1], "") if grouped else None

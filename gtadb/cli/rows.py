"""Rows of results, as a table or as CSV."""

from __future__ import annotations

import csv
import io
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

from gtadb.cli.terminal import show, show_json, table

_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")


def show_rows(rows: Sequence[Mapping[str, Any]], as_json: bool, if_none: str) -> None:
    if as_json:
        show_json(rows)
    elif not rows:
        show(if_none)
    else:
        columns = [[row[name] for row in rows] for name in rows[0]]
        align = "".join(">" if any(map(_is_number, column)) else "<" for column in columns)
        show(table(list(rows[0]), ([*map(_cell, row.values())] for row in rows), align))


def show_csv(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """In UTF-8."""
    text = csv_text(columns, rows)
    if sys.stdout.isatty():
        show(text.replace("\r\n", "\n").rstrip("\n"))
    else:
        click.echo(text.encode(), nl=False)


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    text = io.StringIO()
    csv.writer(text).writerows([*map(_field, row)] for row in (columns, *rows))
    return text.getvalue()


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _cell(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ", ".join(value)
    return f"{value:.6g}" if isinstance(value, float) and abs(value) < 1e6 else _text(value)


def _field(value: Any) -> str:
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA)
    return "'" * is_formula + _text(value)


def _text(value: Any) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

"""Prints rows of results as a table, as JSON or as CSV."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

from gtadb.cli.output.terminal import show, show_json, table
from gtadb.formats.spreadsheet import as_text, csv_text


def show_rows(rows: Sequence[Mapping[str, Any]], as_json: bool, if_none: str) -> None:
    """Print rows as JSON or as a table. In place of an empty table, print `if_none`."""
    if as_json:
        show_json(rows)
    elif not rows:
        show(if_none)
    else:
        columns = [[row[name] for row in rows] for name in rows[0]]
        align = "".join(">" if any(map(_is_number, column)) else "<" for column in columns)
        show(table(list(rows[0]), ([*map(_cell, row.values())] for row in rows), align))


def show_csv(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print rows as CSV, which is encoded in UTF-8 unless it goes to a terminal."""
    text = csv_text(columns, rows)
    if sys.stdout.isatty():
        show(text.replace("\r\n", "\n").rstrip("\n"))
    else:
        click.echo(text.encode(), nl=False)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _cell(value: Any) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ", ".join(value)
    return f"{value:.6g}" if isinstance(value, float) and abs(value) < 1e6 else as_text(value)

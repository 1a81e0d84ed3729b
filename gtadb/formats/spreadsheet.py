"""Rows as CSV in which no cell is a formula."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

# Text that only looks guarded is guarded too, or reading it back would lose its own apostrophe.
_FORMULA = re.compile(r"'* *[-=+@\t\r\n]")
_ID = re.compile(r'"((?:[^"]|"")++)"|[^,\s][^,]*')


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would take for a formula gets an apostrophe before it."""
    text = io.StringIO()
    csv.writer(text).writerows([*map(_field, row)] for row in (columns, *rows))
    return text.getvalue()


def unguarded(field: str) -> str:
    """The text that `csv_text` wrote as this field."""
    return field[1:] if field.startswith("'") and _FORMULA.match(field) else field


def in_one_cell(ids: Iterable[str]) -> str:
    """With commas between them, and quotes around any that has a comma or a quote."""
    return ", ".join('"' + id.replace('"', '""') + '"' if {*id} & {*',"'} else id for id in ids)


def from_one_cell(cell: str) -> list[str]:
    """The ids that `in_one_cell` wrote."""
    found = (match[1].replace('""', '"') if match[1] else match[0] for match in _ID.finditer(cell))
    return [id.strip() for id in found]


def _field(value: Any) -> str:
    is_formula = isinstance(value, str) and bool(_FORMULA.match(value))
    return "'" * is_formula + as_text(value)


def as_text(value: Any) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

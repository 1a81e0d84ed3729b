"""Writing of CSV in which a spreadsheet takes no cell for a formula."""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from typing import Any

# Text that already looks escaped is escaped again, or reading it back would lose its apostrophe.
_FORMULA = re.compile(r"'* *[-=+@\t\r\n]")
_ID = re.compile(r'"((?:[^"]|"")++)"|[^,\s][^,]*')


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return the rows as CSV, with an apostrophe before any text that looks like a formula."""
    text = io.StringIO()
    csv.writer(text).writerows([*map(_field, row)] for row in (columns, *rows))
    return text.getvalue()


def unguarded(field: str) -> str:
    """Remove the apostrophe that `csv_text` puts before text that looks like a formula."""
    return field[1:] if field.startswith("'") and _FORMULA.match(field) else field


def in_one_cell(ids: Iterable[str]) -> str:
    """Join ids with commas, putting quotes around any id that contains a comma or a quote."""
    return ", ".join('"' + id.replace('"', '""') + '"' if {*id} & {*',"'} else id for id in ids)


def from_one_cell(cell: str) -> list[str]:
    """Split a cell that `in_one_cell` wrote into its ids."""
    found = (match[1].replace('""', '"') if match[1] else match[0] for match in _ID.finditer(cell))
    return [id.strip() for id in found]


def _field(value: Any) -> str:
    is_formula = isinstance(value, str) and bool(_FORMULA.match(value))
    return "'" * is_formula + as_text(value)


def as_text(value: Any) -> str:
    """Return a value as the text of a cell: empty for None, and JSON for anything but a string."""
    if value is None:
        return ""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

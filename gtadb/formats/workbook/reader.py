"""The reader for an Excel workbook whose sheets are tables in gtadb's columns."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

from gtadb.formats.tables.columns import LABELS
from gtadb.formats.tables.csv_file import Row, Table, misnamed_id
from gtadb.formats.tables.csv_records import column_name
from gtadb.formats.tables.report import Place, Report
from gtadb.formats.workbook.cells import (
    SuspectCell,
    holds_numbers,
    is_known,
    mark_of_text,
    plain_cell,
    suspect,
    with_a_point,
)
from gtadb.formats.workbook.excel_file import Sheet, opened
from gtadb.model.errors import InputError

MOST_MERGED = 1_000_000  # cells of a sheet
_MERGED = "merged cells share a number, which could be each one's or their sum; unmerge them"


def read_workbook(path: Path, report: Report) -> list[Table]:
    """Return the tables on the visible sheets, in order. Other sheets are named in a warning."""
    tables, others, remedies = [], {}, {}
    with opened(path) as book:
        for name in book.names:
            if name in book.hidden:
                report.warn_unread(f"{path}: hidden sheets are not read", name)
                continue
            sheet = book.sheet(name)
            if table := table_on(sheet, report, _is_header):
                tables.append(_as_text(table, report))
            elif sheet.rows:
                others[name] = None if tables else sheet
                if remedy := misnamed_id(sheet.rows[n].values() for n in sorted(sheet.rows)):
                    remedies[name] = f"the sheet '{name}' is not read; {remedy}"
    # Beside other tables, a sheet of ids and names may well list people or places.
    has_tables = bool(tables)
    for name, other in others.items():
        if other and not has_tables and (table := table_on(other, report, _gives_labels)):
            tables.append(_as_text(table, report))
        elif name in remedies:
            report.warn(f"{path}: {remedies[name]}")
        else:
            report.warn_unread(f"{path}: sheets that are not tables are not read", name)
    if not tables:
        raise InputError(
            f"{path}: no visible sheet has the column 'id' and another known column, or "
            "'component' and 'needs'; for columns of your own, write a mapping (.toml)"
            + "".join(f"\n{path}: {remedy}" for remedy in remedies.values())
        )
    return tables


def table_on(
    sheet: Sheet,
    report: Report,
    fits: Callable[[Collection[str]], bool],
    only: Collection[str] | None = None,
) -> Table | None:
    """Return the table below the first row that `fits` accepts as a header, or else None.

    Its cells are still marked as typed or suspect. If `only` is given, the cells of other columns
    are left out, whatever they hold.
    """
    numbers = sorted(sheet.rows)
    start = next((n for n in numbers if fits({*map(column_name, sheet.rows[n].values())})), None)
    if start is None:
        return None
    columns = {position: column_name(cell) for position, cell in sheet.rows[start].items()}
    header, seen = Place(sheet.path, start), set()
    for name in columns.values():
        if name in seen and only is None:
            report.refuse(
                header, name, "the header has it twice; remove or rename one", "bad-header"
            )
        seen.add(name)
    for number in numbers[: numbers.index(start)]:
        if len(sheet.rows[number]) >= max(2, min(3, len(columns))):
            report.warn(f"{sheet.path}: rows above the header are not read", f"row {number}")
    below = {n: sheet.rows[n] for n in numbers if n > start and _is_data(sheet.rows[n], columns)}
    used = {position: name for position, name in columns.items() if only is None or name in only}
    _unmerge(sheet, below, used, report)
    _warn_of_hidden(sheet, below, used, report)
    rows = []
    for number, cells in below.items():
        place = Place(sheet.path, number)
        for position in sorted(cells.keys() - columns.keys())[:1] if only is None else ():
            problem = f"'{cells[position]}' (cell {position}) has no header; name the column"
            report.refuse(place, None, problem, "bad-row")
        if kept := {used[position]: cell for position, cell in cells.items() if position in used}:
            rows.append(Row(place, kept))
    return Table(header, ",", tuple(columns.values()), tuple(rows))


def _is_header(names: Collection[str]) -> bool:
    """Return whether a row is a header.

    The test is stricter than for CSV, because a sheet of notes may well explain what `id` is.
    """
    known = {name for name in names if is_known(name)}
    return known >= {"component", "needs"} or ("id" in known and len(known) > 1)


def _gives_labels(names: Collection[str]) -> bool:
    return "id" in names and any(label in names for label in LABELS)


def _is_data(cells: dict[int, str], columns: dict[int, str]) -> bool:
    """Return whether a row is neither a comment nor a repeat of the header."""
    first = next(iter(cells.values()))
    if len(cells) == 1 and first.startswith("#") and not isinstance(first, SuspectCell):
        return False
    return len(cells) != len(columns) or any(
        column_name(cell) != columns.get(position) for position, cell in cells.items()
    )


def _unmerge(
    sheet: Sheet, rows: dict[int, dict[int, str]], used: Collection[int], report: Report
) -> None:
    """Copy a cell that is merged down a column into each of its rows.

    A heading that is merged across a row is dropped. Any other cell that is merged across columns
    in use is refused.
    """
    numbers, positions, headings, filled = list(rows), sorted(used), set(), 0
    for left, top, right, bottom in sheet.merged:
        if (cell := rows.get(top, {}).get(left)) is None:
            continue
        if left < right and len(rows[top]) == 1:
            headings.add(top)
            report.warn(f"{sheet.path}: headings merged across a row are not read", f"row {top}")
        elif bisect_left(positions, left) == bisect_right(positions, right):
            continue
        elif left < right:
            problem = f"'{cell}' is merged across columns, and could be of either; unmerge it"
            report.refuse(Place(sheet.path, top), None, problem, "bad-row")
        elif len(spanned := numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]) > 1:
            if (filled := filled + len(spanned)) > MOST_MERGED:
                raise InputError(f"{sheet.path}: over {MOST_MERGED} merged cells; unmerge them")
            shared = suspect(cell, None, _MERGED)
            for number in spanned:
                rows[number][left] = shared
    for number in headings:
        del rows[number]


def _warn_of_hidden(
    sheet: Sheet, rows: Collection[int], columns: dict[int, str], report: Report
) -> None:
    hidden = [f"row {number}" for number in rows if number in sheet.hidden_rows]
    for positions in sheet.hidden_columns[: 2 * len(columns)]:
        hidden += [f"'{name}'" for position, name in columns.items() if position in positions]
    if hidden:
        report.warn(f"{sheet.path}: hidden rows and columns are read like the others", *hidden)


def _as_text(table: Table, report: Report) -> Table:
    """Return the table as a CSV file would hold it: as plain text, with decimal points."""
    numeric = set(filter(holds_numbers, table.columns))
    known = set(filter(is_known, table.columns))
    mark, rows = mark_of_text(table, numeric, report), []
    for row in table.rows:
        cells = {}
        for column, cell in row.cells.items():
            try:
                if column in numeric:
                    cells[column] = with_a_point(plain_cell(cell, as_number=True), mark)
                elif column in known:
                    cells[column] = str(plain_cell(cell, as_number=False))
                else:
                    cells[column] = str(cell)
            except ValueError as error:
                report.refuse(row.place, column, str(error))
            if column not in known and isinstance(cell, SuspectCell) and cell == "=":
                report.warn(f"{row.place.path}: formulas with no saved value are empty", column)
                del cells[column]
        if "id" in cells or "id" not in row.cells:  # or it would also be said to have no id
            rows.append(Row(row.place, cells))
    return replace(table, rows=tuple(rows))

"""Conversion of one origin's rows to a table in gtadb's columns for each block that reads them."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from gtadb.formats.mapping.blocks import Block
from gtadb.formats.mapping.cells import Cells
from gtadb.formats.mapping.entries import nearest
from gtadb.formats.mapping.filters import Among
from gtadb.formats.mapping.origins import Origin
from gtadb.formats.mapping.sql import KeyedPlace
from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.csv_numbers import decimal_mark
from gtadb.formats.tables.csv_records import column_name
from gtadb.formats.tables.report import CellError, Place, Report
from gtadb.formats.workbook.cells import mark_of_text
from gtadb.model.errors import InputError

_POINT = ","  # the delimiter of a table whose fractions have a point
_MOST_CODES = 100  # a column with more values than this holds names, which may well be alike

Mapped = tuple[Table, list[int]]  # with the position of each row in its source


def constant_row(block: Block, mapping: Path) -> Table:
    """Return the one-row table of a block that has only constants."""
    place = Place(Path(f"{mapping}[{block.name}]"), 1)
    cells = {rule.target: cell for rule in block.rules if (cell := rule.cell(Cells({})))}
    return _table(block, place, [Row(place, cells)])


def mapped(source: Table, origin: Origin, blocks: Sequence[Block], report: Report) -> list[Mapped]:
    """Return each block's table, and warn of the source's rows that no block takes."""
    path = source.header.path
    for block in blocks:
        _check_columns(block, source)
    if origin.empty:
        source = replace(source, rows=tuple(_emptied(row, origin.empty) for row in source.rows))
    numbers = {column.key for block in blocks for column in block.numbers}
    find_mark = decimal_mark if source.delimiter else mark_of_text
    mark = origin.decimal or find_mark(source, numbers, report)
    results, taken = [], set[int]()
    for block in blocks:
        rows = (Cells(row.cells, mark, is_declared=bool(origin.decimal)) for row in source.rows)
        made = dict(_rows(block, source, rows, report))
        good = {position: row for position, row in made.items() if row}
        taken.update(made)
        header = Place(path, source.header.row, block.theirs)
        results.append((_table(block, header, list(good.values())), list(good)))
        _warn_of_misspellings(block, source, report)
    if not source.rows:
        report.warn(f"{path}: it has no rows; check that it was saved whole")
    elif left := [f"row {row.place.row}" for n, row in enumerate(source.rows) if n not in taken]:
        report.warn(f"{path}: rows that meet no block's 'where' are not read", *left)
    return results


def _rows(
    block: Block, source: Table, rows: Iterable[Cells], report: Report
) -> Iterator[tuple[int, Row | None]]:
    """Yield the position of each row that the block takes, and its result or None if refused."""
    theirs = block.theirs
    naming = block.naming if block.origin and block.origin.kind == "a database" else []
    for position, cells in enumerate(rows):
        made, problems = _row(block, cells)
        if made is None:
            continue
        key = ", ".join(f"{c.name} {cells.filled[c.key]}" for c in naming if cells.has(c))
        place = KeyedPlace(source.header.path, source.rows[position].place.row, theirs, key)
        for problem in problems:
            report.refuse(replace(place, theirs=None), problem.column, str(problem))
        yield position, None if problems else Row(place, made)


def _row(block: Block, cells: Cells) -> tuple[dict[str, str] | None, list[CellError]]:
    """Return a row's cells in gtadb's columns, or None if it is filtered out, and its problems."""
    try:
        if not all(condition.holds(cells) for condition in block.conditions):
            return None, []
    except CellError as error:
        return {}, [error]
    made: dict[str, str] = {}
    problems: dict[str, CellError] = {}  # at most one for each of the user's columns
    for rule in block.rules:
        try:
            if cell := rule.cell(cells):
                made[rule.target] = cell
        except CellError as error:
            problems.setdefault(error.column, error)
    return made, list(problems.values())


def _table(block: Block, header: Place, rows: list[Row]) -> Table:
    return Table(header, _POINT, tuple(rule.target for rule in block.rules), tuple(rows))


def _emptied(row: Row, empty: frozenset[str]) -> Row:
    return Row(
        row.place, {c: cell for c, cell in row.cells.items() if cell.casefold() not in empty}
    )


def _check_columns(block: Block, source: Table) -> None:
    """Raise `InputError` for a missing or repeated column, or a constant that names a column."""
    path = source.header.path
    for column in block.columns:
        if column.key not in source.columns:
            remedy = nearest(column.key, source.columns)
            raise InputError(f"{block.where}: {path} has no column '{column.name}'; {remedy}")
        if source.columns.count(column.key) > 1:
            raise InputError(f"{block.where}: {path} has two columns '{column.name}'; rename one")
    for rule in block.rules:
        if rule.parts and not rule.columns and column_name(str(rule.parts[0])) in source.columns:
            word = rule.parts[0]
            raise InputError(
                f"{block.where}, {rule.target}: {path} has a column '{word}'; write "
                f'"{{{word}}}" for the column, or {{ value = "{word}" }} for the word'
            )


def _warn_of_misspellings(block: Block, source: Table, report: Report) -> None:
    """Warn of a word under `where` that no row has, if some row has a similar one.

    A misspelt word under `not` would let in the rows that it was meant to keep out.
    """
    for test in block.conditions:
        if not isinstance(test, Among):
            continue
        seen = {row.cells.get(test.column.key, "").casefold() for row in source.rows}
        others = seen - test.words if len(seen) <= _MOST_CODES else ()
        for word in sorted(test.words - seen):
            codes = sorted(code for code in others if code and word.startswith(code))
            nearest_words = difflib.get_close_matches(word, others, n=1, cutoff=0.8)
            for near in nearest_words or codes[-1:] * (not test.wanted):
                warning = f"no row has '{word}' in '{test.column.name}'; did you mean '{near}'?"
                report.warn(f"{block.where}: {warning}")

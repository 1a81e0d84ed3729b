"""The reader for a mapping, which makes tables from the user's files and databases."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from gtadb.formats.mapping.blocks import Block, read_blocks
from gtadb.formats.mapping.connections import Database
from gtadb.formats.mapping.files import csv_rows, gis_rows, sheet_rows
from gtadb.formats.mapping.origins import Origin, confine
from gtadb.formats.mapping.sql import sql_rows
from gtadb.formats.mapping.tables import constant_row, mapped
from gtadb.formats.tables.components import defines_component
from gtadb.formats.tables.csv_file import Table
from gtadb.formats.tables.report import Place, Report
from gtadb.formats.workbook.excel_file import opened
from gtadb.model.errors import InputError

if TYPE_CHECKING:
    from gtadb.formats.gis.geometry import Geometry


def read_mapping(path: Path, report: Report, within: Path | None = None) -> list[Table]:
    """Return a table for each block of a mapping, in order. Each origin is read only once.

    If `within` is given, only files in that folder are read, and no server or environment variable
    is used.
    """
    blocks, tolerance_m = read_blocks(path, report)
    readers: dict[Origin, list[Block]] = defaultdict(list)
    for block in blocks:
        if block.origin:
            readers[block.origin].append(block)
    for origin in readers:
        _check_reach(origin, within)
    tables = {block: constant_row(block, path) for block in blocks if not block.origin}
    drawn: dict[Block, Sequence[Geometry | None]] = {}
    with ExitStack() as closing:
        sources = _Sources(closing, report, is_upload=within is not None)
        for origin, own in readers.items():
            source, geometries = sources.rows(origin, own)
            for block, (table, at) in zip(own, mapped(source, origin, own, report), strict=True):
                tables[block] = table
                if geometries:
                    drawn[block] = [geometries[position] for position in at]
    report.end_stage()  # without its refused rows, the rest would seem to have more problems
    result = [tables[block] for block in blocks]
    if drawn:
        from gtadb.formats.gis.connect import TOLERANCE_M, connected

        pairs = [(tables[b], drawn.get(b) or [None] * len(tables[b].rows)) for b in blocks]
        result = connected(pairs, TOLERANCE_M if tolerance_m is None else tolerance_m, report)
    _check_ids(result, report)
    return result


def files_of(path: Path) -> list[Path]:
    """Return the files that a mapping names, whether or not they exist, without opening them."""
    origins = (block.origin for block in read_blocks(path, Report())[0] if block.origin)
    return list(dict.fromkeys(origin.file for origin in origins if origin.file))


class _Sources:
    """The workbooks and databases that are open while one mapping is read."""

    def __init__(self, closing: ExitStack, report: Report, is_upload: bool) -> None:
        self._closing, self._report, self._is_upload = closing, report, is_upload
        self._book = cache(lambda path: closing.enter_context(opened(path)))
        self._databases: dict[object, Database] = {}

    def rows(self, origin: Origin, blocks: list[Block]) -> tuple[Table, Sequence[Geometry | None]]:
        """Return the origin's rows and, for a GIS layer, the geometry of each row."""
        needed = {column.key for block in blocks for column in block.columns}
        if origin.kind == "a database" or origin.file is None:
            label, naming = f"query of {blocks[0].name}", blocks[0].naming
            return sql_rows(self._database(origin), origin, label, needed, naming), ()
        if origin.kind == "a GIS file":
            return gis_rows(origin, origin.file)
        if origin.kind == "a workbook":
            return sheet_rows(origin, self._book(origin.file), needed, self._report), ()
        return csv_rows(origin, origin.file, needed, self._report), ()

    def _database(self, origin: Origin) -> Database:
        key = origin.file, origin.url, origin.password_env
        if key not in self._databases:
            self._databases[key] = self._closing.enter_context(Database(origin, self._is_upload))
        return self._databases[key]


def _check_reach(origin: Origin, within: Path | None) -> None:
    """Raise `InputError` if the origin's file is missing, or is not one that an upload may read."""
    if within:
        confine(origin, within)
    try:
        if origin.file and not origin.file.is_file():
            raise InputError(f"{origin.where}: {origin.file}: no such file")
    except OSError as error:
        raise InputError(f"{origin.where}: its file cannot be read: {error.strerror}") from None


def _check_ids(tables: list[Table], report: Report) -> None:
    """Refuse an id that two blocks define.

    A user's tables often each number their rows from 1, and the later row would otherwise be
    applied as an overlay to the earlier one.
    """
    defined: dict[str, Place] = {}
    for table in tables:
        own = {}
        for row in table.rows:
            cells = row.cells
            if "id" in cells and defines_component(cells):
                own[id := cells["id"].casefold()] = row.place
                if id in defined:
                    problem = f"duplicate id '{cells['id']}': {defined[id]} defines it"
                    remedy = 'give each block a prefix, as in id = "line-{ID}"'
                    report.refuse(row.place, "id", f"{problem}; {remedy}", "duplicate-id")
        defined |= own
    report.end_stage()

"""A dependency table: each row says that a component needs another to have service."""

from __future__ import annotations

from dataclasses import replace

from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.draft import Draft
from gtadb.formats.tables.report import CellError


def merge_dependencies(table: Table, draft: Draft) -> None:
    report, find = draft.report, draft.names.find
    if unused := [c for c in table.columns if c not in ("component", "needs", "mode")]:
        report.warn(
            f"{table.header.path}: these columns of a dependency table are not read", *unused
        )
    for row in table.rows:
        named: dict[str, list[str]] = {"component": [], "needs": []}
        for column in named:
            with report.at(row.place):
                if column not in row.cells:
                    raise CellError(column, "empty; write an id")
                named[column] = find(column, row.cells[column])
        with report.at(row.place):
            _depend(draft, named["component"], named["needs"], _mode(row))


def _mode(row: Row) -> str:
    mode = row.cells.get("mode", "AND")
    if mode.upper() not in ("AND", "OR"):
        raise CellError("mode", f"'{mode}' must be AND or OR")
    return mode.upper()


def _depend(draft: Draft, ids: list[str], needs: list[str], mode: str) -> None:
    for id in ids:
        if id in needs:
            raise CellError("needs", f"{id} cannot need itself; name another component")
        old = draft.components[id]
        if mode == "AND":
            draft.add(replace(old, needs_all=tuple(dict.fromkeys((*old.needs_all, *needs)))))
        else:
            draft.add(replace(old, needs_any=tuple(dict.fromkeys((*old.needs_any, *needs)))))

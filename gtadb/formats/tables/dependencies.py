"""Merging of a dependency table, each row of which says that one component needs another."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.csv_records import keyword
from gtadb.formats.tables.draft import Draft
from gtadb.formats.tables.report import CellError

MOST_PAIRS = 1_000_000  # dependencies that the globs of one row may make
MOST_OF_A_TABLE = 10_000_000


def merge_dependencies(table: Table, draft: Draft) -> None:
    """Add a table's dependencies to those that the draft's components already have."""
    report, find = draft.report, draft.names.find
    if unused := [c for c in table.columns if c not in ("component", "needs", "mode")]:
        report.warn_unread(
            f"{table.header.path}: these columns of a dependency table are not read", *unused
        )
    added: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    pairs = 0
    for row in table.rows:
        named: dict[str, list[str]] = {"component": [], "needs": []}
        for column in named:
            with report.at(row.place):
                if column not in row.cells:
                    raise CellError(column, "empty; write an id", "bad-cell")
                named[column] = find(column, row.cells[column])
        with report.at(row.place):
            mode = _mode(row)
            _check(named["component"], named["needs"])
            if (pairs := pairs + len(named["component"]) * len(named["needs"])) > MOST_OF_A_TABLE:
                problem = f"the table makes more than {MOST_OF_A_TABLE:,} dependencies"
                report.refuse(row.place, "needs", f"{problem}; narrow its globs", "bad-row")
                return
            for id in named["component"]:
                added[id][mode] += named["needs"]
    for id, needs in added.items():
        old = draft.components[id]
        all_of = tuple(dict.fromkeys((*old.needs_all, *needs["AND"])))
        any_of = tuple(dict.fromkeys((*old.needs_any, *needs["OR"])))
        draft.add(replace(old, needs_all=all_of, needs_any=any_of))


def _mode(row: Row) -> str:
    mode = row.cells.get("mode", "AND")
    if keyword(mode).upper() not in ("AND", "OR"):
        raise CellError("mode", f"'{mode}' must be AND or OR", "bad-cell")
    return keyword(mode).upper()


def _check(ids: list[str], needs: list[str]) -> None:
    if len(ids) * len(needs) > MOST_PAIRS:
        problem = f"its globs make {len(ids) * len(needs):,} dependencies"
        raise CellError("needs", f"{problem}; narrow them to {MOST_PAIRS:,} or fewer")
    if both := set(ids).intersection(needs):
        first = next(id for id in ids if id in both)
        raise CellError("needs", f"{first} cannot need itself; name another component")

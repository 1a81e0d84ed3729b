"""Filtering of an overlay from an earlier import, whose rows may name components that are gone."""

from __future__ import annotations

from dataclasses import replace

from gtadb.formats.tables.components import defines_component
from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.draft import Draft
from gtadb.formats.tables.names import is_glob
from gtadb.model.errors import InputError
from gtadb.model.network import Network


def still_applying(table: Table, draft: Draft) -> Table:
    """Return the table without the rows whose component has gone, and name those in a warning."""
    network, rows = draft.network(), []
    for row in table.rows:
        if gone := [name for name in _named(table, row) if not _is_there(name, network)]:
            lost = "dependencies are dropped" if table.holds_dependencies else "rows do nothing"
            draft.report.warn(f"{row.place.path}: some {lost}, as what they name has gone", *gone)
        else:
            rows.append(row)
    return replace(table, rows=tuple(rows))


def _named(table: Table, row: Row) -> list[str]:
    """Return the names in a row that must refer to existing components."""
    cells = row.cells
    if table.holds_dependencies:
        return [cells["component"], cells["needs"]]
    return [] if defines_component(cells) else [cells["id"]]


def _is_there(name: str, network: Network) -> bool:
    """Return whether a name or a glob matches any component.

    A name that has become ambiguous counts as present, so that it is refused as in any table.
    """
    try:
        return name in network or (is_glob(name) and bool(network.matching(name)))
    except InputError:
        return False

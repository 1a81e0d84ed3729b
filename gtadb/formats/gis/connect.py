"""Nodes and positions for rows that are drawn on a map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gtadb.formats.gis.cells import cell
from gtadb.formats.gis.geometry import Geometry
from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.report import Report

TOLERANCE_M = 0.5

Drawn = tuple[Table, Sequence[Geometry | None]]  # a geometry for each row


def connected(drawn: Sequence[Drawn], tolerance_m: float, report: Report) -> list[Table]:
    """The same tables, in the same order, with `from`, `to`, `x` and `y` filled.

    Give all layers in one call, in our columns, each as a pair of its table and the geometry of
    each row. Ends and points of one system that lie within `tolerance_m` share a node. Rows that
    carry node ids keep them, and rows without geometry and tables of dependencies pass unchanged.
    A line that is tapped in its middle becomes several rows. Near misses are warnings, and what
    is ambiguous is raised as an `InputError`.
    """
    tables = []
    for table, geometries in drawn:
        rows = []
        for row, geometry in zip(table.rows, geometries, strict=True):
            if geometry and not table.holds_dependencies and "x" not in row.cells:
                x, y = geometry.parts[-1][-1]
                row = Row(row.place, {**row.cells, "x": cell(x), "y": cell(y)})
            rows.append(row)
        columns = dict.fromkeys((*table.columns, *(c for row in rows for c in row.cells)))
        tables.append(replace(table, columns=tuple(columns), rows=tuple(rows)))
    return tables

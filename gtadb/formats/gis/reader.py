"""The reader for a GeoJSON file or a GeoPackage whose properties are already gtadb's columns."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from gtadb.formats.gis.connect import TOLERANCE_M, Drawn, connected
from gtadb.formats.gis.geometry import Feature, Layer
from gtadb.formats.gis.layers import DELIMITER, all_layers
from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.csv_records import column_name
from gtadb.formats.tables.report import Place, Report
from gtadb.model.errors import InputError

_DEPENDENCY = ("component", "needs")
_OF_NEEDS = (*_DEPENDENCY, "mode")
_ROW_KEYS = ("fid", "ogc_fid")  # renumbered by each export, so they would show as changes
_NEEDS = "the column 'id', or the columns 'component' and 'needs'; for others, write a mapping"


def read_gis(path: Path, report: Report) -> list[Table]:
    """Return the tables of all the file's layers, with nodes and positions from their geometry."""
    drawn = [table for layer in all_layers(path) for table in _tables(layer, report)]
    if not drawn:
        raise InputError(f"{path}: no features to read; they need {_NEEDS}")
    return connected(drawn, TOLERANCE_M, report)


def _tables(layer: Layer, report: Report) -> list[Drawn]:
    """Split a layer into a table of components and a table of dependencies.

    A layer may hold both, because a GeoJSON file has only one layer.
    """
    renamed = {name: column_name(name) for name in layer.columns}
    renamed = {name: column for name, column in renamed.items() if column not in _ROW_KEYS}
    has_dependencies = set(_DEPENDENCY) <= set(renamed.values())
    if not has_dependencies and "id" not in renamed.values():
        # Skipping a layer of switches would leave the lines on either side of them joined.
        if any(feature.geometry for feature in layer.rows):
            raise InputError(f"{layer.path}: its features need {_NEEDS}")
        report.warn(f"{layer.path}: not read, since it lacks {_NEEDS}")
        return []
    groups: dict[bool, list[tuple[Row, Feature]]] = {False: [], True: []}
    for feature in layer.rows:
        row = _row(Place(layer.path, feature.number), feature, renamed, report)
        if row.cells or feature.geometry:
            is_dependency = has_dependencies and not row.cells.keys().isdisjoint(_DEPENDENCY)
            groups[is_dependency].append((row, feature))
    columns: dict[bool, Sequence[str]] = {
        True: _DEPENDENCY,
        False: [c for c in ("id", *renamed.values()) if not has_dependencies or c not in _OF_NEEDS],
    }
    return [_table(layer, columns[holds], rows) for holds, rows in groups.items() if rows]


def _row(place: Place, feature: Feature, renamed: dict[str, str], report: Report) -> Row:
    cells: dict[str, str] = {}
    for name, text in feature.cells.items():
        if name in renamed and cells.setdefault(renamed[name], text) != text:
            report.refuse(place, name, "the feature has it twice; remove or rename one")
    return Row(place, cells)


def _table(layer: Layer, columns: Sequence[str], rows: list[tuple[Row, Feature]]) -> Drawn:
    filled = dict.fromkeys((*columns, *(column for row, _ in rows for column in row.cells)))
    table = Table(Place(layer.path, 1), DELIMITER, tuple(filled), tuple(row for row, _ in rows))
    return table, [feature.geometry for _, feature in rows]

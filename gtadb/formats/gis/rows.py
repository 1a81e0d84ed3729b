"""Conversion of assets back to rows, with the names and positions of their nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gtadb.formats.gis.assets import Asset, End, rank
from gtadb.formats.gis.cells import cell
from gtadb.formats.gis.sides import Node
from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.csv_numbers import number
from gtadb.formats.tables.report import Report

_BY_LENGTH = ("r", "r1", "x1", "r0", "x0", "length")

Positions = dict[tuple[str, str], dict[str, str]]  # the cells `x` and `y`, by system and node


def name_nodes(assets: Sequence[Asset], nodes: Sequence[Node], report: Report) -> None:
    """Name each node that no row names after one of its assets.

    The name then stays the same when rows are reordered or features are moved.
    """
    labels = {
        end: f"{_part_id(asset, i // 2)}:{end.column}"
        for asset in assets
        for i, end in enumerate(asset.ends)
    }
    for node in filter(None, nodes):
        given = {end.name.casefold(): end.name for end in node if end.name}
        unnamed = [end for end in node if not end.name]
        if unnamed and len(given) > 1:
            asset, names = unnamed[0].asset, "' and '".join(sorted(given.values())[:2])
            problem = f"{asset.id} meets both the nodes '{names}'; name its own"
            report.refuse(asset.row.place, unnamed[0].column, problem)
        name = next(iter(given.values()), None) or labels[min(node, key=rank)]
        for end in unnamed:
            end.name = name


def positions(assets: Sequence[Asset], stating: set[Asset]) -> Positions:
    """Return the position of each node.

    The assets in `stating` have their own `x` and `y`, which take precedence over any geometry.
    """
    found: Positions = {}
    for asset in assets:
        if asset in stating:
            cells = {axis: asset.row.cells[axis] for axis in "xy" if axis in asset.row.cells}
            found.setdefault(asset.ends[-1].key, cells)
    # The middle of a switch that is drawn as a point says less of its nodes than a line's end.
    for asset in sorted(assets, key=lambda asset: asset.is_device):
        for end in asset.ends:
            if end.name and end.shown and end.key not in found:
                found[end.key] = {"x": cell(end.shown[0]), "y": cell(end.shown[1])}
    return found


def rows(asset: Asset, located: Positions, is_stating: bool, report: Report) -> list[Row]:
    """Return a row for each part of an asset, with its share of the length and impedance."""
    made = []
    for i, share in enumerate(asset.shares):
        ends, cells = asset.ends[2 * i : 2 * i + 2], dict(asset.row.cells)
        cells.update({end.column: end.name for end in ends if end.name})
        if not is_stating:
            cells.update(located.get(ends[-1].key, {}))
        if len(asset.shares) > 1:
            cells.update(_shared(asset.row, share, report if i == 0 else Report()))
            cells.update({"id": _part_id(asset, i)} if "id" in cells else {})
        if asset.shape is not None and _is_loop(ends):
            problem = f"both ends of {asset.id} are at the node '{ends[0].name}'"
            report.refuse(asset.row.place, None, f"{problem}; break it in two, or name its nodes")
        made.append(Row(asset.row.place, cells))
    return made


def with_room_for_positions(table: Table) -> Table:
    """Make the reactance column `x1` in a table that has a resistance, so `x` can be a coordinate.

    Beside a resistance, `x` alone means a reactance, and `x` with `y` needs a column `x1`.
    """
    columns = set(table.columns)
    if columns.isdisjoint(("r", "r1")) or not columns.isdisjoint(("y", "x1")):
        return table
    rows = tuple(
        Row(row.place, {"x1" if name == "x" else name: text for name, text in row.cells.items()})
        for row in table.rows
    )
    return replace(table, columns=(*(c for c in table.columns if c != "x"), "x1"), rows=rows)


def _is_loop(ends: Sequence[End]) -> bool:
    return len(ends) == 2 and bool(ends[0].name) and ends[0].key == ends[1].key


def _part_id(asset: Asset, i: int) -> str:
    return f"{asset.id}~{i + 1}" if len(asset.shares) > 1 else asset.id


def _shared(row: Row, share: float, report: Report) -> dict[str, str]:
    """Return one part's share of the cells that are proportional to a line's length."""
    cells = {}
    for column in _BY_LENGTH:
        try:
            if column in row.cells:
                # Rounded, so that the projection's last digits do not show as changes.
                cells[column] = cell(float(f"{number(row.cells[column], None) * share:.6g}"))
        except ValueError as error:
            report.refuse(row.place, column, f"it is shared among the line's parts, but {error}")
    return cells

"""Derivation of nodes and positions for rows that are drawn on a map."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from gtadb.formats.gis.assets import EXACT_M, Asset, asset
from gtadb.formats.gis.geometry import Geometry
from gtadb.formats.gis.ground import locate
from gtadb.formats.gis.rows import name_nodes, positions, rows, with_room_for_positions
from gtadb.formats.gis.sides import Topology, split_junction
from gtadb.formats.gis.snapping import junctions
from gtadb.formats.gis.taps import report_near_misses, tapped
from gtadb.formats.gis.zones import orient, report_bypasses
from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.csv_records import keyword
from gtadb.formats.tables.report import Report
from gtadb.model.errors import InputError

TOLERANCE_M = 0.5
MOST_TOLERANCE_M = 100.0

Drawn = tuple[Table, Sequence[Geometry | None]]  # a geometry for each row


def connected(drawn: Sequence[Drawn], tolerance_m: float, report: Report) -> list[Table]:
    """Return the same tables, in the same order, with `from`, `to`, `x` and `y` filled.

    Give all layers in one call, in gtadb's columns, each as a pair of its table and the geometry of
    each row. Ends and points of one system that lie within `tolerance_m` share a node. Rows that
    carry node ids keep them. Missions, dependencies and rows without a kind pass unchanged. A line
    that is touched in its middle becomes several rows. A near miss gives a warning, and an
    ambiguous drawing raises `InputError`.
    """
    if not 0 <= tolerance_m <= MOST_TOLERANCE_M:
        raise InputError(f"the tolerance must be 0 to {MOST_TOLERANCE_M:g} m, not {tolerance_m:g}")
    tables = [with_room_for_positions(table) if any(own) else table for table, own in drawn]
    entries = [_entries(table, own) for table, (_, own) in zip(tables, drawn, strict=True)]
    assets = [entry for own in entries for entry in own if isinstance(entry, Asset)]
    stating = {a for a in assets if a.is_named and not a.row.cells.keys().isdisjoint("xy")}
    earlier = len(report.refusals)
    _join(assets, max(tolerance_m, EXACT_M), report)
    located, filled = positions(assets, stating), []
    for table, own in zip(tables, entries, strict=True):
        made: list[Row] = []
        for entry in own:
            if isinstance(entry, Row):
                made.append(entry)
            else:
                made += rows(entry, located if entry.geometry else {}, entry in stating, report)
        columns = dict.fromkeys((*table.columns, *(c for row in made for c in row.cells)))
        filled.append(replace(table, columns=tuple(columns), rows=tuple(made)))
    if len(report.refusals) > earlier:  # rows left without nodes would only bring more errors
        report.raise_problems()
    return filled


def _entries(table: Table, geometries: Sequence[Geometry | None]) -> list[Asset | Row]:
    """Return an asset for each row that is drawn or names its nodes, and other rows unchanged."""
    entries: list[Asset | Row] = []
    for row, geometry in zip(table.rows, geometries, strict=True):
        if table.holds_dependencies or keyword(row.cells.get("kind", "mission")) == "mission":
            entries.append(row)
        else:
            made = asset(row, geometry)
            entries.append(made if geometry or made.is_named else row)
    return entries


def _join(assets: Sequence[Asset], tolerance_m: float, report: Report) -> None:
    """Locate all assets, and join by geometry those systems in which some node has no name."""
    systems: dict[str, list[Asset]] = defaultdict(list)
    for own in assets:
        systems[own.system].append(own)
    measured = {own.system for own in assets if not own.is_named}
    locate(assets, measured, tolerance_m, report)
    for name in sorted(measured):
        _join_system(systems[name], tolerance_m, report)


def _join_system(assets: Sequence[Asset], tolerance_m: float, report: Report) -> None:
    """Snap one system's ends into junctions, split those into nodes, and name the nodes."""
    shaped = [own for own in assets if own.shape is not None]
    if not shaped:
        return
    found = tapped(junctions(shaped, tolerance_m, report), shaped, tolerance_m, report)
    report_near_misses(found, shaped, tolerance_m, report)
    topology = Topology()
    for junction in found:
        split_junction(junction, topology, report)
        if not junction.is_named:
            for end in junction.ends:
                end.shown = junction.anchor.shown
    orient(assets, topology, report)
    report_bypasses(assets, topology, report)
    name_nodes(assets, topology.nodes, report)

"""Export of a model in each format."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from gtadb.formats.export import rows
from gtadb.formats.export.excel import workbook
from gtadb.formats.export.geojson import Feature, collection
from gtadb.formats.export.physical import physical_cells
from gtadb.formats.export.readback import NotHeldError, verified
from gtadb.formats.export.sheets import Cell, Cells, Export, Sheet, csv_bytes, csv_files, zipped
from gtadb.formats.model_json.reader import exported
from gtadb.formats.tables.columns import HYDRAULIC
from gtadb.model.errors import InputError
from gtadb.model.network import Network


def export_model(network: Network, format: str, crs: str | None = None) -> Export:
    """Export a network in one of the formats of `MEDIA_TYPES`.

    `crs` is the coordinate system of the model, and is used only for GeoJSON.
    """
    if format == "json":
        return Export("".join(exported(network)).encode(), format)
    sheets, warnings = _sheets(network, one_table=format == "geojson")
    if format == "geojson":
        return collection(_features(sheets, network), network, crs, {"warnings": warnings})
    if format == "xlsx":
        typed = [replace(sheet, rows=[*map(_with_measures, sheet.rows)]) for sheet in sheets]
        return Export(workbook(typed), format, warnings)
    if format == "zip":
        return Export(zipped(csv_files(sheets)), format, warnings)
    if len(sheets) > 1:
        raise InputError(
            f"one CSV file cannot also hold the model's {sheets[1].name}; "
            "export it to a folder, a .zip or an .xlsx"
        )
    return Export(csv_bytes(sheets[0]), format, warnings)


def _sheets(network: Network, one_table: bool) -> tuple[list[Sheet], tuple[str, ...]]:
    """Return tables that read back as the same model, or else an inventory, with any warnings."""
    try:
        sheets = rows.definitions(network, _physical(network), one_table)
        return sheets, tuple(verified(sheets, network))
    except NotHeldError as error:
        return rows.inventory(network), (
            f"tables cannot hold {error}, so this is an inventory, not a model: it has no "
            "physical data, and is read only as an overlay on the original; "
            "a .json holds everything",
        )


def _physical(network: Network) -> list[Cells]:
    found = []
    for component in network:
        if (cells := physical_cells(component, network)) is None:
            raise NotHeldError(f"the physical data of {component.id}")
        found.append(cells)
    return found


def _features(sheets: list[Sheet], network: Network) -> list[Feature]:
    """Pair each component's row with the component. Those rows come first; no other is drawn."""
    components = iter(network)
    return [(row, next(components, None)) for sheet in sheets for row in sheet.rows]


def _with_measures(row: Mapping[str, Cell]) -> Cells:
    """Turn attributes such as a length of 1.250 into numbers, since as text they are ambiguous."""
    texts = {name: cell for name in HYDRAULIC if isinstance(cell := row.get(name), str)}
    return {**row, **{n: float(t) for n, t in texts.items() if re.fullmatch(r"\d+\.\d{3}", t)}}

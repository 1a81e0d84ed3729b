"""Reading of the layers of a GeoJSON file or a GeoPackage, under the file's own columns."""

from __future__ import annotations

from pathlib import Path

from gtadb.formats.gis.geojson import read_geojson
from gtadb.formats.gis.geometry import Layer
from gtadb.formats.gis.geopackage import layer_names, read_layer
from gtadb.model.errors import InputError

DELIMITER = ","  # for a `Table` of these cells: it says that the decimal mark is a point


def features(path: Path, layer: str | None = None, crs: str | None = None) -> Layer:
    """Read one layer, each of whose `rows` has a `number`, `cells` and a `geometry`.

    `layer` names a layer of a GeoPackage, in any letter case, and may be None if there is only one.
    `crs` overrides the file's coordinate system. It is a code such as "EPSG:2263", or "metres",
    "feet" or "us-feet" for a local grid.

    Cells are trimmed text, and empty ones are left out. Typed numbers have a decimal point and
    never look like thousands (1.234 is "1.2340", 7.0 is "7"); booleans are "true" and "false". Name
    a row with `Place(layer.path, row.number)`, and pass its geometry to `connected`.
    """
    if _is_geopackage(path):
        return read_layer(path, layer, crs)
    if layer is not None:
        raise InputError(f"{path}: a GeoJSON file has no layers; leave 'layer' out")
    return read_geojson(path, crs)


def all_layers(path: Path) -> list[Layer]:
    if _is_geopackage(path):
        return [features(path, name) for name in layer_names(path)]
    return [features(path)]


def _is_geopackage(path: Path) -> bool:
    return path.suffix.lower() == ".gpkg"

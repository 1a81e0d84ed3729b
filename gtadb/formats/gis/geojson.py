"""The reader for GeoJSON (RFC 7946), including the `crs` member of its 2008 edition."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gtadb.formats.encoding import read_text
from gtadb.formats.gis.cells import cell
from gtadb.formats.gis.crs import WGS84
from gtadb.formats.gis.geometry import Feature, Frame, Layer, Position, Shape, geometry
from gtadb.formats.nesting import check_json, is_cut_short
from gtadb.model.errors import InputError

# How many lists lie between `coordinates` and one part.
_TYPES: dict[str, tuple[Shape, int]] = {
    "point": ("point", 0),
    "multipoint": ("point", 1),
    "linestring": ("line", 0),
    "multilinestring": ("line", 1),
    "polygon": ("area", 1),
    "multipolygon": ("area", 2),
}


def read_geojson(path: Path, crs: str | None) -> Layer:
    document = _document(path)
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise InputError(f"{path}: not a GeoJSON FeatureCollection; export the layer as GeoJSON")
    if "spatialReference" in document:
        raise InputError(f"{path}: this is Esri JSON; export the layer as GeoJSON")
    if _is_one_page(document):
        raise InputError(f"{path}: the server sent only part of the layer; export all of it")
    frame = Frame(str(path), crs or _declared(document), chosen=bool(crs))
    columns: dict[str, None] = {}
    rows = []
    for number, feature in enumerate(document["features"], 1):
        try:
            cells = _cells(feature)
            drawn = geometry(list(_pieces(feature.get("geometry"))), frame)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{path}, row {number}: {error}; repair this feature") from None
        columns.update(dict.fromkeys(cells))
        rows.append(Feature(number, {name: text for name, text in cells.items() if text}, drawn))
    return Layer(path, tuple(columns), tuple(rows))


def _is_one_page(document: dict[str, Any]) -> bool:
    """Return whether the document is only a part of a layer.

    ArcGIS and OGC feature servers stop at a limit, and only these members show that they did.
    """
    match document:
        case {"exceededTransferLimit": True} | {"properties": {"exceededTransferLimit": True}}:
            return True
        case {"numberMatched": int(matched)}:
            return matched > len(document["features"])
    return False


def _document(path: Path) -> object:
    text, guessed = read_text(path)
    if guessed:
        raise InputError(f"{path}: not UTF-8 or UTF-16, or cut short; save it as UTF-8")
    check_json(text, path)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except ValueError as error:
        if is_cut_short(text):
            raise InputError(f"{path}: the file is cut short; copy or export it again") from None
        raise InputError(f"{path}: not valid JSON: {error}; export it again") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"an object has '{cell(name)}' twice")
    return members


def _declared(document: dict[str, Any]) -> str | None:
    """Return the coordinate system that the document declares, which by default is WGS 84.

    The result is None for a null `crs`, which says that none can be assumed, and for a hyperlink,
    which is never followed.
    """
    match document.get("crs", WGS84):
        case str(name) | {"properties": {"name": str(name)}}:
            return name
        case {"type": "EPSG", "properties": {"code": code}}:
            return f"EPSG:{code}"
    return None


def _cells(feature: object) -> dict[str, str]:
    if not isinstance(feature, dict) or feature.keys().isdisjoint({"properties", "geometry"}):
        raise ValueError("not a Feature")
    properties = feature.get("properties") or {}
    if not isinstance(properties, dict):
        raise ValueError("its properties are not an object")
    cells = {cell(name): cell(value) for name, value in properties.items()}
    if len(cells) < len(properties):
        raise ValueError("two properties differ only by spaces")
    if "id" in feature and not any(name.lower() == "id" for name in cells):
        return {"id": cell(feature["id"]), **cells}
    return cells


def _pieces(drawn: object) -> Iterator[tuple[Shape, list[Position]]]:
    """Yield the shape and the positions of each part of a GeoJSON geometry."""
    match drawn:
        case None:
            return
        case {"crs": _}:
            raise ValueError("its geometry has a crs of its own")
        case {"geometries": list(members)}:
            for member in members:
                yield from _pieces(member)
        case {"type": str(name), "coordinates": coordinates} if name.lower() in _TYPES:
            shape, levels = _TYPES[name.lower()]
            parts = [coordinates] if coordinates else []
            for _ in range(levels):
                parts = [inner for outer in parts for inner in _listed(outer)]
            for part in filter(None, parts):
                yield shape, [_position(p) for p in ([part] if shape == "point" else _listed(part))]
        case _:
            raise ValueError("its geometry is not one of GeoJSON's")


def _listed(value: object) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError("its coordinates do not fit its type")
    return value


def _position(value: object) -> Position:
    match value:
        case [int() | float() as x, int() | float() as y, *_]:
            return float(x), float(y)
    raise ValueError("a position is not a pair of numbers")

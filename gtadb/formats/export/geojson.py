"""Writing of rows as GeoJSON features at the positions of their components."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from gtadb.formats.export.sheets import Cell, Export, plain
from gtadb.formats.tables.report import counted
from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.network import Network

Feature = tuple[Mapping[str, Cell], Component | None]  # its properties, and the component to draw
_Positions = dict[tuple[str, str], tuple[float, float]]  # by system and node


def collection(
    features: Iterable[Feature], network: Network, crs: str | None, about: Mapping[str, Any]
) -> Export:
    """Return the features as a GeoJSON FeatureCollection.

    `crs` is the coordinate system of the model. `about` is written as the member `gtadb`.
    """
    positions: _Positions = {
        key: (node.x, node.y)
        for key, node in network.nodes.items()
        if node.x is not None and node.y is not None and math.isfinite(node.x + node.y)
    }
    heading: dict[str, Any] = {"type": "FeatureCollection"}
    warnings = []
    if positions and crs is not None:
        positions = _in_degrees(positions, crs)
    elif any(abs(x) > 180 or abs(y) > 90 for x, y in positions.values()):
        heading["crs"] = None  # in GeoJSON's first edition, "none can be assumed"
        warnings.append(
            "the coordinates are not longitude and latitude, as GeoJSON's should be, so a map "
            "will misplace them; name their system, as in --crs EPSG:2263, to convert them"
        )
    elif positions:
        warnings.append(
            "the coordinates are written as longitude and latitude, but may be a local grid's; "
            "name their system with --crs, which for degrees is EPSG:4326"
        )
    lines, undrawn = [], dict[str, None]()
    for cells, component in features:
        geometry = component and _geometry(component, positions)
        if component and component.nodes and not geometry:
            undrawn[component.id] = None
        properties = {name: plain(cell) for name, cell in cells.items() if cell is not None}
        lines.append(_json({"type": "Feature", "geometry": geometry, "properties": properties}))
    if undrawn:
        warnings.append(f"components without coordinates have no geometry ({counted(undrawn)})")
    warnings = [*about.get("warnings", ()), *warnings]
    heading["gtadb"] = {**about, "warnings": warnings}
    text = _json(heading).removesuffix("}") + ',\n"features": [\n' + ",\n".join(lines) + "\n]}\n"
    return Export(text.encode(), "geojson", tuple(warnings))


def _geometry(component: Component, positions: _Positions) -> dict[str, Any] | None:
    """Return a component's point or line, or None if its last node has no position.

    It is never drawn at its first node alone, because a reader would take that for its last node.
    """
    found = [positions.get((component.system, node)) for node in component.nodes]
    if not found or found[-1] is None:
        return None
    points = list(dict.fromkeys(filter(None, found)))
    if len(points) == 1:
        return {"type": "Point", "coordinates": points[0]}
    return {"type": "LineString", "coordinates": points}


def _in_degrees(positions: _Positions, crs: str) -> _Positions:
    """Convert positions from the coordinate system `crs` to longitude and latitude."""
    import numpy as np

    from gtadb.formats.gis.crs import REMEDY, placed
    from gtadb.formats.gis.geometry import Frame

    try:
        degrees, unit_m = placed(np.array([*positions.values()]), Frame("the model", crs, True))
    except InputError as error:
        remedy = "give --crs the code of its system, such as EPSG:2263"
        raise InputError(str(error).replace(REMEDY, remedy)) from None
    if unit_m is not None:
        raise InputError(f"'{crs}' is a local grid, which has no longitude; leave --crs out")
    # Nine places are a tenth of a millimetre.
    rounded = ((round(x - 360 * (x > 180), 9), round(y, 9)) for x, y in degrees.tolist())
    return dict(zip(positions, rounded, strict=True))


def _json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)

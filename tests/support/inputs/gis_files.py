"""Small maps for the tests. GeoPackages are written by GDAL, and never by our own code."""

import json
from collections import defaultdict

import numpy as np
import pyogrio.raw
import shapely

from gtadb.formats.gis.connect import connected
from gtadb.formats.gis.layers import DELIMITER, features
from gtadb.formats.tables.csv_file import Row, Table
from gtadb.formats.tables.report import Place, Report


def feature(id, kind, *points, **cells):
    """A point, a line through several, or with none a row of attributes."""
    geometry = None
    if points:
        many = len(points) > 1
        geometry = {"type": "LineString" if many else "Point"}
        geometry["coordinates"] = points if many else points[0]
    properties = {"id": id, "system": "electric", "kind": kind, **cells}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def shaped(id, kind, wkt, **cells):
    geometry = shapely.geometry.mapping(shapely.from_wkt(wkt))
    return {**feature(id, kind, **cells), "geometry": geometry}


def geojson(path, drawn, crs=None, encoding="utf-8", **members):
    if crs:
        members["crs"] = {"type": "name", "properties": {"name": crs}}
    document = {"type": "FeatureCollection", **members, "features": drawn}
    path.write_text(json.dumps(document, ensure_ascii=False), encoding=encoding)
    return path


def geopackage(path, layer, drawn, crs):
    """Add a layer. A column is typed if all its values are numbers, or all are booleans."""
    names = list(dict.fromkeys(name for f in drawn for name in f["properties"]))
    columns = [_column([f["properties"].get(name) for f in drawn]) for name in names]
    shapes = [f["geometry"] and shapely.geometry.shape(f["geometry"]) for f in drawn]
    wkb = shapely.to_wkb(shapes) if any(shapes) else None
    kind = None if wkb is None else "Unknown"
    pyogrio.raw.write(path, wkb, columns, names, layer=layer, crs=crs, geometry_type=kind)
    return path


def _column(values):
    if all(isinstance(value, bool) for value in values):
        return np.array(values)
    is_text = any(isinstance(value, str) for value in values)
    return np.array(values, dtype=object if is_text else float)


class Joined:
    """What `connected` makes of features, which are on a grid in metres unless told otherwise."""

    def __init__(self, folder, drawn, tolerance_m=0.5, crs="metres"):
        layer, report = features(geojson(folder / "map.geojson", drawn), None, crs), Report()
        rows = tuple(Row(Place(layer.path, f.number), f.cells) for f in layer.rows)
        table = Table(Place(layer.path, 1), DELIMITER, layer.columns, rows)
        (self.table,) = connected([(table, [f.geometry for f in layer.rows])], tolerance_m, report)
        self.rows = {row.cells["id"]: row.cells for row in self.table.rows}
        self.warnings = report.warnings

    def at(self, id, end):
        """The others at one end of a row."""
        node = self.rows[id][end]
        return {i for i, r in self.rows.items() if node in (r.get("from"), r.get("to"))} - {id}

    @property
    def meetings(self):
        """Who shares each node, as sorted words, for the nodes that have more than one."""
        nodes = defaultdict(list)
        for id, row in self.rows.items():
            for end in {"from", "to"} & {*row}:
                nodes[row["system"], row[end]].append(id)
        return sorted(" ".join(sorted(ids)) for ids in nodes.values() if len(ids) > 1)

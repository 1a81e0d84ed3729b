"""GeoJSON and GeoPackage as files: their values, coordinate systems and damage."""

import csv
import json
import math
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from support.inputs.gis_files import Joined, feature, geojson, geopackage

import gtadb
from gtadb.formats.gis.layers import features
from gtadb.formats.sources import EXAMPLES
from gtadb.model.errors import InputError

LONG_ISLAND_FEET = "EPSG:2263"
GROUND = pyproj.Geod(ellps="WGS84")


def projected(crs, lon, lat):
    return pyproj.Transformer.from_crs("OGC:CRS84", crs, always_xy=True).transform(lon, lat)


def town_rows(name):
    with (EXAMPLES / "town" / f"{name}.csv").open() as file:
        return [{c: text for c, text in row.items() if text} for row in csv.DictReader(file)]


def town(crs):
    """Draw the town on Long Island with no node ids, and its switches, valves and pumps as points.

    The town has devices where several lines or loads meet, so each stands 20 m off its nodes, on
    two leads without impedance.
    """
    rows = town_rows("electric") + town_rows("pipes")
    at = {row["to"]: complex(float(row["x"]), float(row["y"])) for row in rows if "x" in row}
    onto = pyproj.Transformer.from_crs("+proj=aeqd +lon_0=-73.2 +lat_0=40.8", crs, always_xy=True)
    drawn = []

    def draw(row, *points):
        cells = {c: _typed(row[c]) for c in row if c not in ("from", "to", "x", "y", "id", "kind")}
        places = [onto.transform(point.real, point.imag) for point in points]
        drawn.append(feature(row["id"], row["kind"], *places, **cells))

    for row in rows:
        ends = [at[row[end]] for end in ("from", "to") if end in row]
        if len(ends) < 2 or row["kind"] in ("line", "pipe"):
            draw(row, *ends)
        else:
            middle = sum(ends) / 2 + 20j
            lead = {"system": row["system"], "kind": "lead"}
            draw({**lead, "id": f"{row['id']}-in"}, ends[0] + 0.1, middle - 0.1j)
            draw({**lead, "id": f"{row['id']}-out"}, middle + 0.2, ends[1])
            draw(row, middle)
    return drawn


def _typed(text):
    return float(text) if text[0].isdigit() else text


def needs():
    rows = town_rows("dependencies")
    return [{"type": "Feature", "properties": row, "geometry": None} for row in rows]


def outcome(model):
    plan = gtadb.restore(gtadb.read(model))
    return [str(step) for step in plan.steps], set(plan.served)


@pytest.fixture(scope="module")
def town_plan():
    steps, served = outcome("example:town")
    assert (len(steps), len(served)) == (4, 10)
    return steps, served


@pytest.mark.parametrize(
    ("name", "crs", "declared", "encoding"),
    [
        ("town.geojson", "OGC:CRS84", None, "utf-8"),
        ("town.json", "OGC:CRS84", "urn:ogc:def:crs:OGC:1.3:CRS84", "utf-8-sig"),
        ("town.json", LONG_ISLAND_FEET, "urn:ogc:def:crs:EPSG::2263", "utf-16"),
    ],
)
def test_the_town_as_geojson_gives_the_same_plan(
    tmp_path, town_plan, name, crs, declared, encoding
):
    assert outcome(geojson(tmp_path / name, town(crs) + needs(), declared, encoding)) == town_plan


@pytest.mark.parametrize(
    ("of_lines", "of_points"),
    [("EPSG:4326", "EPSG:4326"), (LONG_ISLAND_FEET, LONG_ISLAND_FEET), ("EPSG:3857", "EPSG:32618")],
)
def test_the_town_as_a_geopackage_gives_the_same_plan(tmp_path, town_plan, of_lines, of_points):
    path = tmp_path / "town #1?.gpkg"
    written = tmp_path / "written.gpkg"
    for layer, type, crs in (("lines", "LineString", of_lines), ("points", "Point", of_points)):
        drawn = [f for f in town(crs) if f["geometry"] and f["geometry"]["type"] == type]
        geopackage(written, layer, drawn, crs)
    geopackage(written, "missions", [f for f in town(of_lines) if not f["geometry"]], None)
    geopackage(written, "dependencies", needs(), None).rename(path)
    assert outcome(path) == town_plan
    network = gtadb.read(path)
    node = network.nodes["electric", network["hospital"].nodes[0]]
    assert GROUND.inv(-73.2, 40.8, node.x, node.y)[2] == pytest.approx(
        math.hypot(3200, 3000), abs=1
    )
    assert not [warning for warning in network.warnings if "near miss" in warning]
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [
        ("EPSG:4326", 10, 70),
        ("EPSG:4326", 179.999999, -17),  # the gap spans the date line
        ("EPSG:3857", 10, 70),  # whose metre is 0.34 m here
        (LONG_ISLAND_FEET, -73.2, 40.8),
        ("EPSG:31467", 9, 50),  # defined with north first
    ],
)
def test_the_tolerance_is_in_metres_on_the_ground(tmp_path, crs, lon, lat):
    def east(metres):
        return projected(crs, *GROUND.fwd(lon, lat, 90, metres)[:2])

    def joined(gap_m):
        lines = [
            feature("a", "line", east(-80), east(0)),
            feature("b", "line", east(gap_m), east(80)),
        ]
        return Joined(tmp_path, lines, crs=crs)

    assert joined(0.48).meetings == ["a b"]
    assert joined(0.52).meetings == []
    assert "is 0.52 m from" in joined(0.52).warnings[0]


def test_a_local_grid_in_feet_keeps_its_numbers(tmp_path):
    lines = [feature("a", "line", (0, 0), (90, 0)), feature("b", "line", (91.5, 0), (300, 0))]
    joined = Joined(tmp_path, lines, crs="feet")  # 1.5 ft is 0.46 m
    assert (joined.meetings, joined.rows["b"]["x"]) == (["a b"], "300")


def feeder(start, stop, **nodes):
    return [feature("grid", "source", start, **nodes), feature("l", "line", start, stop)]


@pytest.mark.parametrize(
    ("start", "stop", "crs", "problem"),
    [
        ((1e6, 2e5), (1e6, 3e5), None, "claims degrees, but has 1000000, 200000; set 'crs'"),
        ((37.7, -122.4), (37.8, -122.4), None, "if latitude comes first"),
        ((-73.2, 40.8), (-73.3, 40.8), "EPSG:2263", "its numbers look like degrees"),
        ((-8.1e6, 4.9e6), (-8.2e6, 4.9e6), "EPSG:2263", "far outside the area of NAD83"),
        ((-73.2, 40.8), (0, 0), None, "over 2,500 km from the middle"),
        ((1, 2), (3, 4), "EPSG:99999", "'EPSG:99999' is not known"),
        ((1, 2), (3, 4), "+proj=longlat +nadgrids=shift.gsb", "is not known"),
    ],
)
def test_numbers_that_do_not_fit_their_system_are_refused(tmp_path, start, stop, crs, problem):
    with pytest.raises(InputError, match=problem):
        gtadb.read(geojson(tmp_path / "a.geojson", feeder(start, stop), crs))


def test_rows_with_node_ids_need_no_coordinate_system(tmp_path):
    network = gtadb.read(
        geojson(tmp_path / "a.geojson", [feature("g", "source", (900, 7), to="a")])
    )
    node = network.nodes["electric", "a"]
    assert (node.x, node.y) == (900, 7)
    assert "positions are taken as they are" in network.warnings[0]


def test_an_undefined_system_is_asked_for(tmp_path):
    with pytest.warns(UserWarning, match="'crs' was not provided"):
        path = geopackage(tmp_path / "a.gpkg", "net", feeder((0, 0), (9, 0)), None)
    with pytest.raises(InputError, match="its coordinate system is undefined; set 'crs'"):
        gtadb.read(path)
    assert features(path, None, "feet").rows[0].geometry.frame.crs == "feet"


def test_a_system_of_the_users_own_is_read_from_its_definition(tmp_path):
    own = pyproj.CRS("+proj=tmerc +lon_0=5.5 +lat_0=51 +x_0=1000 +datum=WGS84 +units=ft").to_wkt()
    path = geopackage(tmp_path / "a.gpkg", "net", feeder((1000 / 0.3048, 0), (9000, 0)), own)
    network = gtadb.read(path)
    node = network.nodes["electric", network["grid"].nodes[0]]
    assert (node.x, node.y) == pytest.approx((5.5, 51))
    edit(path, """UPDATE gpkg_spatial_ref_sys SET definition = replace(definition, 'UNIT["foot"',
         'EXTENSION["PROJ4","+proj=tmerc +nadgrids=shift.gsb"],UNIT["foot"')""")  # fmt: skip
    with pytest.raises(InputError, match="is not known"):
        gtadb.read(path)


def test_a_local_grid_is_not_joined_to_a_map(tmp_path):
    source, line = feeder((5, 50), (5.1, 50))
    geopackage(tmp_path / "a.gpkg", "sources", [source], "EPSG:4326")
    path = geopackage(tmp_path / "a.gpkg", "lines", [line], 'LOCAL_CS["plant",UNIT["metre",1]]')
    with pytest.raises(InputError, match="share no grid"):
        gtadb.read(path)


def test_proj_stays_off_the_network(tmp_path):
    pyproj.network.set_network_enabled(True)
    Joined(tmp_path, feeder((5, 50), (5.1, 50)), crs=None)
    assert not pyproj.network.is_network_enabled()


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg"])
def test_typed_values_become_text_that_cannot_be_misread(tmp_path, suffix):
    values = {"demand": 1.234, "code": 7.0, "pole": " 007\xa0", "auto": True, "none": math.nan}
    drawn, path = [feature("é", "load", (5, 50), **values)], tmp_path / f"a{suffix}"
    geopackage(path, "a", drawn, "EPSG:4326") if suffix == ".gpkg" else geojson(path, drawn)
    layer = features(path, None, None)
    cells = [layer.rows[0].cells.get(name) for name in ("id", *values)]
    assert cells == ["é", "1.2340", "7", "007", "true", None]
    assert "none" in layer.columns


def test_a_features_own_id_serves_and_headers_match_in_any_case(tmp_path):
    source = {"id": 12, "properties": {" Kind ": "Source", "TO": "a"}, "geometry": None}
    assert gtadb.read(geojson(tmp_path / "a.geojson", [source]))["12"].is_source


def arcs():
    """Build a compound curve: a straight line from (0, 0) to (10, 0), then an arc to (20, 0)."""
    line = struct.pack("<BII4d", 1, 2, 2, 0, 0, 10, 0)
    return struct.pack("<BII", 1, 9, 2) + line + struct.pack("<BII6d", 1, 8, 3, 10, 0, 15, 5, 20, 0)


def edit(path, statement, *values):
    with closing(sqlite3.connect(path)) as database, database:
        triggers = database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        for (name,) in triggers.fetchall():  # they call GDAL's functions
            database.execute(f'DROP TRIGGER "{name}"')
        database.execute(statement, values)
    return path


def iso(wkt, byte_order=1):
    return shapely.to_wkb(shapely.from_wkt(wkt), flavor="iso", byte_order=byte_order)


@pytest.fixture
def small(tmp_path):
    return geopackage(tmp_path / "a.gpkg", "net", feeder((5, 50), (5.1, 50)), "EPSG:4326")


HEADER = b"GP\0\1" + struct.pack("<i", 4326)


@pytest.mark.parametrize(
    ("wkb", "parts"),
    [
        (iso("LINESTRING ZM (1 2 3 4, 5 6 7 8)"), (((1, 2), (5, 6)),)),
        (iso("MULTILINESTRING M ((1 2 3, 5 6 7))", byte_order=0), (((1, 2), (5, 6)),)),
        (iso("POLYGON ((0 0, 1 0, 1 1, 0 0))"), (((0, 0), (1, 0), (1, 1), (0, 0)),)),
        (arcs(), (((0, 0), (10, 0)), ((10, 0), (15, 5), (20, 0)))),
        (iso("POINT EMPTY"), None),
        (iso("LINESTRING EMPTY"), None),
    ],
    ids=["zm", "big-endian", "polygon", "arcs", "no point", "no line"],
)
def test_each_form_of_geometry_is_read(small, wkb, parts):
    geometry = features(edit(small, "UPDATE net SET geom = ?", HEADER + wkb)).rows[0].geometry
    assert (geometry and geometry.parts) == parts


@pytest.mark.parametrize(
    ("blob", "problem"),
    [
        (HEADER + iso("LINESTRING (1 2, 3 4)")[:-3], "damaged or cut short"),
        (HEADER + struct.pack("<BII", 1, 2, 2**32 - 1), "damaged or cut short"),
        (HEADER + struct.pack("<BII", 1, 7, 1) * 5000, "nested more than 32 deep"),
        (HEADER + struct.pack("<BI2d", 1, 1, math.inf, 0), "not a finite number"),
        ("POINT (1 2)", "not in a GeoPackage's standard form"),
    ],
    ids=["cut", "count", "nested", "infinite", "text"],
)
def test_damaged_geometry_is_refused_with_its_row(small, blob, problem):
    with pytest.raises(InputError, match=f"a.gpkg, row 2: .*{problem}"):
        gtadb.read(edit(small, "UPDATE net SET geom = ? WHERE fid = 2", blob))


@pytest.mark.parametrize("share", [0, 0.0005, 0.5, 0.999])
def test_a_truncated_file_is_refused(small, share):
    for path in (small, geojson(small.with_suffix(".geojson"), feeder((5, 50), (5.1, 50)))):
        path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
        with pytest.raises(InputError, match=r"cut short|not a GeoPackage|not valid JSON"):
            gtadb.read(path)


def test_a_view_is_not_run(small):
    endless = "WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n) SELECT id FROM n"
    edit(small, f"CREATE VIEW endless AS {endless}")
    edit(
        small, "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('endless', 'attributes')"
    )
    with pytest.raises(InputError, match="'endless' is a view"):
        gtadb.read(small)


def test_edits_that_are_still_in_the_journal_are_not_missed(small):
    with closing(sqlite3.connect(edit(small, "SELECT 1"), isolation_level=None)) as editor:
        editor.execute("PRAGMA journal_mode = WAL")
        editor.execute("UPDATE net SET kind = 'cable' WHERE id = 'l'")
        with pytest.raises(InputError, match="close it in the GIS first"):
            gtadb.read(small)
    assert gtadb.read(small)["l"].kind == "cable"


def test_layers_are_chosen_by_name_and_none_is_dropped_in_silence(small):
    pyogrio.raw.write(small, None, [np.array(["x"], dtype=object)], ["remark"], layer="notes")
    assert "layer 'notes': not read" in gtadb.read(small).warnings[0]
    assert len(features(small, "NET", None).rows) == 2
    with pytest.raises(InputError, match="several layers; set 'layer' to one of: net, notes"):
        features(small, None, None)
    theirs = {**feature("", "", (5, 50)), "properties": {"FACILITYID": "sw1"}}
    with pytest.raises(InputError, match="layer 'switches': its features need the column 'id'"):
        gtadb.read(geopackage(small, "switches", [theirs], "EPSG:4326"))


def holding(geometry):
    return json.dumps({"features": [{"properties": {"id": "a"}, "geometry": geometry}]})


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("[" * 100_000, "nested more than 32 deep"),
        ("[]", "not a GeoJSON FeatureCollection"),
        ('{"features": []}', "no features to read"),
        ('{"features": [3]}', "row 1: not a Feature"),
        ('{"features": [{"properties": {"id": 1, "id": 2}}]}', "has 'id' twice"),
        ('{"features": [], "exceededTransferLimit": true}', "only part of the layer"),
        ('{"features": [], "spatialReference": {}}', "Esri JSON"),
        (holding({"type": "Point", "coordinates": ["5", "50"]}), "not a pair of numbers"),
        (holding({"type": "Point", "coordinates": [10**400, 1]}), "too large"),
        (holding({"type": "Polygon", "coordinates": [1, 2]}), "do not fit its type"),
        (holding({"type": "Circle", "coordinates": [1, 2]}), "not one of GeoJSON's"),
    ],
    ids=range(11),
)
def test_bad_geojson_is_refused(tmp_path, text, problem):
    (path := tmp_path / "a.geojson").write_text(text)
    with pytest.raises(InputError, match=problem):
        gtadb.read(path)

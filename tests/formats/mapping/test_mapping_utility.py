"""Mappings recover example:utility from each kind of source, under a schema unlike gtadb's."""

import contextlib
import sqlite3

import openpyxl
import pytest
from support.inputs import asset_register as register
from support.inputs.gis_files import geopackage

import gtadb

pytestmark = pytest.mark.slow


def read(folder, top, origin):
    path = folder / "assets.toml"
    path.write_text(register.mapping(top, origin))
    return gtadb.read(path)


def test_the_fault_takes_some_planning():
    _, steps, served, _ = register.expected()
    assert any("CLOSE" in step.upper() for step in steps)
    assert 0 < len(served) < 1835


def test_from_sqlite(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "assets.db")) as database, database:
        register.fill(database.cursor(), "?")
    network = read(tmp_path, 'database = "assets.db"', 'table = "{}"'.format)
    assert register.outcome(network) == register.expected()


def test_from_a_workbook(tmp_path):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in register.tables().items():
        sheet = book.create_sheet(name.title())
        for row in (["Asset register"], [], rows[0], *(row.values() for row in rows)):
            sheet.append(list(row))
    book.save(tmp_path / "assets.xlsx")
    network = read(tmp_path, 'file = "assets.xlsx"', 'sheet = "{}"'.format)
    assert register.outcome(network) == register.expected()


def test_from_a_geopackage_in_feet(tmp_path):
    at = {
        row["to"]: (1e6 + float(row["x"]), 2e5 + float(row["y"]))
        for row in register.ours()
        if row["x"]
    }
    for name, rows in register.tables().items():
        drawn = []
        for row in rows:
            shape = {"type": "Point", "coordinates": at[row.get("BUS") or row["BUS_B"]]}
            if name == "CONDUCTOR":
                shape = {"type": "LineString", "coordinates": [at[row["BUS_A"]], at[row["BUS_B"]]]}
            drawn.append({"properties": row, "geometry": shape})
        geopackage(tmp_path / "assets.gpkg", name, drawn, "EPSG:2263")
    network = read(tmp_path, 'file = "assets.gpkg"', 'layer = "{}"'.format)
    assert register.outcome(network) == register.expected()
    assert -74.1 < network.nodes["electric", "sub0"].x < -73.8  # New York's grid, in degrees

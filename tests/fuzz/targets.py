"""What is fuzzed. A target takes bytes, in which a form feed parts one file from the next."""

import contextlib
import functools
import io
import json
import sqlite3
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import samples
from support.inputs import cim_models as cim
from support.inputs import gis_files

import gtadb
from gtadb.formats.export.models import export_model
from gtadb.formats.export.plan_file import read_plan
from gtadb.formats.export.plans import export_plan
from gtadb.formats.model_json.reader import read_exported
from gtadb.formats.states import HEADER, read_events
from gtadb.formats.steps import parse_steps
from gtadb.formats.tables.contingencies import read_contingencies
from gtadb.formats.tables.csv_file import table_at
from gtadb.formats.tables.report import Report
from gtadb.model.errors import GtadbError
from gtadb.model.options import ALGORITHMS
from gtadb.service.reporting import Reporting

TABLES = "power.csv", "water.csv", "needs.csv", "overlay.csv"
_BOOK_PARTS = "xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"


class Target(NamedTuple):
    samples: Callable[[], list[bytes]]
    run: Callable[[bytes], object]  # in a folder of its own
    is_binary: bool = False


def saved(data, *names):
    for name, part in zip(names, data.split(b"\f") + [b""] * len(names), strict=False):
        Path(name).write_bytes(part)
    return list(map(Path, names))


def planned(data, *paths):
    """A model that reads must plan, and must read again once exported, as when it is stored."""
    choice = zlib.crc32(data)
    if choice % 7 == 0:
        gtadb.validate(*paths)
    network = gtadb.read(*paths)
    try:
        read_exported(export_model(network, "json").data.decode(), Path("again.json"))
    except GtadbError as error:
        raise AssertionError(f"it does not read again: {error}") from None
    fail = [c.id for c in network.components[choice % max(len(network), 1) :][:1]]
    plan = gtadb.restore(network, fail, ALGORITHMS[choice // 1000 % len(ALGORITHMS)])
    json.dumps(plan.to_dict(), allow_nan=False)


def model_in(*names):
    return lambda data: planned(data, *saved(data, *names))


def texts(*parts):
    return "\f".join(parts).encode()


@functools.cache
def network():
    return gtadb.read(*saved(texts(samples.POWER, samples.WATER, samples.NEEDS), *TABLES[:3]))


def plans():
    plan = gtadb.restore(network(), ["line"], stages=2).to_dict() | {"seconds": 0.1}
    return [json.dumps(plan, indent=0).encode()]


def steps(data):
    given = parse_steps(data, Path("steps"))
    audit = gtadb.check(network(), given.steps, given.failed, work_on=given.work_on)
    json.dumps(audit.to_dict(), allow_nan=False)


def plan_file(data):
    plan, origin = read_plan(*saved(data, "plan.json"), network(), "model")
    format = ("json", "csv", "zip", "xlsx", "geojson")[zlib.crc32(data) % 5]
    export_plan(plan, origin, network(), format)


def states(data):
    path, cases = saved(data, "states.csv", "cases.csv")
    table, asked = table_at(path, report := Report(), HEADER), Reporting(by="", source="")
    read_events([table], network(), (), report, 2**41, asked)
    read_contingencies(cases, network())


def mapping(data):
    if not Path("assets.db").exists():
        with contextlib.closing(sqlite3.connect("assets.db")) as database:
            database.executescript(samples.ASSETS)
    # Read as an upload is, so that no change to it can name a server or a file elsewhere.
    from gtadb.formats.inputs import read

    model = read(saved(data, "assets.toml", "gear.csv")[0], within=Path.cwd().resolve())
    planned(data, *saved(export_model(model, "json").data, "mapped.json"))


def cim_models():
    bases = cim.FEEDER.replace("x=0", "x=6"), cim.TRANSFORMER, cim.SUPPLY
    more = samples.CGMES_FEEDER, samples.CGMES_STATION, samples.DISTRIBUTION
    return [cim.xml(a + b).encode() for a, b in zip(bases, more, strict=True)]


def exported_models():
    models = [network(), *(gtadb.read(*saved(data, "cim.xml")) for data in cim_models())]
    models.append(gtadb.read(*saved(texts(samples.DSS, samples.INP), "power.dss", "water.inp")))
    return [export_model(model, "json").data for model in models]


def features():
    return [gis_files.shaped(id, kind, wkt, **cells) for id, kind, wkt, cells in samples.DRAWN]


def geojson_layers():
    return [gis_files.geojson(Path("map.geojson"), features(), "EPSG:32633").read_bytes()]


@functools.cache
def geometries():
    gis_files.geopackage(Path("map.gpkg"), "assets", features(), "EPSG:32633")
    with contextlib.closing(sqlite3.connect("map.gpkg")) as database, database:
        triggers = database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        for (name,) in triggers.fetchall():  # which call functions that only GDAL has
            database.execute(f'DROP TRIGGER "{name}"')
        return [b"\f\f".join(blob for (blob,) in database.execute("SELECT geom FROM assets"))]


def wkb(data):
    geometries()
    blobs = data.split(b"\f\f") + [None] * len(samples.DRAWN)
    with contextlib.closing(sqlite3.connect("map.gpkg")) as database, database:
        database.execute("PRAGMA synchronous = OFF")
        database.executemany("UPDATE assets SET geom = ?2 WHERE fid = ?1", enumerate(blobs, 1))
    planned(data, Path("map.gpkg"))


@functools.cache
def book_parts():
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in samples.WATER.splitlines():
        book.active.append([int(c) if c.isdigit() else c or None for c in line.split(",")])
    book.active.merge_cells("B2:B8")
    book.active["I5"].number_format = "#,##0.0"
    book.active["O1"], book.active["O2"], book.active["O3"] = "note", "=1+1", True
    book.active.row_dimensions[3].hidden = book.active.column_dimensions["G"].hidden = True
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(data):
    parts = book_parts() | dict(zip(_BOOK_PARTS, data.split(b"\f"), strict=False))
    with zipfile.ZipFile("book.xlsx", "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    planned(data, Path("book.xlsx"))


TARGETS = {
    "tables": Target(
        lambda: [texts(samples.POWER, samples.WATER, samples.NEEDS, samples.OVERLAY)],
        model_in(*TABLES),
    ),
    "mappings": Target(lambda: [texts(samples.MAPPING, samples.GEAR)], mapping),
    "steps": Target(lambda: [*plans(), texts(samples.STEPS)], steps),
    "plans": Target(plans, plan_file),
    "cim": Target(cim_models, model_in("model.xml")),
    "geojson": Target(geojson_layers, model_in("map.geojson")),
    "wkb": Target(geometries, wkb, is_binary=True),
    "workbooks": Target(lambda: [b"\f".join(map(book_parts().get, _BOOK_PARTS))], workbook),
    "states": Target(lambda: [texts(samples.STATES, samples.CONTINGENCIES)], states),
    "exported": Target(exported_models, model_in("model.json")),
}

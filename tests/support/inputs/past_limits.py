"""An input just past each limit on files.

Each goes by its row in docs/reference/limits.md, and says what the code's figure is.
"""

import csv
import gzip
import io
import json
import os
import sqlite3
import struct
import zipfile
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import gtadb
from gtadb.formats import encoding, nesting, sources, steps
from gtadb.formats.cim import archive, rdf
from gtadb.formats.export.plan_file import read_plan
from gtadb.formats.gis import connect, geopackage, ground, snapping
from gtadb.formats.inputs import read as read_inputs
from gtadb.formats.mapping import blocks, connections, sql
from gtadb.formats.opendss import script
from gtadb.formats.tables import columns, csv_file, csv_records, dependencies, names
from gtadb.formats.workbook import excel_file, reader
from gtadb.model import audit, network
from gtadb.store import models
from gtadb.store.backup import file_format
from gtadb.store.queries import guard
from gtadb.uploads import Limits
from gtadb.uploads import names as upload_names
from support.inputs.uploading import read_upload

TABLE = "id,kind,from,to,demand,priority\ngrid,source,,a,,\n"
RDF = '<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:c="urn:cim">'
SHEET = "xl/worksheets/sheet1.xml"
DEEP = "[" * 10**6


class Limit(NamedTuple):
    figure: str
    said: str  # part of the refusal
    attempts: tuple  # each is called in an empty folder


def limit(figure, said, *attempts):
    return Limit(figure if isinstance(figure, str) else f"{figure:,}", said, attempts)


def megabytes(size):
    return f"{size / 10**6:,g} MB"


def mebibytes(size):
    return f"{size >> 20:,} MiB"


def saved(name, content):
    """A number stands for so many zeros, which take no room."""
    with Path(name).open("wb") as file:
        if isinstance(content, int):
            file.truncate(content)
        else:
            file.write(content.encode() if isinstance(content, str) else content)
    return Path(name)


def reading(name, content, **beside):
    """`content` may be a function, and files beside it are named as `rows_csv`."""

    def attempt():
        for key, text in beside.items():
            saved(key.replace("_", "."), text)
        gtadb.read(saved(name, content() if callable(content) else content))

    return attempt


def lowered(module, name, value, attempt):
    """For a limit that is met only by doing all the work up to it."""
    return lambda: (setattr(module, name, value), attempt())


def zipped(members, declared=None):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
            packed.filelist[-1].file_size = declared or len(content)
    return stream.getvalue()


def needing(loads, rows):
    table = TABLE + "".join(f"{side}{n},load,a,,1,\n" for side in "ab" for n in range(loads))
    return lambda: gtadb.read(
        saved("t.csv", table), saved("needs.csv", "component,needs\n" + "a*,b*\n" * rows)
    )


def checking(name, content):
    def attempt():
        given = steps.parse_steps(content(), Path(name))
        gtadb.check(gtadb.read(saved("t.csv", TABLE)), given.steps)

    return attempt


def exporting(content):
    return lambda: read_plan(saved("plan.json", content), gtadb.Network(()), "model")


def redirecting(depth, times):
    def attempt():
        for n in range(depth):
            saved(f"{n}.dss", f"redirect {n + 1}.dss\n" * times)
        gtadb.read(saved(f"{depth}.dss", "").with_stem("0"))

    return attempt


def querying(query, is_upload):
    def attempt():
        with closing(sqlite3.connect("a.db")) as database:
            database.execute("CREATE TABLE t (n)")
        counting = "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c)"
        text = f'[[components]]\ndatabase = "a.db"\nquery = "{counting} {query}"\nid = "{{n}}"'
        read_inputs(saved("m.toml", text), within=Path.cwd() if is_upload else None)

    return attempt


def merged_down():
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["id", "kind"], *([n, "load"] for n in range(9))):
        book.active.append(row)
    book.active.merge_cells("B2:B10")
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def layer(rows):
    """A GeoPackage with these rows of an id and a geometry."""

    def attempt():
        with closing(sqlite3.connect("map.gpkg")) as database:
            database.executescript(f"""
                CREATE TABLE gpkg_contents AS SELECT 'a' AS table_name, 'features' AS data_type;
                CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
                INSERT INTO gpkg_geometry_columns VALUES ('a', 'geom', 0);
                CREATE TABLE gpkg_spatial_ref_sys
                    (srs_id, organization, organization_coordsys_id, definition);
                CREATE TABLE a (id, geom);
                INSERT INTO a {rows};
            """)
        gtadb.read("map.gpkg")

    return attempt


def lines_from(starts, tolerance=0.5):
    features = [
        {
            "properties": {"id": n},
            "geometry": {"type": "LineString", "coordinates": [[x, 0], [x, 9]]},
        }
        for n, x in enumerate(starts)
    ]
    block = '[[components]]\nfile = "a.geojson"\ncrs = "metres"\nid = "{id}"\nkind = "line"'
    return reading(
        "m.toml", f"tolerance = {tolerance}\n{block}", a_geojson=json.dumps({"features": features})
    )


def uploading(files, **lower):
    def attempt():
        sent = ((name, saved("sent", content).open("rb")) for name, content in files.items())
        read_upload(sent, limits=Limits(**lower))

    return attempt


def restoring(rows):
    def attempt():
        packed = gzip.compress(b'{"gtadb_backup": 1}\n' + rows(), 6)
        file_format.Reader(io.BytesIO(packed))

    return attempt


_WITHIN_ITSELF = b"GP\0\1\0\0\0\0" + (b"\1" + struct.pack("<II", 7, 1)) * 10_000
_UPLOAD = Limits()
_ROWS = "SELECT n FROM c"

LIMITS = {
    "A table, GeoJSON, OpenDSS, EPANET or pandapower file": limit(
        megabytes(encoding.MOST_BYTES),
        "larger than 500 MB",
        *(reading(f"a.{end}", encoding.MOST_BYTES + 1) for end in ("csv", "geojson", "dss", "inp")),
    ),
    "An exported model": limit(
        megabytes(sources.MOST_JSON_BYTES),
        "larger than 2,000 MB",
        reading("a.json", sources.MOST_JSON_BYTES + 1),
    ),
    "Nesting of JSON, TOML and geometries": limit(
        nesting.MOST_LEVELS,
        "nested more than 32 deep",
        reading("a.geojson", DEEP),
        reading("pandapower.json", DEEP),
        reading("exported.json", '{"gtadb_model": 1, "more": ' + DEEP),
        checking("steps.json", DEEP.encode),
        exporting(DEEP),
        reading("brackets.toml", "a = " + "[{b = " * 100_000),
        reading("dots.toml", "a . 'b'." * 100_000 + "c = 1"),
        layer(f"VALUES (1, x'{_WITHIN_ITSELF.hex()}')"),
    ),
    "Lines of a table, or rows of a query": limit(
        csv_file.MOST_ROWS,
        "more than 5,000",
        reading("a.csv", lambda: TABLE + "a,b\n" * csv_file.MOST_ROWS),
        lowered(sql, "MOST_ROWS", 5000, querying(_ROWS, is_upload=False)),
    ),
    "Columns": limit(
        csv_file.MOST_COLUMNS,
        "over 1,000 columns",
        reading("a.csv", ",".join(["id", *map(str, range(csv_file.MOST_COLUMNS))])),
    ),
    "Rows above the header": limit(
        csv_file.MOST_ABOVE_HEADER,
        "no header found",
        reading("a.csv", "title\n" * (csv_file.MOST_ABOVE_HEADER + 1) + TABLE),
    ),
    "Characters of a line": limit(
        csv_records.MOST_LINE,
        "longer than 1,000,000",
        reading("a.csv", TABLE + "," * (csv_records.MOST_LINE + 1)),
    ),
    "Characters of a cell": limit(
        csv.field_size_limit(),
        "a cell is longer than",
        reading("a.csv", TABLE + "x" * (csv.field_size_limit() + 1)),
    ),
    "Characters of an id, node or glob, or of a value in a mapping": limit(
        " or ".join({f"{n:,}" for n in (names.LONGEST, network.LONGEST_GLOB, models.LONGEST_ID)}),
        "1,000 characters",
        reading("a.csv", TABLE + "x" * (names.LONGEST + 1) + ",load,a,,,\n"),
        reading("a.csv", f"component,needs\n{'[' * 100_000},{'[' * 100_000}\n"),
        reading("a.toml", f"[[components]]\nid = '{'{a}' * 300_000}'"),
        lambda: gtadb.restore(gtadb.read(saved("t.csv", TABLE)), lock="[" * 100_000),
    ),
    "A number, other than a capacity or priority": limit(
        f"{columns.MOST_NUMBER:g}", "beyond 1e+15", reading("a.csv", TABLE + "x,load,a,,2e15,\n")
    ),
    "A priority": limit(
        f"{columns.MOST_PRIORITY:g}",
        "beyond 1e+100",
        reading("a.csv", TABLE + "x,load,a,,,2e100\n"),
    ),
    "Dependencies from one row's globs": limit(
        dependencies.MOST_PAIRS, "its globs make 1,002,001", needing(1001, 1)
    ),
    "Dependencies from one table": limit(
        dependencies.MOST_OF_A_TABLE, "more than 10,000,000 dependencies", needing(1000, 9999)
    ),
    "A file of steps, or a plan": limit(
        megabytes(steps.MOST_BYTES),
        "larger than 100 MB",
        checking("steps.csv", lambda: bytes(steps.MOST_BYTES + 1)),
        exporting(steps.MOST_BYTES + 1),
    ),
    "Lines of a table of steps": limit(
        steps.MOST_LINES,
        "more than 100,000 lines",
        checking("steps.csv", lambda: b"component,action\n" + b"grid,off\n" * steps.MOST_LINES),
    ),
    "Steps that are checked": limit(
        audit.MOST_STEPS,
        "more than 2,000 steps",
        checking("s.csv", lambda: b"component,action\n" + b"grid,off\n" * (audit.MOST_STEPS + 1)),
    ),
    "OpenDSS: files within files": limit(script.MOST_DEPTH, "64 files deep", redirecting(64, 1)),
    "OpenDSS: redirects in all": limit(
        script.MOST_RUNS,
        "redirect to more than",
        lowered(script, "MOST_RUNS", 500, redirecting(60, 2)),
    ),
    "OpenDSS: scripts that are redirected to, in all": limit(
        megabytes(script.MOST_BYTES),
        "500 MB in all",
        reading("a.dss", "redirect b.dss\nredirect c.dss", b_dss="! 9", c_dss=encoding.MOST_BYTES),
    ),
    "CIM: XML and inner zips, unpacked": limit(
        mebibytes(archive.MOST_BYTES),
        "over 1024 MiB of XML",
        reading("a.xml", archive.MOST_BYTES + 1),
        reading("a.zip", zipped({"a.xml": RDF}, declared=archive.MOST_BYTES + 1)),
    ),
    "CIM: a zip": limit(
        mebibytes(archive.MOST_ZIP_BYTES), "256 MiB", reading("a.zip", archive.MOST_ZIP_BYTES + 1)
    ),
    "CIM: members of all zips": limit(
        archive.MOST_MEMBERS,
        "over 1000 members",
        reading("a.zip", lambda: zipped({f"{n}.xml": "" for n in range(archive.MOST_MEMBERS + 1)})),
    ),
    "CIM: zips within zips": limit(
        archive.MOST_ZIP_DEPTH,
        "nested over 2 deep",
        reading("a.zip", zipped({"b.zip": zipped({"c.zip": zipped({"d.xml": RDF})})})),
    ),
    "CIM: nesting of elements": limit(
        rdf.MOST_DEPTH, "nested over 16 deep", reading("a.xml", RDF + "<a>" * 100_000)
    ),
    "CIM: a value, tag or comment": limit(
        mebibytes(rdf.MOST_TEXT),
        "over 1 MiB",
        reading("a.xml", lambda: f"{RDF}<c:A r:ID='a'><c:A.b>{'x' * (rdf.MOST_TEXT + 1)}</c:A.b>"),
        reading("a.xml", lambda: f"{RDF}<!--{'x' * 3 * rdf.MOST_TEXT}"),
    ),
    "CIM: objects": limit(
        rdf.MOST_OBJECTS,
        "over 9 objects",
        lowered(
            rdf,
            "MOST_OBJECTS",
            9,
            reading("a.xml", RDF + "".join(f"<c:A r:ID='{n}'/>" for n in range(10))),
        ),
    ),
    "A workbook, unpacked": limit(
        megabytes(excel_file.MOST_BYTES),
        "unpacks to more than 500 MB",
        reading("a.xlsx", lambda: zipped({SHEET: os.urandom(3 * 10**6)}, 500_000_001)),
    ),
    "A workbook, unpacked, past 5 MB: times its size": limit(
        excel_file.MOST_RATIO,
        "unpacks to more than",
        reading("a.xlsx", lambda: zipped({SHEET: bytes(10**7)})),
    ),
    "Parts of a workbook": limit(
        excel_file.MOST_PARTS,
        "5000 parts",
        reading("a.xlsx", lambda: zipped(dict.fromkeys(map(str, range(5001)), ""))),
    ),
    "Nesting of a workbook's XML": limit(
        excel_file.MOST_DEPTH,
        "more than 64 deep",
        reading("a.xlsx", zipped({SHEET: "<a>" * 65})),
    ),
    "Merged cells of a sheet": limit(
        reader.MOST_MERGED,
        "over 8 merged cells",
        lowered(reader, "MOST_MERGED", 8, reading("a.xlsx", merged_down)),
    ),
    "A mapping": limit(
        megabytes(blocks.MOST_BYTES), "larger than 1 MB", reading("a.toml", blocks.MOST_BYTES + 1)
    ),
    "Blocks of a mapping": limit(
        blocks.MOST_BLOCKS,
        "has 1 to 500",
        reading("a.toml", "[[components]]\nid = 'a'\n" * (blocks.MOST_BLOCKS + 1)),
    ),
    "Features in a GeoPackage's layer": limit(
        geopackage.MOST_FEATURES,
        "more than 1 features",
        lowered(geopackage, "MOST_FEATURES", 1, layer("VALUES (1, NULL), (2, NULL)")),
    ),
    "A feature of a GeoPackage": limit(
        mebibytes(geopackage.MOST_ROW_BYTES),
        "too big",
        layer(f"VALUES (1, zeroblob({geopackage.MOST_ROW_BYTES + 1}))"),
    ),
    "The tolerance for joining features": limit(
        f"{connect.MOST_TOLERANCE_M:g} m", "must be 0 to 100 m", lines_from([0], tolerance=101)
    ),
    "Other ends within the tolerance of an end, on average": limit(
        snapping.MOST_NEIGHBOURS, "over 30 others", lines_from([n / 50 for n in range(2000)], 9)
    ),
    "A feature's distance from the middle of its system": limit(
        f"{ground.MOST_RADIUS_M // 1000:,} km", "over 2,500 km", lines_from([0, 9, 18, 2_600_000])
    ),
    "An upload, as sent": limit(
        megabytes(_UPLOAD.sent_bytes), "50 MB as sent", uploading({"a.csv": _UPLOAD.sent_bytes + 1})
    ),
    "An upload, unpacked": limit(
        megabytes(_UPLOAD.unpacked_bytes),
        "when unpacked",
        uploading({"a.zip": zipped({"a.csv": bytes(1_000_001)})}, unpacked_bytes=10**6),
    ),
    "Files of an upload": limit(
        _UPLOAD.files, "2,000 files", uploading(dict.fromkeys(map(str, range(2001)), ""))
    ),
    "Parts of a file's path": limit(
        upload_names.MOST_DEPTH, "not a usable file name", uploading({"a/" * 32 + "a.csv": ""})
    ),
    "Bytes of each part": limit(
        upload_names.MOST_PART_BYTES, "not a usable file name", uploading({"a" * 256: ""})
    ),
    "Time to read an upload": limit(
        f"{_UPLOAD.seconds:g} s", "more than 0.01 s", uploading({"a.csv": TABLE}, seconds=0.01)
    ),
    "Memory to read an upload": limit(
        megabytes(_UPLOAD.memory_bytes), "memory", uploading({"a.dss": ""}, memory_bytes=10**7)
    ),
    "An uploaded model, as exported": limit(
        megabytes(_UPLOAD.model_bytes), "once read", uploading({"a.csv": TABLE}, model_bytes=99)
    ),
    "Uploaded SQLite: rows of a table or query": limit(
        sql.MOST_UPLOAD_ROWS,
        "more than 5,000 rows",
        lowered(sql, "MOST_UPLOAD_ROWS", 5000, querying(_ROWS, is_upload=True)),
    ),
    "Uploaded SQLite: a cell": limit(
        megabytes(connections.MOST_UPLOAD_CELL),
        "too big",
        querying("SELECT randomblob(1000001) AS n", is_upload=True),
    ),
    "Uploaded SQLite: steps of its engine": limit(
        connections.MOST_UPLOAD_STEPS,
        "too much work",
        querying("SELECT max(n) AS n FROM c", is_upload=True),
    ),
    "Characters of a model's name": limit(
        models.LONGEST_NAME, "1 to 100", lambda: models.check_name("a" * (models.LONGEST_NAME + 1))
    ),
    "Characters of a query": limit(
        guard.LONGEST_QUERY, "100,000", lambda: guard.read_only("(" * (guard.LONGEST_QUERY + 1))
    ),
    "A row of a backup": limit(
        megabytes(file_format.LONGEST_ROW),
        "over 64 MB",
        restoring(lambda: bytes(file_format.LONGEST_ROW + 1)),
    ),
    "A backup, unpacked, past 1 MB: times its size": limit(
        file_format.MOST_EXPANSION, "over 300 times", restoring(lambda: bytes(10**7))
    ),
}

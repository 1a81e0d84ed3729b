"""The reader for GeoPackage.

It uses only SQLite, so that nothing in a file can lead to another file or to a URL.
"""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gtadb.formats.encoding import reading
from gtadb.formats.gis.cells import cell
from gtadb.formats.gis.geometry import Feature, Frame, Layer
from gtadb.formats.gis.wkb import from_blob
from gtadb.model.errors import InputError

MOST_FEATURES = 2_000_000  # in a layer
MOST_ROW_BYTES = 64 * 2**20

_AGAIN = "copy or export it again"


def layer_names(path: Path) -> list[str]:
    """Return the names of the file's layers of features and of attributes."""
    with _opened(path) as database:
        return _names(database, path)


def read_layer(path: Path, wanted: str | None, crs: str | None) -> Layer:
    """Read the layer `wanted`, or else the only layer. `crs` overrides its coordinate system."""
    with _opened(path) as database:
        names = _names(database, path)
        name = _chosen(path, names, wanted)
        where = path if len(names) == 1 else Path(f"{path}, layer '{name}'")
        table = _table(database, path, name)
        if database.execute(f"SELECT count(*) FROM {table}").fetchone()[0] > MOST_FEATURES:
            raise InputError(f"{where}: more than {MOST_FEATURES:,} features; export a part of it")
        drawn, declared = _geometry_column(database, path, name)
        frame = Frame(str(where), crs or declared, chosen=bool(crs))
        types = dict(database.execute("SELECT name, type FROM pragma_table_xinfo(?)", [name]))
        flags = {column for column, type in types.items() if type.upper() == "BOOLEAN"}
        drawn = next((column for column in types if column.lower() == drawn), None)
        cursor = database.execute(f"SELECT _rowid_, * FROM {table} ORDER BY 1")
        columns = [description[0] for description in cursor.description[1:]]
        rows = []
        for number, *record in cursor:
            values = dict(zip(columns, record, strict=True))
            values.update({flag: bool(values[flag]) for flag in flags if values[flag] in (0, 1)})
            try:
                geometry = from_blob(values.pop(drawn, None), frame)
            except ValueError as error:
                raise InputError(f"{where}, row {number}: {error}; repair this feature") from None
            cells = {column: text for column, value in values.items() if (text := cell(value))}
            rows.append(Feature(number, cells, geometry))
    return Layer(where, tuple(column for column in columns if column != drawn), tuple(rows))


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    _check_whole(path)
    try:
        # Immutable: no journal is read or written beside the file.
        address = f"{path.resolve().as_uri()}?mode=ro&immutable=1"
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MOST_ROW_BYTES)
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("PRAGMA cell_size_check = ON")
            yield database
    except (sqlite3.Error, UnicodeDecodeError) as error:
        reason = " ".join(str(error).split())[:200]
        raise InputError(f"{path}: cannot be read as a GeoPackage: {reason}; {_AGAIN}") from None


def _check_whole(path: Path) -> None:
    """Raise `InputError` if the file is not SQLite, is truncated, or has edits in a journal."""
    with reading(path):
        with path.open("rb") as file:
            header = file.read(100)
        size = path.stat().st_size
        logs = [Path(f"{path.resolve()}-{suffix}") for suffix in ("wal", "journal")]
        is_in_use = any(log.is_file() and log.stat().st_size for log in logs)
    if len(header) < 100 or not header.startswith(b"SQLite format 3\0"):
        raise InputError(f"{path}: not a GeoPackage; {_AGAIN}")
    page_bytes, pages = struct.unpack_from(">H10xI", header, 16)
    page_bytes = 65536 if page_bytes == 1 else page_bytes
    if size < page_bytes * pages:
        raise InputError(f"{path}: the file is cut short; {_AGAIN}")
    if is_in_use:
        raise InputError(f"{path}: its latest edits are in a journal; close it in the GIS first")


def _table(database: sqlite3.Connection, path: Path, name: str) -> str:
    """Return a table's quoted name, after checking that it is a plain table.

    A view or a computed column is refused, because it is a program that could run without end.
    """
    query = "SELECT type, rootpage FROM sqlite_master WHERE name = ? COLLATE NOCASE"
    found = database.execute(query + " AND type IN ('table', 'view')", [name]).fetchone()
    if not found:
        raise InputError(f"{path}: not a whole GeoPackage, since it lacks '{name}'; {_AGAIN}")
    computed = "SELECT 1 FROM pragma_table_xinfo(?) WHERE hidden = 2"
    if found[0] == "view" or not found[1] or database.execute(computed, [name]).fetchone():
        raise InputError(f"{path}: '{name}' is a view, or computed; export it as a plain layer")
    return '"' + name.replace('"', '""') + '"'


def _names(database: sqlite3.Connection, path: Path) -> list[str]:
    rows = database.execute(
        f"SELECT table_name FROM {_table(database, path, 'gpkg_contents')} "
        "WHERE lower(data_type) IN ('features', 'attributes', 'aspatial') ORDER BY 1"
    )
    # QGIS keeps its colours and symbols in a layer.
    names = [str(name) for (name,) in rows if name != "layer_styles"]
    if not names:
        raise InputError(f"{path}: it holds no layer of features; {_AGAIN}")
    return names


def _chosen(path: Path, names: list[str], wanted: str | None) -> str:
    found = [name for name in names if wanted is None or name.lower() == wanted.strip().lower()]
    if len(found) != 1:
        problem = "it has several layers" if wanted is None else f"no layer '{wanted}'"
        raise InputError(f"{path}: {problem}; set 'layer' to one of: {', '.join(names)}")
    return found[0]


def _geometry_column(
    database: sqlite3.Connection, path: Path, layer: str
) -> tuple[str | None, str | None]:
    """Return the lower-case name of a layer's geometry column, and its coordinate system."""
    query = "SELECT 1 FROM gpkg_contents WHERE table_name = ? AND lower(data_type) = 'features'"
    if not database.execute(query, [layer]).fetchone():
        return None, None
    found = database.execute(
        "SELECT column_name, organization, organization_coordsys_id, definition "
        f"FROM {_table(database, path, 'gpkg_geometry_columns')} "
        f"LEFT JOIN {_table(database, path, 'gpkg_spatial_ref_sys')} USING (srs_id) "
        "WHERE table_name = ? COLLATE NOCASE",
        [layer],
    ).fetchone()
    if not found:
        raise InputError(f"{path}: layer '{layer}' has no geometry column; {_AGAIN}")
    column, authority, code, definition = map(cell, found)
    if authority.upper() in ("EPSG", "ESRI"):
        return column.lower(), f"{authority.upper()}:{code}"
    # GDAL writes a placeholder, "Undefined SRS", in well-known text.
    is_undefined = "undefined" in definition[:40].lower()
    return column.lower(), None if is_undefined else definition or None

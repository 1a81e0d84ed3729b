"""Where a block of a mapping gets its rows, and the limits on what it may read."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from gtadb.formats.mapping.entries import Entries
from gtadb.formats.suffixes import DATABASE_SUFFIXES, GIS_SUFFIXES, WORKBOOK_SUFFIXES
from gtadb.model.errors import InputError

_TEXT = ("decimal", "empty")
_APPLYING = {
    "a database": ("database", "password_env", "table", "query", *_TEXT),
    "a workbook": ("file", "sheet", *_TEXT),
    "a GIS file": ("file", "layer", "crs", "empty"),
    "a CSV file": ("file", "encoding", "delimiter", *_TEXT),
}
KEYS = tuple(dict.fromkeys(key for keys in _APPLYING.values() for key in keys))
SHARED_KEYS = tuple(key for key in KEYS if key not in ("table", "query", "sheet", "layer"))

# A password may be in a URL, in an ODBC or libpq string, or in user:password@host with no scheme.
_PASSWORD = re.compile(r"(pass(wo?r?d)?|pwd|secret|token)\s*(=|%3d)|:(?!//)[^\\].*@", re.I | re.S)
_VARIABLE = re.compile(r"[A-Z_][A-Z0-9_]*")
_SQLITE = re.compile(r"sqlite(\+\w+)?:///")


@dataclass(frozen=True)
class Origin:
    """The file, sheet, layer, table or query that a block reads, with its reading options."""

    kind: str  # a key of _APPLYING
    where: str = field(compare=False)  # in the mapping
    file: Path | None = None  # also an SQLite database
    url: str | None = None
    password_env: str | None = None
    table: str | None = None
    query: str | None = None
    sheet: str | None = None
    layer: str | None = None
    crs: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    empty: frozenset[str] = frozenset()  # the case-folded words that stand for an empty cell


def origin_of(block: Entries, top: Entries, folder: Path) -> Origin:
    """Return a block's origin. The block's own keys override those at the top of the mapping."""
    kind = _kind(block, top)
    for key in block.values.keys() & set(KEYS) - set(_APPLYING[kind]):
        raise block.error(f"'{key}' does not apply to {kind}; remove it")
    given = {**top.values, **block.values}
    if "database" in block.values and "password_env" not in block.values:
        given.pop("password_env", None)  # one server's password is not for another
    own = Entries(block.where, {key: given[key] for key in _APPLYING[kind] if key in given})
    texts = {key: own.text(key) for key in own.values if key != "empty"}
    _check(own)
    name = texts.pop("file", None) or texts.pop("database") or ""
    is_server = kind == "a database" and "://" in name and not _SQLITE.match(name)
    file = None if is_server else folder / _SQLITE.sub("", name).replace("\\", "/")
    empty = frozenset(cell.casefold() for cell in own.cells("empty"))
    return Origin(kind, block.where, file, name if is_server else None, empty=empty, **texts)


def refuse_password(entries: Entries) -> None:
    """Raise `InputError` if a password is written in the mapping. The message never repeats it."""
    if _PASSWORD.search((entries.text("database") or "")[:2000]):
        raise entries.error(
            "'database' holds a password; put it in a variable, and its name in 'password_env'"
        )
    if (name := entries.text("password_env")) and not _VARIABLE.fullmatch(name):
        raise entries.error("'password_env' must be a variable's name in capitals, not a password")


def confine(origin: Origin, within: Path) -> None:
    """Raise `InputError` unless an uploaded mapping's origin is a file in the folder `within`."""
    if origin.file is None or origin.password_env:
        problem = "an uploaded mapping cannot use a server or a password; upload an SQLite file"
        raise InputError(f"{origin.where}: {problem}, or run gtadb import")
    try:
        is_inside = origin.file.resolve().is_relative_to(within)
    except (OSError, RuntimeError):
        is_inside = False
    if not is_inside:
        raise InputError(f"{origin.where}: its file is not among those uploaded; upload it too")


def _kind(block: Entries, top: Entries) -> str:
    if block.values.keys() & {"table", "query", "database"}:
        if "database" not in block.values and "database" not in top.values:
            raise block.error('a table or query needs database = "FILE or URL" at the top')
        if ("table" in block.values) == ("query" in block.values):
            raise block.error("give either 'table' or 'query'")
        return "a database"
    if not (file := block.text("file") or top.text("file")):
        raise block.error("give the 'file', 'table' or 'query' that holds its rows")
    suffix = Path(file).suffix.lower()
    if suffix in DATABASE_SUFFIXES:
        raise block.error("name an SQLite file with 'database', and give a 'table' or 'query'")
    if suffix in (*GIS_SUFFIXES, ".json"):
        return "a GIS file"
    return "a workbook" if suffix in WORKBOOK_SUFFIXES else "a CSV file"


def _check(own: Entries) -> None:
    if own.text("decimal") not in (None, ".", ","):
        raise own.error("""'decimal' must be "." or ",\"""")
    if (delimiter := own.text("delimiter")) and (len(delimiter) > 1 or delimiter in '"\r\n'):
        raise own.error("""'delimiter' must be one character, such as ";" or "\\t\"""")

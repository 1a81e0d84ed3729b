"""Works out which of an upload's files are the model."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence
from pathlib import Path

from gtadb.formats.sources import definitions_first, gather, json_kind
from gtadb.formats.suffixes import (
    CIM_SUFFIXES,
    DATABASE_SUFFIXES,
    FEEDER_SUFFIXES,
    GIS_SUFFIXES,
    MAPPING_SUFFIX,
    TABLE_SUFFIXES,
    WORKBOOK_SUFFIXES,
)
from gtadb.formats.tables.csv_file import NoHeaderError, read_table
from gtadb.formats.tables.report import Report, first_few
from gtadb.model.errors import InputError
from gtadb.uploads.names import shown

_NOTE = re.compile(r"(read_?me|licen[cs]e|copying|notice|changelog)\b", re.IGNORECASE)
_MOST_LISTED, _HEAD_BYTES = 8, 64_000
_WANTED = "OpenDSS, EPANET, pandapower, CIM, GIS or gtadb files, tables, or a mapping"


def choose(
    files: Sequence[Path], folder: Path, main: str | None, loose: Collection[str] = ()
) -> tuple[list[Path], list[str]]:
    """Return the inputs for `gtadb.read` in reading order, and warnings of the unused files.

    `loose` names the files that were sent beside an archive. Someone picked each of them, so a
    table among them is never taken for a feeder's spare data.
    """
    chosen = _named(main, files, folder) if main else None
    report = Report()
    feeders, used, mentioned = _opendss(_ending(files, ".dss"), folder, chosen)
    mappings = _one_of(_ending(files, MAPPING_SUFFIX), chosen, "mapping")
    mapped = _mapped(mappings)
    free = [file for file in files if file not in mentioned and file not in mapped]
    feeders += _one_of(_ending(free, ".inp"), chosen, "EPANET file")
    kinds = {file: json_kind(file) for file in _ending(free, ".json")}
    layers = [f for f in free if f.suffix.lower() in GIS_SUFFIXES or kinds.get(f) == "geojson"]
    saved = [file for file in kinds if file not in layers]
    models = [file for file in saved if kinds[file]]
    feeders += [chosen] if chosen in saved else models
    feeders += [file for file in _ending(free, *CIM_SUFFIXES) if _is_rdf(file)]
    picked = {name.casefold() for name in loose}
    spare = {f for f in free if used and f.relative_to(folder).as_posix().casefold() not in picked}
    tables = _tables(_ending(free, *TABLE_SUFFIXES), spare)
    # OpenDSS feeders come with workbooks of their own data, so beside a feeder only workbooks with
    # gtadb's tables are read.
    books = [f for f in _ending(free, *WORKBOOK_SUFFIXES) if f not in spare or _has_gtadb_tables(f)]
    inputs = feeders + _definitions_first([*mappings, *books, *layers, *tables], folder)
    # If nothing was recognised, pass one file on, because its reader can best explain why.
    inputs = inputs or (saved + _ending(files, *CIM_SUFFIXES, ".txt"))[:1]
    if not inputs and (databases := _ending(files, *DATABASE_SUFFIXES)):
        raise InputError(f"{databases[0]}: send a database with its mapping (.toml)")
    if not inputs:
        raise InputError(f"the upload holds no model: send {_WANTED}")
    if chosen and chosen not in inputs:
        raise InputError(f"{chosen} cannot be the main file: name {_WANTED}")
    read = {*used, *mapped, *inputs}
    if names := [str(file) for file in files if file not in read]:
        report.warn_unread("files that are no part of the model are not read", *names)
    return inputs, report.warnings


def _ending(files: Sequence[Path], *suffixes: str) -> list[Path]:
    return [file for file in files if file.suffix.lower() in suffixes]


def _named(main: str, files: Sequence[Path], folder: Path) -> Path:
    """Return the file at the path `main`, or else the one whose path ends with it.

    The suffix of a feeder's file may be omitted.
    """
    wanted = unicodedata.normalize("NFC", main).strip().strip('"').replace("\\", "/")
    wanted = "/" + wanted.removeprefix("./").lstrip("/").casefold()
    paths = {file: "/" + file.relative_to(folder).as_posix().casefold() for file in files}
    found = [file for file in files if paths[file] == wanted]
    for suffix in ("", *FEEDER_SUFFIXES):
        found = found or [file for file in files if paths[file].endswith(wanted + suffix)]
    if not found:
        raise InputError(f"the main file '{shown(main)}' is not in the upload")
    if len(found) > 1:
        raise InputError(f"'{shown(main)}' could be {_listed(found)}: name it with its folder")
    return found[0]


def _opendss(
    scripts: Sequence[Path], folder: Path, chosen: Path | None
) -> tuple[list[Path], set[Path], set[Path]]:
    """Return the master script if any, the files that it uses, and those that any script uses."""
    if not scripts:
        return [], set(), set()
    from gtadb.formats.opendss.outline import outlines

    found = outlines(scripts, folder)
    mentioned = {file for outline in found.values() for file in outline.files}
    circuits = [script for script in scripts if found[script].makes_circuit]
    # Scripts that redirect to each other in a cycle have no master. The reader reports that.
    masters = [script for script in circuits if script not in mentioned] or circuits[:1]
    if chosen and chosen in scripts:
        masters = [chosen]
    elif not masters:
        masters = ([script for script in scripts if script not in mentioned] or [*scripts])[:1]
    (master,) = _one_of(masters, chosen, "OpenDSS master")
    return [master], {master, *found[master].files}, mentioned


def _one_of(files: list[Path], chosen: Path | None, kind: str) -> list[Path]:
    """Return `chosen` if it is among `files`, and otherwise `files`, which may hold one at most."""
    if chosen and chosen in files:
        return [chosen]
    if len(files) > 1:
        remedy = "send only one" if chosen else "name the main file"
        raise InputError(f"the upload has more than one {kind} ({_listed(files)}): {remedy}")
    return files


def _is_rdf(file: Path) -> bool:
    with file.open("rb") as stream:
        return b"rdf-syntax-ns" in stream.read(_HEAD_BYTES).replace(b"\0", b"")


def _has_gtadb_tables(book: Path) -> bool:
    """Return whether a workbook holds gtadb's tables.

    One that cannot be opened might hold them, so its error is allowed to refuse the upload.
    """
    try:
        return book.suffix.lower() in (".xlsx", ".xlsm") and bool(gather([book], Report()).tables)
    except NoHeaderError:
        return False


def _mapped(mappings: Sequence[Path]) -> set[Path]:
    """Return the files that the mapping reads, if there is a mapping."""
    if not mappings:
        return set()
    from gtadb.formats.mapping.reader import files_of

    return {file.resolve() for file in files_of(mappings[0])}


def _definitions_first(files: Sequence[Path], folder: Path) -> list[Path]:
    """Sort the files into the order in which a folder's tables are read."""
    if len(files) < 2:
        return [*files]
    tables = dict(gather(files, Report(), folder).tables)
    return sorted(files, key=lambda file: min(map(definitions_first, tables[file])))


def _tables(files: Sequence[Path], spare: Collection[Path]) -> list[Path]:
    """Return those of the files that have the header of a gtadb table."""
    tables = []
    for file in files:
        is_text = file.suffix.lower() == ".txt"
        if is_text and _NOTE.match(file.name):
            continue
        try:
            read_table(file, Report())
            tables.append(file)
        except NoHeaderError:
            # Feeders come with spare coordinates, shapes and results. Any other CSV file
            # without a known header is a mistake.
            if not is_text and file not in spare:
                raise
    return tables


def _listed(files: Collection[Path]) -> str:
    return first_few([str(file) for file in files], _MOST_LISTED)

"""The place where readers are registered, and where each input is matched with its reader.

To register a new reader, add its suffix to a group in `suffixes.py`, name the format in `_INPUTS`
for the error messages, and add a branch that calls the reader to one of two functions:

- `read_feeder`, if the reader returns a whole `Network`. Its suffix goes in `FEEDER_SUFFIXES`.
- `_read_tables`, if the reader returns tables in gtadb's columns. A new group of suffixes also goes
  in `NOT_IN_FOLDERS`, which makes it an accepted input.

`gather` recognises the two special cases, which are gtadb's own JSON and CIM with its several
files. Import the reader inside its branch, because most readers load a large library that other
inputs do not need. To accept the format as an upload too, see `gtadb/uploads/choosing.py` and
`gtadb/uploads/libraries.py`.
"""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from gtadb.formats import suffixes
from gtadb.formats.encoding import read_text, reading
from gtadb.formats.tables.components import defines_component
from gtadb.formats.tables.csv_file import NoHeaderError, Table, read_table
from gtadb.formats.tables.report import Report
from gtadb.model.errors import InputError
from gtadb.model.network import Network

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
MOST_JSON_BYTES = 2_000_000_000  # an exported model takes up to 1 kB a component

_INPUTS = (
    "an OpenDSS .dss, a pandapower .json, an EPANET .inp, CIM (.xml, .zip), a table (.csv, .xlsx, "
    ".geojson, .gpkg), a folder of tables or a mapping (.toml)"
)


class Named(NamedTuple):
    """A finished model, with the name by which messages refer to it."""

    name: str
    network: Network


Input = str | os.PathLike[str] | Network | Named


@dataclass
class Sources:
    """The inputs of one model, sorted by how they are read.

    If `within` is set, the inputs are not trusted. It is the resolved path of a folder that holds
    them and contains no symbolic links.
    """

    name: str  # refers to all the inputs together in a message
    within: Path | None
    finished: list[Named] = field(default_factory=list)
    feeders: list[Path] = field(default_factory=list)
    cim: list[Path] = field(default_factory=list)  # the profiles of one model
    tables: list[tuple[Path, list[Table]]] = field(default_factory=list)  # by input


def gather(inputs: Sequence[Input], report: Report, within: Path | None = None) -> Sources:
    """Sort the inputs by kind, and read the tables and exported models among them.

    Feeders and CIM files are only listed here. They are read when the inputs are merged.
    """
    if not inputs:
        raise InputError(f"no input: give {_INPUTS}")
    given = [Named("the model", each) if isinstance(each, Network) else each for each in inputs]
    names = [os.fspath(each) for each in given if not isinstance(each, Named)]
    finished = [each for each in given if isinstance(each, Named)]
    found, tabular = Sources(", ".join(names or [f.name for f in finished]), within, finished), []
    for path in map(_locate, names):
        is_model_file = not path.is_dir() and path.suffix.lower() in suffixes.FEEDER_SUFFIXES
        kind = json_kind(path) if is_model_file else None
        if profiles := _profiles(path):
            found.cim += profiles
            if path.is_dir() and (others := _other_inputs(path, profiles)):
                report.warn_unread(f"{path}: only the CIM files are read", *others)
        elif not is_model_file or kind == "geojson":
            tabular.append(path)
        elif kind == "exported":
            from gtadb.formats.model_json.reader import read_exported

            found.finished.append(Named(str(path), read_exported(_json(path), path)))
        else:
            found.feeders.append(path)
    found.tables = [(path, _read_tables(path, found, report)) for path in tabular]
    return found


def read_feeder(path: Path, within: Path | None) -> Network:
    """Read an OpenDSS, EPANET or pandapower file with the reader for its suffix."""
    if path.suffix.lower() == ".dss":
        from gtadb.formats.opendss.reader import read_opendss

        return read_opendss(path, within)
    if path.suffix.lower() == ".inp":
        from gtadb.formats.epanet.reader import read_epanet

        return read_epanet(path)
    from gtadb.formats.pandapower.reader import read_pandapower

    return read_pandapower(path)


def _read_tables(path: Path, found: Sources, report: Report) -> list[Table]:
    """Read the tables of a folder, a mapping, a workbook, a GIS file or a CSV file."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return sorted(_in_folder(path, found.feeders, report), key=definitions_first)
    if suffix == suffixes.MAPPING_SUFFIX:
        from gtadb.formats.mapping.reader import read_mapping

        return read_mapping(path, report, found.within)
    if suffix in suffixes.WORKBOOK_SUFFIXES:
        from gtadb.formats.workbook.reader import read_workbook

        return sorted(read_workbook(path, report), key=definitions_first)
    if suffix not in suffixes.TABLE_SUFFIXES:
        from gtadb.formats.gis.reader import read_gis

        return sorted(read_gis(path, report), key=definitions_first)
    return [read_table(path, report)]


def looks_like_a_file(name: str) -> bool:
    """Return whether a name is that of an example, or ends in the suffix of a supported file."""
    return name.lower().startswith("example:") or name.lower().endswith(suffixes.INPUT_SUFFIXES)


def example_names() -> list[str]:
    """Return the names of the bundled networks, each of which is read as `example:NAME`."""
    return sorted({table.parent.name for table in EXAMPLES.glob("*/*.csv")})


def json_kind(path: Path) -> Literal["geojson", "exported", "pandapower"] | None:
    """Tell the format of a JSON file from its content, or return None if it is not recognised.

    The suffix is not enough, because many programs save GeoJSON as plain `.json`.
    """
    if path.suffix.lower() != ".json":
        return "geojson" if path.suffix.lower() == ".geojson" else None
    text = _json(path)
    is_signed = "pandapowerNet" in text
    if '"FeatureCollection"' in text[:2000] + text[-2000:] and not is_signed:
        return "geojson"
    if re.search(r'"gtadb_model"\s*:', text):
        return "exported"
    return "pandapower" if is_signed or '"DataFrame"' in text else None


def definitions_first(table: Table) -> tuple[bool, bool]:
    """Return a sort key that puts the tables which define components before the overlays.

    Tables that only define components come first, then those that also change some, then the rest.
    """
    defines = [defines_component(row.cells) for row in table.rows]
    return not all(defines), not any(defines)


def _locate(name: str) -> Path:
    """Return the path of an input, or raise `InputError` if it is missing or unsupported."""
    if name.lower().startswith("example:"):
        known = {example.lower(): example for example in example_names()}
        wanted = name.partition(":")[2].strip()
        if wanted.lower() not in known:
            raise InputError(f"unknown example '{wanted}'; choose from: {', '.join(known)}")
        return EXAMPLES / known[wanted.lower()]
    path = Path(name)
    with reading(name):
        if not name or not path.exists():
            raise InputError(f"{name or repr(name)}: no such file or folder")
    if not path.is_dir() and path.suffix.lower() not in suffixes.INPUT_SUFFIXES:
        is_database = path.suffix.lower() in suffixes.DATABASE_SUFFIXES
        remedy = "name it in a mapping (.toml), and give that" if is_database else f"give {_INPUTS}"
        if path.suffix.lower() == ".backup":
            remedy = "a backup is brought back with 'gtadb db restore'"
        raise InputError(f"{path}: unsupported type of file; {remedy}")
    return path


def _profiles(path: Path) -> list[Path]:
    """Return the path if it is a CIM file, or the CIM files of a folder that holds no table."""
    files = _files(path) if path.is_dir() else [path]
    if any(file.suffix.lower() in (".csv", ".tsv") for file in files):
        return []
    return [file for file in files if file.suffix.lower() in suffixes.CIM_SUFFIXES]


def _in_folder(path: Path, feeders: list[Path], report: Report) -> list[Table]:
    """Read the tables in a folder, and warn of other model files there, which are not read."""
    has_feeder = any(path.resolve() in feeder.resolve().parents for feeder in feeders)
    models = suffixes.NOT_IN_FOLDERS + (() if has_feeder else suffixes.FEEDER_SUFFIXES)
    tables, passed_over = [], []
    for file in _files(path):
        if file.suffix.lower() in models:
            passed_over.append(file.name)
        elif file.suffix.lower() in suffixes.TABLE_SUFFIXES:
            try:
                tables.append(read_table(file, report))
            except NoHeaderError:
                if file.suffix.lower() != ".txt":  # which may well be a note
                    raise
                passed_over.append(file.name)
    if not has_feeder and (inner := _folders_of_tables(path)):
        report.warn_unread(f"{path}: the folders within it are not read", *inner)
    if not tables:
        raise InputError(f"{path}: the folder holds no tables; for a feeder, name its master file")
    if passed_over:
        report.warn_unread(f"{path}: files that are not tables are not read", *passed_over)
    return tables


def _other_inputs(folder: Path, read: Sequence[Path]) -> list[str]:
    """Return the names of a folder's files that could be inputs, apart from those that are read."""
    return [f.name for f in _files(folder) if looks_like_a_file(f.name) and f not in read]


def _folders_of_tables(folder: Path) -> list[str]:
    """Return the names of the folders within a folder that hold a CSV file."""
    tables = folder.glob("[!._]*/*.[cC][sS][vV]")
    return sorted({table.parent.name for table in tables})


def _files(folder: Path) -> list[Path]:
    with reading(folder):
        # Excel and macOS leave lock files and shadows beside a table, with the same suffix.
        files = [f for f in folder.iterdir() if not f.is_dir() and f.name[0] not in ".~"]
    return sorted(files, key=lambda file: (file.name.casefold(), file.name))


def _json(path: Path) -> str:
    return read_text(path, most_bytes=MOST_JSON_BYTES).text

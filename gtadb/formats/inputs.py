"""Merge feeders and tables into one network."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from gtadb.formats.encoding import read_text
from gtadb.formats.tables.checks import check_model
from gtadb.formats.tables.components import is_definition, merge_components
from gtadb.formats.tables.csv_file import NoHeaderError, Table, read_table
from gtadb.formats.tables.dependencies import merge_dependencies
from gtadb.formats.tables.draft import Draft
from gtadb.formats.tables.electrical import add_electrical_data
from gtadb.formats.tables.epanet_overlay import assume_valves
from gtadb.formats.tables.hydraulic import add_hydraulic_data
from gtadb.formats.tables.report import Report, counted
from gtadb.model.errors import InputError
from gtadb.model.hydraulic import Link
from gtadb.model.network import Network

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"

FEEDER_SUFFIXES = (".dss", ".json", ".inp")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_INPUTS = (
    "an OpenDSS .dss, a pandapower .json, an EPANET .inp, a table (.csv, .tsv, .txt) "
    "or a folder of tables"
)


def read(*inputs: str | os.PathLike[str] | Network, within: Path | None = None) -> Network:
    """One network from feeders' files, tables, folders, `example:NAME` and finished models.

    Feeders are read first, then component tables in the order given, then dependency tables.
    Raises `InputError`, which lists all the problems of the first table that has any.

    With `within`, a resolved folder that holds the inputs and no links, they are not trusted:
    nothing in them can lead a reader to a file outside it.
    """
    if not inputs:
        raise InputError(f"no input: give {_INPUTS}")
    names = [name for name in inputs if not isinstance(name, Network)]
    finished = [
        (f"input {n}, a stored model", model)
        for n, model in enumerate(inputs, 1)
        if isinstance(model, Network)
    ]
    paths, feeders = [], []
    for path in (_locate(os.fspath(name)) for name in names):
        if path.is_dir() or path.suffix.lower() not in FEEDER_SUFFIXES:
            paths.append(path)
        elif model := _exported(path):
            finished.append((str(path), model))
        else:
            feeders.append(path)
    if len(inputs) == len(finished) == 1:
        return finished[0][1]
    draft = Draft(Report())
    tables = [table for path in paths for table in _tables(path, feeders, draft)]
    for name, model in finished:
        _merge_feeder(name, _reopened(name, model, draft), draft)
    for path in feeders:
        _merge_feeder(str(path), _read_feeder(path, within), draft)
    for table in sorted(tables, key=lambda table: table.holds_dependencies):
        if table.holds_dependencies:
            merge_dependencies(table, draft)
        else:
            merge_components(table, draft)
        draft.report.raise_problems()
    add_hydraulic_data(draft)
    add_electrical_data(draft)
    assume_valves(draft)
    check_model(draft, ", ".join(os.fspath(name) for name in names))
    return draft.network()


def looks_like_a_file(name: str) -> bool:
    """Whether it is an example, or ends as one of the files that people bring."""
    suffixes = FEEDER_SUFFIXES + TABLE_SUFFIXES + WORKBOOK_SUFFIXES
    return name.lower().startswith("example:") or name.lower().endswith(suffixes)


def example_names() -> list[str]:
    """The bundled networks, each read as `example:NAME`."""
    return sorted({table.parent.name for table in EXAMPLES.glob("*/*.csv")})


def _locate(name: str) -> Path:
    if name.lower().startswith("example:"):
        known = {example.lower(): example for example in example_names()}
        wanted = name.partition(":")[2].strip()
        if wanted.lower() not in known:
            raise InputError(f"unknown example '{wanted}'; choose from: {', '.join(known)}")
        return EXAMPLES / known[wanted.lower()]
    path = Path(name)
    try:
        if not name or not path.exists():
            raise InputError(f"{name or repr(name)}: no such file or folder")
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in FEEDER_SUFFIXES + TABLE_SUFFIXES:
        return path
    remedy = "save each sheet as CSV UTF-8" if suffix in WORKBOOK_SUFFIXES else f"give {_INPUTS}"
    raise InputError(f"{path}: unsupported type of file; {remedy}")


def _tables(path: Path, feeders: list[Path], draft: Draft) -> list[Table]:
    if not path.is_dir():
        return [read_table(path, draft.report)]
    has_feeder = any(path.resolve() in feeder.resolve().parents for feeder in feeders)
    models = WORKBOOK_SUFFIXES + (() if has_feeder else FEEDER_SUFFIXES)
    tables, passed_over = [], []
    for file in _files(path):
        if file.suffix.lower() in models:
            passed_over.append(file.name)
        elif file.suffix.lower() in TABLE_SUFFIXES:
            try:
                tables.append(read_table(file, draft.report))
            except NoHeaderError:
                if file.suffix.lower() != ".txt":  # which may well be a note
                    raise
                passed_over.append(file.name)
    if not tables:
        raise InputError(f"{path}: the folder holds no tables; for a feeder, name its master file")
    if passed_over:
        draft.report.warn(f"{path}: files that are not tables are not read", *passed_over)
    return sorted(tables, key=definitions_first)


def _files(folder: Path) -> list[Path]:
    try:
        # Excel and macOS leave lock files and shadows beside a table, with the same suffix.
        files = [f for f in folder.iterdir() if not f.is_dir() and f.name[0] not in ".~"]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    return sorted(files, key=lambda file: (file.name.casefold(), file.name))


def definitions_first(table: Table) -> tuple[bool, bool]:
    """Tables that only define components, then those that also change some, then overlays."""
    defines = [
        is_definition(
            row.cells.get("kind", "").lower() or None, bool({"from", "to"} & {*row.cells})
        )
        for row in table.rows
    ]
    return not all(defines), not any(defines)


def _exported(path: Path) -> Network | None:
    if path.suffix.lower() != ".json":
        return None
    from gtadb.formats.exported import is_exported, read_exported

    text = read_text(path).text
    return read_exported(text, path) if is_exported(text) else None


def _reopened(name: str, model: Network, draft: Draft) -> Network:
    """A finished model without what its last checks added, since more input may change that."""
    alone = Draft(Report())
    for component in model:
        alone.add(replace(component, shuts_ends=False))
    components = list(alone.components.values())
    draft.marks_valves |= any(isinstance(c.hydraulic, Link) and not c.shuts_ends for c in model)
    alone.marks_valves = draft.marks_valves
    assume_valves(alone)
    check_model(alone, name)
    checked = alone.report.warnings
    return Network(components, model.nodes, (w for w in model.warnings if w not in checked))


def _merge_feeder(path: str, feeder: Network, draft: Draft) -> None:
    if any(c.hydraulic for c in feeder) and any(c.hydraulic for c in draft.components.values()):
        raise InputError(
            f"{path}: a model takes one EPANET file or other input with hydraulics; join them"
        )
    ids = {id.casefold() for id in draft.components}
    nodes = {(c.system, node) for c in draft.components.values() for node in c.nodes}
    remedy = "rename them, or join the feeders in one file"
    if twice := [c.id for c in feeder if c.id.casefold() in ids]:
        raise InputError(
            f"{path}: duplicate ids, in an earlier feeder ({counted(twice)}); {remedy}"
        )
    # Feeders that merely number their buses alike must not be wired together.
    if shared := sorted({node for c in feeder for node in c.nodes if (c.system, node) in nodes}):
        raise InputError(f"{path}: nodes also in an earlier feeder ({counted(shared)}); {remedy}")
    for component in feeder:
        draft.add(component)
    draft.nodes.update(feeder.nodes)
    for warning in feeder.warnings:
        draft.report.warn(warning)


def _read_feeder(path: Path, within: Path | None) -> Network:
    # Each reader loads a large library that a model of tables has no use for.
    if path.suffix.lower() == ".dss":
        from gtadb.formats.opendss.reader import read_opendss

        return read_opendss(path, within)
    if path.suffix.lower() == ".inp":
        from gtadb.formats.epanet.reader import read_epanet

        return read_epanet(path, trusted=within is None)
    from gtadb.formats.pandapower.reader import read_pandapower

    return read_pandapower(path)

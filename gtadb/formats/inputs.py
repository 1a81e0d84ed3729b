"""Merging of feeders, finished models and tables into one network."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from gtadb.formats.soundness import check_sound
from gtadb.formats.sources import Input, Sources, gather, read_feeder
from gtadb.formats.tables.checks import check_model
from gtadb.formats.tables.components import merge_components
from gtadb.formats.tables.csv_file import Table
from gtadb.formats.tables.dependencies import merge_dependencies
from gtadb.formats.tables.draft import Draft
from gtadb.formats.tables.electrical import add_electrical_data
from gtadb.formats.tables.epanet_overlay import assume_valves
from gtadb.formats.tables.hydraulic import add_hydraulic_data
from gtadb.formats.tables.kept import still_applying
from gtadb.formats.tables.ratings import assume_capacities
from gtadb.formats.tables.report import Report, counted
from gtadb.model.collector import collector_paused
from gtadb.model.errors import InputError
from gtadb.model.hydraulic import Link
from gtadb.model.layers import NOT_TAGS
from gtadb.model.network import Network


@collector_paused()
def read(*inputs: Input, within: Path | None = None) -> Network:
    """Read one network from feeder files, tables, folders, `example:NAME` and finished models.

    Feeders are read first, then component tables in the order given, then dependency tables. The
    `InputError` for bad tables lists all the problems of the first table that has any.

    If `within` is given, nothing in the inputs can lead a reader to a file outside that folder.
    """
    report = Report()
    return network_from(gather(inputs, report, within), report)


def network_from(sources: Sources, report: Report) -> Network:
    """Merge the inputs into a network. A finished model by itself is returned unchanged."""
    if len(sources.finished) == 1 and not (sources.feeders or sources.cim or sources.tables):
        return sources.finished[0].network
    draft = Draft(report)
    merge(sources, draft)
    return draft.network()


def merge(sources: Sources, draft: Draft) -> None:
    """Add the inputs to the draft: finished models, then feeders, then CIM, then tables."""
    for name, model in sources.finished:
        with draft.report.reading(name):
            _merge_feeder(name, _without_final_checks(name, model, draft), draft)
    for path in sources.feeders:
        with draft.report.reading(path):
            _merge_feeder(str(path), _checked(read_feeder(path, sources.within), path), draft)
    if sources.cim:
        from gtadb.formats.cim.reader import read_cim

        with draft.report.reading(sources.cim[0]):
            model = _checked(read_cim(sources.cim), sources.cim[0])
            _merge_feeder(str(sources.cim[0]), model, draft)
    _merge_tables(sources, draft)


@collector_paused()
def _merge_tables(sources: Sources, draft: Draft) -> None:
    """Apply the tables, derive the physical models from their rows, and check the result."""
    tables = (table for _, held in sources.tables for table in held)
    for given in sorted(tables, key=lambda table: table.holds_dependencies):
        table = still_applying(given, draft) if given.kept else given
        _warn_of_tags(table, draft.report)
        if table.holds_dependencies:
            merge_dependencies(table, draft)
        else:
            merge_components(table, draft)
        draft.report.end_stage()
    add_hydraulic_data(draft)
    add_electrical_data(draft)
    assume_capacities(draft)
    assume_valves(draft)
    check_model(draft, sources.name)


def _warn_of_tags(table: Table, report: Report) -> None:
    """Warn of a column `tag` among a model's inputs, where it would protect nobody."""
    if ids := [row.cells.get("id", "") for row in table.rows if "tag" in row.cells]:
        report.warn(
            f"{table.header.path}: {NOT_TAGS}, since column 'tag' is only an attribute here; "
            "give tags with --states or 'gtadb state', or rename the column if it holds labels",
            *ids,
        )


def _without_final_checks(name: str, model: Network, draft: Draft) -> Network:
    """Return a finished model without the assumed valves and warnings that its last checks added.

    Further inputs may change the outcome of those checks, which run again after the merge.
    """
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
    """Add a feeder to the draft. It may share no id and no node with an earlier feeder."""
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
        draft.files[component.id] = path
    draft.nodes.update(feeder.nodes)
    for warning in feeder.warnings:
        draft.report.warn(warning, file=path)


def _checked(feeder: Network, path: Path) -> Network:
    """Return the feeder if the solvers can take it, or else raise `InputError` with its path."""
    try:
        check_sound(feeder)
    except InputError as error:
        raise InputError(f"{path}: {error}; correct it") from None
    return feeder

"""Reads CIM RDF/XML: the distribution profile that CIMHub writes, and CGMES."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gtadb.formats.cim import classes
from gtadb.formats.cim.archive import Unpacker
from gtadb.formats.cim.coordinates import positions
from gtadb.formats.cim.draws import draws
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.lines import Lines
from gtadb.formats.cim.objects import CimObjects
from gtadb.formats.cim.rdf import Document
from gtadb.formats.cim.shunts import shunts
from gtadb.formats.cim.sources import choose_sources, sources
from gtadb.formats.cim.switches import busbars, switches, with_disconnections
from gtadb.formats.cim.transformers import transformers
from gtadb.formats.tables.report import Report
from gtadb.model.collector import collector_paused
from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.network import ELECTRIC, Network, Node


@collector_paused()
def read_cim(paths: Sequence[Path]) -> Network:
    """Read one model from its profiles: .xml and .rdf files, or .zip archives of them."""
    report, objects = Report(), CimObjects()
    for name, chunks in Unpacker(report).documents(paths):
        Document(name, objects).read(chunks)
    where = f"{paths[0]}" + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    try:
        objects.join(report)
        grid = Grid(objects, report)
        _report_unmodelled(grid)
        with np.errstate(all="ignore"):  # each admittance is checked afterwards
            components = _components(grid)
        return Network(components, _nodes(grid, components), report.warnings)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _components(grid: Grid) -> list[Component]:
    branches = list(switches(grid))
    for switch in branches:
        if switch.on:
            grid.buses.join(*switch.nodes)
    branches = list(with_disconnections(grid, [*branches, *Lines(grid), *transformers(grid)]))
    chosen = choose_sources(grid, branches)
    made = [*sources(grid, chosen), *branches, *shunts(grid), *draws(grid, chosen)]
    return [*made, *busbars(grid, _conductors(made))]


def _conductors(components: list[Component]) -> dict[str, set[int]]:
    wires: dict[str, set[int]] = defaultdict(set)
    for component in components:
        assert component.electrical
        for node, terminal in zip(component.nodes, component.electrical.terminals, strict=True):
            wires[node].update(terminal)
    return wires


def _nodes(grid: Grid, components: list[Component]) -> dict[tuple[str, str], Node]:
    places, nodes = positions(grid), {}
    for name in dict.fromkeys(node for component in components for node in component.nodes):
        like = grid.copies.get(name, name)
        volts, at = grid.known_volts(like), places.get(like)
        place = (None, None) if at is None else (at.real, at.imag)
        nodes[ELECTRIC, name] = Node(volts and volts / 1e3, *place)
    return nodes


def _report_unmodelled(grid: Grid) -> None:
    """Raise `InputError` for unmodelled equipment that carries current, and warn of the rest."""
    carrying: Counter[str] = Counter()
    equipment = (terminal.required("ConductingEquipment") for terminal in grid.node)
    for obj in dict.fromkeys(equipment):
        if obj.kind in classes.MODELLED or not grid.is_on(obj, *obj.related("Terminal")):
            continue
        if obj.kind not in classes.IDLE:
            carrying[obj.kind] += 1
        elif obj.kind == "GroundDisconnector" and not obj.flag(
            "open", obj.flag("normalOpen", True)
        ):
            carrying["closed GroundDisconnector"] += 1
    if carrying:
        raise InputError(f"cannot model {_listed(carrying)}; take them out of service in the file")
    if others := {kind: n for kind, n in grid.objects.counts().items() if kind not in classes.READ}:
        grid.warn(f"not modelled: {_listed(others)}")


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {kind}" for kind, count in sorted(counts.items()))

"""Read an EPANET input file as the system `water`."""

from __future__ import annotations

import logging
import math
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from gtadb.formats.epanet.options import read_options, read_units
from gtadb.formats.epanet.text import Sections, for_wntr, read_sections, refuse_disguises
from gtadb.formats.tables.report import Report
from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.network import WATER, Network, Node

_STALLED = 1e-6  # in any unit of flow


def read_epanet(path: Path, trusted: bool = True) -> Network:
    """EPANET checks the file and runs its controls at time zero; wntr parses the network."""
    sections, report = read_sections(path), Report()
    if not trusted:
        refuse_disguises(sections, path)
    with _quiet(), tempfile.TemporaryDirectory(prefix="gtadb-") as folder:
        from wntr.epanet.io import InpFile

        from gtadb.formats.epanet.elements import Elements
        from gtadb.formats.epanet.start import run_start

        start = run_start(sections, path, Path(folder))
        try:
            units = read_units(sections)
            options = read_options(sections, units, start.times_s)
            copy = Path(folder, "wntr.inp")
            copy.write_text(for_wntr(sections, units.name, options.headloss), encoding="utf-8")
            model = InpFile().read(str(copy))
            components = list(Elements(model, sections, start, units, options))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except Exception as error:  # wntr raises whatever a faulty line happens to cause
            cause = " ".join(str(error.__cause__ or error).split())
            raise InputError(f"{path}: wntr cannot read it: {cause}") from None
    if not start.solved:
        report.warn(f"{path}: EPANET does not balance the file as it stands")
    for name, _ in model.power_pumps():
        if 0 < start.links[name].flow < _STALLED:
            report.warn(
                f"{path}: EPANET leaves running pumps of constant power without flow, so heads "
                "near them are doubtful; give them a head curve",
                f"pump.{name}",
            )
    _warn_of_time(sections, model, path, report)
    nodes = _nodes(model, sections, path, report)
    components = list(_told_apart(components, path, report))
    return Network(components, nodes, report.warnings)


@contextmanager
def _quiet() -> Iterator[None]:
    """What wntr logs or warns of is either raised too, or about what we do not use."""
    logger = logging.getLogger("wntr")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)


def _nodes(
    model: Any, sections: Sections, path: Path, report: Report
) -> dict[tuple[str, str], Node]:
    """A reservoir has a head but no elevation."""
    nodes = {name: Node(elevation=getattr(node, "elevation", None)) for name, node in model.nodes()}
    for name, *place in sections["COORDINATES"]:
        try:
            x, y = map(float, place[:2])
        except ValueError:
            x = y = math.nan
        if name in nodes and math.isfinite(x + y):
            nodes[name] = replace(nodes[name], x=x, y=y)
        else:
            report.warn(f"{path}: faulty coordinates, or those of no node, are left out", name)
    return {(WATER, name): node for name, node in nodes.items()}


def _warn_of_time(sections: Sections, model: Any, path: Path, report: Report) -> None:
    counts = {
        "control": len(sections["CONTROLS"]),
        "rule": sum(words[0].upper() == "RULE" for words in sections["RULES"]),
        "pump speed pattern": sum(bool(pump.speed_pattern_name) for _, pump in model.pumps()),
    }
    if found := [f"{count} {name}{'s' * (count > 1)}" for name, count in counts.items() if count]:
        report.warn(
            f"{path}: links stay as they are at time zero, so the file's "
            f"{' and '.join(found)} will not act"
        )


def _told_apart(components: list[Component], path: Path, report: Report) -> Iterator[Component]:
    """Ids that differ only in case all get a number, so that none is taken for another."""
    uses = Counter(component.id.casefold() for component in components)
    taken = set(uses)
    for component in components:
        if uses[key := component.id.casefold()] > 1:
            number = next(n for n in range(1, len(taken) + 2) if f"{key}~{n}" not in taken)
            taken.add(f"{key}~{number}")
            component = replace(component, id=f"{component.id}~{number}")
            report.warn(f"{path}: ids that differ only in letter case are numbered", component.id)
        yield component

"""Reads an EPANET input file as the system `water`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from gtadb.formats.epanet.controls import (
    read_controls,
    read_statuses,
    warn_of_closed_pumps,
    warn_of_later_times,
)
from gtadb.formats.epanet.initial_state import InitialState
from gtadb.formats.epanet.links import FileLink, read_links
from gtadb.formats.epanet.nodes import Nodes
from gtadb.formats.epanet.options import Settings
from gtadb.formats.epanet.series import Series
from gtadb.formats.epanet.text import Text
from gtadb.model.collector import collector_paused
from gtadb.model.component import Component
from gtadb.model.errors import GtadbError, InputError
from gtadb.model.network import Network


@collector_paused()
def read_epanet(path: Path) -> Network:
    """Parse the file, and have EPANET run its controls at time zero.

    EPANET gets only numbers that were read here, and none of the file's own text.
    """
    text = Text(path)
    settings, series = Settings(text), Series(text)
    nodes = Nodes(text, settings, series)
    links = read_links(text, settings, series, nodes)
    statuses = read_statuses(text, settings, links)
    controls = list(read_controls(text, settings, nodes, links))
    warn_of_closed_pumps(statuses, controls, settings.version)
    warn_of_later_times(text, links)
    sources, outlets = list(nodes.sources()), list(nodes.outlets())
    _warn_without_demand(outlets, text)
    written = [*sources, *map(FileLink.component, links.values()), *outlets]
    network = Network(_with_distinct_ids(written, text), nodes.places())
    start = InitialState(text, network, list(links.values()))
    try:
        components = start.components(statuses, controls, settings.is_pressure_driven)
    except InputError:
        raise
    except GtadbError as error:
        raise InputError(f"{path}: {error}") from None
    return Network(components, network.nodes, text.report.warnings)


def _warn_without_demand(outlets: list[Component], text: Text) -> None:
    loads = [outlet for outlet in outlets if outlet.is_load]
    if not loads:
        text.warn("no junction has a demand, so the file gives a plan no load to serve")
    elif not any(load.demand for load in loads):
        text.warn("every demand is zero at time zero, so pressures are those of still water")


def _with_distinct_ids(components: list[Component], text: Text) -> Iterator[Component]:
    """Number all ids that differ only in letter case, so that none is mistaken for another."""
    uses = Counter(component.id.casefold() for component in components)
    taken = set(uses)
    for component in components:
        if uses[key := component.id.casefold()] > 1:
            number = next(n for n in range(1, len(taken) + 2) if f"{key}~{n}" not in taken)
            taken.add(f"{key}~{number}")
            component = replace(component, id=f"{component.id}~{number}")
            text.warn("ids that differ only in letter case are numbered", component.id)
        yield component

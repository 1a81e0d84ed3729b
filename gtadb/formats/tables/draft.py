"""The model while inputs are being merged into it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from gtadb.formats.tables.report import CellError, Place, Report
from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.network import Network, Node

NodeKey = tuple[str, str]  # system and name


@dataclass(slots=True)
class Sheet:
    """The physical data of a component that a table defined.

    They wait here until every table is read, since a later one may supply the voltage.
    """

    place: Place  # of its definition
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)  # of each value


@dataclass(slots=True)
class Draft:
    report: Report
    components: dict[str, Component] = field(default_factory=dict)  # by id
    nodes: dict[NodeKey, Node] = field(default_factory=dict)
    sheets: dict[str, Sheet] = field(default_factory=dict)  # by id
    marks_valves: bool = False  # whether a table says where an EPANET model can be shut
    _spellings: dict[NodeKey, str] = field(default_factory=dict)

    def add(self, component: Component) -> None:
        self.components[component.id] = component
        for node in component.nodes:
            self._spellings.setdefault((component.system, node.casefold()), node)
            self._spellings[component.system, node] = node  # a feeder may have both "A" and "a"

    def spelling(self, system: str, node: str) -> str:
        """A node's name as it was first written."""
        known = self._spellings.get((system, node))
        return known or self._spellings.setdefault((system, node.casefold()), node)

    def network(self) -> Network:
        return Network(self.components.values(), self.nodes, self.report.warnings)

    def finder(self) -> Callable[[str, str], list[str]]:
        """A look-up, among the present components, of the ids that a column's cell names."""
        network = self.network()

        def find(column: str, name: str) -> list[str]:
            if self.report.is_full and name not in network and not is_glob(name):
                raise CellError(column, "unknown id")  # the nearest matches are slow to find
            try:
                return [network.components[i].id for i in network.matching(name)]
            except InputError as error:
                raise CellError(column, str(error)) from None

        return find


def is_glob(name: str) -> bool:
    return any(mark in name for mark in "*?[")

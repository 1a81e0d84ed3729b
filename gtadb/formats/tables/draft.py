"""The model while inputs are being merged into it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from gtadb.formats.tables.kinds import kind_of, shows_pipes
from gtadb.formats.tables.names import Names
from gtadb.formats.tables.report import CellError, Place, Report
from gtadb.model.component import Component
from gtadb.model.network import Network, Node

NodeKey = tuple[str, str]  # system and name


@dataclass(slots=True)
class Datasheet:
    """The physical data of a component that a table defined.

    The data are held here until every table is read, because a later one may supply the voltage.
    """

    place: Place  # of its definition
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, Place] = field(default_factory=dict)  # of values from later rows
    node_column: str = "from"  # the first that its row fills
    misshapen: bool = False  # its nodes do not suit its kind, so it can have no physical model

    def place_of(self, column: str) -> Place:
        return self.places.get(column, self.place)


@dataclass(slots=True)
class Draft:
    """A model under construction, with what the readers need to remember until it is complete."""

    report: Report
    components: dict[str, Component] = field(default_factory=dict)  # by id
    nodes: dict[NodeKey, Node] = field(default_factory=dict)
    sheets: dict[str, Datasheet] = field(default_factory=dict)  # by id
    marks_valves: bool = False  # whether a table says where an EPANET model can be shut
    files: dict[str, str] = field(default_factory=dict)  # the file of each feeder component, by id
    names: Names = field(default_factory=Names)
    electric: set[str] = field(default_factory=set)  # the systems known to be electric
    piped: set[str] = field(default_factory=set)  # the systems known to be made of pipes
    rated: set[str] = field(default_factory=set)  # the ids to which a table gives a named rating
    unlimited: set[str] = field(default_factory=set)  # the ids that a table says are unlimited
    # By id and column, whether a cell gave `protective` or `load_break`, or a word implied it.
    stated_duties: dict[tuple[str, str], bool] = field(default_factory=dict)
    _spellings: dict[NodeKey, str] = field(default_factory=dict)

    def add(self, component: Component) -> None:
        """Add a component, or replace the one that has its id."""
        old = self.components.get(component.id)
        self.components[component.id] = component
        self.classify_system(component)
        if old is None:
            self.names.add(component.id, component.nodes)
        elif old.nodes == component.nodes:
            return
        for node in component.nodes:
            if self._spellings.get(key := (component.system, node)) != node:
                self._spellings.setdefault((component.system, node.casefold()), node)
                self._spellings[key] = node  # a feeder may have both "A" and "a"

    def classify_system(self, member: Component) -> None:
        """Note whether this component shows its system to be electric, or made of pipes."""
        if member.is_electric:
            self.electric.add(member.system)
        if shows_pipes(member.system, member.kind):
            self.piped.add(member.system)

    def kind(self, system: str, word: str) -> str:
        """Return the kind that a word means in this system."""
        return kind_of(word, system in self.electric, system in self.piped)

    def spelling(self, system: str, node: str) -> str:
        """Return a node's name in the letter case in which it was first written."""
        known = self._spellings.get((system, node))
        return known or self._spellings.setdefault((system, node.casefold()), node)

    def refuse_physics(self, id: str, error: CellError) -> None:
        """Report bad physical data at the row that gave the value, which may be an overlay's."""
        kind = "physical-data" if error.kind == "bad-row" else error.kind
        self.report.refuse(self.sheets[id].place_of(error.column), error.column, f"{error}", kind)

    def network(self) -> Network:
        return Network(self.components.values(), self.nodes, self.report.warnings)

"""Merging of a component table, each row of which defines a component or changes existing ones."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from gtadb.formats.tables.columns import Entry, read_entries
from gtadb.formats.tables.csv_file import Table
from gtadb.formats.tables.draft import Datasheet, Draft, NodeKey
from gtadb.formats.tables.names import is_glob
from gtadb.formats.tables.overlay import ONE_NODE_KINDS, apply_row, blank, defined, with_row_duties
from gtadb.formats.tables.ratings import note_ratings
from gtadb.formats.tables.report import CellError
from gtadb.formats.tables.row_warnings import kind_like, warn_of_row
from gtadb.model.component import Component
from gtadb.model.errors import InputError
from gtadb.model.network import ELECTRIC, Node

INVENTORY_KIND = "inventory_kind"


def merge_components(table: Table, draft: Draft) -> None:
    """Apply a table to the draft: definitions first, then globs, then rows that name one id.

    The order of the rows therefore does not matter, except between two globs.
    """
    if _lacks_its_original(table, draft):
        with draft.report.reading(table.header.path):
            raise InputError(
                f"{table.header.path}: this is an inventory, not a model; give the model that it "
                "was exported from before it, or export that as .json"
            )
        return
    merge = _Merge(table, draft)
    entries, overlays = read_entries(table, draft.report), []
    _classify_systems(entries, draft)
    for entry in entries:
        if merge.is_new(entry):
            try:
                merge.define(entry)
            except CellError as error:
                draft.report.refuse_cell(entry.place, error)
        else:
            overlays.append(entry)
    for entry in sorted(overlays, key=lambda entry: not merge.is_glob(entry)):
        with draft.report.at(entry.place):
            merge.overlay(entry)


def defines_component(cells: Mapping[str, str]) -> bool:
    """Return whether a row defines a component: it is a mission, or has a kind and a node."""
    return _is_definition(cells.get("kind", "").lower() or None, "from" in cells or "to" in cells)


def _is_definition(kind: str | None, has_node: bool) -> bool:
    return kind == "mission" or (kind is not None and has_node)


def _lacks_its_original(table: Table, draft: Draft) -> bool:
    """Return whether the table is an exported inventory of a model that is not in the draft."""
    if INVENTORY_KIND not in table.columns or draft.report.unread:
        return False
    rows = (row.cells for row in table.rows)
    ids = [c.get("id", "").casefold() for c in rows if INVENTORY_KIND in c and "kind" not in c]
    return bool(ids) and draft.names.ids.keys().isdisjoint(ids)


def _classify_systems(entries: list[Entry], draft: Draft) -> None:
    """Record which systems are electric and which are piped, before any row is applied.

    The meaning of a row's words depends on its system, which a later row may reveal.
    """
    rows = (entry.values for entry in entries if "kind" in entry.values)
    pairs = {(row.get("system", ELECTRIC), row["kind"]) for row in rows}
    for system, word in pairs:
        draft.classify_system(Component(id="", system=system, kind=word))
    for system, kind in [(system, draft.kind(system, word)) for system, word in pairs]:
        draft.classify_system(Component(id="", system=system, kind=kind))


class _Merge:
    """The state of one component table while it is merged into the draft."""

    def __init__(self, table: Table, draft: Draft) -> None:
        self.table, self.draft, self.report = table, draft, draft.report
        self.defined: dict[str, Entry] = {}  # by case-folded id
        self.named: dict[tuple[str, str], Entry] = {}  # by id and column
        self.located: dict[NodeKey, tuple[float, float]] = {}
        self.states_all = all("state" in row.cells for row in table.rows)

    def is_earlier(self, key: str) -> bool:
        """Return whether an earlier input defined this case-folded id."""
        return key in self.draft.names.ids and key not in self.defined

    def is_glob(self, entry: Entry) -> bool:
        return is_glob(entry.id) and not self.is_earlier(entry.id.casefold())

    def is_new(self, entry: Entry) -> bool:
        """Return whether a row defines a new component, and does not change an earlier one."""
        key, kind = entry.id.casefold(), entry.values.get("kind")
        if self.is_earlier(key) or not _is_definition(kind, bool(entry.nodes)):
            return False
        if key not in self.draft.names.bare:
            return True
        # Neither a water valve nor a mission named `sw1` is the feeder's `Line.sw1`.
        namesakes = (id for id in self.draft.names.bare[key] if self.is_earlier(id.casefold()))
        systems = {self.draft.components[id].system for id in namesakes}
        return kind == "mission" or entry.values.get("system", ELECTRIC) not in systems

    def define(self, entry: Entry) -> None:
        self._check_not_defined(entry)
        self.defined[entry.id.casefold()] = entry
        system = self._system(entry)
        entry = self._with_standard_kind(entry, system)
        nodes = tuple([self.draft.spelling(system, node) for node in entry.nodes])
        sheet = self.draft.sheets[entry.id] = Datasheet(entry.place)
        sheet.node_column = "from" if "from" in entry.values else "to"
        try:
            _check_nodes(entry.values["kind"], nodes)
        except CellError as error:
            self.report.refuse_cell(entry.place, error)
            sheet.misshapen = True
        try:
            component = defined(entry, system, nodes, self.draft)
        except CellError:
            self.draft.add(blank(entry, system, nodes))  # so that other rows can still name it
            raise
        self._add(component, entry)

    def overlay(self, entry: Entry) -> None:
        """Apply a row to each component that its id names.

        A glob does not override a cell that the same table fills in the component's definition.
        """
        self._check_not_defined(entry)
        try:
            ids = self.draft.names.find("id", entry.id)
        except CellError as error:
            if ("kind" in entry.values or entry.nodes) and str(error).startswith("unknown"):
                remedy = "a new component needs a kind and nodes"
                raise CellError("id", f"{error}; {remedy}", error.kind) from None
            raise
        if system := entry.values.get("system"):
            owner = self.draft.components[ids[0]]
            ids = [id for id in ids if self.draft.components[id].system == system]
            if not ids:
                remedy = "correct the system, or choose an id that no other system uses"
                raise CellError("system", f"{owner.id} is in '{owner.system}'; {remedy}")
        for id in ids:
            row = self._with_standard_kind(entry, self.draft.components[id].system)
            if self.is_glob(entry):
                own = self.defined.get(id.casefold())
                self._change(id, _without_cells_of(own, row) if own else row)
            else:
                self._check_repeats(id, row)
                self._change(id, row)

    def _with_standard_kind(self, entry: Entry, system: str) -> Entry:
        word = entry.values.get("kind")
        if word is None or (kind := self.draft.kind(system, word)) == word:
            return entry
        return replace(entry, values={**entry.values, "kind": kind})

    def _system(self, entry: Entry) -> str:
        if "system" in entry.values:
            return str(entry.values["system"])
        if entry.values["kind"] == "mission":
            return "mission"
        if "system" in self.table.columns:
            self.report.refuse(entry.place, "system", "empty; write electric, water or any name")
        else:
            self.report.warn(f"{entry.place.path}: no column 'system', so new rows are electric")
        return ELECTRIC

    def _check_not_defined(self, entry: Entry) -> None:
        if first := self.defined.get(entry.id.casefold()):
            clash = f"duplicate id '{entry.id}': row {first.place.row} defines it"
            raise CellError("id", f"{clash}; rename or remove one", "duplicate-id")

    def _check_repeats(self, id: str, entry: Entry) -> None:
        """Refuse two rows that give different values to one column of a component."""
        for column, value in entry.values.items():
            first = self.named.setdefault((id, column), entry)
            if first.values[column] != value:
                clash = f"duplicate id '{entry.id}': row {first.place.row} gives another value"
                raise CellError(column, f"{clash}; keep one", "duplicate-id")

    def _change(self, id: str, entry: Entry) -> None:
        self._add(apply_row(self.draft.components[id], entry, self.draft), entry)

    def _add(self, component: Component, entry: Entry) -> None:
        was = self.draft.components.get(component.id, component).kind
        component = with_row_duties(component, was, entry, self.draft)
        self.draft.add(component)
        if "x" in entry.values and "y" in entry.values:
            self._locate(component, entry)
        note_ratings(component, entry, self.draft)
        warn_of_row(component, entry, self.states_all, self.report)

    def _locate(self, component: Component, entry: Entry) -> None:
        """Give the component's last node the row's `x` and `y`."""
        if not component.nodes:
            raise CellError("x", "a mission has no node to locate; leave x and y empty")
        key, given = (component.system, component.nodes[-1]), (entry.values["x"], entry.values["y"])
        x, y = self.located.setdefault(key, given)
        if (x, y) != given:
            self.report.warn(f"{entry.place.path}: nodes located twice keep the first", key[1])
        self.draft.nodes[key] = replace(self.draft.nodes.get(key, Node()), x=x, y=y)


def _check_nodes(kind: str, nodes: tuple[str, ...]) -> None:
    if kind == "mission":
        if nodes:
            raise CellError("from", "a mission has no nodes; tie it to loads by dependencies")
    elif kind in ONE_NODE_KINDS:
        if len(nodes) > 1:
            raise CellError("to", f"a {kind} has one node; fill 'from' or 'to', not both")
    elif len(nodes) < 2:
        remedy = "fill 'from' and 'to', or use a kind with one node (source, load, der)"
        if (near := kind_like(kind)) in ONE_NODE_KINDS:
            remedy = f"write '{near}', or fill 'from' and 'to'"
        raise CellError("kind", f"a {kind} joins two nodes; {remedy}")
    elif nodes[0] == nodes[1]:
        raise CellError("to", f"both ends are at '{nodes[0]}'; name two nodes")


def _without_cells_of(own: Entry, glob: Entry) -> Entry:
    """Return a glob's row without the cells that a component's own definition fills."""
    values = {c: value for c, value in glob.values.items() if c not in own.values}
    attributes = {c: text for c, text in glob.attributes.items() if c not in own.attributes}
    return Entry(glob.place, glob.id, values, attributes)

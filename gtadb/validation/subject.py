"""The model under validation, and a record of which parts of it cannot be trusted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from gtadb.formats.tables.columns import DUTIES
from gtadb.formats.tables.csv_file import Table
from gtadb.formats.tables.draft import Draft, NodeKey
from gtadb.formats.tables.report import Place, Refusal
from gtadb.graph.groups import Groups
from gtadb.model.component import Component
from gtadb.validation.problem import KINDS, Problem, Severity

_SHAPE = (None, "id", "system", "kind", "from", "to", "state")
_LOSES_THE_ROW = ("bad-row", "duplicate-id", "unknown-id")
_NO_EFFECT_ON_FLOW = ("priority", "customers", "x", "y", "operable", "automatic", "capacity")


class Subject:
    """The model under validation, as far as it could be read.

    A refused row may have meant anything, so this class records the components, nodes and systems
    that such rows name, and the checks report nothing more about them.
    """

    def __init__(self, draft: Draft, tables: Sequence[Table]) -> None:
        self.draft, self.network = draft, draft.network()
        refusals, headers = draft.report.refusals, {table.header for table in tables}
        refused = {_key(refusal.place) for refusal in refusals}
        self._cells = {
            k: r.cells for t in tables for r in t.rows if (k := _key(r.place)) in refused
        }
        self.lacks_rows = bool(draft.report.unread) or any(
            _key(r.place) not in self._cells and r.place not in headers for r in refusals
        )
        """Whether a reader dropped a row that it refused, so that what the row names is unknown."""
        self.suspects: set[str] = set()
        """The ids of the components whose nodes, kind or state may not be as the user meant."""
        self.suspect_nodes: set[str] = set()
        """The case-folded names of the nodes that a refused row may have been meant to join."""
        self.unsolvable: set[str] = set()  # the systems whose flow cannot be checked
        self._refused_columns: dict[str, set[str | None]] = {}  # by id
        for refusal in refusals:
            self._mark_suspect(refusal)
        malformed = (c for c in self.network if (s := draft.sheets.get(c.id)) and s.misshapen)
        self.malformed_rows = Counter(c.system for c in malformed if not c.is_load)

    def _mark_suspect(self, refusal: Refusal) -> None:
        """Record the component, nodes and systems that a refusal makes unreliable."""
        cells = self.cells_at(refusal.place)
        if not cells:  # a header, or a row that its reader left out
            self.unsolvable.update(self.network.systems)
            return
        named = self.named_at(refusal.place)
        nodes = [cells[end] for end in ("from", "to") if end in cells]
        if named:
            self._refused_columns.setdefault(named.id, set()).add(refusal.column)
        if refusal.column in _SHAPE or refusal.kind in _LOSES_THE_ROW:
            if named and refusal.kind != "duplicate-id":
                self.suspects.add(named.id)
                nodes += named.nodes
            elif named and (sheet := self.draft.sheets.get(named.id)):
                # If the duplicate is in another block of a mapping, it was applied as an overlay to
                # the component with the same id.
                self.lacks_rows |= sheet.place.theirs is not refusal.place.theirs
            self.suspect_nodes.update(map(str.casefold, nodes))
        elif (
            refusal.column in DUTIES or str(refusal.column).partition("_")[0] in _NO_EFFECT_ON_FLOW
        ):
            return
        if "system" in cells:
            self.unsolvable.add(cells["system"].lower())
        elif nodes and not named:
            self.unsolvable.update(self.network.systems)
        if named:
            self.unsolvable.add(named.system)

    def cells_at(self, place: Place) -> dict[str, str]:
        """Return the cells of the refused row at `place`."""
        return self._cells.get(_key(place), {})

    def named_at(self, place: Place) -> Component | None:
        """Return the component that a refused row of a component table names."""
        name = self.cells_at(place).get("id", "")
        names, key = self.draft.names, name.casefold()
        id = names.ids.get(key) or next(iter(names.bare.get(key, ())), None)
        return self.draft.components[id] if id else None

    def was_refused(self, component: Component, *columns: str) -> bool:
        """Return whether the component is suspect, or had a cell refused in one of `columns`.

        If no columns are given, any refused cell counts.
        """
        refused = self._refused_columns.get(component.id, set())
        return component.id in self.suspects or bool(refused & {*columns} if columns else refused)

    def is_suspect(self, components: Iterable[Component]) -> bool:
        return bool(self.suspect_nodes) and any(
            node.casefold() in self.suspect_nodes for c in components for node in c.nodes
        )

    @cached_property
    def subnetworks(self) -> list[list[Component]]:
        """The groups of components that are connected, whatever the state of their switches."""
        return self.joined(lambda _: True)

    @cached_property
    def supplied(self) -> list[list[Component]]:
        """The subnetworks that have a source."""
        return [group for group in self.subnetworks if any(c.is_source for c in group)]

    def joined(self, counts: Callable[[Component], bool]) -> list[list[Component]]:
        """Group the components that `counts` accepts into connected sets."""
        members = [c for c in self.network if c.nodes and counts(c)]
        groups, subnetworks = Groups[NodeKey](), dict[NodeKey, list[Component]]()
        for c in members:
            groups.join_all([(c.system, node) for node in c.nodes])
        for c in members:
            subnetworks.setdefault(groups.find((c.system, c.nodes[0])), []).append(c)
        return list(subnetworks.values())

    def about(
        self,
        component: Component,
        kind: str,
        message: str,
        column: str | None = None,
        related: Iterable[Component] = (),
        severity: Severity = "warning",
        remedy: str | None = None,
    ) -> Problem:
        """Return a problem located at the row that gave `column`, or else in the feeder's file."""
        file, row = self.draft.files.get(component.id), None
        if sheet := self.draft.sheets.get(component.id):
            place = sheet.place_of(column or "")
            file, row = str(place.path), place.row
            column = column and (place.theirs or {}).get(column, column)
        return Problem(
            severity=severity,
            kind=kind,
            file=file,
            row=row,
            column=column if sheet else None,
            id=component.id,
            message=message,
            remedy=remedy or KINDS[kind],
            related=tuple(c.id for c in related if c is not component),
        )


def _key(place: Place) -> tuple[Place, int]:
    """Return a key for a row. Several blocks of a mapping may each derive a row from one place."""
    return place, id(place.theirs)


def column_of(component: Component, node: str, subject: Subject) -> str:
    """Return the column in which the component's row names `node`."""
    if len(component.nodes) > 1:
        return "from" if node == component.nodes[0] else "to"
    sheet = subject.draft.sheets.get(component.id)
    return sheet.node_column if sheet else "from"


def some(components: Sequence[Component], most: int = 3) -> str:
    """List the components' ids, as in "a, b, c and 5 more"."""
    rest = len(components) - most
    return ", ".join(c.id for c in components[:most]) + f" and {rest:,} more" * (rest > 0)

"""The model as far as it could be read, and what of it cannot be trusted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from gtadb.formats.tables.csv_file import Table
from gtadb.formats.tables.draft import Draft, NodeKey
from gtadb.formats.tables.report import Place, Refusal
from gtadb.graph.groups import Groups
from gtadb.model.component import Component
from gtadb.validation.problem import KINDS, Problem, Severity

_SHAPE = (None, "id", "system", "kind", "from", "to", "state")
_LOSES_THE_ROW = ("bad-row", "duplicate-id", "unknown-id")
_NO_BEARING_ON_FLOW = ("priority", "customers", "x", "y", "operable", "automatic", "capacity")


class Subject:
    """A refused row may have meant anything, so the checks keep quiet about what it names."""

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
        """Whether a reader left out what it refused, so that nobody knows what that names."""
        self.in_doubt: set[str] = set()
        """The components whose nodes, kind or state may not be as meant."""
        self.frayed: set[str] = set()
        """The folded names of the nodes that a refused row may have been meant to join."""
        self.unsolvable: set[str] = set()  # systems
        self._refused_columns: dict[str, set[str | None]] = {}  # by id
        for refusal in refusals:
            self._distrust(refusal)
        self.loose_ends = Counter(
            c.system for c in self.network if self.is_misshapen(c) and not c.is_load
        )

    def _distrust(self, refusal: Refusal) -> None:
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
                self.in_doubt.add(named.id)
                nodes += named.nodes
            elif named and (sheet := self.draft.sheets.get(named.id)):
                # In another block of a mapping, it has been laid over its namesake.
                self.lacks_rows |= sheet.place.theirs is not refusal.place.theirs
            self.frayed.update(map(str.casefold, nodes))
        elif str(refusal.column).partition("_")[0] in _NO_BEARING_ON_FLOW:
            return
        if "system" in cells:
            self.unsolvable.add(cells["system"].lower())
        elif nodes and not named:
            self.unsolvable.update(self.network.systems)
        if named:
            self.unsolvable.add(named.system)

    def cells_at(self, place: Place) -> dict[str, str]:
        """Those of a refused row."""
        return self._cells.get(_key(place), {})

    def named_at(self, place: Place) -> Component | None:
        """The component that a refused row of a component table names."""
        name = self.cells_at(place).get("id", "")
        names, key = self.draft.names, name.casefold()
        id = names.ids.get(key) or next(iter(names.bare.get(key, ())), None)
        return self.draft.components[id] if id else None

    def is_misshapen(self, component: Component) -> bool:
        return component.id in self.draft.sheets and self.draft.sheets[component.id].misshapen

    def was_refused(self, component: Component, *columns: str) -> bool:
        """In any of `columns`, or with none given, at all."""
        refused = self._refused_columns.get(component.id, set())
        return component.id in self.in_doubt or bool(refused & {*columns} if columns else refused)

    def is_frayed(self, components: Iterable[Component]) -> bool:
        return bool(self.frayed) and any(
            node.casefold() in self.frayed for c in components for node in c.nodes
        )

    @cached_property
    def pieces(self) -> list[list[Component]]:
        """What is joined, whatever the state of its switches."""
        return self.joined(lambda _: True)

    def joined(self, counts: Callable[[Component], bool]) -> list[list[Component]]:
        members = [c for c in self.network if c.nodes and counts(c)]
        groups, pieces = Groups[NodeKey](), dict[NodeKey, list[Component]]()
        for c in members:
            groups.join_all([(c.system, node) for node in c.nodes])
        for c in members:
            pieces.setdefault(groups.find((c.system, c.nodes[0])), []).append(c)
        return list(pieces.values())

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
        """A problem at the row that gave `column`, or in the feeder's file."""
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
    """Several blocks of a mapping may each make a row of one of the user's."""
    return place, id(place.theirs)


def column_of(component: Component, node: str, subject: Subject) -> str:
    """The column that names one of its nodes."""
    if len(component.nodes) > 1:
        return "from" if node == component.nodes[0] else "to"
    sheet = subject.draft.sheets.get(component.id)
    return sheet.node_column if sheet else "from"


def some(components: Sequence[Component], most: int = 3) -> str:
    """As in "a, b, c and 5 more"."""
    rest = len(components) - most
    return ", ".join(c.id for c in components[:most]) + f" and {rest:,} more" * (rest > 0)

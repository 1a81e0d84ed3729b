"""Rows as assets on a map, and the junctions where they meet."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from gtadb.formats.gis.geometry import Geometry, Position
from gtadb.formats.tables.csv_file import Row
from gtadb.formats.tables.csv_records import keyword
from gtadb.formats.tables.kinds import kind_of, shows_pipes
from gtadb.formats.tables.overlay import ONE_NODE_KINDS
from gtadb.model.component import NO_WORDS, SWITCH_KINDS
from gtadb.model.network import ELECTRIC

EXACT_M = 0.01  # the gap that rounding and reprojection can leave between equal points

DIRECTED_KINDS = frozenset(
    {"transformer", "regulator", "pump", "compressor", "check-valve", "pressure-regulator"}
)


@dataclass(eq=False, slots=True)
class End:
    """The point where an asset meets a node."""

    asset: Asset
    column: str  # "from" or "to"
    name: str | None = None  # of its node: the row's own, until all are named
    at_m: Position = (0.0, 0.0)
    shown: Position | None = None  # in the model's `x` and `y`

    @property
    def key(self) -> tuple[str, str]:
        """Return the system and the case-folded name, which together identify the node."""
        return self.asset.system, (self.name or "").casefold()


@dataclass(eq=False, slots=True)
class Asset:
    """A row that has a kind, with its geometry. A cut line has two `ends` per part, in order."""

    row: Row
    geometry: Geometry | None
    ends: list[End] = field(default_factory=list)
    shape: Any = None  # shapely's, in metres, if it can be joined to others
    is_line: bool = False
    shares: list[float] = field(default_factory=lambda: [1.0])  # of its length, in each part

    @property
    def id(self) -> str:
        return self.row.cells.get("id", f"row {self.row.place.row}")

    @property
    def kind(self) -> str:
        word, system = keyword(self.row.cells["kind"]), self.system
        return kind_of(word, system == ELECTRIC, shows_pipes(system, word))

    @property
    def system(self) -> str:
        return keyword(self.row.cells.get("system", ELECTRIC))

    @property
    def is_device(self) -> bool:
        """Return whether the asset has two nodes at one point, like a switch drawn as a point."""
        return len(self.ends) == 2 and not self.is_line

    @property
    def is_switch(self) -> bool:
        is_operable = keyword(self.row.cells.get("operable", "no")) not in NO_WORDS
        return len(self.ends) > 1 and (is_operable or self.kind in SWITCH_KINDS)

    @property
    def is_named(self) -> bool:
        """Return whether all of the asset's nodes have names."""
        return all(end.name for end in self.ends)


@dataclass(eq=False, slots=True)
class Junction:
    """The ends and assets that lie at one place. Each device there adds one more node."""

    anchor: End  # gives its position
    lines: list[End] = field(default_factory=list)
    points: list[End] = field(default_factory=list)  # loads, sources and the like
    devices: list[Asset] = field(default_factory=list)
    through: list[End] = field(default_factory=list)  # either side of the cut in a passing line
    nearby: set[Asset] = field(default_factory=set)  # lines that end here, or a short line away

    @property
    def ends(self) -> list[End]:
        inner = [end for device in self.devices for end in device.ends]
        return [*inner, *self.through, *self.lines, *self.points]

    @property
    def is_named(self) -> bool:
        return all(end.name for end in self.ends)

    @property
    def where(self) -> str:
        """Return the junction's coordinates, for a message."""
        x, y = self.anchor.shown or self.anchor.at_m
        return f"({round(x, 7):.10g}, {round(y, 7):.10g})"


def asset(row: Row, geometry: Geometry | None) -> Asset:
    """Return the asset for a row, with one end or two according to its kind."""
    made, cells = Asset(row, geometry), row.cells
    if made.kind in ONE_NODE_KINDS:
        column = "to" if "to" in cells else "from"
        made.ends = [End(made, column, cells.get(column))]
    else:
        made.ends = [End(made, column, cells.get(column)) for column in ("from", "to")]
    return made


def rank(end: End) -> tuple[bool, bool, str, str]:
    """Return a sort key that ignores the order of the rows: devices, then lines, then the rest."""
    return not end.asset.is_device, not end.asset.is_line, end.asset.id.casefold(), end.column

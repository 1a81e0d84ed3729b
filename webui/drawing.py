"""Describes a network in the form that the map draws."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct

from gtadb.formats.tables.kinds import shows_pipes
from gtadb.layout import lay_out
from gtadb.model.component import Component
from gtadb.model.electrical import Branch
from gtadb.model.network import Network

_DIGITS = 4

Symbol = Literal["source", "load", "mission", "switch", "pump", "transformer", "der", "device"]
Medium = Literal["electric", "piped", "other"]


class Drawn(Struct, omit_defaults=True):
    """One component on the map. `needs` gives its dependencies by their positions in the list."""

    id: str
    system: str
    kind: str
    points: list[tuple[float, float]]  # one for each node; y is up
    name: str | None = None  # none unless it says more than the id
    symbol: Symbol | None = None  # none for a line or pipe
    movable: bool = False
    regulator: bool = False  # whether a step may lock it at neutral
    normally_on: bool = True
    failed: bool = False
    priority: float = 1.0
    mission_priorities: dict[str, float] = {}
    demand: float = 0.0  # of a load, in its system's unit
    needs: list[int] = []


class Drawing(Struct):
    """Every component of a network as the map draws it, with any notes on the layout."""

    components: list[Drawn]
    systems: list[str]
    units: dict[str, str]
    notes: list[str]
    media: dict[str, Medium]  # of each system, which decides the words that describe it


def draw(network: Network) -> Drawing:
    layout = lay_out(network.normal)  # so that a report of states moves nothing on the map

    def drawn(position: int, c: Component) -> Drawn:
        points = [layout.nodes[c.system, node] for node in c.nodes] or [layout.floating[position]]
        usual = network.normal.components[position]
        return Drawn(
            id=c.id,
            system=c.system,
            kind=c.kind,
            points=[(round(float(x), _DIGITS), round(float(y), _DIGITS)) for x, y in points],
            name=c.name if c.label != c.id else None,
            symbol=_symbol(c),
            movable=c.operable or c.shuts_ends or c.is_standby or usual.is_standby,
            regulator=isinstance(c.electrical, Branch) and bool(c.electrical.regulator),
            normally_on=normally_on(c),
            failed=c.failed,
            priority=c.priority,
            mission_priorities=dict(c.mission_priorities),
            demand=c.demand if c.is_load else 0.0,
            needs=[network.position(id) for id in c.needs_all + c.needs_any],
        )

    components = [drawn(position, c) for position, c in enumerate(network)]
    notes = list(layout.notes)
    return Drawing(components, list(network.systems), network.units, notes, _media(network))


def _media(network: Network) -> dict[str, Medium]:
    kinds = {(c.system, c.kind) for c in network}
    media: dict[str, Medium] = dict.fromkeys(network.systems, "other")
    media.update((system, "piped") for system, kind in kinds if shows_pipes(system, kind))
    media.update((system, "electric") for system in network.electric_systems)
    return media


def normally_on(c: Component) -> bool:
    """Return a component's normal position, whatever has been reported."""
    return c.is_normally_on


def _symbol(c: Component) -> Symbol | None:
    if c.is_load:
        return "mission" if c.kind == "mission" else "load"
    if c.is_source:
        return "source"
    if c.kind in ("pump", "compressor"):
        return "pump"
    if c.is_switch:
        return "switch"
    if c.kind == "transformer" or (isinstance(c.electrical, Branch) and c.electrical.windings):
        return "transformer"
    return "der" if c.follows_grid else "device" if len(set(c.nodes)) < 2 else None

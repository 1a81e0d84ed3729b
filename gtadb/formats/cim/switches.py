"""Converts CIM switches of every class, busbars, and disconnected terminals."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gtadb.formats.cim import classes, phases
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import CimObject
from gtadb.formats.cim.ratings import nameplate, rated_current, ratings
from gtadb.formats.tables.admittances import line
from gtadb.formats.tables.kinds import with_duty
from gtadb.model.component import Component
from gtadb.model.electrical import PHASES, Branch
from gtadb.model.errors import InputError

KEPT_OPEN = (
    "what is out of service or disconnected stays open, unless a table (id,operable) makes it a tie"
)


def switches(grid: Grid) -> Iterator[Component]:
    for obj in grid.objects.of(*classes.SWITCHES):
        ends = grid.terminals(obj, 2)
        if grid.node[ends[0]] != grid.node[ends[1]]:
            yield _switch(grid, obj, ends)
        elif obj.flag("open", False):
            warning = "open switches with both ends on one node isolate nothing, and are left out"
            grid.warn(f"{warning}; check that the topology (TP) is of the same time", grid.ids[obj])
        else:
            grid.warn("switches with both ends on one node are left out", grid.ids[obj])


def _switch(grid: Grid, obj: CimObject, ends: Sequence[CimObject]) -> Component:
    poles = [p for p in obj.related("SwitchPhase") if phases.conductor(p, "phaseSide1")]
    sides = phases.at_both_ends(obj, ends)
    if poles:
        sides = list(zip(*sorted(_joined_by(obj, pole, sides) for pole in poles), strict=True))
    if any(0 in side or len(set(side)) < len(side) for side in sides):
        raise InputError(f"{obj} joins a phase twice, or to the neutral; correct its phases")
    closed, kind = _is_closed(grid, obj, poles), classes.SWITCHES[obj.kind]
    # Some tools also mark the terminals of every open switch as disconnected.
    available = grid.is_on(obj, *(ends if closed else ()))
    if not available:
        grid.warn(KEPT_OPEN, grid.ids[obj])
    volts, amps = grid.volts(grid.node[ends[0]]), rated_current(obj, poles)
    va_per_amp = volts / math.sqrt(3) * len(sides[0])
    blows_at = amps if kind == "fuse" and amps else math.inf
    switch = grid.component(
        obj,
        kind,
        ends,
        replace(line(sides[0], volts / 1e3, 0j, 0j), terminals=tuple(sides)),
        on=closed and available,
        operable=available and obj.kind != "Jumper" and not obj.flag("locked", False),
        automatic=kind in ("breaker", "recloser"),
        **ratings(grid, obj, ends, va_per_amp, nameplate(amps), blows_at),
    )
    return with_duty(switch, switch.is_protective, _breaks_load(obj, switch.breaks_load))


def _breaks_load(obj: CimObject, by_kind: bool) -> bool:
    """Return whether a switch breaks load: as its datasheet says, or else as its class does.

    `breakingCapacity` is no guide. It is a fault current, which a fuse also interrupts.
    """
    for holder in (obj, *obj.related("Asset")):
        for sheet in holder.related("OldSwitchInfo", "BreakerInfo"):
            if sheet.has("loadBreak"):
                return sheet.flag("loadBreak", by_kind)
    return by_kind and obj.kind != "Jumper"


def _joined_by(obj: CimObject, pole: CimObject, sides: list[tuple[int, ...]]) -> tuple[int, int]:
    """Return the phase on each side of one pole of a switch."""
    near = phases.conductor(pole, "phaseSide1")
    if pole.has("phaseSide2"):
        return near, phases.conductor(pole, "phaseSide2")
    return near, phases.across(obj, (near,), sides)[0]


def _is_closed(grid: Grid, obj: CimObject, poles: list[CimObject]) -> bool:
    """Return whether a switch is closed in its present position or, failing that, normally."""
    solved = _positions(obj.related("SvSwitch"), "open")
    whole = _positions([obj], "open") or solved  # the set position outranks a solved one
    now = whole | {pole.flag("closed", True) for pole in poles if pole.has("closed")}
    usual = _positions([obj, *poles], "normalOpen")
    # A pole for which nothing gives a present position is in its normal one.
    unstated = [] if whole else [pole for pole in poles if not pole.has("closed")]
    found = (now | _positions(unstated, "normalOpen") if now else usual) or {True}
    if len(found) > 1:
        raise InputError(f"{obj} is open on some phases only; make it one switch for each phase")
    if not now:
        state = "as they normally are" if usual else "as closed"
        grid.warn(f"switches without a present position are taken {state}", grid.ids[obj])
    elif len(usual) == 1 and now != usual:
        grid.warn("switches are not in their normal position, and are read as is", grid.ids[obj])
    if solved - found:
        grid.warn("switches are read as they are set, not as they were solved", grid.ids[obj])
    return True in found


def _positions(holders: list[CimObject], key: str) -> set[bool]:
    """Return the positions (True for closed) of the holders that have the "is open" flag `key`."""
    return {not holder.flag(key, False) for holder in holders if holder.has(key)}


def with_disconnections(grid: Grid, branches: list[Component]) -> Iterator[Component]:
    """Yield the branches, with an open switch inserted at each disconnected terminal.

    A bus-branch model has no other way to represent an open switch.
    """
    disconnected = [
        terminal
        for terminal, placed in grid.placed.items()
        if not placed[0][0].is_switch and not terminal.flag("connected", True)
    ]
    moved: dict[str, dict[int, str]] = defaultdict(dict)
    taken = {node.casefold() for node in grid.place}
    for terminal, id in grid.distinct((t, "Terminal.") for t in disconnected).items():
        node, inner, conductors = grid.node[terminal], id, set[int]()
        while inner.casefold() in taken:
            inner += "'"
        for branch, position in grid.placed[terminal]:
            assert branch.electrical
            moved[branch.id][position] = inner
            conductors.update(branch.electrical.terminals[position])
        grid.copies[inner] = node
        grid.warn(KEPT_OPEN, id)
        wires = tuple(n for n in PHASES if n in conductors)
        gap = line(wires, grid.volts(node) / 1e3, 0j, 0j)
        yield grid.component(terminal, "switch", (), gap, id=id, nodes=(node, inner), on=False)
    for branch in branches:
        if ends := moved.get(branch.id):
            branch = replace(branch, nodes=tuple(ends.get(*n) for n in enumerate(branch.nodes)))
        yield branch


def busbars(grid: Grid, wires: dict[str, set[int]]) -> Iterator[Component]:
    """Yield the busbars, which carry nothing in the power flow but can fail."""
    for obj, terminal in grid.single_terminal(*classes.BUSBARS):
        if present := tuple(n for n in PHASES if n in wires[grid.node[terminal]]):
            nothing = np.zeros((len(present), len(present)), np.complex128)
            yield grid.component(obj, "busbar", [terminal], Branch((present,), nothing))
        else:
            grid.warn("busbars with nothing on them are left out", grid.ids[obj])

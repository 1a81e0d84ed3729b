"""Switches of every class, busbars, and terminals that are disconnected."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gtadb.formats.cim import classes, phases
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import Thing
from gtadb.formats.cim.ratings import nameplate, rated_current, ratings
from gtadb.formats.tables.admittances import line
from gtadb.model.component import Component
from gtadb.model.electrical import PHASES, Branch
from gtadb.model.errors import InputError

KEPT_OPEN = (
    "what is out of service or disconnected stays open, unless a table (id,operable) makes it a tie"
)


def switches(grid: Grid) -> Iterator[Component]:
    for thing in grid.things.of(*classes.SWITCHES):
        ends = grid.terminals(thing, 2)
        if grid.node[ends[0]] != grid.node[ends[1]]:
            yield _switch(grid, thing, ends)
        elif thing.flag("open", False):
            doubt = "open switches with both ends on one node part nothing, and are left out"
            grid.warn(f"{doubt}; check that the topology (TP) is of the same time", grid.ids[thing])
        else:
            grid.warn("switches with both ends on one node are left out", grid.ids[thing])


def _switch(grid: Grid, thing: Thing, ends: Sequence[Thing]) -> Component:
    poles = [p for p in thing.related("SwitchPhase") if phases.conductor(p, "phaseSide1")]
    sides = phases.at_both_ends(thing, ends)
    if poles:
        sides = list(zip(*sorted(_joined_by(thing, pole, sides) for pole in poles), strict=True))
    if any(0 in side or len(set(side)) < len(side) for side in sides):
        raise InputError(f"{thing} joins a phase twice, or to the neutral; correct its phases")
    closed, kind = _is_closed(grid, thing, poles), classes.SWITCHES[thing.kind]
    # Some tools also mark the terminals of every open switch as disconnected.
    available = grid.is_on(thing, *(ends if closed else ()))
    if not available:
        grid.warn(KEPT_OPEN, grid.ids[thing])
    volts, amps = grid.volts(grid.node[ends[0]]), rated_current(thing, poles)
    va_per_amp = volts / math.sqrt(3) * len(sides[0])
    blows_at = amps if kind == "fuse" and amps else math.inf
    return grid.component(
        thing,
        kind,
        ends,
        replace(line(sides[0], volts / 1e3, 0j, 0j), terminals=tuple(sides)),
        on=closed and available,
        operable=available and thing.kind != "Jumper" and not thing.flag("locked", False),
        automatic=kind in ("breaker", "recloser"),
        **ratings(grid, thing, ends, va_per_amp, nameplate(amps), blows_at),
    )


def _joined_by(thing: Thing, pole: Thing, sides: list[tuple[int, ...]]) -> tuple[int, int]:
    """The phase on each side of one pole."""
    near = phases.conductor(pole, "phaseSide1")
    if pole.has("phaseSide2"):
        return near, phases.conductor(pole, "phaseSide2")
    return near, phases.across(thing, (near,), sides)[0]


def _is_closed(grid: Grid, thing: Thing, poles: list[Thing]) -> bool:
    """As it stands now, or failing that as it normally does."""
    solved = _positions(thing.related("SvSwitch"), "open")
    whole = _positions([thing], "open") or solved  # the set position outranks a solved one
    now = whole | {pole.flag("closed", True) for pole in poles if pole.has("closed")}
    usual = _positions([thing, *poles], "normalOpen")
    # A pole for which nothing gives a present position is in its normal one.
    unstated = [] if whole else [pole for pole in poles if not pole.has("closed")]
    found = (now | _positions(unstated, "normalOpen") if now else usual) or {True}
    if len(found) > 1:
        raise InputError(f"{thing} is open on some phases only; make it one switch for each phase")
    if not now:
        state = "as they normally are" if usual else "as closed"
        grid.warn(f"switches without a present position are taken {state}", grid.ids[thing])
    elif len(usual) == 1 and now != usual:
        grid.warn("switches are not in their normal position, and are read as is", grid.ids[thing])
    if solved - found:
        grid.warn("switches are read as they are set, not as they were solved", grid.ids[thing])
    return True in found


def _positions(holders: list[Thing], key: str) -> set[bool]:
    """Whether each is closed, of those that say by this key whether they are open."""
    return {not holder.flag(key, False) for holder in holders if holder.has(key)}


def with_breaks(grid: Grid, branches: list[Component]) -> Iterator[Component]:
    """Put an open switch at each disconnected terminal: a bus-branch model has no other."""
    lifted = [
        terminal
        for terminal, placed in grid.placed.items()
        if not placed[0][0].is_switch and not terminal.flag("connected", True)
    ]
    moved: dict[str, dict[int, str]] = defaultdict(dict)
    taken = {node.casefold() for node in grid.place}
    for terminal, id in grid.distinct((t, "Terminal.") for t in lifted).items():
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
    """They carry nothing in the power flow, but they can fail."""
    for thing, terminal in grid.working(*classes.BUSBARS):
        if present := tuple(n for n in PHASES if n in wires[grid.node[terminal]]):
            nothing = np.zeros((len(present), len(present)), np.complex128)
            yield grid.component(thing, "busbar", [terminal], Branch((present,), nothing))
        else:
            grid.warn("busbars with nothing on them are left out", grid.ids[thing])

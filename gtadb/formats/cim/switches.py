"""Switches of every class, busbars, and terminals that are disconnected."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gtadb.formats.cim import classes, phases
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.ratings import ratings
from gtadb.formats.cim.things import Thing
from gtadb.formats.tables.admittances import line
from gtadb.model.component import Component
from gtadb.model.electrical import PHASES, Branch
from gtadb.model.errors import InputError

_SIDES = ("phaseSide1", "phaseSide2")
KEPT_OPEN = (
    "what is out of service or disconnected stays open, unless a table (id,operable) makes it a tie"
)


def switches(grid: Grid) -> Iterator[Component]:
    for thing in grid.things.of(*classes.SWITCHES):
        ends = grid.terminals(thing, 2)
        if grid.node[ends[0]] == grid.node[ends[1]]:
            grid.warn("switches with both ends on one node are left out", grid.ids[thing])
        else:
            yield _switch(grid, thing, ends)


def _switch(grid: Grid, thing: Thing, ends: Sequence[Thing]) -> Component:
    poles = [p for p in thing.related("SwitchPhase") if phases.conductor(p, "phaseSide1")]
    sides = [phases.at_terminal(end) for end in ends]
    if poles:
        pairs = sorted(
            [phases.conductor(pole, key if pole.has(key) else "phaseSide1") for key in _SIDES]
            for pole in poles
        )
        sides = list(zip(*pairs, strict=True))
    if len(sides[0]) != len(sides[1]):
        raise InputError(f"{thing} has other phases at one end than at the other; correct them")
    closed, kind = _is_closed(grid, thing, poles), classes.SWITCHES[thing.kind]
    # Some tools also mark the terminals of every open switch as disconnected.
    available = grid.is_on(thing, *(ends if closed else ()))
    if not available:
        grid.warn(KEPT_OPEN, grid.ids[thing])
    volts, amps = grid.volts(grid.node[ends[0]]), max(thing.number("ratedCurrent", 0.0), 0.0)
    limited = [(end, volts / math.sqrt(3) * len(sides[0])) for end in ends]
    blows_at = amps if kind == "fuse" and amps else math.inf
    return grid.component(
        thing,
        kind,
        ends,
        replace(line(sides[0], volts / 1e3, 0j, 0j), terminals=tuple(sides)),
        on=closed and available,
        operable=available and thing.kind != "Jumper" and not thing.flag("locked", False),
        automatic=kind in ("breaker", "recloser"),
        **ratings(grid, thing, limited, (amps, amps), blows_at),
    )


def _is_closed(grid: Grid, thing: Thing, poles: list[Thing]) -> bool:
    """As it stands now, or failing that as it normally does."""
    now = {not s.flag("open", False) for s in (thing, *thing.related("SvSwitch")) if s.has("open")}
    if thing.has("open"):  # the set position outranks a solved one
        now = {not thing.flag("open", False)}
    now |= {pole.flag("closed", True) for pole in poles if pole.has("closed")}
    usual = {not s.flag("normalOpen", False) for s in (thing, *poles) if s.has("normalOpen")}
    if len(now or usual) > 1:
        raise InputError(f"{thing} is open on some phases only; make it one switch for each phase")
    if not now:
        state = "as they normally are" if usual else "as closed"
        grid.warn(f"switches without a present position are taken {state}", grid.ids[thing])
    elif len(usual) == 1 and now != usual:
        grid.warn("switches are not in their normal position, and are read as is", grid.ids[thing])
    return (now or usual or {True}).pop()


def with_breaks(grid: Grid, branches: list[Component]) -> Iterator[Component]:
    """Put an open switch at each disconnected terminal: a bus-branch model has no other."""
    lifted = [
        terminal
        for terminal, (branch, _) in grid.placed.items()
        if not branch.is_switch and not terminal.flag("connected", True)
    ]
    moved: dict[str, dict[int, str]] = defaultdict(dict)
    taken = {node.casefold() for node in grid.place}
    for terminal, id in grid.distinct((t, "Terminal.") for t in lifted).items():
        (branch, position), node = grid.placed[terminal], grid.node[terminal]
        assert branch.electrical
        inner = id
        while inner.casefold() in taken:
            inner += "'"
        moved[branch.id][position] = inner
        grid.copies[inner] = node
        grid.warn(KEPT_OPEN, id)
        wires = tuple(n for n in branch.electrical.terminals[position] if n in PHASES)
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

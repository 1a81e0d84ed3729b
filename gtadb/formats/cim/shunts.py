"""Converts CIM capacitors and reactors, and the controls that switch them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import numpy as np

from gtadb.formats.cim import classes, phases
from gtadb.formats.cim.grid import ROOT3, Grid
from gtadb.formats.cim.objects import CimObject
from gtadb.formats.tables.admittances import Matrix, incidence
from gtadb.model.component import Component
from gtadb.model.electrical import Bank, Branch, CapacitorControl, Leg
from gtadb.model.errors import InputError

_MEASURES: dict[str, Literal["volts", "amps", "kvar", "pf"]] = {
    "voltage": "volts",
    "currentFlow": "amps",
    "reactivePower": "kvar",
    "powerFactor": "pf",
}
_PARTS = ("LinearShuntCompensatorPhase", "NonlinearShuntCompensatorPhase")

_Branches = dict[str, tuple[Component, int]]  # a branch at each bus, and its terminal there


def shunts(grid: Grid) -> Iterator[Component]:
    """Yield the shunts. Read the branches first, because a control may monitor their terminals."""
    placed = (place for places in grid.placed.values() for place in places)
    branches = {grid.bus(c.nodes[n]): (c, n) for c, n in placed if len(c.nodes) > 1}
    return (_shunt(grid, *shunt, branches) for shunt in grid.single_terminal(*classes.SHUNTS))


def _shunt(grid: Grid, obj: CimObject, terminal: CimObject, branches: _Branches) -> Component:
    parts = obj.related(*_PARTS)
    sections = {_sections(obj, part) for part in parts or [obj]}
    if len(sections) > 1 or any(part.kind != _PARTS[0] for part in parts):
        raise InputError(f"{obj} differs by phase; make it one linear shunt for each phase")
    steps_in, steps = sections.pop(), int(obj.number("maximumSections", 1.0))
    if min(steps_in, steps) < 0:
        raise InputError(f"{obj} has a negative number of sections; correct it")
    # A bank that is switched out gets the admittance of all its sections. A nonlinear bank becomes
    # a single step.
    wires, step = _section(grid, obj, terminal, parts, steps_in or steps)
    kind = "capacitor" if step.trace().imag > 0 else "reactor"
    on = grid.is_on(obj, terminal)
    control = _control(grid, obj, terminal, wires, kind, branches) if on else None
    if control:
        bank = Bank(max(steps, round(steps_in), 1), round(steps_in), control)
    else:
        bank = Bank(1, int(on and steps_in > 0))
    branch = Branch((wires,), step * (bank.steps if control else steps_in or steps), bank=bank)
    return grid.component(obj, kind, [terminal], branch)


def _sections(obj: CimObject, part: CimObject) -> float:
    """Return the number of sections in service: as set, else as solved, else the normal number."""
    if obj.kind == "EquivalentShunt":
        return 1.0
    for holder in (part, obj, *obj.related("SvShuntCompensatorSections")):
        if holder.has("sections"):
            return holder.number("sections")
    return (part if part.has("normalSections") else obj).number("normalSections")


def _section(
    grid: Grid, obj: CimObject, terminal: CimObject, parts: list[CimObject], count: float
) -> tuple[tuple[int, ...], Matrix]:
    """Return the shunt's conductors, and the mean admittance of its first `count` sections."""
    delta = obj.text("phaseConnection") == "D" and not grid.balanced
    split = grid.is_split(grid.node[terminal])
    siemens = obj.pair("gPerSection", "bPerSection") + obj.pair("g", "b")
    if obj.kind == "NonlinearShuntCompensator":
        points = obj.related("NonlinearShuntCompensatorPoint")
        siemens = sum(p.pair("g", "b") for p in points if p.number("sectionNumber") <= count)
        siemens /= count or 1
    legs: dict[Leg, complex] = {
        phases.leg(phases.conductor(p), delta, split): p.pair("gPerSection", "bPerSection")
        for p in parts
    }
    if not legs:
        whole = phases.legs_at(terminal, delta, split)
        legs = dict.fromkeys(whole, siemens / (len(whole) if delta else 1))
    wires = tuple(sorted({n for leg in legs for n in leg if n}))
    across, each = incidence(wires, list(legs)), np.array(list(legs.values()))
    admittance = across.T @ np.diag(each) @ across
    floats = not (delta or grid.balanced or obj.flag("grounded", True))
    if floats and len(legs) > 1 and each.sum():
        drawn = admittance.sum(axis=0)
        admittance -= np.outer(drawn, drawn) / each.sum()
    return wires, np.asarray(admittance, np.complex128)


def _control(
    grid: Grid,
    obj: CimObject,
    own: CimObject,
    wires: tuple[int, ...],
    kind: str,
    branches: _Branches,
) -> CapacitorControl | None:
    """Return the shunt's switching control, or None if it has none that can be modelled."""
    control = obj.one("RegulatingControl")
    if not (control and obj.flag("controlEnabled", True) and control.flag("enabled", True)):
        return None
    measure, terminal = _MEASURES.get(control.text("mode")), control.reference("Terminal") or own
    node, monitored = grid.node[terminal], None
    if measure == "volts" and grid.bus(node) == grid.bus(grid.node[own]):
        monitored = grid.ids[obj], 0, wires
    elif found := grid.placed.get(terminal, [None])[-1] or (
        measure == "volts" and branches.get(grid.bus(node))
    ):
        branch, position = found
        if isinstance(branch.electrical, Branch) and len(branch.nodes) > 1:
            monitored = branch.id, position, branch.electrical.terminals[position]
    target, band = control.number("targetValue", 0.0), abs(control.number("targetDeadband", 0.0))
    linear = obj.kind == "LinearShuntCompensator" and kind == "capacitor"
    # Without a deadband, the bank would switch in and out for ever.
    if not (measure and monitored and band and linear and control.has("targetValue")):
        grid.warn("shunts whose control is not modelled stay as they are", grid.ids[obj])
        return None
    scale = grid.watt / 1e3 if measure == "kvar" else 1.0
    if measure == "volts":
        base = grid.target_base(control, node)
        scale = grid.target_volts(control) / target * grid.volts(node) / ROOT3 / base
    low, high = (target - band / 2) * scale, (target + band / 2) * scale
    on_at, off_at = (low, high) if measure in ("volts", "pf") else (high, low)
    phase, delay = phases.monitored(control, monitored[2]), obj.number("aVRDelay", 0.0) or 15.0
    return CapacitorControl(
        *monitored[:2], measure, on_at, off_at, phase, phase, on_delay_s=delay, off_delay_s=delay
    )

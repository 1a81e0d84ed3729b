"""Chooses and converts the infeeds and machines that set the voltage of a topological island."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from gtadb.formats.cim import classes, phases
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import CimObject, checked_arithmetic
from gtadb.formats.cim.ratings import nameplate, ratings, stated
from gtadb.formats.tables.admittances import source
from gtadb.graph.groups import Groups
from gtadb.model.component import Component
from gtadb.model.errors import InputError

_CANDIDATES = (*classes.INFEEDS, "SynchronousMachine")


def choose_sources(grid: Grid, branches: list[Component]) -> dict[CimObject, CimObject]:
    """Return each source with its terminal. All other infeeds and machines have a fixed power."""
    islands = Groups[str]()
    for branch in branches:
        if branch.on:
            islands.join_all(branch.nodes)
    eligible: dict[str, list[tuple[CimObject, CimObject]]] = defaultdict(list)
    for obj, terminal in grid.single_terminal(*_CANDIDATES):
        if grid.is_on(obj, terminal) and _can_be_slack(grid, obj, terminal):
            eligible[islands.find(grid.node[terminal])].append((obj, terminal))
    chosen = {}
    for candidates in eligible.values():
        (slack, at), *others = sorted(candidates, key=lambda candidate: _rank(grid, *candidate))
        chosen[slack] = at
        for obj, terminal in others:
            # Sources in parallel need their true angles, or current would circulate.
            solved = _solved(grid, at) and _solved(grid, terminal)
            apart = grid.bus(grid.node[terminal]) != grid.bus(grid.node[at])
            external = obj.kind == "ExternalNetworkInjection" and solved and apart
            if external or obj.kind == "EnergySource":
                chosen[obj] = terminal
    if not chosen:
        raise InputError(
            "no source in service; add an ExternalNetworkInjection or an EnergySource with a "
            "voltage, or give a SynchronousMachine a referencePriority"
        )
    return chosen


def sources(grid: Grid, chosen: dict[CimObject, CimObject]) -> Iterator[Component]:
    for obj, terminal in chosen.items():
        node = grid.node[terminal]
        parts = obj.related("EnergySourcePhase")
        wires = tuple(sorted(filter(None, map(phases.conductor, parts))))
        wires = wires or phases.at_terminal(terminal)
        z1 = z0 = 0j
        if obj.kind == "EnergySource":
            z1, z0 = obj.pair("r", "x"), obj.pair("r0", "x0")
        volts = _voltage(grid, obj, terminal)
        if not 0.5 < abs(volts) / grid.volts(node) < 1.5:
            raise InputError(
                f"{obj} gives {abs(volts):g} V where the nominal voltage is "
                f"{grid.volts(node):g} V; correct one of them"
            )
        with checked_arithmetic(obj):
            branch = source(wires, abs(volts) / 1e3, 1.0, z1, z0 or z1)
        branch = replace(branch, emf=tuple(e * volts / abs(volts) for e in branch.emf))
        per_amp = grid.volts(node) / math.sqrt(3) * len(wires)
        amps = stated(obj, "ratedS") * grid.watt / per_amp
        limited = amps or any(at.related("OperationalLimitSet") for at in (terminal, obj))
        rated = ratings(grid, obj, [terminal], per_amp, nameplate(amps)) if limited else {}
        yield grid.component(obj, "source", [terminal], branch, **rated)


def held_per_unit(grid: Grid, obj: CimObject, terminal: CimObject) -> float | None:
    """Return the per-unit voltage that a machine or infeed holds at its own bus, or None."""
    node = grid.node[terminal]
    if obj.flag("regulationStatus", False) and obj.number("regulationTarget", 0.0):
        return obj.number("regulationTarget") * grid.volt / grid.volts(node)
    control = obj.one("RegulatingControl")
    if not (control and obj.flag("controlEnabled", True) and control.flag("enabled", True)):
        return None
    monitored = grid.node[control.reference("Terminal") or terminal]
    local = grid.bus(monitored) == grid.bus(node)
    if control.text("mode") == "voltage" and local and control.number("targetValue", 0.0):
        return grid.target_volts(control) / grid.target_base(control, node)
    grid.warn("a generator's control is modelled only if it holds its own bus", grid.ids[obj])
    return None


def _can_be_slack(grid: Grid, obj: CimObject, terminal: CimObject) -> bool:
    if obj.kind == "EnergySource":  # in CGMES this class usually has a fixed power
        return obj.number("voltageMagnitude", 0.0) > 0
    if obj.kind == "ExternalNetworkInjection" or obj.flag("regulationStatus", False):
        return True
    return obj.number("referencePriority", 0.0) > 0 or _is_reference(grid, terminal)


def _rank(grid: Grid, obj: CimObject, terminal: CimObject) -> tuple[bool, float, bool, int, str]:
    """Return a sort key that puts the best candidate for the slack first."""
    return (
        obj.kind != "EnergySource",
        obj.number("referencePriority", 0.0) or math.inf,
        not _is_reference(grid, terminal),
        _CANDIDATES.index(obj.kind),
        grid.ids[obj],
    )


def _is_reference(grid: Grid, terminal: CimObject) -> bool:
    return grid.bus_of(grid.node[terminal]) in grid.slack_buses


def _solved(grid: Grid, terminal: CimObject) -> complex:
    """Return the solved line-to-line voltage at a terminal, or zero if the files have none."""
    bus = grid.bus_of(grid.node[terminal])
    if not (found := bus.related("SvVoltage") if bus else []):
        return 0j
    state = min(found, key=lambda state: state.text("phase"))
    volts = state.number("v") * grid.volt * (math.sqrt(3) if state.has("phase") else 1)
    return cmath.rect(volts, math.radians(state.number("angle", 0.0)))


def _voltage(grid: Grid, obj: CimObject, terminal: CimObject) -> complex:
    """Return a source's line-to-line voltage, at the angle of phase A."""
    if obj.kind == "EnergySource":
        volts = obj.number("voltageMagnitude") * grid.volt
        return cmath.rect(volts, obj.number("voltageAngle", 0.0))
    nominal, solved = grid.volts(grid.node[terminal]), _solved(grid, terminal)
    if held := held_per_unit(grid, obj, terminal):
        return cmath.rect(held * nominal, cmath.phase(solved))
    if not solved:
        grid.warn("sources with no set or solved voltage are at 1 per unit", grid.ids[obj])
    return solved or complex(nominal)

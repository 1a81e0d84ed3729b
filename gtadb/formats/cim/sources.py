"""Which infeeds and machines set the voltage of their island."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from gtadb.formats.cim import classes, phases
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import Thing, working_out
from gtadb.formats.cim.ratings import nameplate, ratings, stated
from gtadb.formats.tables.admittances import source
from gtadb.graph.groups import Groups
from gtadb.model.component import Component
from gtadb.model.errors import InputError

_CANDIDATES = (*classes.INFEEDS, "SynchronousMachine")


def choose_sources(grid: Grid, branches: list[Component]) -> dict[Thing, Thing]:
    """The sources and their terminals. All other infeeds and machines give a set power."""
    islands = Groups[str]()
    for branch in branches:
        if branch.on:
            islands.join_all(branch.nodes)
    able: dict[str, list[tuple[Thing, Thing]]] = defaultdict(list)
    for thing, terminal in grid.working(*_CANDIDATES):
        if grid.is_on(thing, terminal) and _may_lead(grid, thing, terminal):
            able[islands.find(grid.node[terminal])].append((thing, terminal))
    chosen = {}
    for candidates in able.values():
        (slack, at), *others = sorted(candidates, key=lambda candidate: _rank(grid, *candidate))
        chosen[slack] = at
        for thing, terminal in others:
            # Sources in parallel need their true angles, or current would circulate.
            solved = _solved(grid, at) and _solved(grid, terminal)
            apart = grid.bus(grid.node[terminal]) != grid.bus(grid.node[at])
            external = thing.kind == "ExternalNetworkInjection" and solved and apart
            if external or thing.kind == "EnergySource":
                chosen[thing] = terminal
    if not chosen:
        raise InputError(
            "no source in service; add an ExternalNetworkInjection or an EnergySource with a "
            "voltage, or give a SynchronousMachine a referencePriority"
        )
    return chosen


def sources(grid: Grid, chosen: dict[Thing, Thing]) -> Iterator[Component]:
    for thing, terminal in chosen.items():
        node = grid.node[terminal]
        parts = thing.related("EnergySourcePhase")
        wires = tuple(sorted(filter(None, map(phases.conductor, parts))))
        wires = wires or phases.at_terminal(terminal)
        z1 = z0 = 0j
        if thing.kind == "EnergySource":
            z1, z0 = thing.pair("r", "x"), thing.pair("r0", "x0")
        volts = _voltage(grid, thing, terminal)
        if not 0.5 < abs(volts) / grid.volts(node) < 1.5:
            raise InputError(
                f"{thing} gives {abs(volts):g} V where the nominal voltage is "
                f"{grid.volts(node):g} V; correct one of them"
            )
        with working_out(thing):
            branch = source(wires, abs(volts) / 1e3, 1.0, z1, z0 or z1)
        branch = replace(branch, emf=tuple(e * volts / abs(volts) for e in branch.emf))
        per_amp = grid.volts(node) / math.sqrt(3) * len(wires)
        amps = stated(thing, "ratedS") * grid.watt / per_amp
        limited = amps or any(at.related("OperationalLimitSet") for at in (terminal, thing))
        rated = ratings(grid, thing, [terminal], per_amp, nameplate(amps)) if limited else {}
        yield grid.component(thing, "source", [terminal], branch, **rated)


def held_per_unit(grid: Grid, thing: Thing, terminal: Thing) -> float | None:
    """The voltage that it holds at its own bus, if it does."""
    node = grid.node[terminal]
    if thing.flag("regulationStatus", False) and thing.number("regulationTarget", 0.0):
        return thing.number("regulationTarget") * grid.volt / grid.volts(node)
    control = thing.one("RegulatingControl")
    if not (control and thing.flag("controlEnabled", True) and control.flag("enabled", True)):
        return None
    watched = grid.node[control.link("Terminal") or terminal]
    local = grid.bus(watched) == grid.bus(node)
    if control.text("mode") == "voltage" and local and control.number("targetValue", 0.0):
        return grid.target_volts(control) / grid.target_base(control, node)
    grid.warn("a generator's control is modelled only if it holds its own bus", grid.ids[thing])
    return None


def _may_lead(grid: Grid, thing: Thing, terminal: Thing) -> bool:
    if thing.kind == "EnergySource":  # in CGMES it is mostly a set power
        return thing.number("voltageMagnitude", 0.0) > 0
    if thing.kind == "ExternalNetworkInjection" or thing.flag("regulationStatus", False):
        return True
    return thing.number("referencePriority", 0.0) > 0 or _is_reference(grid, terminal)


def _rank(grid: Grid, thing: Thing, terminal: Thing) -> tuple[bool, float, bool, int, str]:
    return (
        thing.kind != "EnergySource",
        thing.number("referencePriority", 0.0) or math.inf,
        not _is_reference(grid, terminal),
        _CANDIDATES.index(thing.kind),
        grid.ids[thing],
    )


def _is_reference(grid: Grid, terminal: Thing) -> bool:
    return grid.bus_of(grid.node[terminal]) in grid.references


def _solved(grid: Grid, terminal: Thing) -> complex:
    bus = grid.bus_of(grid.node[terminal])
    if not (found := bus.related("SvVoltage") if bus else []):
        return 0j
    state = min(found, key=lambda state: state.text("phase"))
    volts = state.number("v") * grid.volt * (math.sqrt(3) if state.has("phase") else 1)
    return cmath.rect(volts, math.radians(state.number("angle", 0.0)))


def _voltage(grid: Grid, thing: Thing, terminal: Thing) -> complex:
    """Between phases, at the angle of phase A."""
    if thing.kind == "EnergySource":
        volts = thing.number("voltageMagnitude") * grid.volt
        return cmath.rect(volts, thing.number("voltageAngle", 0.0))
    nominal, solved = grid.volts(grid.node[terminal]), _solved(grid, terminal)
    if held := held_per_unit(grid, thing, terminal):
        return cmath.rect(held * nominal, cmath.phase(solved))
    if not solved:
        grid.warn("sources with no set or solved voltage are at 1 per unit", grid.ids[thing])
    return solved or complex(nominal)

"""Loads, and the generators, inverters and infeeds that give a set power."""

from __future__ import annotations

import cmath
import math
from collections.abc import Collection, Iterator

from gtadb.formats.cim import classes, phases
from gtadb.formats.cim.grid import ROOT3, Grid
from gtadb.formats.cim.objects import Thing
from gtadb.formats.cim.sources import held_per_unit
from gtadb.model.component import Component
from gtadb.model.electrical import Draw, Leg, Term, VoltageHold
from gtadb.model.errors import InputError

_BAND = (0.7, math.inf)  # CIM gives none; below it a draw is an impedance, as a table's is
_LEAST_WATTS = 100
_PARTS = ("EnergyConsumerPhase", "PowerElectronicsConnectionPhase", "SynchronousMachinePhase")
_SHARES = ("ConstantPower", "ConstantCurrent", "ConstantImpedance")


def draws(grid: Grid, sources: Collection[Thing]) -> Iterator[Component]:
    consumers = list(grid.working(*classes.CONSUMERS))
    powers = [abs(power) for c in consumers if (power := _power(*c)) is not None]
    if 0 < max(powers, default=0.0) * grid.watt < _LEAST_WATTS:
        grid.warn(f"no load is over {_LEAST_WATTS} W: with voltages in V, powers are read as W")
    if consumers and not powers:
        raise InputError(
            "no load has a power; give the steady state (SSH) or the solution (SV) too"
        )
    generator_sign = _generator_sign(grid)
    held = {grid.bus(grid.node[t]) for source in sources for t in source.related("Terminal")}
    for thing, terminal in grid.working(*classes.INJECTIONS):
        if thing in sources:
            continue
        if thing.kind in classes.INFEEDS and not grid.is_on(thing, terminal):
            grid.warn("infeeds that are out of service are left out", grid.ids[thing])
            continue
        if thing.kind in classes.INFEEDS:
            grid.warn("infeeds other than the sources give or take a set power", grid.ids[thing])
        own_sign = thing.kind in classes.GENERATORS and thing.has("p")
        kva = _by_leg(grid, thing, terminal, grid.watt / 1e3 * (generator_sign if own_sign else 1))
        free = thing.kind not in classes.CONSUMERS and grid.bus(grid.node[terminal]) not in held
        yield from _components(grid, thing, terminal, kva, free)


def _generator_sign(grid: Grid) -> int:
    """CGMES counts what a generator gives as negative, and CIMHub as positive."""
    solar = [unit for unit, kind in classes.UNITS.items() if kind == "pv"]
    inverters = (c for c in grid.things.of("PowerElectronicsConnection") if c.related(*solar))
    given = sum(
        thing.number("p", 0.0) for thing in (*grid.things.of("SynchronousMachine"), *inverters)
    )
    return 1 if grid.in_kilovolts or given < 0 else -1


def _power(thing: Thing, terminal: Thing) -> complex | None:
    """As it is set, or else as it was solved, or else its fixed part or the sum of its phases."""
    for real, reactive in (("p", "q"), ("activePower", "reactivePower")):
        if thing.has(real) or thing.has(reactive):
            return thing.pair(real, reactive)
    if flows := terminal.related("SvPowerFlow"):
        if len({flow.text("phase") for flow in flows}) < len(flows):
            raise InputError(f"{thing} has two solved flows; give one solution (SV)")
        return sum((flow.pair("p", "q") for flow in flows), 0j)
    if thing.has("pfixed"):
        return thing.pair("pfixed", "qfixed")
    known = [power for part in thing.related(*_PARTS) if (power := _of_part(part)) is not None]
    return sum(known, 0j) if known else None


def _of_part(part: Thing) -> complex | None:
    keys = ("p", "q") if part.has("p") else ("pfixed", "qfixed")
    return part.pair(*keys) if part.has(keys[0]) else None


def _by_leg(grid: Grid, thing: Thing, terminal: Thing, unit: float) -> dict[Leg, complex]:
    """The kVA that each leg takes."""
    if (total := _power(thing, terminal)) is None:
        grid.warn("loads and generators without a power are taken as idle", grid.ids[thing])
    delta = thing.text("phaseConnection") == "D" and not grid.balanced
    if not (delta or grid.balanced or thing.flag("grounded", True)):
        grid.warn("ungrounded wye loads are taken as grounded", grid.ids[thing])
    split, total = grid.is_split(grid.node[terminal]), total or 0j
    parts = sorted(filter(phases.conductor, thing.related(*_PARTS)), key=phases.conductor)
    legs = [phases.leg(phases.conductor(part), delta, split) for part in parts]
    if len(set(legs)) < len(legs):
        raise InputError(f"{thing} has a phase twice; correct its phases")
    powers = [power for part in parts if (power := _of_part(part)) is not None]
    if not parts or len(powers) < len(parts) or not any(powers):
        legs = legs or phases.legs_at(terminal, delta, split)
        powers = [total / len(legs)] * len(legs)
    elif not cmath.isclose(sum(powers), total, rel_tol=1e-3):
        raise InputError(f"the phases of {thing} do not add up to its p and q; correct one of them")
    return {leg: power * unit for leg, power in zip(legs, powers, strict=True)}


def _components(
    grid: Grid, thing: Thing, terminal: Thing, kva: dict[Leg, complex], may_hold: bool
) -> Iterator[Component]:
    """One, or since a draw is shared equally among its legs, one for each leg if they differ."""
    id, node, first = grid.ids[thing], grid.node[terminal], next(iter(kva.values()))
    groups = {id: list(kva)}
    if not all(cmath.isclose(power, first, rel_tol=1e-6) for power in kva.values()):
        grid.warn("what differs by phase is one component for each, such as NAME/A", id)
        names = ("", "s1", "s2", "") if grid.is_split(node) else " ABC"
        groups = {f"{id}/{names[leg[0]]}": [leg] for leg in kva}
    customers = int(thing.number("customerCount")) if thing.has("customerCount") else None
    for name, legs in groups.items():
        power, volts = sum(kva[leg] for leg in legs), grid.volts(node) / ROOT3
        kind = _kind(grid, thing, power.real)
        hold = _hold(grid, thing, terminal) if may_hold and kind != "load" and name == id else None
        if legs[0][1]:
            volts *= 2 if grid.is_split(node) else ROOT3
        draw = Draw(tuple(legs), volts, _terms(thing, power), _BAND, hold=hold)
        yield grid.component(
            thing,
            kind,
            [terminal],
            draw,
            id=name,
            on=grid.is_on(thing, terminal),
            demand=power.real if kind in ("load", "motor") else 0.0 - power.real,
            customers=customers,
        )
        customers = customers and 0  # they are counted once


def _kind(grid: Grid, thing: Thing, kw: float) -> str:
    if thing.kind in classes.GENERATORS:
        kinds = {classes.UNITS[unit.kind] for unit in thing.related(*classes.UNITS)}
        return kinds.pop() if len(kinds) == 1 else "der"
    if kw < 0 and thing.kind in classes.CONSUMERS:
        grid.warn("loads that give power are taken as generators", grid.ids[thing])
    if kw < 0 or (kw == 0 and thing.kind in classes.INFEEDS):
        return "der"
    return "motor" if thing.kind == "AsynchronousMachine" else "load"


def _hold(grid: Grid, thing: Thing, terminal: Thing) -> VoltageHold | None:
    if not (per_unit := held_per_unit(grid, thing, terminal)):
        return None
    if not (thing.has("minQ") and thing.has("maxQ")):
        grid.warn("without minQ and maxQ, a voltage is held without limit", grid.ids[thing])
        return VoltageHold(per_unit)
    least, most = sorted(thing.number(key) * grid.watt / 1e3 for key in ("minQ", "maxQ"))
    return VoltageHold(per_unit, least, most)


def _terms(thing: Thing, kva: complex) -> tuple[Term, ...]:
    if not (response := thing.link("LoadResponse")):
        return (Term(kva.real, kva.imag),)
    if response.flag("exponentModel", False):
        p, q = (response.number(f"{power}VoltageExponent", 0.0) for power in "pq")
        return (Term(kva.real, kva.imag, (p, q)),)
    real, reactive = (_shares(response, power) for power in "pq")
    shares = enumerate(zip(real, reactive, strict=True))
    return tuple(Term(kva.real * p, kva.imag * q, (n, n)) for n, (p, q) in shares if p or q)


def _shares(response: Thing, power: str) -> list[float]:
    """Files give fractions or percentages."""
    given = [response.number(power + share, 0.0) for share in _SHARES]
    return [share / sum(given) for share in given] if sum(given) else [1.0, 0.0, 0.0]

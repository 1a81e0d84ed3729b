"""Converts CIM loads, and the generators, inverters and infeeds that have a fixed power."""

from __future__ import annotations

import cmath
import math
from collections.abc import Collection, Iterator

from gtadb.formats.cim import classes, phases
from gtadb.formats.cim.grid import ROOT3, Grid
from gtadb.formats.cim.objects import CimObject
from gtadb.formats.cim.sources import held_per_unit
from gtadb.model.component import Component
from gtadb.model.electrical import Draw, Leg, Term, VoltageHold
from gtadb.model.errors import InputError

# CIM gives no voltage band. Below this one a load acts as an impedance, as a table's load does.
_BAND = (0.7, math.inf)
_LEAST_WATTS = 100
_PARTS = ("EnergyConsumerPhase", "PowerElectronicsConnectionPhase", "SynchronousMachinePhase")
_SHARES = ("ConstantPower", "ConstantCurrent", "ConstantImpedance")


def draws(grid: Grid, sources: Collection[CimObject]) -> Iterator[Component]:
    """Yield the components for every load, machine and infeed that is not one of `sources`."""
    consumers = list(grid.single_terminal(*classes.CONSUMERS))
    powers = [abs(power) for c in consumers if (power := _power(*c)) is not None]
    if 0 < max(powers, default=0.0) * grid.watt < _LEAST_WATTS:
        grid.warn(f"no load is over {_LEAST_WATTS} W: with voltages in V, powers are read as W")
    if consumers and not powers:
        raise InputError(
            "no load has a power; give the steady state (SSH) or the solution (SV) too"
        )
    generator_sign = _generator_sign(grid)
    held = {grid.bus(grid.node[t]) for source in sources for t in source.related("Terminal")}
    for obj, terminal in grid.single_terminal(*classes.INJECTIONS):
        if obj in sources:
            continue
        if obj.kind in classes.INFEEDS and not grid.is_on(obj, terminal):
            grid.warn("infeeds that are out of service are left out", grid.ids[obj])
            continue
        if obj.kind in classes.INFEEDS:
            grid.warn("infeeds other than the sources give or take a set power", grid.ids[obj])
        own_sign = obj.kind in classes.GENERATORS and obj.has("p")
        kva = _by_leg(grid, obj, terminal, grid.watt / 1e3 * (generator_sign if own_sign else 1))
        free = obj.kind not in classes.CONSUMERS and grid.bus(grid.node[terminal]) not in held
        yield from _components(grid, obj, terminal, kva, free)


def _generator_sign(grid: Grid) -> int:
    """Return the factor, 1 or -1, that turns a generator's `p` into power consumed.

    CGMES counts a generator's output as negative, and CIMHub counts it as positive.
    """
    solar = [unit for unit, kind in classes.UNITS.items() if kind == "pv"]
    inverters = (c for c in grid.objects.of("PowerElectronicsConnection") if c.related(*solar))
    given = sum(
        obj.number("p", 0.0) for obj in (*grid.objects.of("SynchronousMachine"), *inverters)
    )
    return 1 if grid.in_kilovolts or given < 0 else -1


def _power(obj: CimObject, terminal: CimObject) -> complex | None:
    """Return the complex power of a load or generator in the file's units, or None.

    The setpoint is preferred, then the solved flow, then the fixed part (`pfixed`), and last the
    sum over its phases.
    """
    for real, reactive in (("p", "q"), ("activePower", "reactivePower")):
        if obj.has(real) or obj.has(reactive):
            return obj.pair(real, reactive)
    if flows := terminal.related("SvPowerFlow"):
        if len({flow.text("phase") for flow in flows}) < len(flows):
            raise InputError(f"{obj} has two solved flows; give one solution (SV)")
        return sum((flow.pair("p", "q") for flow in flows), 0j)
    if obj.has("pfixed"):
        return obj.pair("pfixed", "qfixed")
    known = [power for part in obj.related(*_PARTS) if (power := _of_part(part)) is not None]
    return sum(known, 0j) if known else None


def _of_part(part: CimObject) -> complex | None:
    keys = ("p", "q") if part.has("p") else ("pfixed", "qfixed")
    return part.pair(*keys) if part.has(keys[0]) else None


def _by_leg(grid: Grid, obj: CimObject, terminal: CimObject, unit: float) -> dict[Leg, complex]:
    """Return the kVA that each leg consumes. `unit` converts the file's powers to kVA."""
    if (total := _power(obj, terminal)) is None:
        grid.warn("loads and generators without a power are taken as idle", grid.ids[obj])
    delta = obj.text("phaseConnection") == "D" and not grid.balanced
    if not (delta or grid.balanced or obj.flag("grounded", True)):
        grid.warn("ungrounded wye loads are taken as grounded", grid.ids[obj])
    split, total = grid.is_split(grid.node[terminal]), total or 0j
    parts = sorted(filter(phases.conductor, obj.related(*_PARTS)), key=phases.conductor)
    legs = [phases.leg(phases.conductor(part), delta, split) for part in parts]
    if len(set(legs)) < len(legs):
        raise InputError(f"{obj} has a phase twice; correct its phases")
    powers = [power for part in parts if (power := _of_part(part)) is not None]
    if not parts or len(powers) < len(parts) or not any(powers):
        legs = legs or phases.legs_at(terminal, delta, split)
        powers = [total / len(legs)] * len(legs)
    elif not cmath.isclose(sum(powers), total, rel_tol=1e-3):
        raise InputError(f"the phases of {obj} do not add up to its p and q; correct one of them")
    return {leg: power * unit for leg, power in zip(legs, powers, strict=True)}


def _components(
    grid: Grid, obj: CimObject, terminal: CimObject, kva: dict[Leg, complex], may_hold: bool
) -> Iterator[Component]:
    """Yield one component for a load or generator, or one for each leg if their powers differ.

    The split is needed because a `Draw` shares its power equally among its legs.
    """
    id, node, first = grid.ids[obj], grid.node[terminal], next(iter(kva.values()))
    groups = {id: list(kva)}
    if not all(cmath.isclose(power, first, rel_tol=1e-6) for power in kva.values()):
        grid.warn("unequal powers by phase make one component per phase, such as NAME/A", id)
        names = ("", "s1", "s2", "") if grid.is_split(node) else " ABC"
        groups = {f"{id}/{names[leg[0]]}": [leg] for leg in kva}
    customers = int(obj.number("customerCount")) if obj.has("customerCount") else None
    for name, legs in groups.items():
        power, volts = sum(kva[leg] for leg in legs), grid.volts(node) / ROOT3
        kind = _kind(grid, obj, power.real)
        hold = _hold(grid, obj, terminal) if may_hold and kind != "load" and name == id else None
        if legs[0][1]:
            volts *= 2 if grid.is_split(node) else ROOT3
        draw = Draw(tuple(legs), volts, _terms(obj, power), _BAND, hold=hold)
        yield grid.component(
            obj,
            kind,
            [terminal],
            draw,
            id=name,
            on=grid.is_on(obj, terminal),
            demand=power.real if kind in ("load", "motor") else 0.0 - power.real,
            customers=customers,
        )
        customers = customers and 0  # only the first component counts the customers


def _kind(grid: Grid, obj: CimObject, kw: float) -> str:
    if obj.kind in classes.GENERATORS:
        kinds = {classes.UNITS[unit.kind] for unit in obj.related(*classes.UNITS)}
        return kinds.pop() if len(kinds) == 1 else "der"
    if kw < 0 and obj.kind in classes.CONSUMERS:
        grid.warn("loads that give power are taken as generators", grid.ids[obj])
    if kw < 0 or (kw == 0 and obj.kind in classes.INFEEDS):
        return "der"
    return "motor" if obj.kind == "AsynchronousMachine" else "load"


def _hold(grid: Grid, obj: CimObject, terminal: CimObject) -> VoltageHold | None:
    """Return the voltage setpoint and reactive limits of a generator that regulates its bus."""
    if not (per_unit := held_per_unit(grid, obj, terminal)):
        return None
    if not (obj.has("minQ") and obj.has("maxQ")):
        grid.warn("without minQ and maxQ, a voltage is held without limit", grid.ids[obj])
        return VoltageHold(per_unit)
    least, most = sorted(obj.number(key) * grid.watt / 1e3 for key in ("minQ", "maxQ"))
    return VoltageHold(per_unit, least, most)


def _terms(obj: CimObject, kva: complex) -> tuple[Term, ...]:
    """Return the voltage dependence of a load as exponential or ZIP terms."""
    if not (response := obj.reference("LoadResponse")):
        return (Term(kva.real, kva.imag),)
    if response.flag("exponentModel", False):
        p, q = (response.number(f"{power}VoltageExponent", 0.0) for power in "pq")
        return (Term(kva.real, kva.imag, (p, q)),)
    real, reactive = (_shares(response, power) for power in "pq")
    shares = enumerate(zip(real, reactive, strict=True))
    return tuple(Term(kva.real * p, kva.imag * q, (n, n)) for n, (p, q) in shares if p or q)


def _shares(response: CimObject, power: str) -> list[float]:
    """Return the ZIP shares of `p` or `q` scaled to a sum of 1, as some files give percentages."""
    given = [response.number(power + share, 0.0) for share in _SHARES]
    return [share / sum(given) for share in given] if sum(given) else [1.0, 0.0, 0.0]

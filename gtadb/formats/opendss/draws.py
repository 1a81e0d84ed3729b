"""Converts OpenDSS's load and generator models to terms that vary as powers of the voltage."""

from __future__ import annotations

import math
from collections.abc import Container, Sequence
from typing import Any

import numpy as np

from gtadb.formats.opendss.branches import admittance_of, buses_of
from gtadb.model.component import Component
from gtadb.model.electrical import Branch, Draw, Leg, Term, VoltageHold
from gtadb.model.errors import InputError
from gtadb.model.network import ELECTRIC
from gtadb.model.prose import some

GENERATORS = {"Generator": "der", "PVSystem": "pv", "Storage": "storage"}
_POWER, _CURRENT, _IMPEDANCE = (0.0, 0.0), (1.0, 1.0), (2.0, 2.0)
_MOTOR = (0.0, 2.0)
_SOLID_SIEMENS = 1e6


def read_loads(
    dss: Any, names: Sequence[str], off: Container[str], warnings: list[str]
) -> list[Component]:
    """Return the loads, which must be closed in the engine, and then their grounding impedances."""
    if dss.Solution.Year():
        dss.Text.Command("buildy")  # this applies load growth to their admittances
    loads, neutrals = [], []
    for name in names:
        dss.Loads.Name(name.partition(".")[2])
        loads.append(_load(dss, name, name not in off))
        if neutral := _neutral(dss, loads[-1]):
            neutrals.append(neutral)
    if neutrals:
        warnings.append(
            "Rneut and Xneut ground a load's neutral here, so flows may differ from OpenDSS, whose "
            f"iteration drifts towards an open neutral: {some([c.id for c in neutrals])}"
        )
    return loads + neutrals


def _load(dss: Any, name: str, on: bool) -> Component:
    load = dss.Loads
    legs, volts = _legs(dss, load.IsDelta(), load.kV())
    model, scale = load.Model(), _load_factor(dss, volts)
    kw, kvar = load.kW() * scale, load.kvar() * (1.0 if model in (6, 7) else scale)
    if model == 8:
        if not any(shares := load.ZipV()):
            raise InputError(f"{name} has model=8 but no ZIPV: give it one")
        terms = tuple(
            Term(kw * shares[n], kvar * shares[n + 3], exponents)
            for n, exponents in enumerate((_IMPEDANCE, _CURRENT, _POWER))
        )
    else:
        exponents, edge = {
            1: (_POWER, None),
            2: (_IMPEDANCE, None),
            3: (_MOTOR, _POWER),
            4: ((load.CVRwatts(), load.CVRvars()), _POWER),
            5: (_CURRENT, None),
            6: (_POWER, _MOTOR),
            7: (_MOTOR, None),
        }[model]
        terms = (Term(kw, kvar, exponents, edge),)
    draw = Draw(
        legs,
        volts,
        terms=terms,
        band=(load.Vminpu(), load.Vmaxpu()),
        vlow=0.0 if model in (6, 7) else float(dss.Properties.Value("vlowpu")),
    )
    return Component(
        id=name,
        system=ELECTRIC,
        kind="load",
        nodes=tuple(buses_of(dss.CktElement)),
        on=on,
        demand=load.kW(),
        customers=load.NumCust(),
        electrical=draw,
    )


def _load_factor(dss: Any, volts: float) -> float:
    """Return the active load's multiplier on its nominal power, from `LoadMult` and growth."""
    load, element = dss.Loads, dss.CktElement
    if dss.Solution.Year() and (kva := math.hypot(load.kW(), load.kvar())):
        # The engine reveals a load's growth only through the admittance of a leg.
        siemens = admittance_of(element)[0, 1 if load.IsDelta() else -1]
        return float(abs(siemens) * volts**2 * element.NumPhases() / 1e3 / kva)
    return 1.0 if load.Status() else float(dss.Solution.LoadMult())


def _neutral(dss: Any, load: Component) -> Component | None:
    """Return the impedance from the active load's star point to ground, if it has one."""
    if dss.Loads.Rneut() < 0 or dss.Loads.IsDelta() or not (star := dss.CktElement.NodeOrder()[-1]):
        return None
    ohms = complex(dss.Loads.Rneut(), dss.Loads.Xneut())
    return Component(
        id=f"Reactor.{load.id.partition('.')[2]}@neutral",
        system=ELECTRIC,
        kind="reactor",
        nodes=load.nodes,
        electrical=Branch(((star,),), np.array([[1 / ohms if ohms else _SOLID_SIEMENS]], complex)),
    )


def read_generator(dss: Any, id: str, on: bool) -> Component:
    """Convert a Generator, PVSystem or Storage at its present output."""
    class_name, _, name = id.partition(".")
    dss.Circuit.SetActiveElement(id)
    value = dss.Properties.Value
    model = int(value("model"))
    if class_name == "Storage":
        kw, kvar = float(value("kw")), float(value("kvar"))
    else:
        unit = dss.Generators if class_name == "Generator" else dss.PVsystems
        unit.Name(name)
        kw, kvar = unit.kW(), unit.kvar()
    if model == (6 if class_name == "Generator" else 3):
        raise InputError(f"cannot model {id}, which has a user-written model")
    inverter = class_name != "Generator"
    if inverter and model != 2:
        model = 1
    if model in (4, 5):  # these models fix the reactive power, however the real power is scaled
        kvar = float(value("kvar"))
    exponents, edge = {2: (_IMPEDANCE, None), 4: (_POWER, _MOTOR), 5: (_MOTOR, None)}.get(
        model, (_POWER, None)
    )
    legs, volts = _legs(dss, value("conn").lower() == "delta", float(value("kv")))
    band, hold = (float(value("vminpu")), float(value("vmaxpu"))), None
    if model == 3:
        band = (0.0, math.inf)
        hold = VoltageHold(*(float(value(name)) for name in ("vpu", "minkvar", "maxkvar")))
    limits_current = model == 7 or (inverter and value("limitcurrent") == "Yes")
    draw = Draw(
        legs,
        volts,
        terms=(Term(-kw, -kvar, exponents, edge),),
        band=(band[0], math.inf) if limits_current else band,
        limits_current=limits_current,
        balanced=(inverter or model == 7) and len(legs) == 3 and value("balanced") == "Yes",
        hold=hold,
    )
    return Component(
        id=id,
        system=ELECTRIC,
        kind=GENERATORS[class_name],
        nodes=tuple(buses_of(dss.CktElement)),
        on=on,
        demand=kw,
        electrical=draw,
    )


def _legs(dss: Any, delta: bool, kv: float) -> tuple[tuple[Leg, ...], float]:
    """Return the active element's legs, and the rated voltage across each."""
    if kv <= 0:
        raise InputError(f"{dss.CktElement.Name()} has no kV: give it one")
    order, phases = dss.CktElement.NodeOrder(), dss.CktElement.NumPhases()
    legs = tuple((order[n], order[(n + 1) % len(order) if delta else -1]) for n in range(phases))
    return legs, kv * 1e3 / (1 if delta or phases not in (2, 3) else math.sqrt(3))

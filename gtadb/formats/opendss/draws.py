"""OpenDSS's models of loads and generators, as powers of voltage."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from gtadb.model.component import Component
from gtadb.model.electrical import Draw, Leg, Term, VoltageHold
from gtadb.model.errors import InputError

_POWER, _CURRENT, _IMPEDANCE = (0.0, 0.0), (1.0, 1.0), (2.0, 2.0)
_MOTOR = (0.0, 2.0)


def read_load(dss: Any, base: Component) -> Component:
    load = dss.Loads
    load.Name(base.id.partition(".")[2])
    model, scale = load.Model(), 1.0 if load.Status() else dss.Solution.LoadMult()
    kw, kvar = load.kW() * scale, load.kvar() * (1.0 if model in (6, 7) else scale)
    if model == 8:
        shares = load.ZipV()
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
        *_legs(dss, load.IsDelta(), load.kV()),
        terms=terms,
        band=(load.Vminpu(), load.Vmaxpu()),
        vlow=0.0 if model in (6, 7) else float(dss.Properties.Value("vlowpu")),
    )
    return replace(base, demand=load.kW(), customers=load.NumCust(), electrical=draw)


def read_generator(dss: Any, base: Component) -> Component:
    """A Generator, PVSystem or Storage, at the output that it has now."""
    family, _, name = base.id.partition(".")
    value = dss.Properties.Value
    model = int(value("model"))
    if family == "Storage":
        kw, kvar = float(value("kw")), float(value("kvar"))
    else:
        unit = dss.Generators if family == "Generator" else dss.PVsystems
        unit.Name(name)
        kw, kvar = unit.kW(), unit.kvar()
    if model == (6 if family == "Generator" else 3):
        raise InputError(f"cannot model {base.id}, which has a user-written model")
    exponents, edge = {2: (_IMPEDANCE, None), 4: (_POWER, _MOTOR), 5: (_MOTOR, None)}.get(
        model, (_POWER, None)
    )
    legs, volts = _legs(dss, value("conn").lower() == "delta", float(value("kv")))
    band, hold = (float(value("vminpu")), float(value("vmaxpu"))), None
    if model == 3:
        band = (0.0, math.inf)
        hold = VoltageHold(*(float(value(name)) for name in ("vpu", "minkvar", "maxkvar")))
    inverter = family != "Generator"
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
    kind = {"Generator": "der", "PVSystem": "pv", "Storage": "storage"}[family]
    return replace(base, kind=kind, demand=kw, electrical=draw)


def _legs(dss: Any, delta: bool, kv: float) -> tuple[tuple[Leg, ...], float]:
    """The active element's legs, and the rated voltage across each."""
    if kv <= 0:
        raise InputError(f"{dss.CktElement.Name()} has no kV: give it one")
    order, phases = dss.CktElement.NodeOrder(), dss.CktElement.NumPhases()
    legs = tuple((order[n], order[(n + 1) % len(order) if delta else -1]) for n in range(phases))
    return legs, kv * 1e3 / (1 if delta or phases not in (2, 3) else math.sqrt(3))

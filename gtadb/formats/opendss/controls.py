"""Converts OpenDSS's regulator and capacitor controls."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from gtadb.formats.opendss.properties import Settings, numbers
from gtadb.model.electrical import Bank, CapacitorControl, Leg, Regulator, Sensing, Setpoint
from gtadb.model.errors import InputError

_MEASURES: dict[str, Literal["volts", "amps", "kvar", "pf"]] = {
    "voltage": "volts",
    "current": "amps",
    "kvar": "kvar",
    "powerfactor": "pf",
}


def _sensing(control: Settings, key: str) -> Sensing:
    rules: dict[str, Sensing] = {"min": "min", "max": "max", "avg": "avg"}
    return rules.get(control.text(key).lower()) or int(control[key]) - 1


def read_regulators(dss: Any, controls: Sequence[str], warnings: list[str]) -> dict[str, Regulator]:
    """Return the control of each regulated transformer, by the transformer's id."""
    regulators: dict[str, Regulator] = {}
    plain = set(dss.Transformers.AllNames())
    for name in controls:
        control = Settings(dss, name)
        transformer = control.text("transformer").lower()
        if transformer not in plain:
            raise InputError(f"cannot model {name}, which regulates an AutoTrans")
        if f"Transformer.{transformer}" in regulators:
            warnings.append(f"{name} left out: Transformer.{transformer} has a control already")
        else:
            dss.Transformers.Name(transformer)
            regulators[f"Transformer.{transformer}"] = _regulator(dss, control)
    return regulators


def _regulator(dss: Any, control: Settings) -> Regulator:
    winding, phases = dss.Transformers, dss.CktElement.NumPhases()
    direction = _delta_direction(dss)
    winding.Wdg(int(control["winding"]))
    delta = winding.IsDelta()
    volts = winding.kV() * 1e3 / (1 if delta or phases == 1 else math.sqrt(3))
    legs = tuple(
        (n, (n + direction) % max(phases, 3) if delta and phases > 1 else phases)
        for n in range(phases)
    )
    winding.Wdg(int(control["tapwinding"]))
    if winding.NumTaps() < 1 or winding.MaxTap() <= winding.MinTap():
        raise InputError(f"Transformer.{winding.Name()} has a RegControl but no taps: give it some")
    remote = _remote(control, delta) if control.text("bus") else None
    on_reverse: Literal["ignore", "regulate", "neutral", "cogenerate"] = "ignore"
    if remote is None and control.yes("cogen"):
        on_reverse = "cogenerate"
    elif remote is None and control.yes("reversible"):
        on_reverse = "neutral" if control.yes("revneutral") else "regulate"
    return Regulator(
        tap=winding.Tap(),
        tap_min=winding.MinTap(),
        tap_max=winding.MaxTap(),
        tap_step=(winding.MaxTap() - winding.MinTap()) / winding.NumTaps(),
        tap_terminal=int(control["tapwinding"]) - 1,
        terminal=int(control["winding"]) - 1,
        legs=legs,
        winding_volts=volts,
        forward=Setpoint(
            control["vreg"], control["band"], complex(control["r"], control["x"]), control["ldc_z"]
        ),
        pt_ratio=control["ptratio"],
        ct_amps=control["ctprim"],
        sensing=_sensing(control, "ptphase"),
        delay_s=control["delay"],
        most_steps=int(control["maxtapchange"]),
        limit_volts=control["vlimit"] or math.inf,
        remote=remote,
        on_reverse=on_reverse,
        reverse=Setpoint(
            control["revvreg"],
            control["revband"],
            complex(control["revr"], control["revx"]),
            control["rev_z"],
        ),
        reverse_kw=control["revthreshold"],
        reverse_delay_s=control["revdelay"],
    )


def _delta_direction(dss: Any) -> int:
    """Return 1 if the active transformer's delta coils end on the next phase, and otherwise -1."""
    windings = []
    for number in (1, 2):
        dss.Transformers.Wdg(number)
        windings.append((dss.Transformers.kV(), dss.Transformers.IsDelta()))
    if windings[0][1] == windings[1][1]:
        return 1
    _, high_is_delta = max(windings, key=lambda winding: winding[0])
    leads = dss.Properties.Value("leadlag").lower() in ("lead", "euro")
    return 1 if high_is_delta == leads else -1


def _remote(control: Settings, delta: bool) -> tuple[str, Leg, float]:
    """Return the bus, the leg and the PT ratio with which a regulator senses a remote voltage."""
    bus, *given = control.text("bus").lower().split(".")
    first, second, *_ = [*map(int, given), *(1, 2)[len(given) :]]
    return bus, (first, second if delta else 0), control["remoteptratio"]


def read_banks(
    dss: Any, names: Mapping[str, Sequence[str]], off: set[str], warnings: list[str]
) -> dict[str, Bank]:
    """Return each capacitor's steps and control, by the capacitor's id.

    The steps that each `Bank` represents are left in service in the engine. A series capacitor with
    no step in service is an open circuit, and is added to `off`.
    """
    controls = {}
    branches = {name for f in ("Line", "Transformer", "Reactor", "Capacitor") for name in names[f]}
    for name in names["CapControl"]:
        settings = Settings(dss, name)
        watchable = settings.text("element") in branches and not settings.text("vbus")
        if watchable and settings.text("type").lower() in _MEASURES:
            controls[f"Capacitor.{settings.text('capacitor').lower()}"] = settings
        else:
            warnings.append(f"{name} is not modelled: its capacitor stays as it is now")
    banks, capacitor = {}, dss.Capacitors
    for name in names["Capacitor"]:
        capacitor.Name(name.partition(".")[2])
        states = list(capacitor.States())
        steps_in = 0 if name in off else sum(states)
        if name in controls:
            if any(len(set(numbers(dss.Properties.Value(key)))) > 1 for key in ("kvar", "r", "xl")):
                raise InputError(f"cannot model {name}, which is switched in unequal steps")
            control = _capacitor_control(controls[name], capacitor.IsDelta(), capacitor.kvar())
            banks[name] = Bank(len(states), steps_in, control)
        elif len({bus.partition(".")[0] for bus in dss.CktElement.BusNames()}) == 1:
            banks[name] = Bank(1, min(steps_in, 1))
        elif not steps_in:
            off.add(name)
        if name in controls or not steps_in:
            dss.Text.Command(f'edit "{name}" states=[{" 1" * len(states)}]')
    return banks


def _capacitor_control(control: Settings, delta: bool, kvar: float) -> CapacitorControl:
    measure = _MEASURES[control.text("type").lower()]
    scale = {"volts": control["ptratio"], "amps": control["ctratio"]}.get(measure, 1.0)
    on_at, off_at = (
        2 + setting if measure == "pf" and setting < 0 else setting * scale
        for setting in (control["onsetting"], control["offsetting"])
    )
    override = (0.0, math.inf)
    if control.yes("voltoverride") and measure != "volts":
        override = (control["vmin"] * control["ptratio"], control["vmax"] * control["ptratio"])
    return CapacitorControl(
        watches=control.text("element"),
        terminal=int(control["terminal"]) - 1,
        measure=measure,
        on_at=on_at,
        off_at=off_at,
        sensing=_sensing(control, "ptphase"),
        current_sensing=_sensing(control, "ctphase"),
        between_phases=delta,
        override_volts=override,
        least_kvar=kvar * control["pctminkvar"] / 100,
        on_delay_s=control["delay"],
        off_delay_s=control["delayoff"],
        dead_time_s=control["deadtime"],
    )

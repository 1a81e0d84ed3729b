"""Converts CIM tap changers and their controls."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from gtadb.formats.cim import phases
from gtadb.formats.cim.grid import ROOT3, Grid
from gtadb.formats.cim.objects import CimObject
from gtadb.formats.cim.windings import Winding
from gtadb.model.electrical import PHASES, Regulator, Setpoint
from gtadb.model.errors import InputError

_PHASE_SHIFTERS = tuple(
    f"PhaseTapChanger{kind}" for kind in ("", "Linear", "Symmetrical", "Asymmetrical", "Tabular")
)
_FIXED = "tap controls that are not modelled leave their taps as they are"


def taps(
    grid: Grid, obj: CimObject, windings: list[Winding]
) -> tuple[list[float], Regulator | None]:
    """Return the present ratio of each winding, and any regulator that moves one of them."""
    ratios, regulator = [1.0] * len(windings), None
    for n, winding in enumerate(windings):
        for shifter in winding.end.related(*_PHASE_SHIFTERS):
            if _step(shifter) != shifter.number("neutralStep"):
                raise InputError(f"cannot model {shifter} of {obj}, which shifts the phase")
        if not (changer := winding.end.one("RatioTapChanger")):
            continue
        ratios[n] = _ratio(grid, changer, _step(changer))
        control = changer.one("TapChangerControl")
        switched_on = changer.flag("controlEnabled", True) and changer.flag("ltcFlag", True)
        if not (control and switched_on and control.flag("enabled", True)):
            continue
        aimed = control.text("mode", "voltage") == "voltage" and control.number("targetValue", 0.0)
        if regulator or not aimed or changer.number("highStep") <= changer.number("lowStep"):
            grid.warn(_FIXED, grid.ids[obj])
        else:
            regulator = _regulator(grid, changer, control, windings, n)
            ratios[n] = regulator.tap
    return ratios, regulator


def _step(changer: CimObject) -> float:
    if changer.has("step"):
        return changer.number("step")
    solved = changer.one("SvTapStep")
    return solved.number("position") if solved else changer.number("normalStep")


def _ratio(grid: Grid, changer: CimObject, step: float) -> float:
    if table := changer.reference("RatioTapChangerTable"):
        points = [p for p in table.related("RatioTapChangerTablePoint") if p.number("step") == step]
        if len(points) != 1:
            raise InputError(f"{table} needs one point for step {step:g} of {changer}")
        if points[0].pair("r", "x"):
            grid.warn("the change of impedance with the tap is not modelled", str(changer))
        return points[0].positive("ratio")
    from_neutral = step - changer.number("neutralStep")
    ratio = 1 + from_neutral * changer.number("stepVoltageIncrement") / 100
    if not 0.5 < ratio < 1.5:
        raise InputError(f"{changer} has a ratio of {ratio:g} at step {step:g}; correct its steps")
    return ratio


def _regulator(
    grid: Grid, changer: CimObject, control: CimObject, windings: list[Winding], tapped: int
) -> Regulator:
    low, high = changer.number("lowStep"), changer.number("highStep")
    least, most = sorted(_ratio(grid, changer, step) for step in (low, high))
    if least == most:
        raise InputError(f"{changer} has steps of no size; correct it, or disable its control")
    monitored = grid.node[control.reference("Terminal") or windings[tapped].terminal]
    side = _regulated(grid, monitored, windings, tapped)
    winding, node = windings[side], grid.node[windings[side].terminal]
    pt_ratio, ct_amps = changer.number("ptRatio", 0.0), changer.number("ctRating", 0.0)
    # CIMHub gives the settings on the control's dials, which are secondary volts behind its
    # instrument transformers.
    if 0.8 < control.number("targetValue") * pt_ratio / winding.coil_volts < 1.25:
        scale, coil_volts = 1.0, winding.coil_volts
        if not ct_amps and _drop(control, "lineDrop"):
            raise InputError(f"{changer} compensates for line drop but has no ctRating; add it")
    else:
        between_phases = all(n in PHASES for n in winding.conductors)
        coil_volts = grid.volts(node) / (1 if between_phases else ROOT3)
        unit = grid.target_volts(control) / control.number("targetValue")
        scale = unit * coil_volts / grid.target_base(control, monitored)
        pt_ratio = ct_amps = 1.0

    def volts(key: str) -> float:
        return control.number(key, 0.0) * scale

    step = (most - least) / (high - low)
    if not (band := abs(volts("targetDeadband"))):
        grid.warn("tap controls without a deadband are given one of two steps", str(changer))
        band = 2 * step * winding.coil_volts / pt_ratio
    forward = Setpoint(volts("targetValue"), band, _drop(control, "lineDrop"))
    limit = volts("maxLimitVoltage") or volts("limitVoltage")
    position = winding.conductors.index
    sensing = phases.monitored(control, [coil[0] for coil in winding.coils])
    regulator = Regulator(
        tap=_ratio(grid, changer, min(max(round(_step(changer)), low), high)),
        tap_min=least,
        tap_max=most,
        tap_step=step,
        tap_terminal=tapped,
        terminal=side,
        legs=tuple((position(a), position(b)) for a, b in winding.coils),
        winding_volts=winding.coil_volts,
        forward=forward,
        pt_ratio=pt_ratio,
        ct_amps=ct_amps or 1.0,
        sensing=sensing,
        delay_s=changer.number("initialDelay", 15.0),
        limit_volts=limit if limit > forward.volts else math.inf,
    )
    if grid.bus(monitored) != grid.bus(node):
        phase = next(n for n in winding.coils[sensing] if n in PHASES)
        ratio = grid.volts(monitored) / ROOT3 / coil_volts * pt_ratio
        return replace(regulator, remote=(monitored, (phase, 0), ratio))
    reversible = control.flag("reversible", False)
    return _with_reverse(regulator, control, volts) if reversible else regulator


def _regulated(grid: Grid, monitored: str, windings: list[Winding], tapped: int) -> int:
    """Return the index of the winding on the monitored bus, or else of the nearest in voltage."""

    def remoteness(n: int) -> tuple[bool, float, bool]:
        node = grid.node[windings[n].terminal]
        apart = abs(math.log(grid.volts(node) / grid.volts(monitored)))
        return grid.bus(node) != grid.bus(monitored), apart, n != tapped

    return min(range(len(windings)), key=remoteness)


def _drop(control: CimObject, key: str) -> complex:
    """Return the line drop compensation as R + jX, or zero if it is turned off."""
    return control.pair(f"{key}R", f"{key}X") if control.flag("lineDropCompensation", True) else 0j


def _with_reverse(ahead: Regulator, control: CimObject, volts: Callable[[str], float]) -> Regulator:
    return replace(
        ahead,
        on_reverse="neutral" if control.flag("reverseToNeutral", False) else "regulate",
        reverse=Setpoint(
            volts("reverseTargetValue") or ahead.forward.volts,
            abs(volts("reverseTargetDeadband")) or ahead.forward.band,
            control.pair("reverseLineDropR", "reverseLineDropX"),
        ),
        reverse_kw=control.number("reversingPowerThreshold", 1e5) / 1e3,
        reverse_delay_s=control.number("reversingDelay", ahead.reverse_delay_s),
    )

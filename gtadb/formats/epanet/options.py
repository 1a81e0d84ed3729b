"""A file's units and options. wntr misreads some: kilopascals, and times in minutes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from gtadb.formats.epanet.text import Sections, option
from gtadb.model.hydraulic import LEAST_PRESSURE_RANGE, PMIN, Options

_FOOT = 0.3048
_METRES_PER_PSI = _FOOT / 0.4333  # EPANET's own figures
_KPA_PER_PSI = 6.895
_KW_PER_HP = 0.7457
_WATER_FT2_PER_S = 1.1e-5
_US_UNITS = ("CFS", "GPM", "MGD", "IMGD", "AFD")
_SI_UNITS = ("LPS", "LPM", "MLD", "CMH", "CMD")
_FORMULAS: tuple[Literal["H-W", "D-W", "C-M"], ...] = ("H-W", "D-W", "C-M")


@dataclass(frozen=True, slots=True)
class Units:
    """What one of the file's units is in ours."""

    name: str
    flow: float
    length: float
    pressure: float
    power: float = 1.0


def read_units(sections: Sections) -> Units:
    from wntr.epanet.util import FlowUnits

    given = option(sections, "UNIT", default="GPM").upper()
    name = next((name for name in _US_UNITS + _SI_UNITS if given.startswith(name)), "LPS")
    flow = FlowUnits[name].factor * 1000
    if name in _US_UNITS:
        return Units(name, flow, _FOOT, _METRES_PER_PSI, _KW_PER_HP)
    in_kpa = option(sections, "PRES", default="").upper().startswith("KPA")
    return Units(name, flow, 1.0, _METRES_PER_PSI / _KPA_PER_PSI if in_kpa else 1.0)


def read_options(sections: Sections, units: Units, times_s: tuple[int, int, int]) -> Options:
    """`times_s` are the hydraulic step, the pattern step and the pattern start."""

    def number(*key: str, default: float) -> float:
        return float(option(sections, *key, default=str(default)))

    minimum = number("MINI", "", default=0) * units.pressure
    required = PMIN
    if option(sections, "DEMA", "MODEL", default="").upper().startswith("PDA"):
        required = number("REQ", "", default=0) * units.pressure
    viscosity = number("VISC", default=1)
    if viscosity <= 1e-3:  # so small a figure is not relative
        viscosity *= (units.length / _FOOT) ** 2 / _WATER_FT2_PER_S
    headloss = option(sections, "HEADL", default="H-W").upper()
    return Options(
        headloss=next(formula for formula in _FORMULAS if headloss.startswith(formula)),
        viscosity=viscosity,
        specific_gravity=number("SPEC", "", default=1),
        minimum_pressure=minimum,
        required_pressure=max(required, minimum + LEAST_PRESSURE_RANGE),
        pressure_exponent=number("PRES", "EXP", default=0.5),
        emitter_exponent=number("EMIT", "", default=0.5),
        accuracy=number("ACCU", default=0.001),
        trials=int(number("TRIAL", default=200)),
        head_error=number("HEADERROR", default=0) * units.length,
        flow_change=number("FLOWCHANGE", default=0) * units.flow,
        check_frequency=int(number("CHECKFREQ", default=2)),
        most_checks=int(number("MAXCHECK", default=10)),
        damp_limit=number("DAMPLIMIT", default=0),
        step_s=times_s[0],
        pattern_step_s=times_s[1],
        pattern_start_s=times_s[2],
    )


def demand_multiplier(sections: Sections) -> float:
    return float(option(sections, "DEMA", "MULT", default="1"))

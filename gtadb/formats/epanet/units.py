"""Reads a file's units, and converts them to gtadb's."""

from __future__ import annotations

from dataclasses import dataclass

from gtadb.formats.epanet.text import Line
from gtadb.formats.epanet.version import Version

FOOT = 0.3048
LITRES = 1000  # in a cubic metre
_INCH = 0.0254
_GALLON = 0.003785411784
_METRES_PER_PSI = FOOT / 0.4333  # this and the next three are EPANET's own figures
_KPA_PER_PSI = 6.895
_BAR_PER_PSI = 0.068948
KW_PER_HP = 0.7457
_US_FLOWS = {  # in cubic metres a second
    "CFS": 0.0283168466,
    "GPM": _GALLON / 60,
    "MGD": 1e6 * _GALLON / 86_400,
    "IMGD": 1e6 * 0.00454609 / 86_400,
    "AFD": 1233.48184 / 86_400,
}
_SI_FLOWS = {
    "LPS": 0.001,
    "SI": 0.001,
    "LPM": 0.001 / 60,
    "MLD": 1000 / 86_400,
    "CMH": 1 / 3600,
    "CMD": 1 / 86_400,
    "CMS": 1.0,
}


@dataclass(frozen=True, slots=True)
class Units:
    """The factors that convert a file's units to gtadb's."""

    is_us: bool
    cubic_metres_per_s: float
    length: float
    diameter: float
    power: float
    pressure: float
    emitter_pressure: float  # EPANET 2.3's unit for emitters, which ignores the option `Pressure`

    def flow(self, value: float) -> float:
        """Convert a flow from the file's unit to litres a second."""
        return value * self.cubic_metres_per_s * LITRES


def is_us(flow: Line | None) -> bool:
    """Return whether this line of the option `Units`, or its absence, means feet and inches."""
    return _flow_unit(flow) in _US_FLOWS


def read_units(
    version: Version, flow: Line | None, pressure: Line | None, gravity: Line | None
) -> Units:
    """Return the units that the options `Units`, `Pressure` and `Specific Gravity` set."""
    us, metre_of_head = is_us(flow), gravity.positive(2) if gravity else 1.0
    pressures = {
        "PSI": _METRES_PER_PSI,
        "KPA": _METRES_PER_PSI / _KPA_PER_PSI,
        "BAR": _METRES_PER_PSI / _BAR_PER_PSI,
        "METERS": metre_of_head,
        "FEET": FOOT * metre_of_head,
    }
    name = usual = "PSI" if us else "METERS"
    if pressure:
        name = pressure.choice(1, *pressures)
        in_2_2 = "KPA" if name == "KPA" and not us else usual
        version.is_2_3 |= name != in_2_2  # assume that the author means the stated unit
        version.choose(in_2_2, name, "this unit of pressure with these units of flow", pressure)
    unit = pressures[name]
    if gravity and name == "METERS":
        unit = version.choose(1.0, unit, "pressures in metres at this specific gravity", gravity)
    sizes = (FOOT, _INCH, KW_PER_HP) if us else (1.0, 0.001, 1.0)
    return Units(us, (_US_FLOWS | _SI_FLOWS)[_flow_unit(flow)], *sizes, unit, pressures[usual])


def _flow_unit(flow: Line | None) -> str:
    return flow.choice(1, *_US_FLOWS, *_SI_FLOWS) if flow else "GPM"

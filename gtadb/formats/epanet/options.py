"""Reads the section [OPTIONS]."""

from __future__ import annotations

from typing import Literal

from gtadb.formats.epanet.text import Line, Text
from gtadb.formats.epanet.times import read_times
from gtadb.formats.epanet.units import FOOT, read_units
from gtadb.formats.epanet.version import Version
from gtadb.model.hydraulic import LEAST_PRESSURE_RANGE, PMIN, Options

_WATER_FT2_PER_S = 1.1e-5
_COARSE = 0.01
_MOST_TRIALS = 100_000
_MOST_EXPONENT = 10
_FORMULAS: dict[str, Literal["H-W", "D-W", "C-M"]] = {"H-W": "H-W", "D-W": "D-W", "C-M": "C-M"}
# EPANET recognises an option by how its first word begins, and seldom looks at a second.
_ONE_WORD = (
    *("UNIT", "PRESSURE", "HEADL", "PATT", "VISC", "TRIAL", "ACCU", "HEADERROR", "FLOWCHANGE"),
    *("CHECKFREQ", "MAXCHECK", "DAMPLIMIT"),
)
_TWO_WORDS = ("SPEC", "EMIT", "DEMAND", "MINI", "REQ")
_SECOND_WORDS = {"PRESSURE": "EXP", "DEMAND": "MODEL"}
_TOLERANCES = ("HTOL", "QTOL", "RQTOL")
_WITHOUT_EFFECT = ("HYDR", "QUAL", "MAP", "VERI", "UNBA", "SEGM", "TOLER", "DIFF", "BACK")


class Settings:
    """The settings that apply to the whole file: its version, times, units and solver options."""

    def __init__(self, text: Text) -> None:
        self.lines = lines = _last_lines(text)  # by the keys in `_ONE_WORD` and `_TWO_WORDS`
        self.version = Version(text)
        self.times = read_times(text)
        self.units = read_units(self.version, *map(lines.get, ("UNIT", "PRESSURE", "SPEC")))
        self.is_pressure_driven = self._choice("DEMAND MODEL", "DDA", "PDA") == "PDA"
        self.default_pattern = lines["PATT"][1] if "PATT" in lines else "1"
        self.options = self._options()
        if self.options.accuracy > _COARSE:
            text.warn(f"an accuracy coarser than {_COARSE} makes pressures doubtful", lines["ACCU"])

    def _options(self) -> Options:
        units, times = self.units, self.times
        minimum = self._not_negative("MINI") * units.pressure
        required = self._not_negative("REQ") * units.pressure if self.is_pressure_driven else PMIN
        if self.is_pressure_driven and "REQ" in self.lines and required < minimum:
            raise self.lines["REQ"].error("the required pressure is below the minimum")
        viscosity = self._positive("VISC", 1.0)
        if viscosity <= 1e-3:  # so small a value is absolute, not relative to water
            viscosity *= (units.length / FOOT) ** 2 / _WATER_FT2_PER_S
        damping = self.lines.get("DAMPLIMIT")
        return Options(
            headloss=_FORMULAS[self._choice("HEADL", *_FORMULAS)],
            viscosity=viscosity,
            specific_gravity=self._positive("SPEC", 1.0),
            minimum_pressure=minimum,
            required_pressure=max(required, minimum + LEAST_PRESSURE_RANGE),
            pressure_exponent=self._exponent("PRESSURE EXP"),
            emitter_exponent=self._exponent("EMIT"),
            accuracy=self._positive("ACCU", 0.001),
            trials=self._count("TRIAL", 200),
            head_error=self._not_negative("HEADERROR") * units.length,
            flow_change=units.flow(self._not_negative("FLOWCHANGE")),
            check_frequency=self._count("CHECKFREQ", 2),
            most_checks=self._count("MAXCHECK", 10),
            damp_limit=max(damping.value(1), 0.0) if damping else 0.0,
            step_s=times.step_s,
            pattern_step_s=times.pattern_step_s,
            pattern_start_s=times.pattern_start_s,
        )

    def _choice(self, key: str, default: str, *others: str) -> str:
        line = self.lines.get(key)
        return line.choice(_value_at(key), default, *others) if line else default

    def _positive(self, key: str, default: float) -> float:
        return line.positive(_value_at(key)) if (line := self.lines.get(key)) else default

    def _not_negative(self, key: str) -> float:
        return line.not_negative(_value_at(key)) if (line := self.lines.get(key)) else 0.0

    def _count(self, key: str, default: int) -> int:
        return min(max(int(self._positive(key, default)), 1), _MOST_TRIALS)

    def _exponent(self, key: str) -> float:
        if (exponent := self._positive(key, 0.5)) > _MOST_EXPONENT:
            raise self.lines[key].error(f"an exponent may be at most {_MOST_EXPONENT}")
        return exponent


def _last_lines(text: Text) -> dict[str, Line]:
    """Return the last line that sets each option. As in EPANET, one without a value is ignored."""
    lines: dict[str, Line] = {}
    for line in text.lines("OPTIONS"):
        if len(line) == 1:
            continue
        key = line.keyword(0, *_ONE_WORD, *_TWO_WORDS, *_TOLERANCES, *_WITHOUT_EFFECT)
        if key is None:
            raise line.error(f"unknown option {line[0]}")
        if key in _SECOND_WORDS and line.keyword(1, _SECOND_WORDS[key]):
            key += " " + _SECOND_WORDS[key]
        if key in _TOLERANCES:
            text.warn("HTOL, QTOL and RQTOL are not read, so EPANET's defaults hold", line)
        elif key == "HYDR" and line.keyword(1, "USE"):
            text.warn("saved hydraulics are not used, and the network is solved anew", line)
        elif len(line) > _value_at(key):
            lines[key] = line
    return lines


def _value_at(key: str) -> int:
    """Return the index of the word that holds the option's value."""
    return 2 if key in _TWO_WORDS or " " in key else 1

"""The rules that a plan must obey, and the words in which a user is told that one is broken."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum


class Rule(StrEnum):
    """A rule of docs/reference/rules.md. The last four are broken by a step, not by a state."""

    ISOLATION = "isolation"
    RADIAL = "radial"
    PHASES = "phases"
    ROTATION = "rotation"
    CAPACITY = "capacity"
    VOLTAGE = "voltage"
    PRESSURE = "pressure"
    OVERPRESSURE = "overpressure"
    CONVERGENCE = "convergence"
    OPERABLE = "operable"
    NO_CHANGE = "no-change"
    DEPENDENCY = "dependency"
    REGULATOR = "regulator"


@dataclass(frozen=True, slots=True)
class Finding:
    """A broken rule in words: where it shows and, if it has them, its figure and its limit."""

    rule: str
    component: str
    message: str
    value: float | None = None
    limit: float | None = None

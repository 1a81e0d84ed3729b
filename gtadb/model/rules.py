"""The names of the rules that a plan must obey, and the record that tells a user of a violation."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum


class Rule(StrEnum):
    """A rule of docs/reference/rules.md. From `OPERABLE` on, they are rules on steps."""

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
    STAGE = "stage"
    DEPENDENCY = "dependency"
    REGULATOR = "regulator"
    TAG = "tag"
    WORK_ZONE = "work-zone"
    DUTY = "switch-duty"
    PARALLEL = "parallel"
    TRIP = "not-tripped"


@dataclass(frozen=True, slots=True)
class Finding:
    """A violation as a user sees it: its rule, component and message, and any value and limit."""

    rule: str
    component: str
    message: str
    value: float | None = None
    limit: float | None = None

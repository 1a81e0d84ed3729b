"""A rule that a state breaks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

from gtadb.model.network import Network

NOISE = 1e-3  # of a limit


class Rule(StrEnum):
    ISOLATION = "isolation"
    RADIAL = "radial"
    PHASES = "phases"
    ROTATION = "rotation"
    CAPACITY = "capacity"
    VOLTAGE = "voltage"
    PRESSURE = "pressure"
    OVERPRESSURE = "overpressure"
    CONVERGENCE = "convergence"


class Violation(NamedTuple):
    rule: Rule
    position: int  # of the component at which it shows
    value: float = 0.0
    limit: float = 0.0

    @property
    def is_measured(self) -> bool:
        """Whether it has a figure. If it has none, the limits of its system were not judged."""
        return self.rule in (Rule.CAPACITY, Rule.VOLTAGE, Rule.PRESSURE, Rule.OVERPRESSURE)

    @property
    def excess(self) -> float:
        """How far it is past its limit, as a share of that; of a pressure, just an order."""
        if self.rule is Rule.PRESSURE:
            return 1 / (1 + max(self.value, 0))
        return abs(self.value - self.limit) / (self.limit or 1)

    def describe(self, network: Network) -> str:
        component = network.components[self.position]
        unit = " A" if component.electrical else " L/s" if component.hydraulic else ""
        match self.rule:
            case Rule.ISOLATION:
                return f"{component.id} feeds the failed zone"
            case Rule.RADIAL:
                return f"{component.id} closes a loop"
            case Rule.PHASES:
                return f"{component.id} feeds a bus on only some of its phases"
            case Rule.ROTATION:
                return f"{component.id} reverses the phase rotation"
            case Rule.CAPACITY:
                value, limit = (f"{float(f'{x:.4g}'):g}{unit}" for x in (self.value, self.limit))
                return f"{component.id} carries {value}, limit {limit}"
            case Rule.VOLTAGE:
                return f"{component.id} is at {self.value:.4f} pu, limit {self.limit:.3f}"
            case Rule.PRESSURE:
                return f"{component.id} has only {max(self.value, 0):.1f} m of pressure"
            case Rule.OVERPRESSURE:
                pressure = f"{self.value:.1f} m of pressure, limit {self.limit:.1f} m"
                return f"{component.id} has {pressure}"
            case Rule.CONVERGENCE:
                return f"the {component.system} flow does not converge"


def worst(violations: Iterable[Violation]) -> Violation:
    return max(violations, key=lambda violation: violation.excess)


def severity(violations: Sequence[Violation]) -> tuple[int, float]:
    """An order of states, from none broken upward. A violation without a figure counts for most."""
    return sum(not v.is_measured for v in violations), sum(v.excess for v in violations)


def no_worse(after: Iterable[Violation], before: Iterable[Violation]) -> bool:
    """Whether all that is wrong `after` was at least about as wrong `before`."""
    was = {(v.rule, v.position): v.excess for v in before}
    return all(v.excess <= was.get((v.rule, v.position), -1) + NOISE for v in after)

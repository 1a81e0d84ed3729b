"""The interface that every kind of physics stands behind."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from gtadb.model.network import Position

Positions = NDArray[np.intp]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Readings:
    """What a report shows of one system, beyond flows and levels. Empty without physics."""

    losses_kw: float | None = None
    volts: dict[tuple[str, int], float] = field(default_factory=dict)  # by node and conductor
    taps: dict[str, float] = field(default_factory=dict)
    capacitors: dict[str, bool] = field(default_factory=dict)
    imbalances: list[float] = field(default_factory=list)  # of each three-phase source
    heads: dict[str, float] = field(default_factory=dict)  # metres, by node
    pressures: dict[str, float] = field(default_factory=dict)


class Endurance(NamedTuple):
    """The tanks that run dry if a state lasts, and after how many hours."""

    hours: Mapping[Position, float]
    known_until: float = math.inf  # the hour at which the flow stopped converging


class Solution(ABC):
    """One system in one state. Components are given by their positions in the network.

    What a kind of physics does not have keeps the empty answer given here.
    """

    converged = True
    effort = 0
    """How many times its controls had to move."""

    @abstractmethod
    def flows(self, positions: Positions) -> Floats:
        """The size of each flow, in the unit of the component's capacity or demand."""

    def levels(self) -> tuple[Positions, Floats, Floats]:
        """The loads that have a voltage, with the lowest and highest across each, per unit."""
        return np.empty(0, np.intp), np.empty(0), np.empty(0)

    def rotations(self) -> tuple[Positions, Floats]:
        """The component at each terminal on a three-phase bus, and the phase rotation there.

        That is near 1 for the order 1-2-3, near -1 for 1-3-2, and NaN on a dead bus.
        """
        return np.empty(0, np.intp), np.empty(0)

    def pressures(self) -> tuple[Positions, Floats]:
        """The loads that have a pressure, and the metres of head at each."""
        return np.empty(0, np.intp), np.empty(0)

    def short_of_pressure(self) -> Mapping[Position, float]:
        """The active loads that are short of pressure, and the metres of head that each has."""
        return {}

    def endurance(self, until_h: float = math.inf) -> Endurance:
        """Tanks that last beyond `until_h` may be left out, which saves time."""
        return Endurance({})

    def losses_kw(self) -> float | None:
        return None

    def readings(self) -> Readings:
        return Readings()


class Solver(Protocol):
    """Solves one system, whose components are `members`, in any state."""

    members: Positions

    def solve(
        self,
        active: Mask,
        limits: Floats,
        locked: Set[int] = frozenset(),
        near: Solution | None = None,
        pmin: float | None = None,
        factors: Floats | None = None,
    ) -> Solution:
        """Solve with only the `active` components in service, and `locked` regulators at neutral.

        Where physics leaves the flow free, it is kept within `limits` if it can be. Controls
        start from the normal state, or from the solution `near`. A load needs `pmin` metres of
        head, or the model's own minimum if that is None. `factors` multiplies each component's
        demand, and None stands for the model's own snapshot.
        """

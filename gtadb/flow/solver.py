"""The interface that the solver of every kind of physics implements."""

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
    """The details of one solved system that only reports need. Without physics they are empty."""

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
    """The solved flow of one system in one state. Components are named by their positions.

    A subclass overrides only the methods that apply to its kind of physics. The others keep the
    empty answers that are given here.
    """

    converged = True
    effort = 0
    """The number of times that the controls had to move."""

    @abstractmethod
    def flows(self, positions: Positions) -> Floats:
        """Return the size of each component's flow, in the unit of its capacity or demand."""

    def levels(self) -> tuple[Positions, Floats, Floats]:
        """Return the loads that have a voltage, and each one's lowest and highest, per unit."""
        return np.empty(0, np.intp), np.empty(0), np.empty(0)

    def rotations(self) -> tuple[Positions, Floats]:
        """Return the component at each terminal on a three-phase bus, and the rotation there.

        The phase rotation is near 1 for the order 1-2-3, near -1 for 1-3-2, and NaN on a
        de-energised bus.
        """
        return np.empty(0, np.intp), np.empty(0)

    def degrees_across(self, position: Position) -> float:
        """Return the largest angle between the two sides of an open switch, phase by phase."""
        return 0.0

    def pressures(self) -> tuple[Positions, Floats]:
        """Return the loads that have a pressure, and the metres of head at each."""
        return np.empty(0, np.intp), np.empty(0)

    def short_of_pressure(self) -> Mapping[Position, float]:
        """Return the active loads that are short of pressure, and the metres of head at each."""
        return {}

    def endurance(self, until_h: float = math.inf) -> Endurance:
        """Return when each tank runs dry. Any that outlast `until_h` may be omitted for speed."""
        return Endurance({})

    def losses_kw(self) -> float | None:
        return None

    def readings(self) -> Readings:
        return Readings()


class Solver(Protocol):
    """The solver of one system in any state. `members` holds the positions of its components.

    A solver's class is called with the network and the name of the system.
    """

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

        If physics does not decide how the flow divides, the flow is kept within `limits` where
        possible. Controls start from the normal state, or from the solution `near`. A load needs
        `pmin` metres of head, or the model's own minimum if that is None. `factors` multiplies
        each component's demand, and None stands for the model's own snapshot.
        """

"""The interface that every kind of physics stands behind."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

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


class Solution(Protocol):
    """One system in one state. Components are given by their positions in the network."""

    @property
    def converged(self) -> bool: ...

    @property
    def effort(self) -> int:
        """How many times its controls had to move."""

    @property
    def hunting(self) -> Set[int]:
        """The generators whose own control, as the model sets it, would not come to rest."""

    def flows(self, positions: Positions) -> Floats:
        """The size of each flow, in the unit of the component's capacity or demand."""

    def levels(self) -> tuple[Positions, Floats, Floats]:
        """The loads that have a voltage, with the lowest and highest across each, per unit."""

    def readings(self) -> Readings: ...


class Solver(Protocol):
    """Solves one system, whose components are `members`, in any state."""

    members: Positions
    unit: str  # of flow through a branch

    def solve(
        self,
        active: Mask,
        limits: Floats,
        locked: Set[int] = frozenset(),
        near: Solution | None = None,
    ) -> Solution:
        """Solve with only the `active` components in service, and `locked` regulators at neutral.

        Where physics leaves the flow free, it is kept within `limits` if it can be. Controls
        start from the normal state, or from the solution `near`.
        """

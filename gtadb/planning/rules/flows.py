"""The flows of all systems in the states that one plan looks at, each solved once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set

import numpy as np

from gtadb.flow.solver import Mask, Solution
from gtadb.flow.systems import Solvers
from gtadb.model.network import Network
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.limits import Limits
from gtadb.planning.rules.violation import Violation

_PATIENCE = 300  # moves of controls
_Key = tuple[str, bytes, frozenset[int], bool]


class Physics:
    """An exact solution lets the controls move from where they stood before the failure.

    After a large outage that is a long way, each time. So once a plan has used up its patience, a
    caller content with an `estimate` gets controls that start from a state solved before. They may
    then rest elsewhere within their bands. No plan rests on an estimate.
    """

    def __init__(self, network: Network, scenario: Scenario) -> None:
        self._network, self._scenario = network, scenario
        self.solvers = network.derived(Solvers)
        self.limits: dict[str, Limits] = {}
        self._unlimited = np.full(len(network), np.inf)
        self._starved: dict[_Key, Mapping[int, float]] = {}
        self.effort = 0
        self._judged: dict[_Key, list[Violation]] = {}
        self._last: dict[str, tuple[_Key, Solution]] = {}
        self._near: dict[str, Solution] = {}
        self._near_holds: set[str] = set()

    def set_limits(self, normal: Mask) -> None:
        """Solve the normal state of every system, as `violations` needs."""
        for system, solver in self.solvers.items():
            self.limits[system] = Limits(self._network, self._scenario, solver, normal)

    def starved(self, active: Mask) -> dict[int, float]:
        """The active loads that are short of pressure, and the head that each has."""
        found: dict[int, float] = {}
        for system in self.solvers.pressurised:
            key = self._key(system, active, frozenset(), estimate=False)
            if key not in self._starved:
                self._starved[key] = self.solve(system, active, frozenset()).short_of_pressure()
            found |= self._starved[key]
        return found

    def solve(
        self, system: str, active: Mask, locked: Set[int], estimate: bool = False
    ) -> Solution:
        key = self._key(system, active, locked, estimate)
        if system not in self._last or self._last[system][0] != key:
            near = self._near.get(system) if key[-1] else None
            limits = self.limits[system].flow if system in self.limits else self._unlimited
            solution = self.solvers[system].solve(active, limits, locked, near, self._scenario.pmin)
            self._last[system] = key, solution
            self.effort += solution.effort
        return self._last[system][1]

    def violations(
        self, systems: Iterable[str], active: Mask, locked: Set[int], estimate: bool
    ) -> list[Violation]:
        found = []
        for system in systems:
            key = self._key(system, active, locked, estimate)
            if key not in self._judged:
                solution = self.solve(system, active, locked, estimate)
                self._judged[key] = self.limits[system].violations(solution, active)
                self._remember(system, solution, holds=not self._judged[key])
            found += self._judged[key]
        return found

    def _remember(self, system: str, solution: Solution, holds: bool) -> None:
        """A search goes on from the last state that held, or while none has, from the last."""
        if solution.converged and self.effort > _PATIENCE:
            if holds:
                self._near_holds.add(system)
            if holds or system not in self._near_holds:
                self._near[system] = solution

    def _key(self, system: str, active: Mask, locked: Set[int], estimate: bool) -> _Key:
        state = np.packbits(active[self.solvers[system].members]).tobytes()
        exact = system, state, frozenset(position for position in locked if active[position]), False
        estimate &= system not in self.solvers.pressurised
        if estimate and system in self._near and exact not in self._judged:
            return *exact[:-1], True
        return exact

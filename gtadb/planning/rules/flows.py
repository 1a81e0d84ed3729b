"""Solves the flows that one study asks for, and remembers which limits each state breaks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from gtadb.flow.solver import Floats, Mask, Solution
from gtadb.flow.systems import Solvers
from gtadb.model.network import Network, Position
from gtadb.model.scenario import OperatingPoint, Scenario
from gtadb.planning.rules.limits import Limits
from gtadb.planning.rules.violation import Violation

_MOVES_BEFORE_ESTIMATES = 300  # of regulators and capacitors
_COMPONENTS_KEPT = 200_000  # in the exact solutions that are kept for a plan's report


class Conditions(NamedTuple):
    """All that a flow depends on, besides the network."""

    active: Mask  # for each component, whether it takes part in the flow
    locked: frozenset[Position]  # the regulators that are held at neutral
    point: OperatingPoint


_Key = tuple[str, bytes, frozenset[Position], OperatingPoint, bool]


class Flows:
    """The solvers and limits of all systems, with a cache of their results.

    `normal` returns the conditions of the normal state, which sets the limits.

    In an exact solution, the controls start from their settings before the failure. After a large
    outage, that takes many moves in every solve. So once the controls have made many moves, a
    caller that accepts an `estimate` gets a solution that starts from a state solved earlier. Its
    controls may settle elsewhere within their bands, so no plan rests on an estimate.
    """

    def __init__(
        self, network: Network, scenario: Scenario, normal: Callable[[], Conditions]
    ) -> None:
        self._network, self._scenario, self._normal = network, scenario, normal
        self.solvers = network.derived(Solvers)
        self.limits, self.factors = cache(self._limits), cache(self._factors)
        self.control_moves = 0
        self._unlimited = np.full(len(network), np.inf)
        self._low_pressure: dict[_Key, Mapping[Position, float]] = {}
        self._violations: dict[_Key, list[Violation]] = {}
        self._last: dict[str, tuple[_Key, Solution]] = {}
        self._recent = LRUCache[_Key, Solution](min(_COMPONENTS_KEPT // (len(network) + 1), 64) + 1)
        self._warm_start: dict[str, Solution] = {}
        self._has_held: set[str] = set()

    def short_of_pressure(self, conditions: Conditions) -> dict[Position, float]:
        """Return the active loads that are short of pressure, and the head that each has."""
        found: dict[Position, float] = {}
        for system in self.solvers.pressurised:
            key = self._key(system, conditions, estimate=False)
            if key not in self._low_pressure:
                self._low_pressure[key] = self.solve(system, conditions).short_of_pressure()
            found |= self._low_pressure[key]
        return found

    def solve(self, system: str, conditions: Conditions, estimate: bool = False) -> Solution:
        """Solve one system, or return a recent solution if the conditions are the same."""
        key, (active, locked, point) = self._key(system, conditions, estimate), conditions
        if system not in self._last or self._last[system][0] != key:
            near = self._warm_start.get(system) if key[-1] else None
            is_free = system in self.solvers.by_capacity
            limits = self.limits(system).flow if is_free else self._unlimited
            pmin, factors = self._scenario.options.pmin, self.factors(point)
            solution = self._recent.get(key) or self.solvers[system].solve(
                active, limits, locked, near, pmin, factors
            )
            if not key[-1]:
                self._recent[key] = solution
            self._last[system] = key, solution
            self.control_moves += solution.effort
        return self._last[system][1]

    def solve_all(self, conditions: Conditions, estimate: bool = False) -> dict[str, Solution]:
        return {system: self.solve(system, conditions, estimate) for system in self.solvers}

    def violations(
        self, systems: Iterable[str], conditions: Conditions, estimate: bool = False
    ) -> list[Violation]:
        """Return the limits that the flows of some systems break."""
        found = []
        for system in systems:
            key = self._key(system, conditions, estimate)
            if key not in self._violations:
                limits, solution = self.limits(system), self.solve(system, conditions, estimate)
                self._violations[key] = limits.violations(solution, conditions.active)
                self._keep_as_warm_start(system, solution, holds=not self._violations[key])
            found += self._violations[key]
        return found

    def _limits(self, system: str) -> Limits:
        """Return a system's limits. Raise `ConvergenceError` if its normal state is unsolvable."""
        normal, solver = self._normal(), self.solvers[system]
        factors = self.factors(normal.point)
        limits = Limits(self._network, self._scenario, solver, normal.active, factors)
        if system not in self.solvers.by_capacity:
            self._recent[self._key(system, normal, estimate=False)] = limits.normal
        return limits

    def _factors(self, point: OperatingPoint) -> Floats | None:
        return np.array(point.factors(self._network)) if point.load_factors else None

    def _keep_as_warm_start(self, system: str, solution: Solution, holds: bool) -> None:
        """Keep the last safe solution for estimates to start from, or the last if none is safe."""
        if solution.converged and self.control_moves > _MOVES_BEFORE_ESTIMATES:
            if holds:
                self._has_held.add(system)
            if holds or system not in self._has_held:
                self._warm_start[system] = solution

    def _key(self, system: str, conditions: Conditions, estimate: bool) -> _Key:
        """Return the cache key of a system's flow. Its last item says if that is an estimate."""
        active, locked, point = conditions
        state = np.packbits(active[self.solvers[system].members]).tobytes()
        exact = system, state, frozenset(p for p in locked if active[p]), point, False
        estimate &= system not in self.solvers.pressurised
        if estimate and system in self._warm_start and exact not in self._violations:
            return *exact[:-1], True
        return exact

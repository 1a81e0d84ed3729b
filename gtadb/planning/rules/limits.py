"""The limits on a flow: what each component may carry, and each load's voltage and pressure."""

from __future__ import annotations

import numpy as np

from gtadb.flow.solver import Floats, Mask, Positions, Solution, Solver
from gtadb.graph.spurs import trunk
from gtadb.model.errors import ConvergenceError
from gtadb.model.network import Network
from gtadb.model.rules import Rule
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.violation import Violation

_FURTHER_FLOW = 1.05  # a flow that is normally overloaded may rise by this factor
_FURTHER_VOLTAGE = 0.01  # a voltage that is normally out of range may move this much further, in pu
_FURTHER_PRESSURE = 10.0  # a pressure may always rise this many metres above normal
_CLEAR_ROTATION = 0.25  # the least rotation that counts, where a balanced supply has 1
_ROUNDING = 1 + 1e-9  # so that 0.1 + 0.2 fits in 0.3


class Limits:
    """The limits of one system, eased where its normal state is already past them (rule 6).

    `normal` marks the components that are active in that state, and `factors` scales their demand.
    `flow` holds the most that each component may carry, and `already` lists what is past its own
    rating or range in the normal state.
    """

    def __init__(
        self,
        network: Network,
        scenario: Scenario,
        solver: Solver,
        normal: Mask,
        factors: Floats | None,
    ) -> None:
        self._options = options = scenario.options
        members = solver.members
        self._sources = [p for p in members.tolist() if network.components[p].is_source]
        self.ratings = np.full(len(network), np.inf)
        self.ratings[members] = [scenario.capacity(network.components[p]) for p in members.tolist()]
        self._rated = members[np.isfinite(self.ratings[members])]
        self._trunk = np.intersect1d(self._rated, network.derived(trunk)).astype(np.intp)
        self.flow = np.full(len(network), np.inf)
        self.flow[self._trunk] = self.ratings[self._trunk] * _ROUNDING

        self.normal = before = solver.solve(normal, self.flow, pmin=options.pmin, factors=factors)
        if not before.converged:
            raise ConvergenceError(
                f"the {network.components[members[0]].system} flow does not converge even with "
                "no failure: check its loads, its physical data and its controls"
            )
        flows = before.flows(self._trunk)
        over = flows > self.flow[self._trunk]
        self.flow[self._trunk[over]] = flows[over] * _FURTHER_FLOW
        loads, low, high = before.levels()
        was_low, was_high = normal[loads] & (low < options.vmin), high > options.vmax
        self._lowest = np.where(was_low, low - _FURTHER_VOLTAGE, options.vmin)
        self._highest = np.where(was_high, high + _FURTHER_VOLTAGE, options.vmax)
        self._most_pressure = np.maximum(before.pressures()[1] + _FURTHER_PRESSURE, options.pmax)
        self._normally_active, self._rotation = normal, _normal_rotation(network, before)
        self.already = self.past_ratings(before, normal)

    def violations(self, solution: Solution, active: Mask) -> list[Violation]:
        """Return the limits that a solved state breaks, which make it unsafe."""
        if not solution.converged:
            return [Violation(Rule.CONVERGENCE, p) for p in self._sources if active[p]]
        return self._reversals(solution, active) or [
            *_overloads(solution, self._trunk, self.flow),
            *_off_voltage(solution, active, self._lowest, self._highest),
            *self._overpressures(solution),
        ]

    def past_ratings(self, solution: Solution, active: Mask) -> list[Violation]:
        """Return all that is past its own rating or range, even where the rules allow that."""
        options = self._options
        return [
            *_overloads(solution, self._rated, self.ratings * _ROUNDING),
            *_off_voltage(solution, active, options.vmin, options.vmax),
            *(Violation(Rule.PRESSURE, *low) for low in solution.short_of_pressure().items()),
            *self._overpressures(solution),
            *self._reversals(solution, active),
        ]

    def loadings(self, solution: Solution, spurs: bool = False) -> tuple[Positions, Floats]:
        """Return the flow over the rating of each branch of the trunk, or else of the `spurs`."""
        rated = np.setdiff1d(self._rated, self._trunk, assume_unique=True) if spurs else self._trunk
        rated = rated[self.ratings[rated] > 0]
        return rated, solution.flows(rated) / self.ratings[rated]

    def margins(self, solution: Solution, active: Mask) -> Floats:
        """Return the share of its room that each flow and voltage leaves: 0 at its limit."""
        limited, (loads, low, high) = self._trunk[self.flow[self._trunk] > 0], solution.levels()
        room = np.minimum(low - self._lowest, self._highest - high)
        levels = np.where(active[loads], 2 * room / (self._options.vmax - self._options.vmin), 1)
        return np.concatenate([1 - solution.flows(limited) / self.flow[limited], levels])

    def _overpressures(self, solution: Solution) -> list[Violation]:
        """Return the loads above their maximum pressure, whether or not they have service."""
        (loads, pressures), most = solution.pressures(), self._most_pressure
        return _listed(Rule.OVERPRESSURE, pressures > most, loads, pressures, most)

    def _reversals(self, solution: Solution, active: Mask) -> list[Violation]:
        """Return the tie, or else one component, at which the normal phase rotation is reversed."""
        positions, rotations = solution.rotations()
        wrong = positions[active[positions] & (rotations * self._rotation < _CLEAR_ROTATION)]
        ties = wrong[~self._normally_active[wrong]]
        return [Violation(Rule.ROTATION, p) for p in (ties if len(ties) else wrong)[:1].tolist()]


def _normal_rotation(network: Network, normal: Solution) -> Floats:
    """Return 1 or -1 for each three-phase terminal, or NaN where any rotation is acceptable.

    A three-phase load on a bus that is normally de-energised expects the rotation that most other
    terminals have.
    """
    positions, rotations = normal.rotations()
    expected: Floats = np.where(abs(rotations) > 2 * _CLEAR_ROTATION, np.sign(rotations), np.nan)
    usual = np.sign(np.nansum(expected)) or np.nan
    for index in np.flatnonzero(np.isnan(rotations)).tolist():
        component = network.components[positions[index]]
        if component.is_load and component.phases == 3:
            expected[index] = usual
    return expected


def _overloads(solution: Solution, positions: Positions, limits: Floats) -> list[Violation]:
    flows = solution.flows(positions)
    return _listed(Rule.CAPACITY, flows > limits[positions], positions, flows, limits[positions])


def _off_voltage(
    solution: Solution, active: Mask, lowest: Floats | float, highest: Floats | float
) -> list[Violation]:
    loads, low, high = solution.levels()
    return _listed(Rule.VOLTAGE, active[loads] & (low < lowest), loads, low, lowest) + _listed(
        Rule.VOLTAGE, active[loads] & (high > highest), loads, high, highest
    )


def _listed(
    rule: Rule, broken: Mask, positions: Positions, values: Floats, limits: Floats | float
) -> list[Violation]:
    """Return a violation of the rule for each entry that is marked as `broken`."""
    columns = (positions, values, np.broadcast_to(limits, values.shape))
    return [
        Violation(rule, *row) for row in zip(*(c[broken].tolist() for c in columns), strict=True)
    ]

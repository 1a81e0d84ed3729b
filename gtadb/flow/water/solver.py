"""Pressure-driven hydraulics at time zero, solved by EPANET from the components' own data."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gtadb.flow.solver import Endurance, Floats, Mask, Positions, Readings, Solution
from gtadb.flow.water import engine as en
from gtadb.flow.water.endurance import hours_until_dry
from gtadb.flow.water.layout import Layout, Reach, Wetted
from gtadb.flow.water.project import Project
from gtadb.graph.incidence import Incidence
from gtadb.model.errors import InputError
from gtadb.model.hydraulic import LEAST_PRESSURE_RANGE
from gtadb.model.network import Network

_SHORT = 1e-6  # metres: a valve that holds exactly `pmin` serves its load


@dataclass(frozen=True, eq=False)
class _State:
    active: Mask
    wetted: Wetted
    pmin: float


class WaterSolver:
    """Every solve starts afresh, so a state always gives the same solution."""

    def __init__(self, network: Network, system: str) -> None:
        self.members = network.derived(Incidence).members[system]
        self.layout = layout = Layout(network, system)
        outlets = [network.components[outlet.position] for outlet in layout.outlets]
        self.outlets = np.array([outlet.position for outlet in layout.outlets], np.intp)
        self.outlet_nodes = np.array([outlet.node for outlet in layout.outlets], np.intp)
        self.demands = np.array([c.demand for c in outlets], float)
        self.loads = np.array([c.is_load for c in outlets], bool)
        self.reach = Reach(layout, np.array([c.follows_grid for c in outlets], bool))
        self._project = Project(layout)
        self._lock = threading.Lock()
        self._held: _State | None = None  # whose solution the project holds
        self._balanced = False

    def solve(
        self,
        active: Mask,
        limits: Floats,
        locked: Set[int] = frozenset(),
        near: Solution | None = None,
        pmin: float | None = None,
    ) -> WaterSolution:
        state = _State(active.copy(), self.reach(active), self._required(pmin))
        wet, pressures = state.wetted.nodes[self.outlet_nodes], np.zeros(len(self.outlets))
        with self.holding(state) as project:
            converged = self._balanced
            if converged:
                pressures[wet] = project.engine.nodes(en.PRESSURE, self.outlet_nodes[wet].tolist())
        return WaterSolution(self, state, converged, pressures)

    @contextmanager
    def holding(self, state: _State, moves_on: bool = False) -> Iterator[Project]:
        """The project with this state solved, again if another has come between."""
        with self._lock:
            if self._held is not state:
                self._held = None
                self._balanced = self._project.solve(state.wetted, state.pmin)
            self._held = None if moves_on else state
            yield self._project

    def _required(self, pmin: float | None) -> float:
        options = self.layout.options
        if pmin is None:
            return options.required_pressure
        least = options.minimum_pressure + LEAST_PRESSURE_RANGE
        if not least <= pmin < math.inf:
            raise InputError(
                f"pmin must be at least {least:.4g} m, just above the pressure at which a load "
                f"gets nothing: got {pmin:g}"
            )
        return pmin


class WaterSolution(Solution):
    """Only the loads' pressures are read at once, since reading costs as much as solving."""

    def __init__(
        self, solver: WaterSolver, state: _State, converged: bool, pressures: Floats
    ) -> None:
        self.converged = converged
        self._solver, self._layout, self._state = solver, solver.layout, state
        self._pressures = pressures  # of each outlet

    def pressures(self) -> tuple[Positions, Floats]:
        loads = self._solver.loads
        return self._solver.outlets[loads], self._pressures[loads]

    def short_of_pressure(self) -> Mapping[int, float]:
        """A load that water cannot reach has no pressure, and nor has any without a solution."""
        loads = self._state.active[self._solver.outlets] & self._solver.loads
        short = loads & ~(self._pressures >= self._state.pmin - _SHORT)
        positions, pressures = self._solver.outlets[short], self._pressures[short]
        return dict(zip(positions.tolist(), pressures.tolist(), strict=True))

    def flows(self, positions: Positions) -> Floats:
        if not (self.converged and len(positions)):
            return np.zeros(len(positions))
        return self._flows[positions]

    def readings(self) -> Readings:
        if not self.converged:
            return Readings()
        layout, wet = self._layout, self._state.wetted.nodes
        live = {name: number for name, number in layout.numbers.items() if wet[number]}
        numbers = list(live.values())
        with self._solver.holding(self._state) as project:
            heads = project.engine.nodes(en.HEAD, numbers)
        pressures = (heads - layout.elevations[numbers]) * layout.options.specific_gravity
        known = zip(live, pressures.tolist(), strict=True)
        return Readings(
            heads=dict(zip(live, heads.tolist(), strict=True)),
            pressures={name: pressure for name, pressure in known if not math.isnan(pressure)},
        )

    def endurance(self, until_h: float = math.inf) -> Endurance:
        if not self.converged:
            return Endurance({}, known_until=0)
        solver, active = self._solver, self._state.active
        with solver.holding(self._state, moves_on=True) as project:
            return hours_until_dry(project, solver.reach, active, until_h)

    @cached_property
    def _flows(self) -> Floats:
        """By position in the network."""
        solver, links, stores = self._solver, self._layout.links, self._layout.stores
        flows = np.zeros(solver.members[-1] + 1)
        with solver.holding(self._state) as project:
            carried = project.engine.links(en.FLOW, list(range(1, len(links) + 1)))
            given = project.engine.nodes(en.DEMAND, [store.node for store in stores])
        flows[[link.position for link in links]] = abs(carried)
        flows[[store.position for store in stores]] = abs(given)
        flows[solver.outlets] = self._drawn()
        return flows

    def _drawn(self) -> Floats:
        """What each outlet takes or gives. EPANET knows only the sum at a node."""
        solver, options = self._solver, self._layout.options
        span = self._state.pmin - options.minimum_pressure
        share = np.clip((self._pressures - options.minimum_pressure) / span, 0, 1)
        share = np.where(solver.loads, share**options.pressure_exponent, 1)
        emitters = np.array([outlet.data.emitter for outlet in self._layout.outlets])
        emitted = emitters * np.maximum(self._pressures, 0) ** options.emitter_exponent
        net = solver.demands * np.where(solver.loads, share, -1) + emitted
        drawn: Floats = abs(net) * self._state.wetted.outlets
        return drawn

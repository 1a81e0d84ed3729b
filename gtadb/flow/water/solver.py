"""Pressure-driven hydraulics at time zero, solved by EPANET from the components' own data."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Mapping, Set
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from gtadb.flow.solver import Endurance, Floats, Mask, Positions, Readings, Solution
from gtadb.flow.water import engine as en
from gtadb.flow.water.endurance import hours_until_dry
from gtadb.flow.water.layout import Layout, Supplied, SupplyTrace
from gtadb.flow.water.project import Project
from gtadb.graph.incidence import Incidence
from gtadb.model.errors import InputError
from gtadb.model.hydraulic import LEAST_PRESSURE_RANGE
from gtadb.model.network import Network, Position

_SHORT = 1e-6  # metres: a valve that holds exactly `pmin` serves its load


@dataclass(frozen=True, eq=False)
class _State:
    """All the inputs of one solve, which are kept so that the solve can be repeated."""

    active: Mask
    supplied: Supplied
    pmin: float
    factors: Floats  # one for each outlet


class WaterSolver:
    """A hydraulic solver for one system that has hydraulic data.

    It keeps one EPANET project open, behind a lock. Every solve starts from fresh flows, so the
    same inputs always give the same solution.
    """

    def __init__(self, network: Network, system: str) -> None:
        self.members = network.derived(Incidence).members[system]
        self.layout = layout = Layout(network, system)
        outlets = [network.components[outlet.position] for outlet in layout.outlets]
        self.outlets = np.array([outlet.position for outlet in layout.outlets], np.intp)
        self.outlet_nodes = np.array([outlet.node for outlet in layout.outlets], np.intp)
        self.demands = np.array([c.demand for c in outlets], float)
        self.loads = np.array([c.is_load for c in outlets], bool)
        inflows = np.array([c.follows_grid for c in outlets], bool)
        self.trace = SupplyTrace(layout, inflows)
        self._scalable = self.loads | inflows
        self._project = Project(layout)
        self._lock = threading.Lock()
        self._loaded: _State | None = None  # the state whose solution the project holds
        self._balanced = False

    def solve(
        self,
        active: Mask,
        limits: Floats,
        locked: Set[int] = frozenset(),
        near: Solution | None = None,
        pmin: float | None = None,
        factors: Floats | None = None,
    ) -> WaterSolution:
        """Solve time zero with only the `active` components in service.

        A load needs `pmin` metres of pressure, or by default the pressure that the model requires.
        `factors` multiplies each load's demand and each inflow, by position in the network. It does
        not scale emitters or leaks. This solver ignores `limits`, `locked` and `near`.
        """
        of_outlets = np.ones(len(self.outlets))
        if factors is not None:
            of_outlets[self._scalable] = factors[self.outlets[self._scalable]]
        supplied = self.trace(active, of_outlets)
        state = _State(active.copy(), supplied, self._required(pmin), of_outlets)
        reached, pressures = supplied.nodes[self.outlet_nodes], np.zeros(len(self.outlets))
        with self.solved(state) as project:
            converged = self._balanced
            if converged:
                nodes = self.outlet_nodes[reached].tolist()
                pressures[reached] = project.engine.nodes(en.PRESSURE, nodes)
        return WaterSolution(self, state, converged, pressures)

    @contextmanager
    def solved(self, state: _State, advances: bool = False) -> Iterator[Project]:
        """Lock the project and yield it with `state` solved, solving again if it holds another.

        A caller that moves the project on in time must pass `advances`, so that the next caller
        does not take its results for those of time zero.
        """
        with self._lock:
            if self._loaded is not state:
                self._loaded = None
                self._balanced = self._project.solve(state.supplied, state.pmin, state.factors)
            self._loaded = None if advances else state
            yield self._project

    def _required(self, pmin: float | None) -> float:
        """Return the pressure that a load needs, and refuse a `pmin` that EPANET cannot use."""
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
    """The pressures and flows of a water system in one state.

    Reading results from EPANET costs as much as solving, so only the outlets' pressures are read at
    once. Other results are read on request, which may solve the state again.
    """

    def __init__(
        self, solver: WaterSolver, state: _State, converged: bool, pressures: Floats
    ) -> None:
        self.converged = converged
        self._solver, self._layout, self._state = solver, solver.layout, state
        self._pressures = pressures  # one for each outlet

    def pressures(self) -> tuple[Positions, Floats]:
        loads = self._solver.loads
        return self._solver.outlets[loads], self._pressures[loads]

    def short_of_pressure(self) -> Mapping[Position, float]:
        """Return the pressure, by position, of each active load that has less than it needs.

        The pressure is zero for a load that water cannot reach, and for every load if the solve did
        not converge.
        """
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
        layout, reached = self._layout, self._state.supplied.nodes
        live = {name: number for name, number in layout.numbers.items() if reached[number]}
        numbers = list(live.values())
        with self._solver.solved(self._state) as project:
            heads = project.engine.nodes(en.HEAD, numbers)
        pressures = (heads - layout.elevations[numbers]) * layout.options.specific_gravity
        known = zip(live, pressures.tolist(), strict=True)
        return Readings(
            heads=dict(zip(live, heads.tolist(), strict=True)),
            pressures={name: pressure for name, pressure in known if not math.isnan(pressure)},
        )

    def endurance(self, until_h: float = math.inf) -> Endurance:
        """Return when the tanks run dry. Demands follow their patterns, times the load factors."""
        if not self.converged:
            return Endurance({}, known_until=0)
        trace = partial(self._solver.trace, factors=self._state.factors)
        with self._solver.solved(self._state, advances=True) as project:
            return hours_until_dry(project, trace, self._state.active, until_h)

    @cached_property
    def _flows(self) -> Floats:
        """Return the size of each component's flow, by position in the network."""
        solver, links, stores = self._solver, self._layout.links, self._layout.stores
        flows = np.zeros(solver.members[-1] + 1)
        with solver.solved(self._state) as project:
            carried = project.engine.links(en.FLOW, list(range(1, len(links) + 1)))
            given = project.engine.nodes(en.DEMAND, [store.node for store in stores])
        flows[[link.position for link in links]] = abs(carried)
        flows[[store.position for store in stores]] = abs(given)
        flows[solver.outlets] = self._drawn()
        return flows

    def _drawn(self) -> Floats:
        """Work out what each outlet takes or gives, since EPANET reports only a node's total."""
        solver, options = self._solver, self._layout.options
        span = self._state.pmin - options.minimum_pressure
        share = np.clip((self._pressures - options.minimum_pressure) / span, 0, 1)
        share = np.where(solver.loads, share**options.pressure_exponent, 1)
        emitters = np.array([outlet.data.emitter for outlet in self._layout.outlets])
        emitted = emitters * np.maximum(self._pressures, 0) ** options.emitter_exponent
        net = solver.demands * self._state.factors * np.where(solver.loads, share, -1) + emitted
        drawn: Floats = abs(net) * self._state.supplied.outlets
        return drawn

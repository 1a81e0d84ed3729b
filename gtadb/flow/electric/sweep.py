"""The nonlinear, unbalanced power flow, solved by backward and forward sweeps."""

from __future__ import annotations

from collections.abc import Mapping, Set
from functools import lru_cache

import numpy as np

from gtadb.flow.electric import kernels
from gtadb.flow.electric.circuit import Circuit
from gtadb.flow.electric.compiler import run
from gtadb.flow.electric.control_set import ControlSet
from gtadb.flow.electric.controls import BankControl, Setting, TapControl, soonest_moves
from gtadb.flow.electric.kernels import Complex
from gtadb.flow.electric.rotation import Rotation
from gtadb.flow.electric.voltage_control import VoltageControl
from gtadb.flow.solver import Floats, Mask, Positions, Readings, Solution
from gtadb.graph.incidence import Incidence
from gtadb.graph.service import survivors
from gtadb.graph.skeleton import Skeleton
from gtadb.model.electrical import PHASES
from gtadb.model.network import Network, Position

TOLERANCE = 1e-5
"""A solve ends when no load's voltage changes by this much, per unit, in one sweep."""
_ROUGH = 2e-4  # enough for controls to choose their next move: 0.024 V on a 120 V base
_FINE = 1e-10  # for the figures in a report
_CHATTER = 1e-4  # a discontinuous load model may keep a voltage oscillating by this much
_IDLE_AMPS = 1e-3  # a source that gives less than this has no meaningful imbalance
_MOST_SWEEPS = 300
_SWEEPS_PER_CORRECTION = 5  # of the generators that control their voltage
_MOST_MOVES = 200
_KEPT_BASE_CASES = 32  # enough for a day of hourly load factors


class SweepSolver:
    """A power-flow solver for one system that has electrical data.

    A solve starts from the base case, which is the solution of the normal state at the same load
    factors. Its answer therefore does not depend on what was solved before. `normal` is the base
    case without load factors, or None if that does not converge.
    """

    def __init__(self, network: Network, system: str) -> None:
        self.network = network
        self.members = network.derived(Incidence).members[system]
        self.circuit = circuit = Circuit(network, system)
        self.control_set = ControlSet(network, circuit)
        self.rotation = Rotation(network, self.members, circuit.numbering)
        sources = circuit.owner[circuit.source_rows]
        self.lossy_rows = np.flatnonzero(~np.isin(circuit.owner, sources)).astype(np.uint32)
        skeleton = network.derived(Skeleton)
        self._normally_active = skeleton.mask(survivors(skeleton, skeleton.normally_closed))
        self._scaled = lru_cache(_KEPT_BASE_CASES)(self._scale)
        self.normal = self._base_case(circuit)

    def solve(
        self,
        active: Mask,
        limits: Floats | None = None,
        locked: Set[int] = frozenset(),
        near: Solution | None = None,
        pmin: float | None = None,
        factors: Floats | None = None,
        controls: bool = True,
    ) -> SweepSolution:
        """Solve with only the `active` components in service, and `locked` regulators at neutral.

        `factors` multiplies the kW and kvar of each load and grid-following generator, by position
        in the network. The solve starts from `near` instead of the base case, but only if `near`
        was solved with the same factors. If `controls` is false, taps and capacitors stay where
        they start. This solver ignores `limits` and `pmin`.
        """
        circuit, start, injections = self.circuit, self.normal, self.circuit.injections
        if factors is not None:
            of_legs = np.where(injections.scalable, factors[injections.owner], 1)
            circuit, start = self._scaled(of_legs.astype(float).tobytes())
        if isinstance(near, SweepSolution) and _same_loads(near.circuit, circuit):
            start = near
        solution = SweepSolution(self, circuit, active, locked, start)
        solution.converged = solution.control() if controls else solution.converge(TOLERANCE)
        circuit.matrix.set_passive_volts(solution.volts)
        return solution

    def _scale(self, factors: bytes) -> tuple[Circuit, SweepSolution | None]:
        """Return the circuit and its base case at `factors`, given as bytes to be a cache key."""
        circuit = self.circuit.scaled(np.frombuffer(factors))
        return circuit, self._base_case(circuit)

    def _base_case(self, circuit: Circuit) -> SweepSolution | None:
        """Solve the normal state from the model's own settings. Return None if that fails."""
        base = SweepSolution(self, circuit, self._normally_active, frozenset(), None)
        base.converged = base.control() and base.refine()
        base.end_dead_times()
        return base if base.converged else None


def _same_loads(one: Circuit, other: Circuit) -> bool:
    return one is other or np.array_equal(one.injections.nominal, other.injections.nominal)


class SweepSolution(Solution):
    """The voltages, currents and control settings of a circuit in one switching state.

    `SweepSolver` creates it from a starting point, and its methods then iterate it to a solution in
    place. `volts` holds each conductor's voltage. `across` and `drawn` hold the voltage and current
    of each entry of the circuit's `Injections`.
    """

    across: Complex
    drawn: Complex
    settings: list[Setting]
    _scales: Floats  # what each control scales its rows by, at its setting

    def __init__(
        self,
        solver: SweepSolver,
        circuit: Circuit,
        active: Mask,
        locked: Set[int],
        start: SweepSolution | None,
    ) -> None:
        self.solver, self.circuit = solver, circuit
        self.active, self.locked, self.converged = active, locked, False
        injections, control_set = circuit.injections, solver.control_set
        drawing = active[injections.owner]
        self.nominal = injections.nominal * drawing
        self.volts = np.zeros(circuit.numbering.ground + 1, complex)
        self.across = start.across * drawing if start else np.zeros_like(injections.nominal)
        self.drawn = start.drawn * drawing if start else np.zeros_like(injections.nominal)
        earlier = start.nominal if start else None
        self.voltage_control = VoltageControl(injections, active, self.nominal, earlier)
        self.scale = circuit.scale(active)
        self.settings = list(start.settings if start else control_set.initial_settings)
        self._scales = start._scales.copy() if start else control_set.scales(self.settings)
        self._move({control_set.index[p]: Setting(1.0) for p in locked if p in control_set.index})
        self._source_currents = circuit.source_currents(self.scale)

    def converge(self, tolerance: float) -> bool:
        """Sweep with the taps and capacitors held, and return whether the voltages converged."""
        circuit, factorised, size = self.circuit, self._factorised, 2 * self.circuit.matrix.size
        volts = self.volts[circuit.numbering.passive :]
        found, steps = np.empty((2, 3, len(self.across)), complex)
        state = (self.nominal, volts, self.across, self.drawn, found, steps)
        at_once = _SWEEPS_PER_CORRECTION if self.voltage_control.generators else _MOST_SWEEPS
        constant = (*factorised, circuit.injections.table, self._source_currents)
        for _ in range(_MOST_SWEEPS // at_once):
            move = run(size, kernels.iterate, *constant, *state, tolerance, at_once)
            if move == np.inf:
                return False
            error = self.voltage_control.adjust(factorised, self.across, self.drawn, tolerance)
            move = max(move, error)
            if move < tolerance:
                return True
        return move < _CHATTER

    def control(self) -> bool:
        """Alternate between solving and moving controls, and return whether they came to rest.

        The state has no solution if the controls hunt, which means that they return to earlier
        settings, or if they move more than `_MOST_MOVES` times.
        """
        control_set, seen = self.solver.control_set, set[tuple[Setting, ...]]()
        free = [
            (index, control)
            for index, control in control_set.by_delay
            if self.active[control.position] and control.position not in self.locked
        ]
        tolerance = _ROUGH if free else TOLERANCE
        while self.converge(tolerance):
            moves = soonest_moves(free, self.settings, *control_set.measure(self.scale, self.volts))
            if not moves:
                if tolerance == TOLERANCE:
                    return True
                tolerance = TOLERANCE
                continue
            if tuple(self.settings) in seen or self.effort == _MOST_MOVES:
                return False
            seen.add(tuple(self.settings))
            self.effort += 1
            self._move(moves)
            tolerance = _ROUGH
        return False

    def refine(self) -> bool:
        """Sweep on to the precision that a report prints, and return whether that converged."""
        converged = self.converge(_FINE)
        self.circuit.matrix.set_passive_volts(self.volts)
        return converged

    def end_dead_times(self) -> None:
        """Treat the dead time of every capacitor that has opened as over."""
        for index, control in enumerate(self.solver.control_set.controls):
            if isinstance(control, BankControl):
                self.settings[index] = Setting(self.settings[index].value)

    def _move(self, moves: Mapping[int, Setting]) -> None:
        """Give some controls new settings, and factorise the core again."""
        control_set = self.solver.control_set
        for index, setting in moves.items():
            self.settings[index] = setting
            self._scales[index] = control_set.controls[index].scale(setting)
        control_set.apply(self._scales, self.active, self.scale)
        self._factorised = (self.circuit.matrix.fixed, self.circuit.core(self.scale))

    def flows(self, positions: Positions) -> Floats:
        """Return the amperes in a branch's most loaded conductor, or a load's or generator's kW."""
        circuit = self.circuit
        flows = np.zeros(len(self.active))
        flows[positions] = 1
        wanted = np.flatnonzero(flows[circuit.metered_owner])
        amps = abs(circuit.currents(circuit.metered[wanted], self.scale, self.volts))
        kw = (self.across * self.drawn.conj()).real / 1e3
        flows = abs(np.bincount(circuit.injections.owner, kw, len(flows)).astype(float))
        np.maximum.at(flows, circuit.metered_owner[wanted], amps * circuit.metered_weight[wanted])
        return flows[positions]

    def levels(self) -> tuple[Positions, Floats, Floats]:
        injections = self.circuit.injections
        levels = (abs(self.across) * injections.per_volt)[injections.of_loads]
        low, high = (f.reduceat(levels, injections.load_starts) for f in (np.minimum, np.maximum))
        return injections.loads, low, high

    def rotations(self) -> tuple[Positions, Floats]:
        return self.solver.rotation(self.volts)

    def degrees_across(self, position: Position) -> float:
        circuit, terminals = self.circuit, self.circuit.branches[position].terminals
        sides = [self.volts[circuit.conductor[circuit.rows(position, end)]] for end in (0, 1)]
        if not self.converged or len(terminals[0]) != len(terminals[1]):
            return 180.0
        volts = np.array(sides)[:, np.isin(terminals[0], PHASES)]
        if volts.shape[1] == len(PHASES):  # an ungrounded side may float
            volts -= volts.mean(axis=1, keepdims=True)
        return float(abs(np.angle(volts[0] * volts[1].conj(), deg=True)).max(initial=0))

    def losses_kw(self) -> float:
        circuit = self.circuit
        amps = circuit.currents(self.solver.lossy_rows, self.scale, self.volts)
        watts = (amps.conj() * self.volts[circuit.conductor[self.solver.lossy_rows]]).real.sum()
        return abs(round(float(watts) / 1e3, 6))

    def readings(self) -> Readings:
        self.refine()
        circuit, components = self.circuit, self.solver.network.components
        rows = circuit.source_rows
        amps = abs(circuit.currents(rows, self.scale, self.volts))
        sources = np.split(amps, np.flatnonzero(np.diff(circuit.owner[rows])) + 1)
        imbalances = [
            float(abs(phases / phases.mean() - 1).max())
            for phases in sources
            if len(phases) == len(PHASES) and phases.mean() > _IDLE_AMPS
        ]
        controls = zip(self.solver.control_set.controls, self.settings, strict=True)
        by_id = {components[c.position].id: (c, setting.value) for c, setting in controls}
        return Readings(
            losses_kw=self.losses_kw(),
            volts=dict(zip(circuit.numbering.names, abs(self.volts).tolist(), strict=False)),
            taps={id: v for id, (c, v) in by_id.items() if isinstance(c, TapControl)},
            capacitors={id: v > 0 for id, (c, v) in by_id.items() if isinstance(c, BankControl)},
            imbalances=imbalances,
        )

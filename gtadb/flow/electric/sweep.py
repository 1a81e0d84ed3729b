"""The nonlinear, unbalanced power flow: forward and backward sweeps over a folded circuit."""

from __future__ import annotations

from collections.abc import Mapping, Set

import numpy as np

from gtadb.flow.electric import kernels
from gtadb.flow.electric.circuit import Circuit
from gtadb.flow.electric.compiler import run
from gtadb.flow.electric.controls import BankControl, Setting, TapControl, soonest_moves
from gtadb.flow.electric.kernels import Complex
from gtadb.flow.electric.panel import Panel
from gtadb.flow.electric.rotation import Rotation
from gtadb.flow.electric.voltage_control import Holding
from gtadb.flow.solver import Floats, Mask, Positions, Readings, Solution
from gtadb.graph.incidence import Incidence
from gtadb.graph.service import survivors
from gtadb.graph.skeleton import Skeleton
from gtadb.model.electrical import PHASES
from gtadb.model.network import Network

TOLERANCE = 1e-5
"""A solve ends when no load's voltage moves by this much, per unit, in one sweep."""
_ROUGH = 2e-4  # enough for controls to choose their next move: 0.024 V on a 120 V base
_FINE = 1e-10
_JUMP = 1e-4  # a load model with a step in it may leave this much swinging for ever
_IDLE_AMPS = 1e-3
_MOST_SWEEPS = 300
_BETWEEN_HOLDS = 5  # sweeps between corrections of the generators that hold their voltage
_MOST_MOVES = 200


class SweepSolver:
    """Every state starts from the solution of the normal one, so its answer has no history."""

    def __init__(self, network: Network, system: str) -> None:
        self.network = network
        self.members = network.derived(Incidence).members[system]
        self.circuit = circuit = Circuit(network, system)
        self.panel = Panel(network, circuit)
        self.rotation = Rotation(network, self.members, circuit.numbering)
        sources = circuit.owner[circuit.source_rows]
        self.lossy_rows = np.flatnonzero(~np.isin(circuit.owner, sources)).astype(np.uint32)
        skeleton = network.derived(Skeleton)
        self.normal: SweepSolution | None = None
        normal = self.solve(skeleton.mask(survivors(skeleton, skeleton.closed)))
        if normal.converged and normal.refine():
            normal.forget_openings()
            self.normal = normal

    def solve(
        self,
        active: Mask,
        limits: Floats | None = None,
        locked: Set[int] = frozenset(),
        near: Solution | None = None,
        pmin: float | None = None,
        controls: bool = True,
    ) -> SweepSolution:
        """Solve a state. Without `controls`, taps and capacitors stay as in the normal state."""
        solution = SweepSolution(
            self, active, locked, near if isinstance(near, SweepSolution) else self.normal
        )
        solution.converged = solution.control() if controls else solution.settle(TOLERANCE)
        self.circuit.matrix.fill_in(solution.volts)
        return solution


class SweepSolution(Solution):
    """One state of a circuit: on its way to a solution, and then the solution."""

    across: Complex
    drawn: Complex
    settings: list[Setting]
    _factors: Floats  # of the controls at those settings

    def __init__(
        self, solver: SweepSolver, active: Mask, locked: Set[int], start: SweepSolution | None
    ) -> None:
        self.solver, self.circuit = solver, solver.circuit
        self.active, self.locked, self.converged = active, locked, False
        circuit, legs = solver.circuit, solver.circuit.legs
        drawing = active[legs.owner]
        self.nominal = legs.nominal * drawing
        self.volts = np.zeros(circuit.numbering.ground + 1, complex)
        self.across = start.across * drawing if start else np.zeros_like(legs.nominal)
        self.drawn = start.drawn * drawing if start else np.zeros_like(legs.nominal)
        self.holding = Holding(legs, active, self.nominal, start.nominal if start else None)
        self.scale = circuit.scale(active)
        panel = solver.panel
        self.settings = list(start.settings if start else panel.as_read)
        self._factors = start._factors.copy() if start else panel.factors(self.settings)
        self._move({panel.index[p]: Setting(1.0) for p in locked if p in panel.index})
        self._supply = circuit.supply(self.scale)

    def settle(self, tolerance: float) -> bool:
        """Sweep to a solution with the controls where they are."""
        circuit, folded = self.circuit, self._folded
        volts = self.volts[circuit.numbering.idle :]
        found, steps = np.empty((2, 3, len(self.across)), complex)
        state = (self.nominal, volts, self.across, self.drawn, found, steps)
        at_once = _BETWEEN_HOLDS if self.holding.holders else _MOST_SWEEPS
        size, table = 2 * circuit.matrix.size, circuit.legs.table
        for _ in range(_MOST_SWEEPS // at_once):
            move = run(
                size, kernels.iterate, *folded, table, self._supply, *state, tolerance, at_once
            )
            if move == np.inf:
                return False
            move = max(move, self.holding.adjust(folded, self.across, self.drawn, tolerance))
            if move < tolerance:
                return True
        return move < _JUMP

    def control(self) -> bool:
        """Settle, and let the controls move until none wants to. Hunting is no solution."""
        panel, seen = self.solver.panel, set[tuple[Setting, ...]]()
        free = [
            (index, control)
            for index, control in panel.by_delay
            if self.active[control.position] and control.position not in self.locked
        ]
        tolerance = _ROUGH if free else TOLERANCE
        while self.settle(tolerance):
            moves = soonest_moves(free, self.settings, *panel.measure(self.scale, self.volts))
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
        """Sweep on, to the digits that a report prints."""
        settled = self.settle(_FINE)
        self.circuit.matrix.fill_in(self.volts)
        return settled

    def forget_openings(self) -> None:
        """Let the dead time of the capacitors that have opened run out."""
        for index, control in enumerate(self.solver.panel.controls):
            if isinstance(control, BankControl):
                self.settings[index] = Setting(self.settings[index].value)

    def _move(self, moves: Mapping[int, Setting]) -> None:
        """Set some controls, and fold the core for where they all stand."""
        panel = self.solver.panel
        for index, setting in moves.items():
            self.settings[index] = setting
            self._factors[index] = panel.controls[index].scale(setting)
        panel.apply(self._factors, self.active, self.scale)
        self._folded = (self.circuit.matrix.fixed, self.circuit.core(self.scale))

    def flows(self, positions: Positions) -> Floats:
        """Amperes in a branch's fullest conductor; kilowatts for a load or generator."""
        circuit = self.circuit
        flows = np.zeros(len(self.active))
        flows[positions] = 1
        wanted = np.flatnonzero(flows[circuit.metered_owner])
        amps = abs(circuit.currents(circuit.metered[wanted], self.scale, self.volts))
        kw = (self.across * self.drawn.conj()).real / 1e3
        flows = abs(np.bincount(circuit.legs.owner, kw, len(flows)).astype(float))
        np.maximum.at(flows, circuit.metered_owner[wanted], amps * circuit.metered_weight[wanted])
        return flows[positions]

    def levels(self) -> tuple[Positions, Floats, Floats]:
        legs = self.circuit.legs
        levels = (abs(self.across) * legs.per_volt)[legs.of_loads]
        low, high = (f.reduceat(levels, legs.load_starts) for f in (np.minimum, np.maximum))
        return legs.loads, low, high

    def rotations(self) -> tuple[Positions, Floats]:
        return self.solver.rotation(self.volts)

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
        standing = {
            components[control.position].id: (control, setting.value)
            for control, setting in zip(self.solver.panel.controls, self.settings, strict=True)
        }
        return Readings(
            losses_kw=self.losses_kw(),
            volts=dict(zip(circuit.numbering.names, abs(self.volts).tolist(), strict=False)),
            taps={id: v for id, (c, v) in standing.items() if isinstance(c, TapControl)},
            capacitors={id: v > 0 for id, (c, v) in standing.items() if isinstance(c, BankControl)},
            imbalances=imbalances,
        )

"""The nonlinear, unbalanced power flow: forward and backward sweeps over a folded circuit."""

from __future__ import annotations

from collections.abc import Set

import numpy as np

from gtadb.flow import kernels
from gtadb.flow.circuit import Circuit
from gtadb.flow.controls import BankControl, Setting, TapControl
from gtadb.flow.holding import Holding
from gtadb.flow.kernels import Complex
from gtadb.flow.solver import Floats, Mask, Positions, Readings, Solution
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
        self.members = np.array([p for p, c in enumerate(network) if c.system == system], np.intp)
        self.circuit = circuit = Circuit(network, system)
        self.controls: list[TapControl | BankControl] = []
        self._wire_controls()
        skeleton = network.derived(Skeleton)
        self.link_rows = np.flatnonzero(skeleton.mask(skeleton.links)[circuit.owner])
        self.source_rows = np.flatnonzero(circuit.emf).astype(np.uint32)
        sources = circuit.owner[self.source_rows]
        self.lossy_rows = np.flatnonzero(~np.isin(circuit.owner, sources)).astype(np.uint32)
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
        self.circuit.fill_in(solution.matrix, solution.volts)
        return solution

    def _wire_controls(self) -> None:
        circuit, rows, remote = self.circuit, list[int](), list[int]()

        def watch(position: int, terminal: int) -> slice:
            watched = circuit.rows(position, terminal)
            rows.extend(watched)
            return slice(len(rows) - len(watched), len(rows))

        for position, branch in circuit.branches.items():
            if regulator := branch.regulator:
                # Remote voltages are read last, so they are counted from the end.
                far = slice(-len(remote) - 2, -len(remote) or None)
                if regulator.remote:
                    node, leg, _ = regulator.remote
                    remote[:0] = (circuit.number.get((node, n), circuit.ground) for n in leg)
                tapped = circuit.rows(position, regulator.tap_terminal)
                watched = watch(position, regulator.terminal)
                self.controls.append(TapControl(position, tapped, watched, far, regulator))
            elif bank := branch.bank:
                watched = slice(0)
                if bank.control:
                    watched = watch(
                        self.network.position(bank.control.watches), bank.control.terminal
                    )
                self.controls.append(BankControl(position, circuit.rows(position), watched, bank))
        self.watched_rows = np.array(rows, np.uint32)
        self.watched_conductors = np.array([*circuit.conductor[rows], *remote], np.intp)


class SweepSolution(Solution):
    """One state of a circuit: on its way to a solution, and then the solution."""

    across: Complex
    drawn: Complex
    settings: list[Setting]

    def __init__(
        self, solver: SweepSolver, active: Mask, locked: Set[int], start: SweepSolution | None
    ) -> None:
        self.solver, self.circuit = solver, solver.circuit
        self.active, self.locked, self.converged = active, locked, False
        circuit, legs = solver.circuit, solver.circuit.legs
        drawing = active[legs.owner]
        self.nominal = legs.nominal * drawing
        self.volts = np.zeros(circuit.ground + 1, complex)
        self.across = start.across * drawing if start else np.zeros_like(legs.nominal)
        self.drawn = start.drawn * drawing if start else np.zeros_like(legs.nominal)
        self.holding = Holding(legs, active, self.nominal, start.nominal if start else None)
        self.scale = np.ones(len(circuit.owner))
        self.scale[solver.link_rows] = active[circuit.owner[solver.link_rows]]
        self.settings = list(start.settings if start else map(_as_read, solver.controls))
        for index, control in enumerate(solver.controls):
            self._set(index, Setting(1.0) if control.position in locked else self.settings[index])
        self.supply = np.zeros_like(self.volts)
        shorted = circuit.currents(solver.source_rows, self.scale, self.volts)
        np.subtract.at(self.supply, circuit.conductor[solver.source_rows], shorted)
        self.matrix = circuit.matrix.copy()
        circuit.refold(self.matrix, self.scale)
        self._folded = (self.matrix, circuit.start, circuit.other, circuit.idle)

    def settle(self, tolerance: float) -> bool:
        """Sweep to a solution with the controls where they are."""
        circuit, folded = self.circuit, self._folded
        state = (self.nominal, self.supply, self.volts, self.across, self.drawn)
        at_once = _BETWEEN_HOLDS if self.holding.holders else _MOST_SWEEPS
        for _ in range(_MOST_SWEEPS // at_once):
            move = kernels.iterate(*folded, circuit.legs.table, *state, tolerance, at_once)
            if move == np.inf:
                return False
            move = max(move, self.holding.adjust(folded, self.across, self.drawn, tolerance))
            if move < tolerance:
                return True
        return move < _JUMP

    def control(self) -> bool:
        """Settle, and let the controls move until none wants to. Hunting is no solution."""
        solver, seen = self.solver, set[tuple[Setting, ...]]()
        free = [
            (index, control)
            for index, control in enumerate(solver.controls)
            if self.active[control.position] and control.position not in self.locked
        ]
        tolerance = _ROUGH if free else TOLERANCE
        while self.settle(tolerance):
            self.hunting |= set(self.holding.hunting(self._folded, self.across))
            volts = self.volts[solver.watched_conductors].tolist()
            amps = self.circuit.currents(solver.watched_rows, self.scale, self.volts).tolist()
            moves = {i: m for i, c in free if (m := c.wanted(self.settings[i], volts, amps))}
            if not moves:
                if tolerance == TOLERANCE:
                    return True
                tolerance = TOLERANCE
                continue
            if tuple(self.settings) in seen or self.effort == _MOST_MOVES:
                return False
            seen.add(tuple(self.settings))
            self.effort += 1
            soonest = min(move.delay_s for move in moves.values())
            for index, move in moves.items():
                if move.delay_s == soonest:
                    self._set(index, move.setting)
            self.circuit.refold(self.matrix, self.scale)
            tolerance = _ROUGH
        return False

    def refine(self) -> bool:
        """Sweep on, to the digits that a report prints."""
        settled = self.settle(_FINE)
        self.circuit.fill_in(self.matrix, self.volts)
        return settled

    def forget_openings(self) -> None:
        """Let the dead time of the capacitors that have opened run out."""
        for index, control in enumerate(self.solver.controls):
            if isinstance(control, BankControl):
                self.settings[index] = Setting(self.settings[index].value)

    def _set(self, index: int, setting: Setting) -> None:
        control = self.solver.controls[index]
        self.settings[index] = setting
        if self.active[control.position]:
            self.scale[control.rows.start : control.rows.stop] = control.scale(setting)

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

    def losses_kw(self) -> float:
        circuit = self.circuit
        amps = circuit.currents(self.solver.lossy_rows, self.scale, self.volts)
        watts = np.vdot(amps, self.volts[circuit.conductor[self.solver.lossy_rows]]).real
        return abs(round(float(watts) / 1e3, 6))

    def readings(self) -> Readings:
        self.refine()
        circuit, components = self.circuit, self.solver.network.components
        rows = self.solver.source_rows
        amps = abs(circuit.currents(rows, self.scale, self.volts))
        sources = (amps[circuit.owner[rows] == source] for source in np.unique(circuit.owner[rows]))
        imbalances = [
            float(abs(phases / phases.mean() - 1).max())
            for phases in sources
            if len(phases) == len(PHASES) and phases.mean() > _IDLE_AMPS
        ]
        standing = {
            components[control.position].id: (control, setting.value)
            for control, setting in zip(self.solver.controls, self.settings, strict=True)
        }
        return Readings(
            losses_kw=self.losses_kw(),
            volts=dict(zip(circuit.number, abs(self.volts).tolist(), strict=False)),
            taps={id: v for id, (c, v) in standing.items() if isinstance(c, TapControl)},
            capacitors={id: v > 0 for id, (c, v) in standing.items() if isinstance(c, BankControl)},
            imbalances=imbalances,
        )


def _as_read(control: TapControl | BankControl) -> Setting:
    return Setting(control.data.tap if isinstance(control, TapControl) else control.data.steps_in)

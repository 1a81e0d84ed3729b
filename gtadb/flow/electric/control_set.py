"""The controls of a circuit, connected to the rows that they measure and scale."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gtadb.flow.electric.circuit import Circuit
from gtadb.flow.electric.controls import BankControl, Setting, TapControl
from gtadb.flow.electric.kernels import Complex
from gtadb.flow.solver import Floats, Mask
from gtadb.model.network import Network


class ControlSet:
    """All the regulator and capacitor controls of one circuit.

    `initial_settings` holds the setting that the model gives each of `controls`. `index` finds a
    control by the position of its component, and `by_delay` lists the controls with their indices,
    shortest delay first.
    """

    def __init__(self, network: Network, circuit: Circuit) -> None:
        self._circuit = circuit
        self.controls: list[TapControl | BankControl] = []
        self.initial_settings: list[Setting] = []
        rows, remote = list[int](), list[int]()

        def watch(position: int, terminal: int) -> slice:
            """Add a terminal to the measurements, and return its slice of them."""
            watched = circuit.rows(position, terminal)
            rows.extend(watched)
            return slice(len(rows) - len(watched), len(rows))

        for position, branch in circuit.controlled.items():
            if regulator := branch.regulator:
                # Remote voltages are read last, so they are counted from the end.
                far = slice(-len(remote) - 2, -len(remote) or None)
                if regulator.remote:
                    remote[:0] = circuit.numbering.at(*regulator.remote[:2])
                tapped = circuit.rows(position, regulator.tap_terminal)
                watched = watch(position, regulator.terminal)
                self.controls.append(TapControl(position, tapped, watched, far, regulator))
                self.initial_settings.append(Setting(regulator.tap))
            elif bank := branch.bank:
                watched = slice(0)
                if bank.control:
                    watched = watch(network.position(bank.control.watches), bank.control.terminal)
                self.controls.append(BankControl(position, circuit.rows(position), watched, bank))
                self.initial_settings.append(Setting(bank.steps_in))
        self.index = {control.position: index for index, control in enumerate(self.controls)}
        self.by_delay = sorted(enumerate(self.controls), key=lambda item: item[1].least_delay_s)
        self._watched_rows = np.array(rows, np.uint32)
        self._watched = np.array([*circuit.conductor[rows], *remote], np.intp)
        self._rows = np.array([row for control in self.controls for row in control.rows], np.intp)
        self._owners = circuit.owner[self._rows]
        widths = [len(control.rows) for control in self.controls]
        self._control_of = np.arange(len(widths)).repeat(widths)

    def scales(self, settings: Sequence[Setting]) -> Floats:
        """Return the number by which each control scales its rows at these settings."""
        return np.array([c.scale(s) for c, s in zip(self.controls, settings, strict=True)], float)

    def apply(self, scales: Floats, active: Mask, scale: Floats) -> None:
        """Copy the `scales` of the active controls into `scale`, which has one for each row."""
        on = active[self._owners]
        scale[self._rows[on]] = scales[self._control_of[on]]

    def measure(self, scale: Floats, volts: Complex) -> tuple[list[complex], list[complex]]:
        """Return the voltages and the currents that the controls measure."""
        amps = self._circuit.currents(self._watched_rows, scale, volts)
        return volts[self._watched].tolist(), amps.tolist()

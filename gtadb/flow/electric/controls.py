"""The control logic of voltage regulators and switched capacitors.

The controls act as OpenDSS's static controls do. All of them take their measurements, those with
the shortest delay move, the circuit is solved again, and the cycle repeats.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gtadb.model.electrical import Bank, CapacitorControl, Regulator, Sensing

_APPROACH = 0.7  # a regulator takes this share of the steps it needs, so as not to overshoot


class Setting(NamedTuple):
    """The present position of one regulator or capacitor bank."""

    value: float  # a regulator's tap, or the number of capacitor steps switched in
    flag: bool = False  # the regulator has reversed, or the capacitor has just opened


class Move(NamedTuple):
    """A setting to which a control will move, and the delay before it does."""

    delay_s: float
    setting: Setting


@dataclass(frozen=True)
class TapControl:
    """The control of one regulator's tap changer.

    `watched` selects the voltages and currents of the regulated winding from the lists that
    `ControlSet.measure` returns. `remote` selects the two voltages of a remote bus, if the
    regulator senses one.
    """

    position: int
    rows: range  # the rows of the tapped winding
    watched: slice
    remote: slice
    data: Regulator

    @cached_property
    def least_delay_s(self) -> float:
        data = self.data
        reverse_s = math.inf if data.on_reverse == "ignore" else data.reverse_delay_s
        return min(data.delay_s, reverse_s)

    def scale(self, setting: Setting) -> float:
        """Return the scale of the tapped winding's rows at this setting."""
        return self.data.tap / setting.value

    def next_move(
        self, setting: Setting, all_volts: Sequence[complex], all_amps: Sequence[complex]
    ) -> Move | None:
        """Return the next change of tap or of direction, or None if the regulator stays put."""
        data, (tap, is_reversed) = self.data, setting
        if not data.most_steps:
            return None
        volts, amps = all_volts[self.watched], all_amps[self.watched]
        reversing = False
        if data.on_reverse != "ignore":
            backward_kw = _power(volts, amps).real
            reversing = (-backward_kw if is_reversed else backward_kw) > data.reverse_kw
        if is_reversed and data.on_reverse == "neutral":
            steps = round((1 - tap) / data.tap_step)
        else:
            steps = self._steps_needed(setting, volts, amps, all_volts[self.remote])
        if steps:
            taken = min(max(int(_APPROACH * abs(steps)), 1), data.most_steps)
            moved = tap + math.copysign(taken, steps) * data.tap_step
            moved = min(max(moved, data.tap_min), data.tap_max)
            if abs(moved - tap) > 1e-9 and not (reversing and data.reverse_delay_s < data.delay_s):
                also_reverses = reversing and data.reverse_delay_s == data.delay_s
                return Move(data.delay_s, Setting(round(moved, 12), is_reversed != also_reverses))
        return Move(data.reverse_delay_s, Setting(tap, not is_reversed)) if reversing else None

    def _steps_needed(
        self,
        setting: Setting,
        volts: Sequence[complex],
        amps: Sequence[complex],
        remote: Sequence[complex],
    ) -> int:
        """Return the signed number of tap steps that would correct the sensed voltage.

        The result is 0 if that voltage is within the band and the voltage limit is not exceeded.
        """
        data = self.data
        setpoint = data.reverse if setting.flag and data.reverse else data.forward
        phase = 0
        if len(data.legs) > 1:
            phase = _chosen(data.sensing, [abs(volts[a] - volts[b]) for a, b in data.legs])
        plus, minus = data.legs[phase]
        coil = (volts[plus] - volts[minus]) / data.pt_ratio
        current = amps[phase] / data.ct_amps
        if data.remote:
            sensed = abs(remote[0] - remote[1]) / data.remote[2]
        elif setpoint.drop_magnitude:
            sensed = abs(coil) - abs(current) * setpoint.drop_magnitude
        else:
            sensed = abs(coil + setpoint.drop * current)
        regulates_backwards = setting.flag and data.on_reverse == "regulate"
        if regulates_backwards:
            sensed /= setting.value
        if abs(coil) > data.limit_volts:
            boost = data.limit_volts - abs(coil)
        elif abs(setpoint.volts - sensed) > setpoint.band / 2:
            boost = setpoint.volts - sensed
        else:
            return 0
        steps = round(boost * data.pt_ratio / data.winding_volts / data.tap_step)
        return -steps if regulates_backwards or data.tap_terminal != data.terminal else steps


@dataclass(frozen=True)
class BankControl:
    """The control of one capacitor bank. A bank without control data never moves.

    `watched` selects the voltages and currents of the monitored terminal from the lists that
    `ControlSet.measure` returns.
    """

    position: int
    rows: range
    watched: slice
    data: Bank

    @cached_property
    def least_delay_s(self) -> float:
        control = self.data.control
        return min(control.on_delay_s, control.off_delay_s) if control else math.inf

    def scale(self, setting: Setting) -> float:
        """Return the scale of the bank's rows at this setting."""
        return math.sqrt(setting.value / self.data.steps)

    def next_move(
        self, setting: Setting, all_volts: Sequence[complex], all_amps: Sequence[complex]
    ) -> Move | None:
        """Return the move that switches one step in or out, or None if the bank stays put."""
        control, (steps_in, just_opened) = self.data.control, setting
        if control is None:
            return None
        volts, amps = all_volts[self.watched], all_amps[self.watched]
        phases = list(volts[:3])
        if control.between_phases and isinstance(control.sensing, int) and len(phases) > 1:
            phases = [a - b for a, b in zip(phases, phases[1:] + phases[:1], strict=True)]
        level = _sensed(control.sensing, phases)
        if not steps_in and level < control.override_volts[0]:
            more, less = True, False
        elif steps_in and level > control.override_volts[1]:
            more, less = False, True
        else:
            more, less = _calls_for(control, level, volts, amps)
        if less and steps_in:
            return Move(control.off_delay_s, Setting(steps_in - 1, just_opened or steps_in == 1))
        if more and steps_in < self.data.steps:
            delay_s = control.on_delay_s + control.dead_time_s * just_opened
            return Move(delay_s, Setting(steps_in + 1, just_opened))
        return None


def soonest_moves(
    controls: Sequence[tuple[int, TapControl | BankControl]],
    settings: Sequence[Setting],
    volts: Sequence[complex],
    amps: Sequence[complex],
) -> dict[int, Setting]:
    """Return the new settings of the controls that move first, by the index of each control.

    `controls` holds pairs of an index and a control, and must be sorted by `least_delay_s`.
    """
    moves: dict[int, Setting] = {}
    soonest = math.inf
    for index, control in controls:
        if control.least_delay_s > soonest:
            break
        move = control.next_move(settings[index], volts, amps)
        if move and move.delay_s < soonest:
            moves, soonest = {}, move.delay_s
        if move and move.delay_s == soonest:
            moves[index] = move.setting
    return moves


def _calls_for(
    control: CapacitorControl, level: float, volts: Sequence[complex], amps: Sequence[complex]
) -> tuple[bool, bool]:
    """Return whether the measured quantity calls for one more step, and whether for one fewer."""
    if control.measure == "volts":
        return level < control.on_at, level > control.off_at
    if control.measure == "amps":
        current = _sensed(control.current_sensing, amps[:3])
        return current > control.on_at, current < control.off_at
    power = _power(volts, amps)
    if control.measure == "kvar":
        return power.imag > control.on_at, power.imag < control.off_at
    factor = abs(power.real) / abs(power) if power else 1.0
    factor = 2 - factor if power.imag < 0 else factor
    return factor < control.on_at and power.imag > control.least_kvar, factor > control.off_at


def _power(volts: Sequence[complex], amps: Sequence[complex]) -> complex:
    """Return the complex power into a terminal, in kVA."""
    return sum([v * i.conjugate() for v, i in zip(volts, amps, strict=True)]) / 1e3


def _chosen(sensing: Sensing, sizes: list[float]) -> int:
    """Return the index of the phase that a control senses, given each phase's magnitude."""
    if isinstance(sensing, int):
        return sensing if sensing < len(sizes) else 0
    return sizes.index(max(sizes) if sensing == "max" else min(sizes))


def _sensed(sensing: Sensing, values: Sequence[complex]) -> float:
    """Return the magnitude that a control senses: that of one phase, or the mean of all."""
    sizes = [abs(value) for value in values]
    return sum(sizes) / len(sizes) if sensing == "avg" else sizes[_chosen(sensing, sizes)]

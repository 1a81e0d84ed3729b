"""Regulators and capacitors answer what they measure.

They act as OpenDSS's static controls do: all look, those with the shortest delay move, the circuit
settles, and all look again.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gtadb.model.electrical import Bank, CapacitorControl, Regulator, Sensing

_APPROACH = 0.7  # a regulator goes this share of the way at a time, so as not to overshoot


class Setting(NamedTuple):
    """Where a control stands."""

    value: float  # a regulator's tap, or the number of a capacitor's steps that are in
    flag: bool = False  # the regulator has reversed, or the capacitor has just opened


class Move(NamedTuple):
    delay_s: float
    setting: Setting


@dataclass(frozen=True)
class TapControl:
    """`watched` is its winding's place among the measurements; `remote`, two more voltages."""

    position: int
    rows: range  # of the tapped winding
    watched: slice
    remote: slice
    data: Regulator

    @cached_property
    def least_delay_s(self) -> float:
        data = self.data
        return (
            data.delay_s if data.on_reverse == "ignore" else min(data.delay_s, data.reverse_delay_s)
        )

    def scale(self, setting: Setting) -> float:
        return self.data.tap / setting.value

    def wanted(
        self, setting: Setting, all_volts: Sequence[complex], all_amps: Sequence[complex]
    ) -> Move | None:
        data, (tap, is_reversed) = self.data, setting
        if not data.most_steps:
            return None
        volts, amps = all_volts[self.watched], all_amps[self.watched]
        turning = False
        if data.on_reverse != "ignore":
            backward_kw = _power(volts, amps).real
            turning = (-backward_kw if is_reversed else backward_kw) > data.reverse_kw
        if is_reversed and data.on_reverse == "neutral":
            steps = round((1 - tap) / data.tap_step)
        else:
            steps = self._steps_needed(setting, volts, amps, all_volts[self.remote])
        if steps:
            taken = min(max(int(_APPROACH * abs(steps)), 1), data.most_steps)
            moved = tap + math.copysign(taken, steps) * data.tap_step
            moved = min(max(moved, data.tap_min), data.tap_max)
            if abs(moved - tap) > 1e-9 and not (turning and data.reverse_delay_s < data.delay_s):
                turns_too = turning and data.reverse_delay_s == data.delay_s
                return Move(data.delay_s, Setting(round(moved, 12), is_reversed != turns_too))
        return Move(data.reverse_delay_s, Setting(tap, not is_reversed)) if turning else None

    def _steps_needed(
        self,
        setting: Setting,
        volts: Sequence[complex],
        amps: Sequence[complex],
        remote: Sequence[complex],
    ) -> int:
        data = self.data
        aim = data.reverse if setting.flag and data.reverse else data.forward
        phase = 0
        if len(data.legs) > 1:
            phase = _chosen(data.sensing, [abs(volts[a] - volts[b]) for a, b in data.legs])
        plus, minus = data.legs[phase]
        coil = (volts[plus] - volts[minus]) / data.pt_ratio
        current = amps[phase] / data.ct_amps
        if data.remote:
            seen = abs(remote[0] - remote[1]) / data.remote[2]
        elif aim.drop_magnitude:
            seen = abs(coil) - abs(current) * aim.drop_magnitude
        else:
            seen = abs(coil + aim.drop * current)
        looks_back = setting.flag and data.on_reverse == "regulate"
        if looks_back:
            seen /= setting.value
        if abs(coil) > data.limit_volts:
            boost = data.limit_volts - abs(coil)
        elif abs(aim.volts - seen) > aim.band / 2:
            boost = aim.volts - seen
        else:
            return 0
        steps = round(boost * data.pt_ratio / data.winding_volts / data.tap_step)
        return -steps if looks_back or data.tap_terminal != data.terminal else steps


@dataclass(frozen=True)
class BankControl:
    """`watched` is the place among the measurements of the terminal that it watches."""

    position: int
    rows: range
    watched: slice
    data: Bank

    @cached_property
    def least_delay_s(self) -> float:
        control = self.data.control
        return min(control.on_delay_s, control.off_delay_s) if control else math.inf

    def scale(self, setting: Setting) -> float:
        return math.sqrt(setting.value / self.data.steps)

    def wanted(
        self, setting: Setting, all_volts: Sequence[complex], all_amps: Sequence[complex]
    ) -> Move | None:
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
    """The new settings of the first to move, of numbered `controls` in order of least delay."""
    moves: dict[int, Setting] = {}
    soonest = math.inf
    for index, control in controls:
        if control.least_delay_s > soonest:
            break
        move = control.wanted(settings[index], volts, amps)
        if move and move.delay_s < soonest:
            moves, soonest = {}, move.delay_s
        if move and move.delay_s == soonest:
            moves[index] = move.setting
    return moves


def _calls_for(
    control: CapacitorControl, level: float, volts: Sequence[complex], amps: Sequence[complex]
) -> tuple[bool, bool]:
    """Whether its measure calls for a step more, and whether for a step less."""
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
    """Into a terminal, in kVA."""
    return sum([v * i.conjugate() for v, i in zip(volts, amps, strict=True)]) / 1e3


def _chosen(sensing: Sensing, sizes: list[float]) -> int:
    if isinstance(sensing, int):
        return sensing if sensing < len(sizes) else 0
    return sizes.index(max(sizes) if sensing == "max" else min(sizes))


def _sensed(sensing: Sensing, values: Sequence[complex]) -> float:
    sizes = [abs(value) for value in values]
    return sum(sizes) / len(sizes) if sensing == "avg" else sizes[_chosen(sensing, sizes)]

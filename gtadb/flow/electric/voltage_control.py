"""Generators that hold their voltage, by varying their reactive power within its limits."""

from __future__ import annotations

import numpy as np

from gtadb.flow.electric import kernels
from gtadb.flow.electric.compiler import run
from gtadb.flow.electric.kernels import Band, Complex
from gtadb.flow.electric.legs import Holder, Legs
from gtadb.flow.solver import Floats, Mask

Folded = tuple[Band, Band]  # the fixed part of the matrix, and its core


class Holding:
    """Corrects the holders' entries of `nominal` between sweeps, starting from those of `start`."""

    def __init__(self, legs: Legs, active: Mask, nominal: Complex, start: Complex | None) -> None:
        self._legs, self._nominal = legs, nominal
        self.holders = [holder for holder in legs.holders if active[holder.position]]
        self._kvar: list[float] = []
        self._slopes: Floats | None = None
        for holder in self.holders:
            given = (nominal if start is None else start)[holder.legs.start].imag
            self._kvar.append(self._give(holder, given / self._siemens_per_kvar(holder)))

    def adjust(self, folded: Folded, across: Complex, drawn: Complex, enough: float) -> float:
        """Take a Newton step for the holders not at a limit; return their worst error, per unit."""
        free, errors = [], []
        for index, holder in enumerate(self.holders):
            error = self._error(holder, across)
            if not self._at_limit(index, error) and across[holder.legs].all():
                free.append(index)
                errors.append(error)
        worst = max(map(abs, errors), default=0.0)
        if worst >= enough:
            slopes = self._all_slopes(folded, across)[np.ix_(free, free)]
            steps = np.linalg.lstsq(slopes, np.array(errors))[0]
            for index, step in zip(free, steps, strict=True):
                holder = self.holders[index]
                self._kvar[index] = self._give(holder, self._kvar[index] + step)
                u = abs(across[holder.legs]) * self._legs.per_volt[holder.legs]
                drawn[holder.legs] = self._nominal[holder.legs] / u**2 * across[holder.legs]
        return float(worst)

    def _error(self, holder: Holder, across: Complex) -> float:
        volts = [abs(v) for v in across[holder.legs].tolist()]
        return holder.hold.pu - sum(volts) / len(volts) * float(
            self._legs.per_volt[holder.legs.start]
        )

    def _at_limit(self, index: int, error: float) -> bool:
        hold = self.holders[index].hold
        return self._kvar[index] == (hold.kvar_max if error > 0 else hold.kvar_min)

    def _all_slopes(self, folded: Folded, across: Complex) -> Floats:
        if self._slopes is None:
            self._slopes = np.column_stack([self._slope(h, folded, across) for h in self.holders])
        return self._slopes

    def _siemens_per_kvar(self, holder: Holder) -> float:
        count = holder.legs.stop - holder.legs.start
        return float(1e3 / count * self._legs.per_volt[holder.legs.start] ** 2)

    def _give(self, holder: Holder, kvar: float) -> float:
        kvar = min(max(kvar, holder.hold.kvar_min), holder.hold.kvar_max)
        self._nominal.imag[holder.legs] = kvar * self._siemens_per_kvar(holder)
        return kvar

    def _slope(self, giver: Holder, folded: Folded, across: Complex) -> Floats:
        """How far each holder's voltage rises, per unit, for one kvar more from `giver`."""
        table = self._legs.table
        rise = np.zeros(sum(len(band.diagonal) for band in folded) + 1, complex)
        for n in range(giver.legs.start, giver.legs.stop):
            if across[n]:
                current = (1e3j / (giver.legs.stop - giver.legs.start) / across[n]).conjugate()
                rise[table.plus[n]] += current
                rise[table.minus[n]] -= current
        run(len(rise), kernels.sweep, *folded, rise)
        slopes = []
        for _, legs, _ in self.holders:
            change = rise[table.plus[legs]] - rise[table.minus[legs]]
            along = (change * np.exp(-1j * np.angle(across[legs]))).real
            slopes.append((along * table.per_volt[legs]).mean())
        return np.array(slopes)

"""The admittance matrix, with all that never changes already folded."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gtadb.flow.electric import kernels
from gtadb.flow.electric.compiler import run
from gtadb.flow.electric.kernels import Band, Complex
from gtadb.flow.electric.numbering import Numbering
from gtadb.flow.solver import Floats
from gtadb.graph.incidence import Numbers, runs

_ROUNDING = 1e-15  # a pivot this small beside its own terms is what their cancelling left


class Entries(NamedTuple):
    """Admittances: the current `into` one conductor for each volt on another."""

    into: Numbers
    out_of: Numbers
    values: Complex


class Matrix:
    """Three bands. All states share the `idle` and `fixed` ones, and each folds its own core."""

    def __init__(
        self, numbering: Numbering, constant: Iterable[Entries], changing: Entries
    ) -> None:
        (row, other), size, core = numbering.pattern(), numbering.ground, numbering.core
        whole = _Pattern(row, other, size)
        values, noise = np.zeros(whole.length, complex), np.zeros(size + 1)
        for into, out_of, added in constant:
            np.add.at(values, whole.slots(into, out_of), added)
            own = into == out_of
            np.add.at(noise, into[own], _ROUNDING * abs(added[own]))
        band = whole.folded(values, noise[:core])
        self.idle, self.fixed = _part(band, 0, numbering.idle), _part(band, numbering.idle, core)

        tail = int(whole.start[core])
        self._core = _Pattern(row[tail:] - core, other[tail:] - core, size - core)
        parts = band.diagonal[core:], band.lower[tail:], band.upper[tail:], np.zeros(1)
        self._base: Complex = np.concatenate(parts).astype(np.complex128)
        self._noise = noise[core:size].copy()
        self._slots = self._core.slots(changing.into - core, changing.out_of - core)
        self._values = changing.values
        self.size = len(self.fixed.row) + len(self._core.row) + size - numbering.idle
        """The entries that a sweep visits."""

    def core(self, scale: Floats) -> Band:
        """The core, folded with each changing entry scaled."""
        values = self._base.copy()
        np.add.at(values, self._slots, self._values * scale)
        return self._core.folded(values, self._noise)

    def fill_in(self, volts: Complex) -> None:
        """Set the voltages of the idle conductors, which iterations leave out."""
        volts[: len(self.idle.diagonal)] = 0
        run(len(self.idle.row) // 8, kernels.forward, self.idle, volts)


class _Pattern:
    """Where a band's values stand in one array: the diagonal, the lower entries, the upper ones.

    A last place takes all that touches ground.
    """

    def __init__(self, row: Numbers, other: Numbers, size: int) -> None:
        self.row, self.other, self._size = row.astype(np.uint32), other.astype(np.uint32), size
        self.start = runs(np.bincount(row, minlength=size))[0].astype(np.uint32)
        self.length = size + 2 * len(row) + 1
        self._keys = row * size + other

    def slots(self, into: Numbers, out_of: Numbers) -> Numbers:
        earlier, later = np.minimum(into, out_of), np.maximum(into, out_of)
        entry = self._size + np.searchsorted(self._keys, earlier * self._size + later)
        slots = np.where(into == out_of, into, entry + len(self.row) * (into < out_of))
        return np.where(later == self._size, self.length - 1, slots)

    def folded(self, values: Complex, noise: Floats) -> Band:
        """Fold a conductor for each `noise`, in place."""
        size, middle = self._size, self._size + len(self.row)
        band = Band(self.row, self.other, values[:size], values[size:middle], values[middle:-1])
        run(len(self.row), kernels.fold, band, self.start, noise)
        return band


def _part(band: Band, first: int, last: int) -> Band:
    """The folded conductors from `first` to `last`, without the entries that came to nothing."""
    kept = (band.row >= first) & (band.row < last) & ((band.lower != 0) | (band.upper != 0))
    row, other = (numbers[kept] - np.uint32(first) for numbers in (band.row, band.other))
    return Band(row, other, band.diagonal[first:last].copy(), band.lower[kept], band.upper[kept])

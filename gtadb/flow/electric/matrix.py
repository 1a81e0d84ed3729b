"""The admittance matrix of a circuit, of which the constant part is factorised only once."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gtadb.flow.electric import kernels
from gtadb.flow.electric.compiler import run
from gtadb.flow.electric.kernels import Complex, Submatrix
from gtadb.flow.electric.numbering import Numbering
from gtadb.flow.solver import Floats
from gtadb.graph.incidence import Numbers, runs

_ROUNDING = 1e-15  # a pivot this small, relative to the terms summed in it, is rounding error


class Entries(NamedTuple):
    """Entries of the matrix, each the current `into` one conductor per volt on `out_of`."""

    into: Numbers
    out_of: Numbers
    values: Complex


class Matrix:
    """The admittance matrix, in the three submatrices that `ordering.Order` describes.

    The `passive` and `fixed` submatrices are eliminated once, and all switching states share them.
    What remains is the core, which holds the `changing` entries and is factorised for each state.
    """

    def __init__(
        self, numbering: Numbering, constant: Iterable[Entries], changing: Entries
    ) -> None:
        (row, other), size, core = numbering.pattern(), numbering.ground, numbering.core
        whole = _Pattern(row, other, size)
        values, roundoff = np.zeros(whole.length, complex), np.zeros(size + 1)
        for into, out_of, added in constant:
            np.add.at(values, whole.slots(into, out_of), added)
            own = into == out_of
            np.add.at(roundoff, into[own], _ROUNDING * abs(added[own]))
        lu = whole.eliminate(values, roundoff[:core])
        self.passive = _part(lu, 0, numbering.passive)
        self.fixed = _part(lu, numbering.passive, core)

        tail = int(whole.start[core])
        self._core = _Pattern(row[tail:] - core, other[tail:] - core, size - core)
        parts = lu.diagonal[core:], lu.lower[tail:], lu.upper[tail:], np.zeros(1)
        self._base: Complex = np.concatenate(parts).astype(np.complex128)
        self._roundoff = roundoff[core:size].copy()
        self._slots = self._core.slots(changing.into - core, changing.out_of - core)
        self._values = changing.values
        self.size = len(self.fixed.row) + len(self._core.row) + size - numbering.passive
        """The number of entries that one sweep visits."""

    def core(self, scale: Floats) -> Submatrix:
        """Return the factorised core, with each changing entry multiplied by its `scale`."""
        values = self._base.copy()
        np.add.at(values, self._slots, self._values * scale)
        return self._core.eliminate(values, self._roundoff)

    def set_passive_volts(self, volts: Complex) -> None:
        """Work out the voltages of the passive conductors, which the iterations leave out."""
        volts[: len(self.passive.diagonal)] = 0
        run(len(self.passive.row) // 8, kernels.forward, self.passive, volts)


class _Pattern:
    """The sparsity pattern of a submatrix, and the place of each of its values in one flat array.

    The array holds the diagonal, then the lower entries, then the upper entries. One last slot
    collects every entry that touches ground, and is never read.
    """

    def __init__(self, row: Numbers, other: Numbers, size: int) -> None:
        self.row, self.other, self._size = row.astype(np.uint32), other.astype(np.uint32), size
        self.start = runs(np.bincount(row, minlength=size))[0].astype(np.uint32)
        self.length = size + 2 * len(row) + 1
        self._keys = row * size + other

    def slots(self, into: Numbers, out_of: Numbers) -> Numbers:
        """Return the index in the flat array of each entry between these conductors."""
        earlier, later = np.minimum(into, out_of), np.maximum(into, out_of)
        entry = self._size + np.searchsorted(self._keys, earlier * self._size + later)
        slots = np.where(into == out_of, into, entry + len(self.row) * (into < out_of))
        return np.where(later == self._size, self.length - 1, slots)

    def eliminate(self, values: Complex, roundoff: Floats) -> Submatrix:
        """Eliminate the first `len(roundoff)` conductors in `values`, and return the result."""
        size, middle = self._size, self._size + len(self.row)
        lu = Submatrix(self.row, self.other, values[:size], values[size:middle], values[middle:-1])
        run(len(self.row), kernels.eliminate, lu, self.start, roundoff)
        return lu


def _part(lu: Submatrix, first: int, last: int) -> Submatrix:
    """Return the eliminated conductors from `first` up to `last`, without their zero entries."""
    kept = (lu.row >= first) & (lu.row < last) & ((lu.lower != 0) | (lu.upper != 0))
    row, other = (numbers[kept] - np.uint32(first) for numbers in (lu.row, lu.other))
    return Submatrix(row, other, lu.diagonal[first:last].copy(), lu.lower[kept], lu.upper[kept])

"""The inner loops of the sweep, written in the subset of Python that numba can compile.

`compiler.run` decides whether they are compiled. Conductors are numbered in the order of their
elimination, and ground comes last.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gtadb.flow.solver import Floats

Complex = NDArray[np.complex128]
Indices = NDArray[np.uint32]  # unsigned, so that numba need not test for a negative index

# The columns of `LegTable.models`, in which each row is one load model.
EXPONENT_P, EXPONENT_Q, EDGE_P, EDGE_Q, VLOW, VMIN, VMAX, LIMITS_CURRENT = range(8)
_ROTATE_120 = complex(-0.5, math.sqrt(3) / 2)
_MOST_EXTRAPOLATION = 3.0  # Anderson weights are discarded if their sizes add up to this
_ACCELERATED_SWEEPS = 20  # plain sweeps follow, which are safer for a discontinuous load model


class Submatrix(NamedTuple):
    """A sparse part of the admittance matrix, which covers a consecutive range of conductors.

    Conductors are counted from the first one of the submatrix. Entry `e` joins conductor `row[e]`
    to a later conductor, `other[e]`. The entries are sorted by `row` and then by `other`.
    """

    row: Indices
    other: Indices
    diagonal: Complex  # elimination replaces each pivot by its inverse
    lower: Complex  # at (other, row)
    upper: Complex  # at (row, other)


class SourceCurrents(NamedTuple):
    """The Norton current that the sources inject into each of their conductors."""

    conductor: Indices
    amps: Complex


class LegTable(NamedTuple):
    """The constant data of the loads and generators, with one entry for each of `Injections`."""

    plus: Indices  # the leg is connected between the conductors `plus` and `minus`
    minus: Indices
    in_matrix: Complex  # the admittance that the matrix already holds for the leg
    per_volt: Floats  # the reciprocal of the leg's rated voltage
    phase_number: Indices  # 1-3 in a set of three legs that sense the positive sequence, else 0
    model: Indices  # the leg's row in `models`
    models: Floats


def eliminate(submatrix: Submatrix, start: Indices, roundoff: Floats) -> None:
    """Eliminate the first `len(roundoff)` conductors of `submatrix` by Kron reduction, in place.

    The submatrix is left holding the LU factors of those conductors, and the Schur complement for
    the rest. The entries of conductor `k` begin at `start[k]`. Its pivot counts as zero if it is no
    larger than `roundoff[k]`.
    """
    _, other, diagonal, lower, upper = submatrix
    for k in range(len(roundoff)):
        pivot, first, end = diagonal[k], start[k], start[k + 1]
        size = _dot(pivot, pivot)
        # A conductor that is joined to nothing stays at zero volts.
        inverse = 0j
        if size > roundoff[k] * roundoff[k]:
            inverse = complex(pivot.real / size, -pivot.imag / size)
        diagonal[k] = inverse
        for a in range(first, end):
            lower[a] *= inverse
        for a in range(first, end):
            down, up = lower[a], upper[a]
            if down == 0 and up == 0:
                continue
            diagonal[other[a]] -= down * up
            e = np.uint64(start[other[a]])
            for b in range(a + np.uint32(1), end):
                while other[e] != other[b]:
                    e += np.uint64(1)
                lower[e] -= lower[b] * up
                upper[e] -= down * upper[b]
            upper[a] = up * inverse


def _backward(submatrix: Submatrix, values: Complex) -> None:
    """Add each conductor's current to the conductors that feed it: the backward sweep."""
    row, other, _, lower, _ = submatrix
    for e in range(len(row)):
        values[other[e]] -= lower[e] * values[row[e]]


def forward(submatrix: Submatrix, values: Complex) -> None:
    """Set each conductor's voltage from its current and the voltages of those that feed it."""
    row, other, inverse, _, upper = submatrix
    for k in range(len(inverse)):
        values[k] *= inverse[k]
    for back in range(len(row)):
        e = np.uint64(len(row) - 1 - back)
        values[row[e]] -= upper[e] * values[other[e]]


def sweep(fixed: Submatrix, core: Submatrix, values: Complex) -> None:
    """Replace the injected currents in `values` by the voltages that they cause.

    `values` starts at the first conductor of `fixed`, and ends with ground.
    """
    of_core = values[len(fixed.diagonal) :]
    _backward(fixed, values)
    _backward(core, of_core)
    forward(core, of_core)
    forward(fixed, values)
    values[-1] = 0


def _power(u: float, exponent: float) -> float:
    """Return `u**exponent`, with shortcuts for the usual load models."""
    if exponent == 0:
        return 1.0
    return u if exponent == 1 else u * u if exponent == 2 else u**exponent


def _share(models: Floats, m: int, u: float, exponent: float, edge: float) -> float:
    """Return the admittance of load model `m` at `u` per unit, relative to its nominal one."""
    vlow: float = models[m, VLOW]
    vmin: float = models[m, VMIN]
    vmax: float = models[m, VMAX]
    if u > vmax:
        return _power(vmax, edge) / (vmax * vmax)
    if u > vmin:
        return _power(u, exponent) / (u * u)
    if u <= vlow:
        return 1.0
    current = _power(vmin, edge) / vmin
    if not models[m, LIMITS_CURRENT]:
        current = vlow + (current - vlow) * (u - vlow) / (vmin - vlow)
    return current / u


def _draw(legs: LegTable, nominal: Complex, across: Complex, drawn: Complex) -> None:
    """Set `drawn` to the current that each leg draws at the voltage `across` it."""
    _, _, _, per_volt, phase_numbers, model, models = legs
    for n in range(len(across)):
        v, place, m = across[n], int(phase_numbers[n]), model[n]
        if place:
            v = 0j
            for phase in range(3):
                v = v * _ROTATE_120 + across[n - place + 1 + (place + 1 - phase) % 3] * (1 / 3)
        u = math.sqrt(_dot(v, v)) * per_volt[n]
        p = q = _share(models, m, u, models[m, EXPONENT_P], models[m, EDGE_P])
        if models[m, EXPONENT_Q] != models[m, EXPONENT_P] or models[m, EDGE_Q] != models[m, EDGE_P]:
            q = _share(models, m, u, models[m, EXPONENT_Q], models[m, EDGE_Q])
        drawn[n] = complex(nominal[n].real * p, nominal[n].imag * q) * v


def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


def _times(a: complex, factor: float) -> complex:
    """Return `a * factor` in half the work, by not converting the factor to a complex number."""
    return complex(a.real * factor, a.imag * factor)


def _anderson_weights(steps: Complex, now: int, last: int, before: int) -> tuple[float, float]:
    """Return the least-squares weights with which two earlier steps best cancel the latest one.

    Both weights are zero if they would be too large to trust.
    """
    pp = pq = qq = pr = qr = 0.0
    for n in range(steps.shape[1]):
        r = steps[now, n]
        p, q = r - steps[last, n], r - steps[before, n]
        pp, pq, qq = pp + _dot(p, p), pq + _dot(p, q), qq + _dot(q, q)
        pr, qr = pr + _dot(p, r), qr + _dot(q, r)
    determinant = pp * qq - pq * pq
    a, b = (pr * qq - qr * pq) / determinant, (qr * pp - pr * pq) / determinant
    return (a, b) if abs(a) + abs(b) < _MOST_EXTRAPOLATION else (0.0, 0.0)


def iterate(
    fixed: Submatrix,
    core: Submatrix,
    legs: LegTable,
    sources: SourceCurrents,
    nominal: Complex,
    volts: Complex,
    across: Complex,
    drawn: Complex,
    found: Complex,
    steps: Complex,
    tolerance: float,
    most: int,
) -> float:
    """Sweep until no leg's voltage changes by `tolerance` per unit, or `most` times.

    The result is the largest change in the last sweep, or infinity if the voltages are not finite.

    `nominal` is each leg's admittance at rated voltage. `across` and `drawn` are its voltage and
    current. They are updated in place, so that another call continues from them. Successive sweeps
    err in the same direction, so the early ones are extrapolated (Anderson acceleration of depth
    two). `found` and `steps` are work space for the voltages and changes of the last three sweeps.
    """
    plus, minus, in_matrix, per_volt, _, _, _ = legs
    move = math.inf
    for count in range(most):
        for k in range(len(volts)):
            volts[k] = 0
        for n in range(len(sources.amps)):
            volts[sources.conductor[n]] += sources.amps[n]
        for n in range(len(across)):
            extra = drawn[n] - in_matrix[n] * across[n]
            volts[plus[n]] -= extra
            volts[minus[n]] += extra
        sweep(fixed, core, volts)
        now, last, before = count % 3, (count + 2) % 3, (count + 1) % 3
        worst = total = 0.0
        for n in range(len(across)):
            v = volts[plus[n]] - volts[minus[n]]
            across[n], found[now, n], steps[now, n] = v, v, _times(v - across[n], per_volt[n])
            size = _dot(steps[now, n], steps[now, n])
            worst, total = size if size > worst else worst, total + size
        if not total < math.inf:
            return math.inf
        move = math.sqrt(worst)
        if 1 < count < _ACCELERATED_SWEEPS and move >= tolerance:
            a, b = _anderson_weights(steps, now, last, before)
            for n in range(len(across)):
                v = across[n]
                across[n] = v + (_times(found[last, n] - v, a) + _times(found[before, n] - v, b))
        _draw(legs, nominal, across, drawn)
        if move < tolerance:
            break
    return move


def branch_currents(
    rows: Indices,
    spans: Indices,
    conductor: Indices,
    admittance: Complex,
    emf: Complex,
    scale: Floats,
    volts: Complex,
    currents: Complex,
) -> None:
    """Set `currents` to the current that flows into its branch in each of `rows`.

    `spans[row]` holds the first row of that branch, the row after its last, and the offset in
    `admittance` of this row's entries.
    """
    for n in range(len(rows)):
        first, last, offset = spans[rows[n], 0], spans[rows[n], 1], spans[rows[n], 2]
        current = 0j
        for c in range(first, last):
            drop = volts[conductor[c]] - emf[c]
            current += _times(admittance[offset + c - first] * drop, scale[c])
        currents[n] = _times(current, scale[rows[n]])

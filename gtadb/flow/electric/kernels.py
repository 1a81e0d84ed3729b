"""The inner loops of the sweep, in the plain Python that `compiler.py` hands to numba.

Conductors are numbered in the order of folding, and ground comes last.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gtadb.flow.solver import Floats

Complex = NDArray[np.complex128]
Indices = NDArray[np.uint32]  # unsigned, which spares numba a test at each look-up

# The columns of a leg's model.
EXPONENT_P, EXPONENT_Q, EDGE_P, EDGE_Q, VLOW, VMIN, VMAX, LIMITS_CURRENT = range(8)
_TURN = complex(-0.5, math.sqrt(3) / 2)
_WILD = 3.0
_HASTENED = 20  # later sweeps are plain, which is surer where a load model has a step


class Band(NamedTuple):
    """The admittance matrix from one conductor on, which it counts from 0.

    Entry `e` joins conductor `row[e]` to a later one, `other[e]`, and entries are in that order.
    """

    row: Indices
    other: Indices
    diagonal: Complex  # once folded, its inverse
    lower: Complex  # at (other, row)
    upper: Complex  # at (row, other)


class Supply(NamedTuple):
    conductor: Indices
    amps: Complex


class LegTable(NamedTuple):
    plus: Indices  # conductors
    minus: Indices
    folded: Complex  # the admittance that the matrix has for it already
    per_volt: Floats  # one over its rated voltage
    turn: Indices  # 1-3: its place among three legs that see the positive sequence
    model: Indices  # its row of `models`
    models: Floats


def fold(band: Band, start: Indices, noise: Floats) -> None:
    """Fold a conductor for each `noise` into those that feed it: a Schur complement each.

    The entries of conductor `k` begin at `start[k]`.
    """
    _, other, diagonal, lower, upper = band
    for k in range(len(noise)):
        pivot, first, end = diagonal[k], start[k], start[k + 1]
        size = _dot(pivot, pivot)
        # A conductor that is joined to nothing stays at zero volts.
        inverse = 0j
        if size > noise[k] * noise[k]:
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


def _backward(band: Band, values: Complex) -> None:
    """Sum currents toward the conductors that feed them."""
    row, other, _, lower, _ = band
    for e in range(len(row)):
        values[other[e]] -= lower[e] * values[row[e]]


def forward(band: Band, values: Complex) -> None:
    """Set each conductor's voltage from its current and the voltages of those that feed it."""
    row, other, inverse, _, upper = band
    for k in range(len(inverse)):
        values[k] *= inverse[k]
    for back in range(len(row)):
        e = np.uint64(len(row) - 1 - back)
        values[row[e]] -= upper[e] * values[other[e]]


def sweep(fixed: Band, core: Band, values: Complex) -> None:
    """Turn currents into voltages. `values` starts where `fixed` does."""
    of_core = values[len(fixed.diagonal) :]
    _backward(fixed, values)
    _backward(core, of_core)
    forward(core, of_core)
    forward(fixed, values)
    values[-1] = 0


def _power(u: float, exponent: float) -> float:
    if exponent == 0:
        return 1.0
    return u if exponent == 1 else u * u if exponent == 2 else u**exponent


def _share(models: Floats, m: int, u: float, exponent: float, edge: float) -> float:
    """The admittance of model `m` at `u` per unit, as a share of its nominal admittance."""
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
    """Each leg's current at the voltage across it."""
    _, _, _, per_volt, turns, model, models = legs
    for n in range(len(across)):
        v, turn, m = across[n], int(turns[n]), model[n]
        if turn:
            v = 0j
            for phase in range(3):
                v = v * _TURN + across[n - turn + 1 + (turn + 1 - phase) % 3] * (1 / 3)
        u = math.sqrt(_dot(v, v)) * per_volt[n]
        p = q = _share(models, m, u, models[m, EXPONENT_P], models[m, EDGE_P])
        if models[m, EXPONENT_Q] != models[m, EXPONENT_P] or models[m, EDGE_Q] != models[m, EDGE_P]:
            q = _share(models, m, u, models[m, EXPONENT_Q], models[m, EDGE_Q])
        drawn[n] = complex(nominal[n].real * p, nominal[n].imag * q) * v


def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


def _times(a: complex, factor: float) -> complex:
    """Half the work of `a * factor`, which makes the factor complex."""
    return complex(a.real * factor, a.imag * factor)


def _mixture(steps: Complex, now: int, last: int, before: int) -> tuple[float, float]:
    """The shares of two earlier steps that best cancel this one; none, if those are wild."""
    pp = pq = qq = pr = qr = 0.0
    for n in range(steps.shape[1]):
        r = steps[now, n]
        p, q = r - steps[last, n], r - steps[before, n]
        pp, pq, qq = pp + _dot(p, p), pq + _dot(p, q), qq + _dot(q, q)
        pr, qr = pr + _dot(p, r), qr + _dot(q, r)
    determinant = pp * qq - pq * pq
    a, b = (pr * qq - qr * pq) / determinant, (qr * pp - pr * pq) / determinant
    return (a, b) if abs(a) + abs(b) < _WILD else (0.0, 0.0)


def iterate(
    fixed: Band,
    core: Band,
    legs: LegTable,
    supply: Supply,
    nominal: Complex,
    volts: Complex,
    across: Complex,
    drawn: Complex,
    found: Complex,
    steps: Complex,
    tolerance: float,
    most: int,
) -> float:
    """Sweep until no leg's voltage moves by `tolerance` per unit, and return the last move.

    `nominal` is each leg's admittance at rated voltage; `across` and `drawn` are its voltage and
    current, from which the next call goes on. Successive sweeps err in the same direction, so the
    early ones are extrapolated (Anderson acceleration of depth two). `found` and `steps` are room
    for the last three, in rotation.
    """
    plus, minus, folded, per_volt, _, _, _ = legs
    move = math.inf
    for count in range(most):
        for k in range(len(volts)):
            volts[k] = 0
        for n in range(len(supply.amps)):
            volts[supply.conductor[n]] += supply.amps[n]
        for n in range(len(across)):
            extra = drawn[n] - folded[n] * across[n]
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
        if 1 < count < _HASTENED and move >= tolerance:
            a, b = _mixture(steps, now, last, before)
            for n in range(len(across)):
                v = across[n]
                across[n] = v + (_times(found[last, n] - v, a) + _times(found[before, n] - v, b))
        _draw(legs, nominal, across, drawn)
        if move < tolerance:
            break
    return move


def meter(
    rows: Indices,
    spans: Indices,
    conductor: Indices,
    admittance: Complex,
    emf: Complex,
    scale: Floats,
    volts: Complex,
    currents: Complex,
) -> None:
    """Set `currents` to those into the branch conductors in `rows`.

    `spans[row]` is its branch's first and last conductor, and where its own admittances start.
    """
    for n in range(len(rows)):
        first, last, offset = spans[rows[n], 0], spans[rows[n], 1], spans[rows[n], 2]
        current = 0j
        for c in range(first, last):
            drop = volts[conductor[c]] - emf[c]
            current += _times(admittance[offset + c - first] * drop, scale[c])
        currents[n] = _times(current, scale[rows[n]])

"""The compiled inner loops of the sweep.

Conductors are numbered in the order of folding, and ground comes last. The admittance matrix is
kept by rows: row `k` is entries `start[k]` to `start[k + 1]`, its diagonal first, then one for
each later conductor `other[e]`. `matrix[e]` holds the pair (other, k) and (k, other).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
Complex = NDArray[np.complex128]
Indices = NDArray[np.uint32]
Floats = NDArray[np.float64]

LEG = np.dtype(
    [
        ("plus", np.uint32),  # conductors
        ("minus", np.uint32),
        ("folded", np.complex128),  # the admittance that the matrix has for it already
        ("per_volt", np.float64),  # one over its rated voltage
        ("exponent_p", np.float64),
        ("exponent_q", np.float64),
        ("edge_p", np.float64),
        ("edge_q", np.float64),
        ("vlow", np.float64),
        ("vmin", np.float64),
        ("vmax", np.float64),
        ("limits_current", np.int32),
        ("turn", np.int32),  # 1-3: its place among three legs that see the positive sequence
    ],
    align=True,
)
_TURN = complex(-0.5, math.sqrt(3) / 2)
_WILD = 3.0
_HASTENED = 20  # later sweeps are plain, which is surer where a load model has a step


def _compiled(function: F) -> F:
    jit = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "arcp"})
    compiled: F = jit(function)
    return compiled


@_compiled
def stamp(matrix: Complex, slots: Indices, values: Complex, pairs: Indices, scale: Floats) -> None:
    """Add admittances, each scaled for the two branch conductors that it joins."""
    flat = matrix.reshape(-1)
    for e in range(len(slots)):
        flat[slots[e]] += values[e] * (scale[pairs[e, 0]] * scale[pairs[e, 1]])


@_compiled
def fold(
    matrix: Complex, start: Indices, other: Indices, noise: Floats, first: int, last: int
) -> None:
    """Fold conductors `first` to `last` into those that feed them: a Schur complement each."""
    for k in range(first, last):
        diagonal, end = start[k], start[k + 1]
        pivot = matrix[diagonal, 0]
        size = pivot.real**2 + pivot.imag**2
        # A conductor that is joined to nothing stays at zero volts.
        inverse = pivot.conjugate() * (1 / size) if size > noise[k] ** 2 else 0j
        matrix[diagonal, 0] = inverse
        for a in range(diagonal + 1, end):
            matrix[a, 0] *= inverse
        for a in range(diagonal + 1, end):
            lower, upper = matrix[a, 0], matrix[a, 1]
            if lower == 0 and upper == 0:
                continue
            e = np.int64(start[other[a]])
            matrix[e, 0] -= lower * upper
            for b in range(a + 1, end):
                e += 1
                while other[e] != other[b]:
                    e += 1
                matrix[e, 0] -= matrix[b, 0] * upper
                matrix[e, 1] -= lower * matrix[b, 1]
        for a in range(diagonal + 1, end):
            matrix[a, 1] *= inverse


@_compiled
def forward(
    matrix: Complex, start: Indices, other: Indices, values: Complex, first: int, last: int
) -> None:
    """Set each conductor's voltage from its current and the voltages of those that feed it."""
    for k in range(last - 1, first - 1, -1):
        diagonal = start[np.uint64(k)]
        volts = values[np.uint64(k)] * matrix[diagonal, 0]
        for e in range(diagonal + np.uint64(1), start[np.uint64(k + 1)]):
            volts -= matrix[e, 1] * values[other[e]]
        values[np.uint64(k)] = volts


@_compiled
def sweep(matrix: Complex, start: Indices, other: Indices, first: int, values: Complex) -> None:
    """Turn currents into voltages from conductor `first` on: sum backward, then set forward."""
    ground = len(start) - 1
    for k in range(first, ground):
        current = values[np.uint64(k)]
        for e in range(start[np.uint64(k)] + np.uint64(1), start[np.uint64(k + 1)]):
            values[other[e]] -= matrix[e, 0] * current
    forward(matrix, start, other, values, first, ground)
    values[ground] = 0


@_compiled
def _power(u: float, exponent: float) -> float:
    if exponent == 0:
        return 1.0
    return u if exponent == 1 else u * u if exponent == 2 else math.pow(u, exponent)


@_compiled
def _share(leg: Any, u: float, exponent: float, edge: float) -> float:
    """A leg's admittance at `u` per unit, as a share of its nominal admittance."""
    share: float
    if u > leg.vmax:
        share = _power(leg.vmax, edge) / leg.vmax**2
    elif u > leg.vmin:
        share = _power(u, exponent) / u**2
    elif u <= leg.vlow:
        share = 1.0
    else:
        current = _power(leg.vmin, edge) / leg.vmin
        if not leg.limits_current:
            current = leg.vlow + (current - leg.vlow) * (u - leg.vlow) / (leg.vmin - leg.vlow)
        share = current / u
    return share


@_compiled
def _draw(legs: Any, nominal: Complex, across: Complex, drawn: Complex) -> None:
    """Each leg's current at the voltage across it."""
    for n in range(len(legs)):
        leg, v = legs[n], across[n]
        if leg.turn:
            v = 0j
            for phase in range(3):
                v = v * _TURN + across[n - leg.turn + 1 + (leg.turn + 1 - phase) % 3] / 3
        u = math.sqrt(v.real**2 + v.imag**2) * leg.per_volt
        p = q = _share(leg, u, leg.exponent_p, leg.edge_p)
        if leg.exponent_q != leg.exponent_p or leg.edge_q != leg.edge_p:
            q = _share(leg, u, leg.exponent_q, leg.edge_q)
        drawn[n] = complex(nominal[n].real * p, nominal[n].imag * q) * v


@_compiled
def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@_compiled
def _mixture(now: Complex, last: Complex, before: Complex) -> tuple[float, float]:
    """The shares of two earlier steps that best cancel this one; none, if those are wild."""
    pp = pq = qq = pr = qr = 0.0
    for n in range(len(now)):
        p, q = now[n] - last[n], now[n] - before[n]
        pp, pq, qq = pp + _dot(p, p), pq + _dot(p, q), qq + _dot(q, q)
        pr, qr = pr + _dot(p, now[n]), qr + _dot(q, now[n])
    determinant = pp * qq - pq * pq
    a, b = (pr * qq - qr * pq) / determinant, (qr * pp - pr * pq) / determinant
    return (a, b) if abs(a) + abs(b) < _WILD else (0.0, 0.0)


@_compiled
def iterate(
    matrix: Complex,
    start: Indices,
    other: Indices,
    first: int,
    legs: Any,
    nominal: Complex,
    supply: Complex,
    volts: Complex,
    across: Complex,
    drawn: Complex,
    tolerance: float,
    most: int,
) -> float:
    """Sweep until no leg's voltage moves by `tolerance` per unit, and return the last move.

    `nominal` is each leg's admittance at rated voltage; `across` and `drawn` are its voltage and
    current, from which the next call goes on. Successive sweeps err in the same direction, so the
    early ones are extrapolated (Anderson acceleration of depth two).
    """
    found = np.zeros((3, len(legs)), np.complex128)  # by the last three sweeps, in rotation
    steps = np.zeros((3, len(legs)), np.complex128)
    move = math.inf
    for count in range(most):
        for k in range(first, len(volts)):
            volts[np.uint64(k)] = supply[np.uint64(k)]
        for n in range(len(legs)):
            leg = legs[n]
            extra = drawn[n] - leg.folded * across[n]
            volts[leg.plus] -= extra
            volts[leg.minus] += extra
        sweep(matrix, start, other, first, volts)
        now, last, before = count % 3, (count + 2) % 3, (count + 1) % 3
        worst = total = 0.0
        for n in range(len(legs)):
            leg = legs[n]
            v = volts[leg.plus] - volts[leg.minus]
            step = (v - across[n]) * leg.per_volt
            worst, total = max(worst, _dot(step, step)), total + step.real**2
            across[n], found[now, n], steps[now, n] = v, v, step
        if not total < math.inf:
            return math.inf
        move = math.sqrt(worst)
        if 1 < count < _HASTENED and move >= tolerance:
            a, b = _mixture(steps[now], steps[last], steps[before])
            for n in range(len(legs)):
                across[n] += a * (found[last, n] - across[n]) + b * (found[before, n] - across[n])
        _draw(legs, nominal, across, drawn)
        if move < tolerance:
            break
    return move


@_compiled
def meter(
    rows: Indices,
    spans: Indices,
    conductor: Indices,
    admittance: Complex,
    emf: Complex,
    scale: Floats,
    volts: Complex,
) -> Complex:
    """The current into each branch conductor in `rows`.

    `spans[row]` is its branch's first and last conductor, and where its own admittances start.
    """
    currents = np.empty(len(rows), np.complex128)
    for n in range(len(rows)):
        first, last, offset = spans[rows[n], 0], spans[rows[n], 1], spans[rows[n], 2]
        current = 0j
        for c in range(first, last):
            current += admittance[offset + c - first] * (volts[conductor[c]] - emf[c]) * scale[c]
        currents[n] = current * scale[rows[n]]
    return currents

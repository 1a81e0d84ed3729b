"""The primitive admittance matrices of the lines, sources and transformers that tables define."""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gtadb.model.electrical import IDEAL_OHM_PER_KV, Branch, Leg

Matrix = NDArray[np.complex128]

_ANTI_FLOAT = 1e-6  # of the rating; keeps a delta winding solvable when it is fed in reverse
_identity = functools.cache(np.eye)


def phase_volts(kv: float) -> float:
    """Convert a line-to-line voltage in kV to a line-to-neutral voltage in volts."""
    return kv * 1000 / math.sqrt(3)


@functools.lru_cache(1024)  # all switches of one voltage are alike, and so are many spans
def line(phases: tuple[int, ...], kv: float, z1: complex, z0: complex) -> Branch:
    """Return a series branch with these sequence impedances, in ohms."""
    y = _series(len(phases), kv, z1, z0)
    half = np.concatenate([y, -y], axis=1)
    admittance = np.concatenate([half, -half])
    admittance.flags.writeable = False
    return Branch((phases, phases), admittance)


def source(phases: tuple[int, ...], kv: float, pu: float, z1: complex, z0: complex) -> Branch:
    """Return a balanced voltage source behind these sequence impedances. Phase a has angle 0."""
    emf = tuple(cmath.rect(pu * phase_volts(kv), -2 * math.pi / 3 * (p - 1)) for p in phases)
    return Branch((phases,), _series(len(phases), kv, z1, z0), emf=emf)


def capacitor(phases: tuple[int, ...], legs: tuple[Leg, ...], volts: float, kvar: float) -> Branch:
    across = incidence(phases, legs)
    return Branch((phases,), 1j * kvar * 1000 / len(legs) / volts**2 * across.T @ across)


def transformer(
    phases: tuple[int, ...], kv: tuple[float, float], kva: float, z_pct: complex, delta: bool
) -> Branch:
    """Return a transformer with an ideal core and a leakage impedance for each phase.

    The first side is a delta or a grounded wye, and the second side is always a grounded wye.
    """
    volts = phase_volts(kv[0]), phase_volts(kv[1])
    wye = tuple((phase, 0) for phase in phases)
    # Either way round, the low side lags the high side by 30 degrees (IEEE C57.12.00).
    turn = 1 if kv[0] >= kv[1] else 0
    first = tuple((phase, (phase + turn) % 3 + 1) for phase in phases) if delta else wye
    first_volts = kv[0] * 1000 if delta else volts[0]
    # Row k gives the per-unit voltage across core k's leakage impedance.
    drop = np.hstack([incidence(phases, first) / first_volts, -incidence(phases, wye) / volts[1]])
    va = kva * 1000 / len(phases)
    admittance = va / (z_pct / 100) * drop.T @ drop
    if delta:
        admittance[:3, :3] -= 1j * _ANTI_FLOAT * va / volts[0] ** 2 * np.eye(3)
    return Branch((phases, phases), admittance, windings=True)


def _series(count: int, kv: float, z1: complex, z0: complex) -> Matrix:
    """Return the series admittance matrix. A zero impedance is replaced by a very small one."""
    if not z1:
        z1 = z0 = IDEAL_OHM_PER_KV * kv
    impedance = z1 * _identity(count) + (z0 - z1) / 3
    return np.linalg.inv(impedance).astype(np.complex128, copy=False)


def incidence(phases: Sequence[int], legs: Sequence[Leg]) -> Matrix:
    """Return the matrix that gives the voltage across each leg from the voltages of the phases."""
    rows = [[(phase == start) - (phase == end) for phase in phases] for start, end in legs]
    return np.array(rows, dtype=np.complex128)

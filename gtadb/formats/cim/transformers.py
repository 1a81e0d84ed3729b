"""Converts CIM transformers and tanks.

Each is modelled as ideal cores behind the short-circuit impedance of each pair of windings.
Impedances are divided by the square of their rated voltage, which makes them per unit on a base of
one volt-ampere.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from gtadb.formats.cim import classes, phases
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import CimObject, checked_arithmetic
from gtadb.formats.cim.switches import KEPT_OPEN
from gtadb.formats.cim.taps import taps
from gtadb.formats.cim.winding_ratings import winding_ratings
from gtadb.formats.cim.windings import Winding, read_windings
from gtadb.formats.tables.admittances import Matrix, incidence
from gtadb.model.component import Component
from gtadb.model.electrical import IDEAL_OHM_PER_KV, PHASES, Branch
from gtadb.model.errors import InputError

_ANTI_FLOAT = 1e-6  # a shunt of this share of the rating keeps an ungrounded winding solvable
_USUAL_VA = 1e6


def transformers(grid: Grid) -> Iterator[Component]:
    for obj in grid.objects.of(*classes.TRANSFORMERS):
        is_bank = obj.kind == "PowerTransformer" and obj.related("TransformerTank")
        if not is_bank:  # a bank's tanks are components of their own
            with checked_arithmetic(obj):
                yield _transformer(grid, obj)


def _transformer(grid: Grid, obj: CimObject) -> Component:
    windings = read_windings(grid, obj)
    ratios, regulator = taps(grid, obj, windings)
    rated_amps, rated = winding_ratings(grid, obj, windings)
    branch = Branch(
        tuple(w.conductors for w in windings),
        _admittance(grid, obj, windings, ratios),
        windings=True,
        rated_amps=rated_amps,
        regulator=regulator,
    )
    bank = obj.reference("PowerTransformer")
    if not (on := grid.is_on(obj) and (not bank or grid.is_on(bank))):
        grid.warn(KEPT_OPEN, grid.ids[obj])
    terminals = [w.terminal for w in windings]
    return grid.component(obj, "transformer", terminals, branch, on=on, **rated)


def _admittance(grid: Grid, obj: CimObject, windings: list[Winding], ratios: list[float]) -> Matrix:
    """Return the admittance matrix, in siemens, over the conductors of all the windings."""
    count, cores = len(windings), len(windings[0].coils)
    between = np.zeros((count, count), np.complex128)
    for i, j in combinations(range(count), 2):
        least = IDEAL_OHM_PER_KV / 1e3 / windings[i].volts
        between[i, j] = between[j, i] = _leakage(grid, obj, windings[i], windings[j]) or least
    # With the first winding as reference, the others have a symmetric impedance matrix.
    against_first = (between[0, 1:, None] + between[0, 1:] - between[1:, 1:]) / 2
    drops = np.hstack([-np.ones((count - 1, 1)), np.eye(count - 1)])
    per_unit = drops.T @ phases.inverse(against_first) @ drops
    per_unit += np.diag([_magnetising(grid, winding) for winding in windings])

    starts = np.cumsum([0, *(len(w.conductors) for w in windings)])
    across = np.zeros((cores, count, starts[-1]), np.complex128)
    shunts: list[complex] = []
    for n, (winding, ratio) in enumerate(zip(windings, ratios, strict=True)):
        coils = incidence(winding.conductors, winding.coils)
        across[:, n, starts[n] : starts[n + 1]] = coils / (winding.coil_volts * ratio)
        va = winding.info.number("ratedS", 0.0) * grid.watt or _USUAL_VA
        floats = 0 not in winding.conductors and not winding.to_ground
        leak = -1j * _ANTI_FLOAT * va / cores / winding.coil_volts**2 * floats
        shunts += (leak if c in PHASES else leak + winding.to_ground for c in winding.conductors)
    coupled = sum(core.T @ per_unit @ core for core in across) / cores
    return np.asarray(coupled + np.diag(shunts), np.complex128)


def _leakage(grid: Grid, obj: CimObject, one: Winding, other: Winding) -> complex:
    """Return the leakage impedance between two windings.

    It comes from a mesh impedance, or else a short-circuit test, or else the two arms of a star.
    """
    for near, far in ((one, other), (other, one)):
        for mesh in near.end.related("TransformerMeshImpedance"):
            if mesh.reference("FromTransformerEnd") is near.end and _reaches(mesh, far.end):
                return mesh.pair("r", "x") / near.volts**2
    for near, far in ((one, other), (other, one)):
        for test in near.info.related("ShortCircuitTest"):
            if test.reference("EnergisedEnd") is near.info and _reaches(test, far.info):
                size = test.number("leakageImpedance") / near.volts**2
                real = sum(w.info.number("r", 0.0) / w.volts**2 for w in (near, far))
                if test.number("loss", 0.0):
                    real = 1e3 * test.number("loss") / _base_va(grid, test, near) ** 2
                if real > size * 1.001:
                    raise InputError(f"{test} has more loss than its impedance allows; write kW")
                return complex(real, math.sqrt(max(size**2 - real**2, 0.0)))
    arms = [(w.end.reference("StarImpedance") or w.end, w.volts) for w in (one, other)]
    if not any(arm.has("x") for arm, _ in arms):
        raise InputError(f"{obj} has no impedance; give it x, a mesh impedance or a test")
    return sum((arm.pair("r", "x") / volts**2 for arm, volts in arms), 0j)


def _reaches(measure: CimObject, end: CimObject) -> bool:
    """Return whether `end` is the only far end of a mesh impedance or short-circuit test."""
    far = [to for key, to in measure.references if key in ("ToTransformerEnd", "GroundedEnds")]
    return far == [end]


def _magnetising(grid: Grid, winding: Winding) -> complex:
    """Return the magnetising admittance as inductive, because tools differ on its sign."""
    if test := winding.info.one("NoLoadTest"):
        watts = 1e3 * test.number("loss", 0.0)
        va = test.number("excitingCurrent", 0.0) / 100 * _base_va(grid, test, winding)
        return complex(watts, -math.sqrt(max(va**2 - watts**2, 0.0)))
    siemens = (winding.end.one("TransformerCoreAdmittance") or winding.end).pair("g", "b")
    return complex(siemens.real, -abs(siemens.imag)) * winding.volts**2


def _base_va(grid: Grid, test: CimObject, winding: Winding) -> float:
    return (test.number("basePower", 0.0) or winding.info.positive("ratedS")) * grid.watt

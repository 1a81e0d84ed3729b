"""Transformers and tanks: ideal cores behind the short-circuit impedance of each pair of windings.

Impedances are divided by the square of their rated voltage, so per unit on one volt-ampere.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from gtadb.formats.cim import classes, phases
from gtadb.formats.cim.grid import Grid
from gtadb.formats.cim.objects import Thing, working_out
from gtadb.formats.cim.phases import Matrix
from gtadb.formats.cim.switches import KEPT_OPEN
from gtadb.formats.cim.taps import taps
from gtadb.formats.cim.winding_ratings import winding_ratings
from gtadb.formats.cim.windings import Winding, windings
from gtadb.model.component import Component
from gtadb.model.electrical import IDEAL_OHM_PER_KV, PHASES, Branch
from gtadb.model.errors import InputError

_ANTI_FLOAT = 1e-6  # of the rating; keeps a winding solvable that nothing else grounds
_USUAL_VA = 1e6


def transformers(grid: Grid) -> Iterator[Component]:
    for thing in grid.things.of(*classes.TRANSFORMERS):
        is_bank = thing.kind == "PowerTransformer" and thing.related("TransformerTank")
        if not is_bank:  # whose tanks are components of their own
            with working_out(thing):
                yield _transformer(grid, thing)


def _transformer(grid: Grid, thing: Thing) -> Component:
    wound = windings(grid, thing)
    ratios, regulator = taps(grid, thing, wound)
    rated_amps, rated = winding_ratings(grid, thing, wound)
    branch = Branch(
        tuple(w.conductors for w in wound),
        _admittance(grid, thing, wound, ratios),
        windings=True,
        rated_amps=rated_amps,
        regulator=regulator,
    )
    bank = thing.link("PowerTransformer")
    if not (on := grid.is_on(thing) and (not bank or grid.is_on(bank))):
        grid.warn(KEPT_OPEN, grid.ids[thing])
    return grid.component(thing, "transformer", [w.terminal for w in wound], branch, on=on, **rated)


def _admittance(grid: Grid, thing: Thing, wound: list[Winding], ratios: list[float]) -> Matrix:
    count, cores = len(wound), len(wound[0].coils)
    between = np.zeros((count, count), np.complex128)
    for i, j in combinations(range(count), 2):
        least = IDEAL_OHM_PER_KV / 1e3 / wound[i].volts
        between[i, j] = between[j, i] = _leakage(grid, thing, wound[i], wound[j]) or least
    # Against the first winding, the others see a symmetric matrix of impedances.
    against_first = (between[0, 1:, None] + between[0, 1:] - between[1:, 1:]) / 2
    drops = np.hstack([-np.ones((count - 1, 1)), np.eye(count - 1)])
    per_unit = drops.T @ phases.inverse(against_first) @ drops
    per_unit += np.diag([_magnetising(grid, winding) for winding in wound])

    starts = np.cumsum([0, *(len(w.conductors) for w in wound)])
    across = np.zeros((cores, count, starts[-1]), np.complex128)
    shunts: list[complex] = []
    for n, (winding, ratio) in enumerate(zip(wound, ratios, strict=True)):
        coils = phases.incidence(winding.conductors, winding.coils)
        across[:, n, starts[n] : starts[n + 1]] = coils / (winding.coil_volts * ratio)
        va = winding.sheet.number("ratedS", 0.0) * grid.watt or _USUAL_VA
        floats = 0 not in winding.conductors and not winding.to_ground
        leak = -1j * _ANTI_FLOAT * va / cores / winding.coil_volts**2 * floats
        shunts += (leak if c in PHASES else leak + winding.to_ground for c in winding.conductors)
    coupled = sum(core.T @ per_unit @ core for core in across) / cores
    return np.asarray(coupled + np.diag(shunts), np.complex128)


def _leakage(grid: Grid, thing: Thing, one: Winding, other: Winding) -> complex:
    """From a mesh impedance, a short-circuit test, or the two arms of a star."""
    for near, far in ((one, other), (other, one)):
        for mesh in near.end.related("TransformerMeshImpedance"):
            if mesh.link("FromTransformerEnd") is near.end and _reaches(mesh, far.end):
                return mesh.pair("r", "x") / near.volts**2
    for near, far in ((one, other), (other, one)):
        for test in near.sheet.related("ShortCircuitTest"):
            if test.link("EnergisedEnd") is near.sheet and _reaches(test, far.sheet):
                size = test.number("leakageImpedance") / near.volts**2
                real = sum(w.sheet.number("r", 0.0) / w.volts**2 for w in (near, far))
                if test.number("loss", 0.0):
                    real = 1e3 * test.number("loss") / _base_va(grid, test, near) ** 2
                if real > size * 1.001:
                    raise InputError(f"{test} has more loss than its impedance allows; write kW")
                return complex(real, math.sqrt(max(size**2 - real**2, 0.0)))
    arms = [(w.end.link("StarImpedance") or w.end, w.volts) for w in (one, other)]
    if not any(arm.has("x") for arm, _ in arms):
        raise InputError(f"{thing} has no impedance; give it x, a mesh impedance or a test")
    return sum((arm.pair("r", "x") / volts**2 for arm, volts in arms), 0j)


def _reaches(measure: Thing, end: Thing) -> bool:
    """Whether that end, and no other, is the far one."""
    far = [to for key, to in measure.links if key in ("ToTransformerEnd", "GroundedEnds")]
    return far == [end]


def _magnetising(grid: Grid, winding: Winding) -> complex:
    """Tools differ on the sign of the susceptance, but a core is inductive."""
    if test := winding.sheet.one("NoLoadTest"):
        watts = 1e3 * test.number("loss", 0.0)
        va = test.number("excitingCurrent", 0.0) / 100 * _base_va(grid, test, winding)
        return complex(watts, -math.sqrt(max(va**2 - watts**2, 0.0)))
    siemens = (winding.end.one("TransformerCoreAdmittance") or winding.end).pair("g", "b")
    return complex(siemens.real, -abs(siemens.imag)) * winding.volts**2


def _base_va(grid: Grid, test: Thing, winding: Winding) -> float:
    return (test.number("basePower", 0.0) or winding.sheet.positive("ratedS")) * grid.watt

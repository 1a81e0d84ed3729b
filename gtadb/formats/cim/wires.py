"""Impedance from wires and their spacing, by the modified Carson's equations.

See Kersting, Distribution System Modeling and Analysis, chapters 4 and 5.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gtadb.formats.cim.objects import Thing, in_order
from gtadb.formats.cim.phases import Matrix, grounded_out, inverse
from gtadb.model.errors import InputError

_EARTH_OHM_M = 100.0
_COPPER_TAPE_OHM_M = 2.3718e-8
_MU, _EPSILON = 4e-7 * math.pi, 8.8541878e-12
_POLYETHYLENE = 2.3  # relative permittivity


class _Wire(NamedTuple):
    at: complex
    ohms: float  # to the metre
    gmr: float
    ring: float = 0.0  # the radius of a screen round the wire at the same place


def per_metre(
    spacing: Thing, sheets: tuple[Thing, ...], order: tuple[int, ...], hertz: float
) -> tuple[Matrix, Matrix]:
    """The series impedance and shunt admittance of the phases, with the neutrals grounded."""
    places = [p.pair("xCoord", "yCoord") for p in in_order(spacing.related("WirePosition"))]
    if not len(sheets) == len(places) == len(set(places)):
        raise InputError(
            f"{spacing} has {len(set(places))} distinct positions, but is on a line of "
            f"{len(sheets)} wires; give each its own"
        )
    cores = [_Wire(at, _ohms(s), s.positive("gmr")) for at, s in zip(places, sheets, strict=True)]
    kept = [position for position, phase in enumerate(order) if phase]
    screens = {n: screen for n in kept if (screen := _screen(sheets[n], places[n]))}
    omega, everything = math.tau * hertz, [*cores, *screens.values()]
    depth = 658.5 * math.sqrt(_EARTH_OHM_M / hertz)  # of the current's return through the earth
    apart = np.array([[_distance(a, b) for b in everything] for a in everything])
    ohms = omega * _MU * (1 / 8 + 1j / math.tau * np.log(depth / apart))
    ohms += np.diag([wire.ohms for wire in everything])

    farads = np.zeros((len(cores), len(cores)), np.complex128)
    for n in screens:
        farads[n, n] = _cable_farads(sheets[n])
    if bare := [n for n, at in enumerate(places) if n not in screens and at.imag > 0]:
        at = np.array([places[n] for n in bare])
        direct = abs(at[:, None] - at) + np.diag([sheets[n].positive("radius") for n in bare])
        potentials = np.log(abs(at[:, None] - at.conj()) / direct) / (math.tau * _EPSILON)
        farads[np.ix_(bare, bare)] = inverse(potentials)
    return grounded_out(ohms, kept), 1j * omega * farads[np.ix_(kept, kept)]


def _ohms(sheet: Thing) -> float:
    known = (sheet.number(key, 0.0) for key in ("rAC50", "rAC75", "rAC25"))
    return next(filter(None, known), 0.0) or sheet.positive("rDC20")


def _distance(a: _Wire, b: _Wire) -> float:
    return a.gmr if a is b else abs(a.at - b.at) or a.ring + b.ring


def _screen(sheet: Thing, at: complex) -> _Wire | None:
    """A cable's neutral strands or tape, as one wire."""
    if sheet.kind == "ConcentricNeutralCableInfo":
        count = sheet.positive("neutralStrandCount")
        ring = sheet.positive("diameterOverNeutral") / 2 - sheet.positive("neutralStrandRadius")
        gmr = (sheet.positive("neutralStrandGmr") * count * ring ** (count - 1)) ** (1 / count)
        return _Wire(at, sheet.positive("neutralStrandRDC20") / count, gmr, ring)
    if sheet.kind == "TapeShieldCableInfo":
        across, thickness = sheet.positive("diameterOverScreen"), sheet.positive("tapeThickness")
        area = math.pi * across * thickness * math.sqrt(50 / (100 - sheet.number("tapeLap", 50.0)))
        return _Wire(at, _COPPER_TAPE_OHM_M / area, *[(across - thickness) / 2] * 2)
    return None


def _cable_farads(sheet: Thing) -> float:
    outer = sheet.positive("diameterOverInsulation")
    inner = outer - 2 * sheet.positive("insulationThickness")
    permittivity = sheet.number("relativePermittivity", _POLYETHYLENE) * _EPSILON
    return math.tau * permittivity / math.log(outer / inner)

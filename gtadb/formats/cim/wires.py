"""Computes line impedance from wires and their spacing, by the modified Carson's equations.

See Kersting, Distribution System Modeling and Analysis, chapters 4 and 5.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gtadb.formats.cim.objects import CimObject, in_order
from gtadb.formats.cim.phases import inverse, kron_reduced
from gtadb.formats.tables.admittances import Matrix
from gtadb.model.errors import InputError

_EARTH_OHM_M = 100.0
_COPPER_TAPE_OHM_M = 2.3718e-8
_MU, _EPSILON = 4e-7 * math.pi, 8.8541878e-12
_POLYETHYLENE = 2.3  # relative permittivity


class _Wire(NamedTuple):
    """A conductor or cable screen in the cross-section of a line. Lengths are in metres."""

    at: complex
    ohms: float  # per metre
    gmr: float
    ring: float = 0.0  # for a screen, its radius around the core at the same position


def per_metre(
    spacing: CimObject, infos: tuple[CimObject, ...], order: tuple[int, ...], hertz: float
) -> tuple[Matrix, Matrix]:
    """Return the series impedance and shunt admittance per metre, with the neutrals grounded."""
    places = [p.pair("xCoord", "yCoord") for p in in_order(spacing.related("WirePosition"))]
    if not len(infos) == len(places) == len(set(places)):
        raise InputError(
            f"{spacing} has {len(set(places))} distinct positions, but is on a line of "
            f"{len(infos)} wires; give each its own"
        )
    cores = [_Wire(at, _ohms(s), s.positive("gmr")) for at, s in zip(places, infos, strict=True)]
    kept = [position for position, phase in enumerate(order) if phase]
    screens = {n: screen for n in kept if (screen := _screen(infos[n], places[n]))}
    omega, everything = math.tau * hertz, [*cores, *screens.values()]
    depth = 658.5 * math.sqrt(_EARTH_OHM_M / hertz)  # the depth of the earth return path
    apart = np.array([[_distance(a, b) for b in everything] for a in everything])
    ohms = omega * _MU * (1 / 8 + 1j / math.tau * np.log(depth / apart))
    ohms += np.diag([wire.ohms for wire in everything])

    farads = np.zeros((len(cores), len(cores)), np.complex128)
    for n in screens:
        farads[n, n] = _cable_farads(infos[n])
    if bare := [n for n, at in enumerate(places) if n not in screens and at.imag > 0]:
        at = np.array([places[n] for n in bare])
        direct = abs(at[:, None] - at) + np.diag([infos[n].positive("radius") for n in bare])
        potentials = np.log(abs(at[:, None] - at.conj()) / direct) / (math.tau * _EPSILON)
        farads[np.ix_(bare, bare)] = inverse(potentials)
    return kron_reduced(ohms, kept), 1j * omega * farads[np.ix_(kept, kept)]


def _ohms(info: CimObject) -> float:
    known = (info.number(key, 0.0) for key in ("rAC50", "rAC75", "rAC25"))
    return next(filter(None, known), 0.0) or info.positive("rDC20")


def _distance(a: _Wire, b: _Wire) -> float:
    return a.gmr if a is b else abs(a.at - b.at) or a.ring + b.ring


def _screen(info: CimObject, at: complex) -> _Wire | None:
    """Return a cable's neutral strands or tape shield as one equivalent wire, or None."""
    if info.kind == "ConcentricNeutralCableInfo":
        count = info.positive("neutralStrandCount")
        ring = info.positive("diameterOverNeutral") / 2 - info.positive("neutralStrandRadius")
        gmr = (info.positive("neutralStrandGmr") * count * ring ** (count - 1)) ** (1 / count)
        return _Wire(at, info.positive("neutralStrandRDC20") / count, gmr, ring)
    if info.kind == "TapeShieldCableInfo":
        across, thickness = info.positive("diameterOverScreen"), info.positive("tapeThickness")
        area = math.pi * across * thickness * math.sqrt(50 / (100 - info.number("tapeLap", 50.0)))
        return _Wire(at, _COPPER_TAPE_OHM_M / area, *[(across - thickness) / 2] * 2)
    return None


def _cable_farads(info: CimObject) -> float:
    outer = info.positive("diameterOverInsulation")
    inner = outer - 2 * info.positive("insulationThickness")
    permittivity = info.number("relativePermittivity", _POLYETHYLENE) * _EPSILON
    return math.tau * permittivity / math.log(outer / inner)

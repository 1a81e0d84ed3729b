"""Converts OpenDSS's linear elements, each with the admittance that the engine has computed."""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gtadb.formats.opendss.ratings import Ratings, read_ratings
from gtadb.model.component import Component
from gtadb.model.electrical import Bank, Branch, Regulator
from gtadb.model.errors import InputError
from gtadb.model.network import ELECTRIC

KINDS = {
    "Vsource": "source",
    "Line": "line",
    "Transformer": "transformer",
    "AutoTrans": "transformer",
    "Reactor": "reactor",
    "Capacitor": "capacitor",
}


def read_branch(
    dss: Any, name: str, on: bool, regulator: Regulator | None, bank: Bank | None
) -> Component:
    """Convert the active element, which must be closed in the engine even if `on` is false."""
    element, class_name = dss.CktElement, name.partition(".")[0]
    kind, buses = KINDS[class_name], buses_of(element)
    width, order = element.NumConductors(), element.NodeOrder()
    terminals = [tuple(order[t * width : (t + 1) * width]) for t in range(len(buses))]
    admittance = admittance_of(element)
    if not np.isfinite(admittance).all():
        raise InputError(f"{name} has no impedance: give it one")
    if class_name == "AutoTrans":
        terminals[0], admittance = _with_series_winding_joined(element, terminals[0], admittance)
    if len(terminals) == 2 and not any(terminals[1]):
        first = len(terminals[0])
        buses, terminals, admittance = buses[:1], terminals[:1], admittance[:first, :first]
    in_series = len(set(buses)) > 1
    if kind == "source" and len(buses) > 1:
        raise InputError(f"cannot model {name}, a source whose bus2 is not ground")
    ratings = read_ratings(dss, class_name, buses) if in_series else Ratings(math.inf, {})
    switch = kind == "line" and (not on or dss.Properties.Value("switch") == "Yes")
    return Component(
        id=name,
        system=ELECTRIC,
        kind="switch" if switch else kind,
        nodes=tuple(buses),
        on=on or bank is not None,
        operable=switch,
        capacity=ratings.capacity,
        ratings=ratings.others,
        electrical=Branch(
            tuple(terminals),
            admittance,
            emf=_emf(dss, len(admittance)) if kind == "source" else (),
            windings=kind == "transformer",
            rated_amps=ratings.windings,
            regulator=regulator,
            bank=bank,
        ),
    )


def buses_of(element: Any) -> list[str]:
    return [spec.partition(".")[0].lower() for spec in element.BusNames()]


def admittance_of(element: Any) -> NDArray[np.complex128]:
    values = np.asarray(element.YPrim()).view(complex)
    return values.reshape(math.isqrt(len(values)), -1).T  # the engine gives columns first


def _with_series_winding_joined(
    element: Any, first: tuple[int, ...], admittance: NDArray[np.complex128]
) -> tuple[tuple[int, ...], NDArray[np.complex128]]:
    """Return an AutoTrans's first terminal and admittance, with duplicate conductors merged.

    The engine lists both ends of the series winding under the first terminal, although one of them
    is at the second bus.
    """
    phases, nodes = element.NumPhases(), element.NodeRef()
    far_ends, second = slice(phases, 2 * phases), slice(2 * phases, 3 * phases)
    if nodes[far_ends] != nodes[second]:
        return first, admittance
    joins = np.eye(len(admittance))
    joins[:, second] += joins[:, far_ends]
    joins = np.delete(joins, far_ends, axis=1)
    return first[:phases], joins.T @ admittance @ joins


def _emf(dss: Any, conductors: int) -> tuple[complex, ...]:
    """Return the active source's internal voltage on each conductor, in volts."""
    value = dss.Properties.Value
    phases: int = dss.CktElement.NumPhases()
    volts = float(value("basekv")) * float(value("pu")) * 1e3
    if phases > 1:
        volts /= 2 * math.sin(math.pi / phases)
    turn = {"p": -1, "n": 1, "z": 0}[value("sequence")[0].lower()] * math.tau / phases
    angle = math.radians(float(value("angle")))
    emf = tuple(cmath.rect(volts, angle + turn * phase) for phase in range(phases))
    return emf + (0j,) * (conductors - phases)

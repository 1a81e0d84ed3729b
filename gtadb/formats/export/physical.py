"""Recovery of a row's physical columns from a component's matrices and records.

This module inverts `tables/electrical.py` and `tables/hydraulic.py`. It gives the closest
description that a table can hold, and `readback.py` checks whether that is equivalent.
"""

from __future__ import annotations

import math

import numpy as np

from gtadb.formats.export.sheets import Cells
from gtadb.formats.tables.admittances import phase_volts, transformer
from gtadb.formats.tables.overlay import kvar_at
from gtadb.model.component import Component
from gtadb.model.electrical import IDEAL_OHM_PER_KV, PHASES, Branch, Draw
from gtadb.model.hydraulic import Hydraulic, Outlet, Pipe, Pump, Reservoir, Valve
from gtadb.model.network import Network, Node

_NOISE = 1e-13  # the relative error that inverting a matrix twice leaves
_BASE_KVA = 1000.0  # for the impedance of a transformer that has no rating


def physical_cells(component: Component, network: Network) -> Cells | None:
    """Return a component's physical cells, or None if a table clearly cannot hold its data."""
    nodes = [network.nodes.get((component.system, name), Node()) for name in component.nodes]
    if component.hydraulic:
        cells = _hydraulic(component.hydraulic)
        return None if cells is None else cells | {"elevation": nodes[-1].elevation}
    if (data := component.electrical) is None:
        return {}
    kv, phases = [node.kv for node in nodes if node.kv], data.terminals[0]
    if len(kv) < len(nodes) or len(nodes) > 2 or not {*phases} <= {0, *PHASES}:
        return None
    letters = "".join("abc"[phase - 1] for phase in sorted(phases) if phase)
    try:
        with np.errstate(all="raise", under="ignore"):
            cells = (
                _draw(component, data) if isinstance(data, Draw) else _branch(component, data, kv)
            )
    except (ArithmeticError, np.linalg.LinAlgError):
        return None
    common: Cells = {"kv": kv[-1], "phases": None if letters == "abc" else letters}
    return None if cells is None else common | cells


def _draw(component: Component, draw: Draw) -> Cells | None:
    if len(draw.terms) != 1 or draw.hold:
        return None
    delta = draw.legs[0][1] != 0
    kvar = draw.terms[0].kvar * (-1 if component.follows_grid else 1)
    cells: Cells = {
        "kv": _tidy(draw.volts / (1000 if delta else phase_volts(1))),
        "connection": "delta" if delta else None,
    }
    if not kvar:
        return cells
    pf = round(math.copysign(component.demand / math.hypot(component.demand, kvar), kvar), 6)
    return cells | ({"pf": pf} if pf and kvar_at(component.demand, pf) == kvar else {"kvar": kvar})


def _branch(component: Component, branch: Branch, kv: list[float]) -> Cells | None:
    if branch.regulator or branch.bank or len(set(branch.terminals)) > 1:
        return None
    if component.kind == "capacitor":
        return _capacitor(branch, kv[0])
    if branch.windings:
        return _transformer(branch, kv, component.capacity)
    pu = _tidy(abs(branch.emf[0]) / phase_volts(kv[0])) if branch.emf else 1
    return _impedances(branch, kv[0]) | {"pu": None if pu == 1 else pu}


def _impedances(branch: Branch, kv: float) -> Cells:
    """Return the sequence impedances of a line or a source.

    A single-phase branch reveals only (2 z1 + z0) / 3, which is then written as z1.
    """
    count = len(branch.terminals[0])
    z = np.linalg.inv(branch.admittance[:count, :count])
    own, mutual = complex(z[0, 0]), complex(z[0, 1]) if count > 1 else 0j
    if abs(own - IDEAL_OHM_PER_KV * kv) + abs(mutual) <= _NOISE * abs(own):
        return {}
    cells = _parts(own - mutual, "r1", "x1")
    if abs(mutual) > _NOISE * abs(own):
        cells |= _parts(own + 2 * mutual, "r0", "x0")
    return cells


def _capacitor(branch: Branch, kv: float) -> Cells:
    y = branch.admittance
    delta = len(y) > 1 and y[0, 1] != 0
    volts_squared = (kv * 1000) ** 2 / 2 if delta else phase_volts(kv) ** 2
    kvar = float(y.trace().imag) * volts_squared / 1000
    return {"kvar": _tidy(kvar), "connection": "delta" if delta else None}


def _transformer(branch: Branch, kv: list[float], amps: float) -> Cells:
    """Return the cells of a transformer.

    The matrix holds the impedance in ohms and not the rating that it was a percentage of, so the
    rating is inferred.
    """
    y, count = branch.admittance, len(branch.terminals[0])
    delta = count > 1 and y[0, 1] != 0
    first_volts = kv[0] * 1000 if delta else phase_volts(kv[0])
    volts = float(abs(y[0, count] / y[count, count])) * first_volts
    kva = _tidy(amps * count * kv[0] / math.sqrt(3)) if 0 < amps < math.inf else _BASE_KVA
    if delta:  # its small admittance to ground is proportional to the true rating
        one_kva = transformer(PHASES, (kv[0], kv[1]), 1, 100j, delta).admittance
        rating = float(y[0, :count].sum().imag / one_kva[0, :count].sum().imag)
        if not math.isclose(rating, kva, rel_tol=1e-6):
            kva = float(f"{rating:.7g}")
    z_pct = 100 * kva * 1000 / count / volts**2 / complex(y[count, count])
    pu = _tidy(volts / phase_volts(kv[1]))
    return _parts(z_pct, "r_pct", "x_pct") | {
        "kva": kva,
        "capacity": amps,  # even if unlimited, or `kva` would set it
        "pu": None if pu == 1 else pu,
        "connection": "delta-wye" if delta else None,
    }


def _hydraulic(data: Hydraulic) -> Cells | None:
    match data:
        case Reservoir(head=head, tapped=True):
            return {"head": head}
        case Outlet():
            return {}
        case Pump(curve=((flow, head),)):
            return {"design_flow": flow, "head": head}
        case Valve(type="TCV", diameter=diameter):
            return {"diameter": _tidy(diameter * 1000)}
        case Pipe(length=length, diameter=diameter, roughness=roughness):
            return {"length": length, "diameter": _tidy(diameter * 1000), "roughness": roughness}
    return None


def _parts(z: complex, real: str, imaginary: str) -> Cells:
    parts = {real: z.real, imaginary: z.imag}
    return {name: _tidy(part) if abs(part) > _NOISE * abs(z) else 0 for name, part in parts.items()}


def _tidy(value: float) -> float:
    """Round to ten digits if that removes only rounding error, to recover the number as typed."""
    short = float(f"{value:.10g}")
    return short if math.isclose(short, value, rel_tol=_NOISE) else value

"""Converts the single-bus elements of a pandapower net: sources, generators, loads and shunts."""

import cmath
import math
from collections.abc import Iterator
from typing import Any

from gtadb.formats.pandapower.grid import Grid, amps, linear, optional, series
from gtadb.formats.tables.admittances import phase_volts
from gtadb.model.component import Component
from gtadb.model.electrical import IDEAL_OHM_PER_KV, PHASES, Draw, Term, VoltageHold
from gtadb.model.errors import InputError
from gtadb.model.network import ELECTRIC

_DRAW_KINDS = {
    "load": "load",
    "asymmetric_load": "load",
    "motor": "motor",
    "ward": "load",
    "xward": "load",
    "sgen": "der",
    "asymmetric_sgen": "der",
    "storage": "der",
}
_PLACEHOLDER_MW = 9000
_SHARES = ("const_i_p_percent", "const_i_q_percent", "const_z_p_percent", "const_z_q_percent")


def injections(grid: Grid) -> Iterator[Component]:
    for id, row in grid.in_service("ext_grid"):
        yield _source(grid, id, row)
    for id, row in grid.in_service("gen"):
        yield _source(grid, id, row) if row.slack else _generator(grid, id, row)
    for table in _DRAW_KINDS:
        for id, row in grid.in_service(table):
            yield _load(grid, table, id, row)
            if table == "xward":
                yield from _xward_source(grid, id, row)
    for id, row in grid.in_service("shunt"):
        yield _shunt(grid, id, row)


def _source(grid: Grid, id: str, row: Any) -> Component:
    from pandapower.pypower.idx_bus import VA

    kv = grid.kv[row.bus]
    is_rated = optional(row, "sn_mva") > 0
    if not is_rated and optional(row, "max_p_mw") < _PLACEHOLDER_MW:
        grid.note("unlimited despite max_p_mw, unless a table gives its capacity in amperes", id)
    volts, degrees = row.vm_pu * phase_volts(kv), grid.case_bus(row.bus)[VA]
    return linear(
        id,
        "source",
        [grid.buses[row.bus]],
        [[1 / (IDEAL_OHM_PER_KV * kv)]],
        emf=tuple(cmath.rect(volts, math.radians(degrees - lag)) for lag in (0, 120, 240)),
        capacity=amps(row.sn_mva, kv) if is_rated else math.inf,
    )


def _generator(grid: Grid, id: str, row: Any) -> Component:
    from pandapower.pypower.idx_bus import BUS_TYPE, REF

    # A generator cannot regulate a bus whose voltage an ideal source already fixes.
    beside_source = grid.case_bus(row.bus)[BUS_TYPE] == REF
    hold = None if beside_source else VoltageHold(row.vm_pu, *_kvar_limits(grid, id, row))
    output = Term(-1000 * row.p_mw * row.scaling, 0.0)
    return _draw(grid, id, "der", grid.buses[row.bus], [output], hold)


def _kvar_limits(grid: Grid, id: str, row: Any) -> tuple[float, float]:
    if not grid.options["enforce_q_lims"]:
        return -math.inf, math.inf
    if optional(row, "reactive_capability_curve") > 0:
        raise InputError(f"cannot model the capability curve of {id}: give it fixed limits")
    least, most = optional(row, "min_q_mvar", -math.inf), optional(row, "max_q_mvar", math.inf)
    return 1000 * least, 1000 * most


def _load(grid: Grid, table: str, id: str, row: Any) -> Component:
    """Convert an element of fixed power. The direction of the power decides its kind."""
    kva = _kva(grid, table, id, row)
    current_p, current_q, impedance_p, impedance_q = _shares(grid, id, row)
    parts = [
        complex(kva.real * (1 - current_p - impedance_p), kva.imag * (1 - current_q - impedance_q)),
        complex(kva.real * current_p, kva.imag * current_q),
        complex(kva.real * impedance_p, kva.imag * impedance_q),
    ]
    if table.endswith("ward"):
        parts[2] += 1000 * complex(row.pz_mw, row.qz_mvar)
    terms = [Term(part.real, part.imag, (n, n)) for n, part in enumerate(parts) if part]

    kind, kw = _DRAW_KINDS[table], sum(parts).real
    if kind != "der" and kw < 0:
        kind = "der"
        grid.note("a load that gives power, so taken as a generator", id)
    elif table.endswith("sgen") and kw > 0:
        kind = "load"
        grid.note("a generator that takes power, so taken as a load", id)
    return _draw(grid, id, kind, grid.buses[row.bus], terms or [Term(0.0, 0.0)])


def _kva(grid: Grid, table: str, id: str, row: Any) -> complex:
    """Return the power consumed at nominal voltage, without a ward's constant-impedance part."""
    if table.endswith("ward"):
        return 1000 * complex(row.ps_mw, row.qs_mvar)
    if table == "motor":
        mw = row.pn_mech_mw * row.loading_percent / row.efficiency_percent
        mva = complex(mw, abs(mw) * math.tan(math.acos(row.cos_phi)))
    elif table.startswith("asymmetric"):
        grid.note("spread evenly over the phases, as runpp does", id)
        mw, mvar = row.p_a_mw + row.p_b_mw + row.p_c_mw, row.q_a_mvar + row.q_b_mvar + row.q_c_mvar
        mva = complex(mw, mvar)
    else:
        mva = complex(row.p_mw, row.q_mvar)
    if table == "sgen":
        least, most = _kvar_limits(grid, id, row)
        mva = complex(mva.real, min(max(mva.imag, least / 1000), most / 1000))
    return mva * float(row.scaling) * (-1000 if table.endswith("sgen") else 1000)


def _shares(grid: Grid, id: str, row: Any) -> list[float]:
    """Return the shares of constant current and impedance, in the order of `_SHARES`.

    runpp keeps one set for each bus, the unweighted mean over its loads, and applies it to every
    fixed power at that bus, including a generator's.
    """
    from pandapower.pypower.idx_bus import CID_P, CID_Q, CZD_P, CZD_Q

    shares: list[float] = grid.case_bus(row.bus)[[CID_P, CID_Q, CZD_P, CZD_Q]].tolist()
    own = [optional(row, column, 0) / 100 for column in _SHARES]
    if grid.options["voltage_depend_loads"] and math.dist(shares, own) > 1e-9:
        grid.note("given its bus's const_z and const_i shares, not its own, as runpp does", id)
    return shares


def _xward_source(grid: Grid, id: str, row: Any) -> Iterator[Component]:
    """Yield an extended ward's impedance and, behind it, a voltage source with no real power."""
    inside = grid.add_node(id, row.bus)
    ohms = complex(row.r_ohm, row.x_ohm)
    yield linear(f"{id}/impedance", "reactor", [grid.buses[row.bus], inside], series(ohms))
    yield _draw(grid, f"{id}/voltage", "der", inside, [Term(0.0, 0.0)], VoltageHold(row.vm_pu))


def _shunt(grid: Grid, id: str, row: Any) -> Component:
    mva = complex(row.p_mw, row.q_mvar) * row.step
    if optional(row, "step_dependency_table") > 0:
        steps = grid.net.shunt_characteristic_table
        found = steps[
            (steps.id_characteristic == row.id_characteristic_table) & (steps.step == row.step)
        ]
        if len(found) != 1:
            raise InputError(f"{id} needs one row for its step in shunt_characteristic_table")
        mva = complex(found.p_mw.item(), found.q_mvar.item())
    mvar = mva.imag or row.q_mvar
    kind = "capacitor" if mvar < 0 else "reactor" if mvar > 0 else "shunt"
    kv = optional(row, "vn_kv", grid.kv[row.bus])
    return linear(id, kind, [grid.buses[row.bus]], [[mva.conjugate() / kv**2]])


def _draw(
    grid: Grid, id: str, kind: str, node: str, terms: list[Term], hold: VoltageHold | None = None
) -> Component:
    kv, kw = grid.nodes[node].kv, sum(term.kw for term in terms)
    assert kv is not None
    if kind == "der" and kw > 0:
        grid.note("takes power, but is not counted as a load and trips with the generators", id)
    legs = tuple((phase, 0) for phase in PHASES)
    return Component(
        id=id,
        system=ELECTRIC,
        kind=kind,
        nodes=(node,),
        demand=max(0.0, -kw if kind == "der" else kw),
        electrical=Draw(legs, phase_volts(kv), tuple(terms), hold=hold),
    )

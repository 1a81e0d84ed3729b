"""Converts the lines, transformers and impedances of a pandapower net, with their switches."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gtadb.formats.pandapower.checks import BRANCH_ENDS, SWITCHED_TABLES
from gtadb.formats.pandapower.grid import LEFT_OUT, Grid, amps, linear, optional
from gtadb.formats.pandapower.switches import switch_of
from gtadb.model.component import Component

_KINDS = {"line": "line", "trafo": "transformer", "trafo3w": "transformer", "impedance": "reactor"}
# Converted MATPOWER cases write 99999 kA or 9900 MVA for "no limit".
_PLACEHOLDER_KA, _PLACEHOLDER_MVA = 1000, 9000
_MOST_LOADING_PERCENT = 200  # a higher figure only frees the optimal power flow of the limit


def branches(grid: Grid) -> Iterator[Component]:
    """Yield every switch and branch that joins buses."""
    switches: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for row in grid.net.switch.itertuples():
        if row.et != "b":
            switches[SWITCHED_TABLES[row.et], row.element].append(row)
        elif row.bus in grid.buses and row.element in grid.buses:
            yield switch_of(grid, row, grid.buses[row.bus], grid.buses[row.element])
        else:
            grid.note(LEFT_OUT, grid.id("switch", row.Index))
    for table in BRANCH_ENDS:
        for row, per_unit in zip(grid.net[table].itertuples(), _per_unit(grid, table), strict=True):
            yield from _branch(grid, table, row, per_unit, switches[table, row.Index])


def _branch(
    grid: Grid, table: str, row: Any, per_unit: NDArray[np.complex128], switches: list[Any]
) -> Iterator[Component]:
    """Yield the switches in series between a branch and its buses, and then the branch."""
    id = grid.id(table, row.Index)
    buses = [getattr(row, end) for end in BRANCH_ENDS[table]]
    dead = {bus for bus in buses if bus not in grid.buses}
    # runpp still energises these branches from the end whose bus is in service.
    dangles = table in ("line", "trafo3w") or dead <= {s.bus for s in switches if not s.closed}
    kept = not dead or (dangles and dead != set(buses))
    for switch in switches:
        if not kept or switch.bus in dead:
            grid.note(LEFT_OUT, grid.id("switch", switch.Index))
    if not kept:
        grid.note(LEFT_OUT, id)
        return

    ends = {bus: grid.buses.get(bus) or grid.add_node(f"{id} end", bus) for bus in buses}
    for switch in switches:
        if switch.bus not in dead:
            outer = ends[switch.bus]
            ends[switch.bus] = grid.add_node(grid.id("switch", switch.Index), switch.bus)
            yield switch_of(grid, switch, outer, ends[switch.bus])

    if dead:
        grid.note("left open at an end whose bus is out of service", id)
    if not row.in_service:
        grid.note("out of service, so kept open unless a table (id,operable) makes it a tie", id)
    kv = np.array([grid.kv[bus] for bus in buses])
    rated = _rated_amps(grid, table, row)
    allowed = rated * _allowed_share(grid, id, row)
    yield linear(
        id,
        _KINDS[table],
        [ends[bus] for bus in buses],
        per_unit * grid.case["baseMVA"] / np.outer(kv, kv),
        # In per unit, anything between two voltage levels is also an ideal transformer.
        windings=_KINDS[table] == "transformer" or bool(kv[0] != kv[1]),
        rated_amps=_winding_amps(table, row),
        on=bool(row.in_service),
        capacity=max(rated, allowed),
        ratings={"normal": min(rated, allowed)},
    )


def _rated_amps(grid: Grid, table: str, row: Any) -> float:
    """Return the current at the first terminal that runpp calls a loading of 100 %."""
    rated = math.inf
    if table == "trafo":
        rated = amps(row.sn_mva * row.df * row.parallel, row.vn_hv_kv)
    elif table == "trafo3w":
        rated = amps(row.sn_hv_mva, row.vn_hv_kv)
    elif table == "line" and 0 < optional(row, "max_i_ka") < _PLACEHOLDER_KA:
        rated = float(1000 * row.max_i_ka * row.df * row.parallel)
    if rated < amps(_PLACEHOLDER_MVA, grid.kv[getattr(row, BRANCH_ENDS[table][0])]):
        return rated
    grid.note("without a rating, so taken to carry any current", grid.id(table, row.Index))
    return math.inf


def _winding_amps(table: str, row: Any) -> tuple[float, ...]:
    """Return each winding's rated current. Off the neutral tap, either may be the more loaded."""
    if table == "trafo":
        return amps(row.sn_mva, row.vn_hv_kv), amps(row.sn_mva, row.vn_lv_kv)
    sides = ("hv", "mv", "lv") if table == "trafo3w" else ()
    return tuple(amps(getattr(row, f"sn_{s}_mva"), getattr(row, f"vn_{s}_kv")) for s in sides)


def _allowed_share(grid: Grid, id: str, row: Any) -> float:
    """Return the share of a branch's rating that `max_loading_percent` allows."""
    percent = optional(row, "max_loading_percent", 100)
    if 0 < percent <= _MOST_LOADING_PERCENT:
        return percent / 100
    grid.note("max_loading_percent ignored, as it is a placeholder and no thermal limit", id)
    return 1.0


def _per_unit(grid: Grid, table: str) -> list[NDArray[np.complex128]]:
    """Return the per-unit admittance matrix of each row of a table."""
    from pandapower.pypower.idx_bus import BS, GS
    from pandapower.pypower.makeYbus import branch_vectors

    if table not in grid.lookups["branch"]:
        return []
    rows = grid.case["branch"][slice(*grid.lookups["branch"][table])]
    to_to, from_from, from_to, to_from = branch_vectors(rows, len(rows))
    matrices = np.array([[from_from, from_to], [to_from, to_to]]).transpose(2, 0, 1)
    if table != "trafo3w":
        return list(matrices)
    stars = [grid.case_bus(bus) for bus in grid.lookups["aux"][table]]
    return [
        _without_star(matrices[i :: len(stars)], complex(star[GS], star[BS]) / grid.case["baseMVA"])
        for i, star in enumerate(stars)
    ]


def _without_star(windings: NDArray[np.complex128], shunt: complex) -> NDArray[np.complex128]:
    """Eliminate the star point of a three-winding transformer (Kron reduction).

    `windings` holds the branches from high to star, from star to medium and from star to low.
    """
    star = 3
    whole = np.zeros((4, 4), dtype=np.complex128)
    whole[star, star] = shunt
    for ends, winding in zip(([0, star], [star, 1], [star, 2]), windings, strict=True):
        whole[np.ix_(ends, ends)] += winding
    through_star = np.outer(whole[:star, star], whole[star, :star]) / whole[star, star]
    return np.asarray(whole[:star, :star] - through_star, dtype=np.complex128)

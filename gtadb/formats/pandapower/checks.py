"""Checks that a pandapower net can be modelled faithfully."""

import math
from collections.abc import Iterator
from numbers import Real
from typing import Any

from gtadb.model.errors import InputError

BRANCH_ENDS = {
    "line": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
    "impedance": ("from_bus", "to_bus"),
}
SWITCHED_TABLES = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}

_PER_PHASE = "p_a_mw p_b_mw p_c_mw q_a_mvar q_b_mvar q_c_mvar scaling"
_WARD = "ps_mw qs_mvar pz_mw qz_mvar"
# Each modelled table, and the columns in which it needs a number; a + marks one above zero.
MODELLED = {
    "bus": "+vn_kv",
    "switch": "",
    "line": "+length_km r_ohm_per_km x_ohm_per_km c_nf_per_km g_us_per_km +parallel +df",
    "trafo": "+sn_mva +vn_hv_kv +vn_lv_kv vk_percent vkr_percent pfe_kw i0_percent +parallel +df",
    "trafo3w": "+sn_hv_mva +sn_mv_mva +sn_lv_mva +vn_hv_kv +vn_mv_kv +vn_lv_kv",
    "impedance": "rft_pu xft_pu rtf_pu xtf_pu +sn_mva",
    "ext_grid": "+vm_pu va_degree",
    "gen": "p_mw +vm_pu scaling",
    "sgen": "p_mw q_mvar scaling",
    "storage": "p_mw q_mvar scaling",
    "load": "p_mw q_mvar scaling const_z_p_percent const_z_q_percent"
    " const_i_p_percent const_i_q_percent",
    "motor": "pn_mech_mw loading_percent +cos_phi +efficiency_percent scaling",
    "asymmetric_load": _PER_PHASE,
    "asymmetric_sgen": _PER_PHASE,
    "shunt": "p_mw q_mvar step",
    "ward": _WARD,
    "xward": f"{_WARD} r_ohm x_ohm +vm_pu",
}
_IMPEDANCES = {
    "line": ["r_ohm_per_km", "x_ohm_per_km"],
    "trafo": ["vk_percent"],
    "impedance": ["rft_pu", "xft_pu"],
    "xward": ["r_ohm", "x_ohm"],
}
# Saved options that change runpp's result in ways that the model lacks.
_REFUSED_OPTIONS = ("distributed_slack", "enforce_p_lims", "neglect_open_switch_branches", "tdpf")
_MOST_SHOWN = 3


def check_net(net: Any) -> None:
    """Raise an `InputError` for the first kind of problem that the net has."""
    # Each check relies on those before it.
    for check in (_unmodelled, _indices, _numbers, _buses, _switches, _sources):
        if problems := list(check(net)):
            more = len(problems) - _MOST_SHOWN
            raise InputError("; ".join(problems[:_MOST_SHOWN]) + f"; and {more} more" * (more > 0))


def other_tables(net: Any) -> list[str]:
    """Return the names of the tables of equipment that gtadb does not model."""
    return [
        table
        for table, frame in net.items()
        if table not in MODELLED and "in_service" in getattr(frame, "columns", ())
    ]


def _unmodelled(net: Any) -> Iterator[str]:
    for table in other_tables(net):
        if count := net[table].in_service.sum():
            yield f"cannot model {table} ({count} in service): replace it or take it out of service"
    for option in _REFUSED_OPTIONS:
        if net.user_pf_options.get(option):
            yield f"cannot follow the option {option}: remove it from user_pf_options"
    for table in ("trafo", "trafo3w"):
        if "tap_dependent_impedance" in net[table] and net[table].tap_dependent_impedance.any():
            yield f"cannot model a {table}'s tap_dependent_impedance: use a tap_dependency_table"


def _indices(net: Any) -> Iterator[str]:
    for table in MODELLED:
        for index in net[table].index[net[table].index.duplicated()]:
            yield f"{table} has the index {index} twice"


def _numbers(net: Any) -> Iterator[str]:
    for key in ("f_hz", "sn_mva"):
        if not _above(0, net[key]):
            yield f"{key} must be a number above zero, not {net[key]!r}"
    for table, columns in MODELLED.items():
        frame = net[table]
        if table not in ("bus", "switch", *BRANCH_ENDS):
            frame = frame[frame.in_service.astype(bool)]
        for marked in columns.split() if len(frame) else ():
            column = marked.lstrip("+")
            least, wanted = (-math.inf, "a number") if column == marked else (0, "above zero")
            if column not in frame:
                yield f"{table} lacks the column {column}"
                continue
            for index, value in frame[column].items():
                if not _above(least, value):
                    yield f"{table} {index}: {column} must be {wanted}, not {value!r}"
    for table, parts in _IMPEDANCES.items():
        for index in net[table].index[(net[table][parts] == 0).all(axis=1)]:
            yield f"{table} {index} has no impedance: give it one, or use a switch"
    for index in net.motor.index[net.motor.in_service & (net.motor.cos_phi > 1)]:
        yield f"motor {index}: cos_phi must be at most 1"


def _above(least: float, value: Any) -> bool:
    return isinstance(value, Real) and least < float(value) < math.inf


def _buses(net: Any) -> Iterator[str]:
    for table in [table for table in MODELLED if table != "bus"]:
        for column in BRANCH_ENDS.get(table, ("bus",)):
            buses = net[table][column]
            for index, bus in buses[~buses.isin(net.bus.index)].items():
                yield f"{table} {index}: its {column} {bus} is not in the net"


def _switches(net: Any) -> Iterator[str]:
    for row in net.switch.itertuples():
        table = SWITCHED_TABLES.get(row.et)
        if table is None:
            yield f"switch {row.Index}: et must be b, l, t or t3, not {row.et!r}"
        elif row.element not in net[table].index:
            yield f"switch {row.Index}: its {table} {row.element} is not in the net"
        elif table == "bus":
            if not math.isclose(net.bus.vn_kv.at[row.bus], net.bus.vn_kv.at[row.element]):
                yield f"switch {row.Index}: buses {row.bus} and {row.element} differ in vn_kv"
        elif all(net[table].at[row.element, end] != row.bus for end in BRANCH_ENDS[table]):
            yield f"switch {row.Index}: bus {row.bus} is not an end of {table} {row.element}"


def _sources(net: Any) -> Iterator[str]:
    slack = net.gen[net.gen.slack.astype(bool)]
    if not any(net.bus.in_service[t.bus[t.in_service]].any() for t in (net.ext_grid, slack)):
        yield "no source: put an ext_grid or a slack gen in service"

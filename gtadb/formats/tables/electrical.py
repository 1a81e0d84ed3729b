"""Conversion of the physical data of table rows to each component's electrical model."""

from __future__ import annotations

import functools
import math
from collections import defaultdict
from dataclasses import replace
from typing import Any

from gtadb.formats.soundness import is_solvable
from gtadb.formats.tables.columns import LEAST, PHYSICAL
from gtadb.formats.tables.draft import Draft
from gtadb.formats.tables.overlay import kvar_at
from gtadb.formats.tables.report import CellError
from gtadb.formats.tables.supply import ALL_PHASES, Supply, find_supply
from gtadb.model.component import Component
from gtadb.model.electrical import Branch, Draw, Leg, Term
from gtadb.model.network import Node

_Values = dict[str, Any]

_SAME_LEVEL = 0.1  # 12.47 and 13.2 kV may meet, but 12.47 and 7.2 is a mistake
_MOST_APART = 1e12  # the ratio of z0 to z1, or its inverse, past which the matrix is singular
_CONSTANT_POWER_BAND = (0.7, math.inf)
_MISMATCH = "phase-mismatch"
_IMPEDANCES = {"r1", "x1", "r0", "x0"}
_TAKES = {
    "source": {"pu", "kva", *_IMPEDANCES},
    "line": {"kva", *_IMPEDANCES},
    "transformer": {"pu", "kva", "r_pct", "x_pct", "connection"},
    "load": {"kvar", "pf", "connection"},
    "capacitor": {"kvar", "connection"},
}
_REFUSES = {
    role: [column for column in (*PHYSICAL, "connection") if column not in {"kv", *takes}]
    for role, takes in _TAKES.items()
}
_NEEDS = {"transformer": ("kv", "kva", "x_pct"), "capacitor": ("kvar",)}


def add_electrical_data(draft: Draft) -> None:
    """Build the electrical models in each system that has a voltage.

    The other systems are checked on capacity alone.
    """
    systems = {c.system for c in draft.components.values() if c.electrical} | {
        draft.components[id].system
        for id, sheet in draft.sheets.items()
        if "kv" in sheet.values and draft.components[id].is_source
    }
    rows = [draft.components[id] for id, sheet in draft.sheets.items() if not sheet.misshapen]
    members = defaultdict(list)
    for component in draft.components.values():
        members[component.system].append(component)
    for system in sorted(systems & {row.system for row in rows}):
        _complete(system, members[system], draft)
    for row in rows:
        if row.system not in systems or not row.nodes:
            _keep_on_capacity(row, draft)
    draft.report.end_stage()


def _keep_on_capacity(component: Component, draft: Draft) -> None:
    """Refuse the electrical data of a row that gets no electrical model.

    Its phases and its connection are kept as attributes.
    """
    sheet = draft.sheets[component.id]
    if not sheet.values.keys().isdisjoint(PHYSICAL):
        column = next(c for c in PHYSICAL if c in sheet.values)
        problem = f"physical data need a voltage; give 'kv' on a source of '{component.system}'"
        kind = "no-voltage"
        if not component.nodes:
            problem, kind = "a mission has no physical data", "physical-data"
        draft.report.refuse(
            sheet.place_of(column), column, f"{problem}, or empty this column", kind
        )
    attributes = dict(component.attributes)
    if "phases" in sheet.values:
        attributes["phases"] = str(sheet.values["phases"].count)
    if "connection" in sheet.values:
        attributes["connection"] = sheet.values["connection"]
    if attributes != component.attributes:
        draft.add(replace(component, attributes=attributes))


def _complete(system: str, members: list[Component], draft: Draft) -> None:
    """Set the nominal voltage of one system's nodes, and build the electrical model of its rows."""
    sheets = draft.sheets
    rows = [c for c in members if c.id in sheets and c.nodes and not sheets[c.id].misshapen]
    supply = find_supply(members, draft)
    three_wire = _three_wire_levels(members, supply)
    bare = {level: Node(kv=level) for level in set(supply.kv.values())}
    for node, level in supply.kv.items():
        known = draft.nodes.get((system, node))
        draft.nodes[system, node] = replace(known, kv=level) if known else bare[level]
    for row in rows:
        values, role = sheets[row.id].values, _role(row)
        try:
            _check_columns(row, role, values)
            kv, phases = _kv(row, role, values, supply), _phases(row, values, supply)
            if len(row.nodes) == 1 and supply.kv[row.nodes[0]] in three_wire:
                values = {"connection": "delta"} | values
            electrical = _model(row, role, values, kv, phases)
        except CellError as error:
            draft.refuse_physics(row.id, error)
            continue
        capacity = row.capacity
        if "kva" in values and "capacity" not in values:
            capacity = values["kva"] / (len(phases) * kv[0] / math.sqrt(3))
        draft.add(replace(row, electrical=electrical, capacity=capacity))
        _warn_of_defaults(row, role, values, draft)


def _three_wire_levels(members: list[Component], supply: Supply) -> set[float | None]:
    """Return the voltages at which a feeder has only phase-to-phase loads, and maybe no ground."""
    loads = [
        (supply.kv.get(c.nodes[0]), 0 not in c.electrical.terminals[0] and c.phases > 1)
        for c in members
        if c.is_load and c.electrical
    ]
    return {kv for kv, _ in loads} - {kv for kv, between_phases in loads if not between_phases}


def _role(component: Component) -> str:
    """Return which electrical model a component takes, as a key of `_TAKES`."""
    if component.is_load or component.follows_grid:
        return "load"
    if component.kind in ("transformer", "capacitor"):
        return component.kind
    return "source" if component.is_source else "line"


def _check_columns(component: Component, role: str, values: _Values) -> None:
    for column in _REFUSES[role]:
        if values.get(column):
            choices = ", ".join(sorted(_TAKES[role] | {"kv"}))
            raise CellError(column, f"a {component.kind} takes only {choices}; leave this empty")
    for column in _NEEDS.get(role, ()):
        if values.get(column, 0) < LEAST:
            raise CellError(column, f"a {component.kind} needs a value above zero here")


def _kv(component: Component, role: str, values: _Values, supply: Supply) -> tuple[float, ...]:
    """Return a component's rated voltage at each terminal, after checking it against the nodes."""
    for node in component.nodes:
        if node not in supply.kv:
            remedy = "check the node's name, or give 'kv' on what feeds it"
            raise CellError("kv", f"no voltage is known at node '{node}'; {remedy}", "no-voltage")
    *others, last = map(supply.kv.__getitem__, component.nodes)
    own = values.get("kv", last)
    if not math.isclose(own, last, rel_tol=_SAME_LEVEL):
        found = f"node '{component.nodes[-1]}' is at {last:g} kV between phases"
        raise CellError("kv", f"{found}, not {own:g}; correct it, or add a transformer")
    if role == "line" and not math.isclose(others[0], last, rel_tol=_SAME_LEVEL):
        joins = f"{component.id} joins {others[0]:g} kV to {last:g} kV"
        raise CellError("to", f"{joins}; check its nodes, or use the kind 'transformer'")
    return (*others, own)


def _phases(component: Component, values: _Values, supply: Supply) -> tuple[int, ...]:
    """Return a component's phases: those that its row names, or else all that its nodes share."""
    given = values.get("phases")
    common = ALL_PHASES
    for node in component.nodes:
        common &= supply.phases.get(node, ALL_PHASES)
    if not common:
        raise CellError("phases", "its nodes have no phase in common; check them", _MISMATCH)
    phases = given.named if given and given.named else common
    if not given or (phases <= common and given.count == len(phases)):
        return _in_order(phases)
    there = f"{' and '.join(component.nodes)}: {''.join('abc'[p - 1] for p in sorted(common))}"
    if not phases <= common:
        raise CellError("phases", f"not all are present; choose from those at {there}", _MISMATCH)
    raise CellError("phases", f"a count does not say which; write letters from those at {there}")


@functools.cache
def _in_order(phases: frozenset[int]) -> tuple[int, ...]:
    return tuple(sorted(phases))


def _model(
    component: Component, role: str, values: _Values, kv: tuple[float, ...], phases: tuple[int, ...]
) -> Branch | Draw:
    import gtadb.formats.tables.admittances as admittances  # loads NumPy

    pu = values.get("pu", 1.0)
    if role == "source":
        return admittances.source(phases, kv[0], pu, *_impedances(values))
    if role == "line":
        return admittances.line(phases, kv[0], *_impedances(values))
    if role == "transformer":
        delta = _is_delta(values, ("wye-wye", "delta-wye"), len(phases) == 3)
        z_pct = complex(values.get("r_pct", 0), values["x_pct"])
        rated = kv[0], kv[1] * pu
        return _solvable(admittances.transformer(phases, rated, values["kva"], z_pct, delta), "kva")
    delta = _is_delta(values, ("wye", "delta"), len(phases) > 1)
    legs, volts = _legs(phases, delta), kv[0] * 1000 if delta else admittances.phase_volts(kv[0])
    if role == "capacitor":
        return _solvable(admittances.capacitor(phases, legs, volts, values["kvar"]), "kvar")
    kvar = values.get("kvar", kvar_at(component.demand, values.get("pf", 1.0)))
    sign = -1 if component.follows_grid else 1
    term = Term(sign * component.demand, sign * kvar)
    return Draw(legs, volts, (term,), band=_CONSTANT_POWER_BAND)


def _solvable(branch: Branch, column: str) -> Branch:
    if not is_solvable(branch):
        raise CellError(column, "its data give no impedance that can be solved; check their units")
    return branch


def _impedances(values: _Values) -> tuple[complex, complex]:
    """Return the positive-sequence impedance z1 and the zero-sequence z0, by default z1."""
    z1 = complex(values.get("r1", 0), values.get("x1", 0))
    z0 = complex(values.get("r0", z1.real), values.get("x0", z1.imag))
    if z0 and not z1:
        raise CellError("r1", "a zero-sequence impedance needs r1 or x1 beside it")
    if z1 and not z0:
        raise CellError("r0", "r0 and x0 cannot both be zero; leave them empty to use r1 and x1")
    if z1 and not (abs(z1) >= LEAST and 1 / _MOST_APART < abs(z0) / abs(z1) < _MOST_APART):
        raise CellError("r1", "its impedances are too small or too unlike to solve; check them")
    return z1, z0


def _is_delta(values: _Values, choices: tuple[str, str], has_the_phases: bool) -> bool:
    connection = values.get("connection", choices[0])
    if connection not in choices:
        raise CellError("connection", f"'{connection}' must be {' or '.join(choices)}")
    if connection == choices[1] and not has_the_phases:
        raise CellError("connection", f"too few phases for {connection}; write {choices[0]}")
    return bool(connection == choices[1])


@functools.cache
def _legs(phases: tuple[int, ...], delta: bool) -> tuple[Leg, ...]:
    if not delta:
        return tuple((phase, 0) for phase in phases)
    return ((1, 2), (2, 3), (3, 1)) if len(phases) == 3 else ((phases[0], phases[1]),)


def _warn_of_defaults(component: Component, role: str, values: _Values, draft: Draft) -> None:
    """Warn of defaults that make a plan optimistic: no line impedance, and unity power factor."""
    has_impedance = values.get("r1") or values.get("x1")
    if role == "line" and not has_impedance and not component.is_switch:
        draft.report.warn(
            f"'{component.system}' has a voltage, so capacities are amperes and demands kW, "
            "but lines without r1 or x1 have no voltage drop",
            component.id,
        )
    if component.is_load and "kvar" not in values and "pf" not in values:
        draft.report.warn("loads without kvar or pf have a power factor of 1", component.id)

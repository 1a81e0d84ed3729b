"""Conversion of the physical data of table rows to each component's hydraulic model."""

from __future__ import annotations

from dataclasses import replace

from gtadb.formats.tables.columns import HYDRAULIC, LEAST, measured
from gtadb.formats.tables.draft import Datasheet, Draft
from gtadb.formats.tables.report import CellError
from gtadb.model.component import SWITCH_KINDS, Component
from gtadb.model.hydraulic import (
    Demand,
    Hydraulic,
    Options,
    Outlet,
    Pipe,
    Pump,
    Reservoir,
    Store,
    Valve,
)
from gtadb.model.network import Node

_MM = 1000
_VALVE_MM = 300.0  # a valve without a length loses nothing, so this only starts the iterations
_LEAST_MM = 5  # a smaller figure is in metres or inches
_LEAST_C = 20  # a smaller figure is not Hazen-Williams'
_CONTROL_VALVES = ("psv", "pbv", "fcv", "gpv")
_NEEDS = {
    "source": ("head",),
    "pump": ("head", "design_flow"),
    "pipe": ("length", "diameter", "roughness"),
    "valve": (),
    "outlet": (),
}


def add_hydraulic_data(draft: Draft) -> None:
    """Build the hydraulic models in each system that is from EPANET or has a source with a head."""
    everything = list(draft.components.values())
    options = {c.system: c.hydraulic.options for c in everything if isinstance(c.hydraulic, Store)}
    rows = [c for c in everything if c.id in draft.sheets and c.nodes]
    rows = [row for row in rows if not draft.sheets[row.id].misshapen]
    for row in rows:
        has_head = row.is_source and "head" in draft.sheets[row.id].values
        if has_head and row.system not in draft.electric:
            options.setdefault(row.system, Options())
    stores = {(c.system, c.nodes[0]): c for c in everything if isinstance(c.hydraulic, Store)}
    for row in rows:
        sheet = draft.sheets[row.id]
        if row.system not in options:
            _warn_if_unused(row, sheet, draft)
            continue
        try:
            if len(row.nodes) == 1 and (store := stores.get((row.system, row.nodes[0]))):
                end = "which takes nothing else; join it by a pipe to a node of its own"
                raise CellError("kind", f"node '{row.nodes[0]}' is {store.id}, {end}")
            _complete(row, sheet, options[row.system], draft)
        except CellError as error:
            draft.refuse_physics(row.id, error)
    draft.report.end_stage()
    _check_elevations(
        [row for row in rows if row.is_load and draft.components[row.id].hydraulic], draft
    )


def _warn_if_unused(row: Component, sheet: Datasheet, draft: Draft) -> None:
    has_data = sheet.values.keys() & {"diameter", "roughness", "head", "elevation"}
    if has_data and row.system not in draft.electric:
        draft.report.warn(
            f"'{row.system}' is checked on capacity alone, and its hydraulic data are unused, "
            "until a source has a 'head'"
        )


def _complete(row: Component, sheet: Datasheet, options: Options, draft: Draft) -> None:
    if "kv" in sheet.values:
        raise CellError("kv", f"'{row.system}' has hydraulic data; leave this empty")
    values = {column: _number(column, sheet) for column in HYDRAULIC if column in sheet.values}
    role = _role(row, values)
    _check_columns(row, role, values, options)
    if "elevation" in values:
        _set_elevation(row, values["elevation"], draft)
    if row.kind == "tank":
        draft.report.warn("a table's tank is a fixed head, and never runs dry", row.id)
    attributes = {name: text for name, text in row.attributes.items() if name not in values}
    draft.add(replace(row, hydraulic=_model(row, role, values, options), attributes=attributes))


def _number(column: str, sheet: Datasheet) -> float:
    cell = sheet.values[column]
    try:
        return measured(cell.text, cell.mark)
    except ValueError as error:
        raise CellError(column, str(error)) from None


def _role(row: Component, values: dict[str, float]) -> str:
    """Return which hydraulic model a row takes, as a key of `_NEEDS`."""
    needs_a_setting = row.is_one_way and row.kind not in ("pump", "check-valve")
    if needs_a_setting or row.kind in (*_CONTROL_VALVES, "capacitor", "transformer"):
        raise CellError("kind", f"a table cannot add a {row.kind} to a system with hydraulic data")
    if len(row.nodes) == 1:
        return "source" if row.is_source else "outlet"
    if row.kind == "pump":
        return "pump"
    return "valve" if row.kind in SWITCH_KINDS and "length" not in values else "pipe"


def _check_columns(row: Component, role: str, values: dict[str, float], options: Options) -> None:
    takes = {*_NEEDS[role], "elevation", *["diameter"] * (role == "valve")}
    if column := next((c for c in values if c not in takes), None):
        choices = ", ".join(sorted(takes))
        raise CellError(column, f"this {row.kind} takes only {choices}; leave this empty")
    for column in _NEEDS[role]:
        if column not in values:
            raise CellError(column, f"a {row.kind} needs this, as '{row.system}' has pressures")
        if values[column] < LEAST and role != "source":
            raise CellError(column, "it must be more than zero")
    if values.get("diameter", _VALVE_MM) < _LEAST_MM:
        raise CellError("diameter", f"{values['diameter']:g} is too small; write millimetres")
    if role == "pipe" and (values["roughness"] >= _LEAST_C) != (options.headloss == "H-W"):
        unit = {"H-W": "Hazen-Williams C", "D-W": "millimetres", "C-M": "Manning's n"}
        wanted = f"'{row.system}' gives roughness in {unit[options.headloss]}"
        raise CellError("roughness", f"{wanted}, which cannot be {values['roughness']:g}")


def _model(row: Component, role: str, values: dict[str, float], options: Options) -> Hydraulic:
    if role == "source":
        return Reservoir(values["head"], options, tapped=True)
    if role == "outlet":
        return Outlet((Demand(-row.demand if row.follows_grid else row.demand),))
    if role == "pump":
        return Pump(((values["design_flow"], values["head"]),))
    diameter = values.get("diameter", _VALVE_MM) / _MM
    if role == "valve":
        return Valve("TCV", diameter)
    roughness = values["roughness"] / (_MM if options.headloss == "D-W" else 1)
    return Pipe(values["length"], diameter, roughness, check=row.is_one_way)


def _set_elevation(row: Component, elevation: float, draft: Draft) -> None:
    """Set the elevation of the row's last node, or refuse it if the node already has another."""
    key = row.system, row.nodes[-1]
    node = draft.nodes.get(key, Node())
    if node.elevation is None:
        draft.nodes[key] = replace(node, elevation=elevation)
    elif abs(node.elevation - elevation) > 0.01:
        found = f"node '{key[1]}' is already at {node.elevation:g} m"
        raise CellError("elevation", f"{found}; correct it, or leave this empty")


def _check_elevations(loads: list[Component], draft: Draft) -> None:
    for load in loads:
        if draft.nodes.get((load.system, load.nodes[0]), Node()).elevation is None:
            problem = f"node '{load.nodes[0]}' has none, and a load's pressure depends on it"
            draft.refuse_physics(load.id, CellError("elevation", problem))
    draft.report.end_stage()

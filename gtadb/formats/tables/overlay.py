"""Application of the filled cells of one row to one component."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gtadb.formats.tables.columns import (
    DUTIES,
    HYDRAULIC,
    MISSION_PRIORITY,
    PHYSICAL,
    RATING,
    Entry,
)
from gtadb.formats.tables.draft import Datasheet, Draft
from gtadb.formats.tables.epanet_overlay import apply_row_to_epanet
from gtadb.formats.tables.kinds import duties_of
from gtadb.formats.tables.report import CellError
from gtadb.model.component import DER_KINDS, LOAD_KINDS, SOURCE_KINDS, SWITCH_KINDS, Component
from gtadb.model.electrical import PHASES, Draw

ONE_NODE_KINDS = SOURCE_KINDS | LOAD_KINDS | DER_KINDS | {"capacitor"}

_COPIED = ("operable", "automatic", "capacity", "demand", "priority", "customers")
_NOTED = {*PHYSICAL, *HYDRAULIC, "phases", "connection", "capacity", "demand", "state"}
_USUAL = {*_COPIED, *_NOTED, "system", "kind", "from", "to", "x", "y"}
OPEN_TO_FLOW = frozenset(
    {"valve", "pipe", "check-valve", "pressure-regulator", "prv", "psv", "pbv", "fcv", "gpv"}
)


def blank(entry: Entry, system: str, nodes: tuple[str, ...], **fields: Any) -> Component:
    """Return the component that a row defines, with its kind's defaults for all except `fields`."""
    kind = entry.values["kind"]
    fields = {"operable": kind in SWITCH_KINDS, "demand": float(kind == "mission"), **fields}
    return Component(id=entry.id, system=system, kind=kind, nodes=nodes, **fields)


def defined(entry: Entry, system: str, nodes: tuple[str, ...], draft: Draft) -> Component:
    """Return the component that a row defines, and record its physical data in the draft.

    The result is that of `apply_row` on the row's `blank`, at half the cost.
    """
    values = entry.values
    _check_reactive(values)
    fields = _copied(values)
    if not _USUAL.issuperset(values):
        fields["ratings"] = _suffixed(values, RATING)
        fields["mission_priorities"] = _suffixed(values, MISSION_PRIORITY)
    new = blank(entry, system, nodes, attributes=entry.attributes, **fields)
    new = _with_state(new, values["state"], draft) if "state" in values else new
    _check_demand(new, float(new.kind == "mission"), entry, draft)
    draft.sheets[new.id].values = {c: value for c, value in values.items() if c in _NOTED}
    return new


def apply_row(old: Component, entry: Entry, draft: Draft) -> Component:
    """Return the component as the row changes it. A cell that cannot apply raises `CellError`."""
    values = entry.values
    _check_reactive(values)
    new = _with_kind(old, values.get("kind", old.kind))
    new = replace(
        new,
        nodes=_nodes(old, entry, draft),
        ratings={**_ratings_kept(old, entry, draft), **_suffixed(values, RATING)},
        mission_priorities={**old.mission_priorities, **_suffixed(values, MISSION_PRIORITY)},
        attributes={**old.attributes, **entry.attributes},
        **_copied(values),
    )
    new = _with_state(new, values["state"], draft) if "state" in values else new
    _check_demand(new, old.demand, entry, draft)
    if old.id in draft.sheets:
        _note_physical_data(draft.sheets[old.id], old, entry)
        return new
    if old.hydraulic:
        new = apply_row_to_epanet(new, old, entry, draft)
    return _with_physical_data(new, old, values)


def with_row_duties(component: Component, was: str, entry: Entry, draft: Draft) -> Component:
    """Return the component with the attributes `protective` and `load_break` as a row leaves them.

    `was` is its kind before the row. An override from a cell lasts until another cell replaces it.
    One that a word for a kind implied lasts until a row gives a kind, and one from a feeder's file
    lasts while the component stays the same kind of switch.
    """
    values, id = entry.values, component.id
    if len(component.nodes) < 2:
        for column in filter(values.get, DUTIES):
            problem = f"'{column}' is ignored on what does not join two nodes"
            draft.report.warn(
                f"{entry.place.path}: {problem}; give the device a row of its own", id
            )
        return component
    implied = duties_of(entry.written_kind) if component.system not in draft.piped else {}
    attributes = dict(component.attributes)
    for column in DUTIES:
        stated = draft.stated_duties.get((id, column))
        if column in values or (column in implied and not stated):
            attributes[column] = "yes" if values.get(column, implied.get(column)) else "no"
            draft.stated_duties[id, column] = column in values
        elif stated is None:
            if component.kind != was or (
                values.get("operable") is False and not component.is_switch
            ):
                attributes.pop(column, None)
        elif not stated and "kind" in values:
            attributes.pop(column, None)
    if attributes == component.attributes:
        return component
    return replace(component, attributes=attributes)


def kvar_at(kw: float, pf: float) -> float:
    """Return the reactive power for `kw` at a power factor. A negative `pf` reverses its sign."""
    return kw * math.sqrt(1 - pf**2) / pf


def _check_reactive(values: Mapping[str, Any]) -> None:
    if "kvar" in values and "pf" in values:
        raise CellError("pf", "give kvar or pf, not both")


def _check_demand(new: Component, before: float, entry: Entry, draft: Draft) -> None:
    if new.demand == before:
        return
    if new.kind == "mission" or not (new.is_load or new.follows_grid):
        remedy = "leave it empty" + "; a source's limit is its capacity" * new.is_source
        raise CellError("demand", f"{new.id} is a {new.kind} and takes no demand; {remedy}")
    if new.demand < 0:
        if not (new.is_load and new.system in draft.electric):
            remedy = "write what it gives as the demand of a row of kind 'der'"
            problem = f"'{new.demand:g}' must be zero or more, except on an electric load"
            raise CellError("demand", f"{problem}; {remedy}", "bad-cell")
        draft.report.warn(f"{entry.place.path}: a negative demand is read as generation", new.id)


def _copied(values: Mapping[str, Any]) -> dict[str, Any]:
    return {column: values[column] for column in _COPIED if column in values}


def _suffixed(values: Mapping[str, Any], prefix: str) -> dict[str, float]:
    return {c.removeprefix(prefix): value for c, value in values.items() if c.startswith(prefix)}


def _with_kind(old: Component, kind: str) -> Component:
    """Change a component's kind, or raise `CellError` if the new kind has a different role."""
    if kind == old.kind or (old.kind, kind) == ("prv", "pressure-regulator"):  # EPANET's own word
        return old
    if len(old.nodes) > 1:
        same_role = kind not in ONE_NODE_KINDS
    else:
        roles = (SOURCE_KINDS, LOAD_KINDS - {"mission"}, DER_KINDS)
        same_role = any({kind, old.kind} <= role for role in roles)
    if not same_role:
        remedy = f"add the {kind} under an id of its own"
        raise CellError("kind", f"{old.id} is a {old.kind} and cannot become a {kind}; {remedy}")
    if (kind in SWITCH_KINDS) == (old.kind in SWITCH_KINDS):
        return replace(old, kind=kind)
    return replace(old, kind=kind, operable=kind in SWITCH_KINDS)


def _nodes(old: Component, entry: Entry, draft: Draft) -> tuple[str, ...]:
    """Return a component's nodes after the row. Only one that a table defined can be moved."""
    if not entry.nodes:
        return old.nodes
    column = "from" if "from" in entry.values else "to"
    nodes = tuple(draft.spelling(old.system, node) for node in entry.nodes)
    if len(nodes) > len(old.nodes):
        has = "one node" if old.nodes else "no nodes"
        raise CellError("to", f"{old.id} is a {old.kind} and has {has}; leave this empty")
    if len(nodes) < len(old.nodes):
        ends = zip(("from", "to"), old.nodes, strict=False)
        nodes = tuple(draft.spelling(old.system, entry.values.get(end, at)) for end, at in ends)
        nodes += old.nodes[2:]
    if sorted(nodes) == sorted(old.nodes):
        return old.nodes
    if old.id not in draft.sheets or old.id.casefold() != entry.id.casefold():
        raise CellError(
            column,
            f"'{entry.id}' names {old.id}, at {' and '.join(old.nodes)}, which this row cannot "
            "move; leave the nodes empty, or give a new component an id of its own",
        )
    if len(set(nodes)) < len(nodes):
        raise CellError(column, f"both ends are at '{nodes[0]}'; name two nodes")
    draft.report.warn(f"{entry.place.path}: moves components of an earlier table", old.id)
    return nodes


def _ratings_kept(old: Component, entry: Entry, draft: Draft) -> Mapping[str, float]:
    """Return the component's named ratings, lowered to the row's capacity if it gives a new one."""
    capacity = entry.values.get("capacity", old.capacity)
    if capacity == old.capacity:
        return old.ratings
    kept = {}
    for name, rating in old.ratings.items():
        kept[name] = min(rating, capacity)
        if RATING + name not in entry.values and rating != capacity:
            fate = "is lowered to the new" if rating > capacity else "stays below the new"
            draft.report.warn(
                f"{entry.place.path}: the {name} rating {fate} capacity; "
                f"fill '{RATING}{name}' to set it",
                old.id,
            )
    return kept


def _with_state(component: Component, state: str, draft: Draft) -> Component:
    """Apply a state. `open` means on for a valve or a pipe, but off for a switch."""
    if state == "failed":
        return replace(component, failed=True)
    if state in ("on", "off"):
        return replace(component, on=state == "on", failed=False)
    if component.kind in OPEN_TO_FLOW:
        return replace(component, on=state == "open", failed=False)
    # A water main has ties too, and there an open one flows.
    if component.system in draft.electric or component.kind in SWITCH_KINDS - {"tie"}:
        return replace(component, on=state == "closed", failed=False)
    subject = f"a {component.kind} in '{component.system}'"
    raise CellError("state", f"'{state}' could mean on or off for {subject}; write on or off")


def _note_physical_data(sheet: Datasheet, old: Component, entry: Entry) -> None:
    """Record a row's physical data in the datasheet. A new demand scales the existing kvar."""
    values = entry.values
    if "demand" in values and "kvar" in sheet.values and old.demand:
        sheet.values["kvar"] *= values["demand"] / old.demand
    for column, replaced in (("kvar", "pf"), ("pf", "kvar"), ("kva", "capacity")):
        if column in values:
            sheet.values.pop(replaced, None)
    for column in filter(_NOTED.__contains__, values):
        sheet.values[column], sheet.places[column] = values[column], entry.place


def _with_physical_data(new: Component, old: Component, values: Mapping[str, Any]) -> Component:
    """Apply a row to the physical data of a feeder's component.

    Only the power that the component draws or generates may change. Other changes are refused.
    """
    draw = old.electrical if isinstance(old.electrical, Draw) else None
    for column in (*PHYSICAL, "connection"):
        if column in values and not (draw and column in ("kvar", "pf")):
            remedy = "give 'capacity' in amperes" if column == "kva" else "edit that file"
            raise CellError(column, f"{old.id} takes this from the feeder's file; {remedy}")
    if phases := values.get("phases"):
        own = set(old.electrical.terminals[0] if old.electrical else PHASES) & set(PHASES)
        if phases.count != len(own) or phases.named not in (None, own):
            problem = f"{old.id} has other phases in the feeder's file"
            raise CellError("phases", f"{problem}; edit that file")
    if draw is None or not values.keys() & {"demand", "kvar", "pf"}:
        return new
    sign = -1 if old.follows_grid else 1
    kw, kvar = sum(t.kw for t in draw.terms), sum(t.kvar for t in draw.terms)
    if old.demand:
        kw, kvar = kw * new.demand / old.demand, kvar * new.demand / old.demand
    elif "demand" in values:
        kw = sign * new.demand
    if "kvar" in values:
        kvar = sign * values["kvar"]
    elif "pf" in values:
        kvar = kvar_at(kw, values["pf"])
    return replace(new, electrical=_drawing(draw, kw, kvar))


def _drawing(draw: Draw, kw: float, kvar: float) -> Draw:
    """Return the draw scaled to these totals, with the same mix of voltage-dependent terms."""
    real = _shares([term.kw for term in draw.terms]) or [1 / len(draw.terms)] * len(draw.terms)
    reactive = _shares([term.kvar for term in draw.terms]) or real
    parts = zip(draw.terms, real, reactive, strict=True)
    return replace(draw, terms=tuple(replace(t, kw=kw * p, kvar=kvar * q) for t, p, q in parts))


def _shares(parts: list[float]) -> list[float]:
    total = sum(parts)
    return [part / total for part in parts] if total else []

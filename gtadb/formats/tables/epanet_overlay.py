"""What tables may change in an EPANET model, and what is assumed if they mark no valves."""

from __future__ import annotations

from dataclasses import replace

from gtadb.formats.tables.columns import HYDRAULIC, Entry
from gtadb.formats.tables.draft import Draft
from gtadb.formats.tables.report import CellError
from gtadb.model.component import SWITCH_KINDS, Component
from gtadb.model.hydraulic import Demand, Link, Outlet, Pump

_PLAIN_KINDS = SWITCH_KINDS | {"pipe"}


def apply_row_to_epanet(new: Component, old: Component, entry: Entry, draft: Draft) -> Component:
    """Return `new` with its hydraulic data updated for the row, or raise `CellError`.

    `old` is the component before the row was applied.
    """
    values, data = entry.values, old.hydraulic
    if column := next((c for c in HYDRAULIC if c in values), None):
        raise CellError(column, f"{old.id} takes this from the EPANET file; edit that file")
    if (
        new.kind != old.kind
        and not isinstance(data, Outlet)
        and {new.kind, old.kind} - _PLAIN_KINDS
    ):
        remedy = "fill 'operable' if it can be shut" if new.is_switch else "edit that file"
        raise CellError("kind", f"{old.id} stays the {old.kind} of the EPANET file; {remedy}")
    if isinstance(data, Link) and not isinstance(data, Pump):
        draft.marks_valves |= bool(values.get("operable")) or values.get("kind") in SWITCH_KINDS
    if not isinstance(data, Outlet) or "demand" not in values:
        return new
    if old.demand:
        scale = new.demand / old.demand
        demands = tuple(replace(demand, base=demand.base * scale) for demand in data.demands)
    elif new.demand:
        draft.report.warn(
            f"{entry.place.path}: demands that were zero at time zero lose their pattern", old.id
        )
        demands = (Demand(-new.demand if new.follows_grid else new.demand),)
    else:
        demands = ()
    return replace(new, hydraulic=replace(data, demands=demands))


def assume_valves(draft: Draft) -> None:
    """Assume a valve at each end of every EPANET link, unless a table marks the valves.

    EPANET files seldom hold isolation valves, and without any a burst would shut off everything.
    """
    if draft.marks_valves:
        return
    links = [c for c in draft.components.values() if isinstance(c.hydraulic, Link)]
    for system in {link.system for link in links if link.id not in draft.sheets}:
        draft.report.warn(
            f"no table marks the isolation valves of '{system}', so every pipe, pump and valve is "
            "assumed to have one at each end; mark them in a table with the columns id,operable"
        )
        for link in links:
            if link.system == system:
                draft.add(replace(link, shuts_ends=True))

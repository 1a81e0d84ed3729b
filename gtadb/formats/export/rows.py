"""Conversion of a network to the rows of gtadb's tables."""

from __future__ import annotations

import glob
import math
from collections.abc import Sequence

from gtadb.formats.export.sheets import Cells, Sheet
from gtadb.formats.tables.columns import DUTIES, HYDRAULIC, MISSION_PRIORITY, PHYSICAL, RATING
from gtadb.model.component import NO_WORDS, YES_WORDS, Component
from gtadb.model.network import Network, Node

SHEETS = ("components", "dependencies", "failures")

_FIRST = ("id", "system", "kind", "from", "to")
_INVENTORY = tuple(f"inventory_{n}" for n in ("kind", "from", "to", "phases", "kv", "demand"))
_STATE = ("state", "operable", "automatic", *DUTIES)
_LAST = ("phases", "connection", *PHYSICAL, *HYDRAULIC, "x", "y")
# An attribute of one of these names would be read as something else, or by a GIS not at all.
_TAKEN = {*_FIRST, *_STATE, *_LAST, "capacity", "demand", "priority", "customers", "r"}
_TAKEN |= {"component", "needs", "fid", "ogc_fid"}


def definitions(network: Network, physical: Sequence[Cells], one_table: bool) -> list[Sheet]:
    """Return the tables that define a network, given each component's physical cells.

    A cell holds one state, so a component that has failed and is also off needs a second row. That
    row goes in the table `failures`, or among the components if `one_table` is set.
    """
    rows = [
        _common(c, network) | _ends(c.kind, c.nodes) | cells
        for c, cells in zip(network, physical, strict=True)
    ]
    failures: list[Cells] = []
    for component, row in zip(network, rows, strict=True):
        if component.failed and not component.on:
            row["state"] = None if one_table else "off"
            if one_table:  # a table may repeat an id only as a glob, which fills only empty cells
                failures += ({"id": _as_glob(component.id), "state": s} for s in ("off", "failed"))
            else:
                failures.append({"id": component.id, "state": "failed"})
    if one_table:
        rows, failures = rows + failures, []
    return _sheets(network, rows, failures)


def inventory(network: Network) -> list[Sheet]:
    """Return tables that list a model's components and can be used as an overlay on it.

    They define no component, because they have no column `kind`.
    """
    rows = []
    for c in network:
        row = _common(c, network)
        listed = _ends(c.kind, c.nodes)
        if c.electrical:
            listed |= {"phases": c.phases, "kv": _last_node(c, network).kv}
        if c.demand < 0:  # which a table may give only to an electric load
            listed["demand"] = row.pop("demand", None)
        if c.shuts_ends:  # or the table would say that these are its only valves
            row["operable"] = None
        rows.append(row | {f"inventory_{name}": cell for name, cell in listed.items()})
    return _sheets(network, rows, [])


def _sheets(network: Network, rows: list[Cells], failures: list[Cells]) -> list[Sheet]:
    filled = dict.fromkeys(name for row in rows for name, cell in row.items() if cell is not None)
    order = (
        *(*_FIRST, *_INVENTORY, *_STATE),
        *("capacity", *(RATING + name for name in network.ratings), "demand"),
        *("priority", *(MISSION_PRIORITY + name for name in network.missions), "customers"),
        *_LAST,
    )
    columns = [name for name in dict.fromkeys((*order, *filled)) if name in filled]
    needs: list[Cells] = [
        {"component": c.id, "needs": need, "mode": mode}
        for c in network
        for mode, ids in (("AND", c.needs_all), ("OR", c.needs_any))
        for need in ids
    ]
    contents = (columns, rows), (("component", "needs", "mode"), needs), (("id", "state"), failures)
    return [Sheet(name, *held) for name, held in zip(SHEETS, contents, strict=True) if held[1]]


def _common(c: Component, network: Network) -> Cells:
    """Return the cells that a component has both in a definition and in an inventory."""
    node = _last_node(c, network)
    is_located = all(axis is not None and math.isfinite(axis) for axis in (node.x, node.y))
    return {
        **{_attribute_column(name, c): text for name, text in c.attributes.items()},
        "id": c.id,
        "system": c.system,
        "state": c.status.value,
        "operable": "yes" if c.operable else "no" if c.is_switch else None,
        "automatic": "yes" if c.automatic else None,
        "capacity": None if c.capacity == math.inf and not c.ratings else c.capacity,
        **{RATING + name: rating for name, rating in c.ratings.items()},
        "demand": c.demand if c.demand and c.nodes else None,
        "priority": c.priority if c.is_load or c.priority != 1 else None,
        **{MISSION_PRIORITY + name: value for name, value in c.mission_priorities.items()},
        "customers": c.customers,
        **({"x": node.x, "y": node.y} if is_located else {}),
    }


def _ends(kind: str, nodes: tuple[str, ...]) -> Cells:
    return {"kind": kind, "from": next(iter(nodes), None), "to": ", ".join(nodes[1:]) or None}


def _last_node(c: Component, network: Network) -> Node:
    return network.nodes.get((c.system, c.nodes[-1]), Node()) if c.nodes else Node()


def _attribute_column(name: str, c: Component) -> str:
    """Return an attribute's column, with a prefix if gtadb would otherwise interpret it."""
    if name in DUTIES and c.attributes[name].strip().lower() in YES_WORDS + NO_WORDS:
        return name
    name = "_".join(name.lower().split())
    if name in HYDRAULIC:
        is_taken = c.hydraulic is not None
    elif name in ("phases", "connection"):
        is_taken = c.electrical is not None
    else:
        is_taken = name in _TAKEN or name.startswith((RATING, MISSION_PRIORITY))
    return f"attribute_{name}" if is_taken else name


def _as_glob(id: str) -> str:
    """Return a glob that matches only this id."""
    at = len(id) - len(id.lstrip("!"))  # which in brackets would mean "not"
    return f"{id[:at]}[{id[at : at + 1]}]{glob.escape(id[at + 1 :])}"

"""Applies a table of today's positions, failures and tags to a network in memory."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace

from gtadb.formats.sources import gather
from gtadb.formats.tables.report import Report
from gtadb.model.component import Component
from gtadb.model.network import Network


def with_present_state(
    network: Network, states: str | os.PathLike[str] | Iterable[Mapping[str, str]]
) -> Network:
    """Return the network in the present state that a table, or its rows, gives."""
    if isinstance(states, str | os.PathLike):
        states = [row.cells for t in gather([states], Report()).tables[0][1] for row in t.rows]
    changed: dict[str, Component] = {}
    for row in states:
        c = changed.get(network[row["id"]].id) or network[row["id"]]
        if (state := row.get("state")) in ("failed", "locked"):
            c = replace(c, failed=True) if state == "failed" else replace(c, at_neutral=True)
        elif state:
            on = state == "on" or state == ("closed" if c.is_electric else "open")
            normal = c.on if c.normally_on is None else c.normally_on
            c = replace(c, on=on, failed=False, normally_on=None if on == normal else normal)
        changed[c.id] = replace(c, tag=row.get("tag") or c.tag)
    return network.as_reported(changed.values())

"""Warnings about a row that can be read, but probably not as it was meant."""

from __future__ import annotations

import difflib
import functools
import re

from gtadb.formats.tables.columns import Entry
from gtadb.formats.tables.kinds import duties_of, kind_of
from gtadb.formats.tables.overlay import ONE_NODE_KINDS, OPEN_TO_FLOW
from gtadb.formats.tables.report import Report
from gtadb.model.component import SWITCH_KINDS, Component

_CONDUCTORS = "line cable conductor wire span overhead underground feeder bus busbar main duct"
_KNOWN = {
    *_CONDUCTORS.split(),
    *OPEN_TO_FLOW,
    *("transformer", "regulator", "reactor", "pump", "compressor"),
}
_MEANT = {kind: kind for kind in SWITCH_KINDS | ONE_NODE_KINDS - {"mission"}} | {
    word: kind
    for kind, words in (
        ("switch", "switchgear rmu nop"),
        ("disconnector", "isolator disconnect"),
        ("source", "grid infeed substation supply well borehole"),
        ("generator", "genset"),
        ("load", "customer consumer demand"),
        ("pv", "solar"),
        ("storage", "battery"),
    )
    for word in words.split()
}


def warn_of_row(component: Component, entry: Entry, states_all: bool, report: Report) -> None:
    """Warn if a row with two nodes reorders its phases, or has a kind that looks like a mistake.

    `states_all` says that every row of its table has a state.
    """
    values, path, kind = entry.values, entry.place.path, component.kind
    if len(component.nodes) < 2:
        return
    if "phases" in values and values["phases"].reordered:
        report.warn(
            f"{path}: the order of the letters in 'phases' is not read, so each phase joins "
            "the same phase; make a tie that crosses phases not operable",
            component.id,
        )
    # Any word may be a kind with two nodes, so an unknown device would pass for a line.
    if "kind" not in values or "operable" in values or kind in _KNOWN or component.is_switch:
        return
    if warning := _kind_warning(kind, entry, states_all):
        report.warn(f"{path}: kind '{kind}' {warning}", component.id)


@functools.lru_cache(256)
def kind_like(text: str) -> str | None:
    """Return the kind of switch, source or load that some word of `text` means or resembles."""
    words = re.findall(r"[^\W\d_]+", text)
    if not words or words[-1] in _KNOWN - SWITCH_KINDS:  # as in "tie line" or "supply pipe"
        return None
    for word in reversed(words):
        for near in difflib.get_close_matches(kind_of(word), _MEANT, 1, 0.8):
            return _MEANT[near]
    return None


def _kind_warning(kind: str, entry: Entry, states_all: bool) -> str | None:
    values, near = entry.values, kind_like(kind)
    remedy = f"write '{near if near in SWITCH_KINDS else 'switch'}', or fill 'operable'"
    if near in SWITCH_KINDS:
        if duties_of(kind):  # which the nearest kind would lose
            remedy = "fill 'operable'"
        return f"is not operable; {remedy}"
    # Where every row has a state, "on" is only what the column holds for a plain line.
    state = values.get("state", "failed")
    if state != "failed" and not (state == "on" and states_all):
        return f"is unknown and has a position, but is not operable; {remedy}"
    if values.get("automatic"):
        return f"is unknown and automatic, but is not operable; {remedy}"
    if near or values.get("customers"):
        return (
            f"is unknown, and only joins its two nodes; if it is a {near or 'load'}, write that "
            "and give it one node"
        )
    return None

"""Writes ranked contingencies as a table for a spreadsheet."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gtadb.formats.spreadsheet import csv_text
from gtadb.model.screening import BLOCKED, DARK, DRAINED, EFFECTS, UNTIL_SWITCHING, Contingency

_OUTCOMES = (DARK, BLOCKED, DRAINED, UNTIL_SWITCHING)


def ranking_as_csv(
    rows: Mapping[int, Contingency], systems: Sequence[str], names: Mapping[str, str]
) -> str:
    """Return the rows, which are given by rank, as CSV.

    They hold counts and sums, since a cell cannot hold thousands of ids. A figure that is unknown
    is left empty.
    """
    figures = [f"loads_{effect}" for effect in EFFECTS]
    figures += (f"{system}_{effect}" for system in systems for effect in EFFECTS)
    columns = ["rank", "name", "systems", "failed", "status", "operations", "optimal", *figures]
    columns += [f"critical_{outcome.replace('-', '_')}" for outcome in _OUTCOMES]
    columns += ["steps", "error", "warnings", "highest_priority", "by_priority", "label"]

    def cells(rank: int, row: Contingency) -> Iterator[Any]:
        yield from (rank, row.name, ", ".join(row.systems), ", ".join(row.failed))
        yield from (row.status, row.operations, row.optimal)
        found: list[float] = [len(getattr(row, effect)) for effect in EFFECTS]
        found += (round(row.demand(s, effect), 6) for s in systems for effect in EFFECTS)
        yield from [None] * len(found) if row.is_unknown else found
        yield from (", ".join(id for id, v in row.critical.items() if v == o) for o in _OUTCOMES)
        yield ", ".join(f"{step.action} {step.component}" for step in row.steps)
        yield from (row.error, " | ".join(row.warnings), *_unserved(row), row.label(names))

    return csv_text(columns, [[*cells(rank, row)] for rank, row in rows.items()])


def _unserved(row: Contingency) -> tuple[str, str]:
    """Return the highest priority that stays without service, and the demand at each priority."""
    totals = sorted((t for t in row.totals if t.dark + t.blocked), key=lambda t: -t.priority)
    each = (f"{t.system}, priority {t.priority:g}: {t.dark + t.blocked:.10g}" for t in totals)
    return f"{totals[0].priority:g}" if totals else "", " | ".join(each)

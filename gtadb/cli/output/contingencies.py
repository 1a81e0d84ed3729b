"""Formats ranked contingencies as text, and as a table for a spreadsheet."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from gtadb.cli.output.terminal import table
from gtadb.cli.output.text import bullets, names_in, one_line, page, section
from gtadb.model.network import Network
from gtadb.model.prose import amount, count, some, some_named
from gtadb.model.screening import (
    BLOCKED,
    DARK,
    DRAINED,
    ERROR,
    NO_CONVERGENCE,
    PLANNED,
    UNTIL_SWITCHING,
    Contingency,
)

_EFFECTS = ("lost", "restored", "dark", "blocked", "drained")
_OUTCOMES = {
    DARK: "without service even after the plan",
    BLOCKED: "no longer restored from an existing outage",
    DRAINED: "without service once tanks are empty",
    UNTIL_SWITCHING: "lost until switching",
}


def summary(
    rows: Sequence[Contingency], network: Network, warnings: Sequence[str], limit: int, listed: bool
) -> str:
    """Return the text report. `listed` says that the rows are a user's cases, not segments."""
    title = f"{count(len(rows), 'case' if listed else 'segment')}, worst first"
    if len(rows) > limit:
        title += f"; for more than {limit:,}, give --limit, --csv or --json"
    unplanned = [row for row in rows if row.status != PLANNED]
    risks = list(_risks(rows, network, limit)) or ["none found"]
    if unplanned:
        risks.append(f"there may be more, for {count(len(unplanned), 'row')} without a plan")
    if warned := [_label(row, network) for row in rows if row.warnings]:
        warnings = [*warnings, f"plans with warnings, which --csv and --json give: {some(warned)}"]
    at_risk = "Failures that reach" if listed else "Single points of failure of"
    errors = (f"{_label(row, network)}: {row.error}" for row in unplanned[:limit])
    return page(
        section(title, _ranking(rows[:limit], network)) if rows else "There is nothing to fail.",
        section("Without a plan", bullets(errors)),
        section(f"{at_risk} critical loads and missions", bullets(risks)),
        section("Warnings", bullets(warnings)),
    )


def as_table(rows: Sequence[Contingency], network: Network) -> tuple[list[str], list[list[Any]]]:
    """Return the columns and rows of the CSV file.

    They hold counts and sums, since a cell cannot hold thousands of ids. A figure that is unknown
    is left empty.
    """
    systems = list(dict.fromkeys(c.system for c in network if c.is_load))
    figures = [f"loads_{effect}" for effect in _EFFECTS]
    figures += (f"{system}_{effect}" for system in systems for effect in _EFFECTS)
    columns = ["rank", "name", "systems", "failed", "status", "operations", "optimal", *figures]
    columns += [f"critical_{outcome.replace('-', '_')}" for outcome in _OUTCOMES]

    def cells(rank: int, row: Contingency) -> Iterator[Any]:
        yield from (rank, row.name, ", ".join(row.systems), ", ".join(row.failed))
        yield from (row.status, row.operations, row.optimal)
        found: list[float] = [len(getattr(row, effect)) for effect in _EFFECTS]
        found += (round(_demand(row, s, effect), 6) for s in systems for effect in _EFFECTS)
        yield from [None] * len(found) if _is_unknown(row) else found
        yield from (", ".join(id for id, v in row.critical.items() if v == o) for o in _OUTCOMES)
        yield ", ".join(f"{step.action} {step.component}" for step in row.steps)
        yield from (row.error, " | ".join(row.warnings), _label(row, network))

    lines = [list(cells(rank, row)) for rank, row in enumerate(rows, 1)]
    return [*columns, "steps", "error", "warnings", "label"], lines


def _ranking(rows: Sequence[Contingency], network: Network) -> str:
    """Return the ranking as a table, with a line for each system that a contingency affects."""
    effects = [e for e in _EFFECTS if e in _EFFECTS[:3] or any(getattr(r, e) for r in rows)]
    lines = []
    for rank, row in enumerate(rows, 1):
        operations = str(row.operations) if row.status == PLANNED else row.status
        heading = [f"{rank}.", one_line(_label(row, network)), operations]
        for system in dict.fromkeys(total.system for total in row.totals) or row.systems[:1]:
            unit = f" ({network.units[system]})" if system in network.units else ""
            sums = ("?" if _is_unknown(row) else amount(_demand(row, system, e)) for e in effects)
            lines.append([*heading, one_line(system + unit), *sums])
            heading = [""] * len(heading)
    titles = ("Without service" if effect == "dark" else effect.capitalize() for effect in effects)
    headers = ["#", "Failure", "Operations", "System", *titles]
    return table(headers, lines, "><><" + ">" * len(effects))


def _risks(rows: Sequence[Contingency], network: Network, limit: int) -> Iterator[str]:
    """Yield a line for each group of critical loads that the same failures affect alike."""
    names, causes = names_in(network), defaultdict(list)
    for row in rows:
        for load, outcome in row.critical.items():
            causes[load, outcome].append(_label(row, network))
    lines = []
    for wanted, words in _OUTCOMES.items():
        alike = defaultdict(list)
        for (load, outcome), failures in causes.items():
            if outcome == wanted:
                alike[tuple(failures)].append(load)
        lines += [
            f"{some_named(loads, names)}: {words}, by {some(failures)}"
            for failures, loads in alike.items()
        ]
    yield from lines[:limit]
    if len(lines) > limit:
        yield f"and {len(lines) - limit:,} more: give --limit, --csv or --json"


def _label(row: Contingency, network: Network) -> str:
    """Return a row's name. If that is the id of what fails, the component's own name follows."""
    is_id = row.name in (*row.failed, *row.members) and network.has_id(row.name)
    return network[row.name].label if is_id else row.name


def _demand(row: Contingency, system: str, effect: str) -> float:
    return math.fsum(getattr(total, effect) for total in row.totals if total.system == system)


def _is_unknown(row: Contingency) -> bool:
    return row.status in (NO_CONVERGENCE, ERROR)

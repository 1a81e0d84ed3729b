"""Formats ranked contingencies as text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from gtadb.cli.output.terminal import table
from gtadb.cli.output.text import bullets, names_in, one_line, page, section
from gtadb.model.network import Network
from gtadb.model.prose import amount, count, some, some_named
from gtadb.model.screening import (
    BLOCKED,
    DARK,
    DRAINED,
    EFFECTS,
    PLANNED,
    UNTIL_SWITCHING,
    Contingency,
)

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
    names = names_in(network)
    title = f"{count(len(rows), 'case' if listed else 'segment')}, worst first"
    if len(rows) > limit:
        title += f"; for more than {limit:,}, give --limit, --csv or --json"
    unplanned = [row for row in rows if row.status != PLANNED]
    risks = list(_risks(rows, network, limit)) or ["none found"]
    if unplanned:
        risks.append(f"there may be more, for {count(len(unplanned), 'row')} without a plan")
    if warned := [row.label(names) for row in rows if row.warnings]:
        warnings = [*warnings, f"plans with warnings, which --csv and --json give: {some(warned)}"]
    at_risk = "Failures that reach" if listed else "Single points of failure of"
    errors = (f"{row.label(names)}: {row.error}" for row in unplanned[:limit])
    return page(
        section(title, _ranking(rows[:limit], network)) if rows else "There is nothing to fail.",
        section("Without a plan", bullets(errors)),
        section(f"{at_risk} critical loads and missions", bullets(risks)),
        section("Warnings", bullets(warnings)),
    )


def _ranking(rows: Sequence[Contingency], network: Network) -> str:
    """Return the ranking as a table, with a line for each system that a contingency affects."""
    effects = [e for e in EFFECTS if e in EFFECTS[:3] or any(getattr(r, e) for r in rows)]
    names, lines = names_in(network), []
    for rank, row in enumerate(rows, 1):
        operations = str(row.operations) if row.status == PLANNED else row.status
        heading = [f"{rank}.", one_line(row.label(names)), operations]
        for system in dict.fromkeys(total.system for total in row.totals) or row.systems[:1]:
            unit = f" ({network.units[system]})" if system in network.units else ""
            sums = ("?" if row.is_unknown else amount(row.demand(system, e)) for e in effects)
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
            causes[load, outcome].append(row.label(names))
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

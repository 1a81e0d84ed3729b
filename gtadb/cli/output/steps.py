"""Lays out the steps of a plan: as a table if that fits the page, and otherwise as a list."""

from __future__ import annotations

from collections.abc import Iterator

from gtadb.cli.output.text import fits, one_line, wrapped
from gtadb.model import prose
from gtadb.model.plan import Plan, Step


def steps_of(plan: Plan) -> str:
    """Return the numbered steps, with a note under each of the two that make up a parallel."""
    if not plan.steps:
        return "  None."
    as_table = "\n".join(_table(plan))
    return as_table if fits(as_table) else "\n".join(_list(plan))


def _table(plan: Plan) -> Iterator[str]:
    """Yield the lines of a table that is set tighter than other tables, so as to fit more often."""
    rows = [_cells(plan, number, step) for number, step in enumerate(plan.steps, 1)]
    headers = [header for header in rows[0] if any(row[header] for row in rows)]
    lines = [headers, *([one_line(row[header]) for header in headers] for row in rows)]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    for number, (label, *cells) in enumerate(lines):
        yield "  ".join(["", label.rjust(first), *map(str.ljust, cells, widths)]).rstrip()
        if number:
            yield from _pairing(plan, number, " " * (first + 4))


def _cells(plan: Plan, number: int, step: Step) -> dict[str, str]:
    return {
        "#": f"{number}.",
        "Stage": str(step.stage or "") * (plan.stages > 1),
        "Order": prose.order(step),
        "Type": prose.device(step),
        "Device": _label(plan, step),
        "Location": step.location or "",
        "Control": prose.control(step),
        "Duty": prose.duty(step),
        "Customers": prose.customers(step),
        "Purpose": step.purpose,
    }


def _list(plan: Plan) -> Iterator[str]:
    # Only a step's number stands left of the margin, so wrapped text cannot pass for a step.
    margin = " " * (len(str(len(plan.steps))) + 6)
    for number, step in enumerate(plan.steps, 1):
        order = f"{prose.order(step)} {prose.device(step)} {_label(plan, step)}"
        yield wrapped(order, f"{number}. ".rjust(len(margin) - 2), margin)
        if step.location:
            yield wrapped(f"location: {step.location}", margin, margin)
        facts = (
            f"stage {step.stage}" if plan.stages > 1 and step.stage else "",
            step.purpose,
            prose.control(step),
            prose.duty(step),
            prose.customers(step, in_full=True),
        )
        if any(facts):
            yield wrapped("; ".join(filter(None, facts)), margin, margin)
        yield from _pairing(plan, number, margin)


def _label(plan: Plan, step: Step) -> str:
    return prose.with_name(step.component, step.name or plan.names.get(step.component))


def _pairing(plan: Plan, number: int, margin: str) -> Iterator[str]:
    if note := prose.pairing(plan, number):
        yield wrapped(note, f"{margin}>> ", f"{margin}   ")

"""Formats a plan as a switching sheet."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from gtadb.cli.output.steps import steps_of
from gtadb.cli.output.terminal import table
from gtadb.cli.output.text import (
    about_model,
    bullets,
    fits,
    heading,
    named,
    one_line,
    page,
    section,
    tanks,
)
from gtadb.model import prose
from gtadb.model.options import RESTORE
from gtadb.model.plan import Plan, Total
from gtadb.model.prose import all_named, amount, some_named

_Columns = dict[str, list[str]]  # the cells under each header


def switching_sheet(plan: Plan, units: Mapping[str, str]) -> str:
    """Return the sheet. All that a crew must know before it starts comes before the steps."""
    names = plan.names
    return page(
        _heading(plan),
        section("Tags in force", bullets(prose.tag_in_words(plan, tag) for tag in plan.tags)),
        section("Warnings", bullets(prose.own_warnings(plan))),
        section("Generation to keep off", bullets(prose.labelled(plan, g) for g in plan.keep_off)),
        section("Steps", steps_of(plan)),
        section("Loops left closed", bullets(all_named(loop, names) for loop in plan.loops)),
        section("Left off normal", _in_full(plan.off_normal, names)),
        section("Interrupted on the way", named(plan.interrupted, names)),
        section("Service", _service(plan, units)),
        section("Without service", bullets(_unserved(plan))),
        tanks(plan.tanks, names),
        section("Final state", bullets(prose.figures(plan))),
        *(
            section(one_line(f"Alternative: {other.alternative}"), _in_brief(other, plan))
            for other in plan.alternatives
        ),
        about_model(plan.model_warnings),
    )


def _heading(plan: Plan) -> str:
    return heading(
        prose.title(plan) + f" ({plan.algorithm})" * (plan.algorithm != plan.task),
        f"Work on: {all_named(plan.work_on, plan.names)}" * bool(plan.work_on),
        f"Failed: {all_named(plan.failed, plan.names)}" * bool(plan.failed or plan.task == RESTORE),
        *prose.summary_lines(plan),
        prose.proof_status(plan),
    )


def _in_full(ids: Sequence[str], names: Mapping[str, str]) -> str:
    return bullets([all_named(ids, names)] if ids else [])


def _in_brief(plan: Plan, main: Plan) -> str:
    """Summarise an alternative plan, with its steps and the warnings that `main` lacks."""
    unserved = [load.load for load in plan.unserved]
    lines = [
        prose.summary(plan),
        *[f"without service: {some_named(unserved, plan.names)}"] * bool(unserved),
        *(f"warning: {text}" for text in plan.warnings if text not in main.warnings),
    ]
    return f"{bullets(lines)}\n{steps_of(plan)}"


def _service(plan: Plan, units: Mapping[str, str]) -> str:
    """Return the totals as one table, or as one of counts and one of demand if that is too wide."""
    if not (totals := plan.totals):
        return ""
    levels = {
        "System": [_system(total, units) for total in totals],
        "Priority": [f"{total.priority:g}" for total in totals],
    }
    counts = {"Loads": [f"{total.loads_served:,} of {total.loads:,}" for total in totals]}
    if any(total.customers not in (None, total.loads) for total in totals):
        counts["Customers"] = [
            f"{t.customers_served or 0:,} of {t.customers or 0:,}" for t in totals
        ]
    demands = {
        "Demand": [amount(total.demand) for total in totals],
        "After isolation": [amount(total.demand_isolated) for total in totals],
        "After plan": [amount(total.demand_served) for total in totals],
    }
    if prose.has_gap(plan):
        demands["Bound"] = [amount(total.demand_bound or 0) for total in totals]
    whole = _table(levels | counts | demands)
    return whole if fits(whole) else page(_table(levels | counts), _table(levels | demands))


def _system(total: Total, units: Mapping[str, str]) -> str:
    unit = f" ({units[total.system]})" if total.system in units else ""
    return one_line(total.system + unit)


def _table(columns: _Columns) -> str:
    return table(list(columns), zip(*columns.values(), strict=True), "<".ljust(len(columns), ">"))


def _unserved(plan: Plan) -> Iterator[str]:
    for group in prose.by_cause(plan):
        loads = some_named([load.load for load in group], plan.names)
        yield f"{loads} [{group[0].reason}]: {group[0].detail}"

"""Formats a plan as a switching sheet."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from gtadb.cli.output.terminal import table
from gtadb.cli.output.text import bullets, named, page, section, tanks
from gtadb.model.plan import Plan
from gtadb.model.prose import amount, by_cause, count, figures, has_gap, order, proof_status, some


def switching_sheet(plan: Plan, units: Mapping[str, str]) -> str:
    loads = len(plan.served) + len(plan.unserved)
    heading = (
        f"Switching plan ({plan.algorithm})\n"
        f"  Failed: {', '.join(plan.failed) or 'nothing'}\n"
        f"  {count(plan.operations, 'operation')}; "
        f"{len(plan.served):,} of {count(loads, 'load')} served at the end"
        f"\n  {proof_status(plan)}"
    ).rstrip()
    return page(
        heading,
        section("Steps", _steps(plan)),
        section("Generation to keep off", bullets(plan.keep_off)),
        section("Loops left closed", bullets(", ".join(loop) for loop in plan.loops)),
        section("Interrupted on the way", named(plan.interrupted)),
        section("Service", _service(plan, units)),
        section("Without service", bullets(_unserved(plan))),
        tanks(plan.tanks),
        section("Final state", bullets(figures(plan))),
        section("Warnings", bullets(plan.warnings)),
        *(
            section(f"Alternative: {other.alternative}", _in_brief(other, plan))
            for other in plan.alternatives
        ),
    )


def _in_brief(plan: Plan, main: Plan) -> str:
    """Summarise an alternative plan, with its steps and the warnings that `main` lacks."""
    unserved = f"; not {some([load.load for load in plan.unserved])}" if plan.unserved else ""
    summary = f"{count(plan.operations, 'operation')}; serves {count(len(plan.served), 'load')}"
    warnings = (f"warning: {text}" for text in plan.warnings if text not in main.warnings)
    return f"{bullets([summary + unserved, *warnings])}\n{_steps(plan)}"


def _steps(plan: Plan) -> str:
    if not plan.steps:
        return "  None."
    staged = plan.stages > 1
    rows = [
        [
            f"{number}.",
            *[str(step.stage)] * staged,
            order(step),
            step.component,
            step.purpose,
        ]
        for number, step in enumerate(plan.steps, 1)
    ]
    headers = ["#", *["Stage"] * staged, "Action", "Component", "Purpose"]
    return table(headers, rows, ">" + "<" * (len(headers) - 1))


def _service(plan: Plan, units: Mapping[str, str]) -> str:
    rows = [
        [
            f"{total.system} ({units[total.system]})" if total.system in units else total.system,
            f"{total.priority:g}",
            f"{total.loads_served:,} of {total.loads:,}",
            *map(amount, (total.demand, total.demand_isolated, total.demand_served)),
            *[amount(total.demand_bound or 0)] * has_gap(plan),
        ]
        for total in plan.totals
    ]
    headers = ["System", "Priority", "Loads", "Demand", "After isolation", "After plan"]
    headers += ["Bound"] * has_gap(plan)
    return table(headers, rows, "<".ljust(len(headers), ">")) if rows else ""


def _unserved(plan: Plan) -> Iterator[str]:
    for group in by_cause(plan):
        yield f"{some([load.load for load in group])} [{group[0].reason}]: {group[0].detail}"

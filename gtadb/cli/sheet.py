"""A plan as a switching sheet."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from gtadb.cli.phrases import amount, bullets, count, page, section, some, tanks
from gtadb.cli.terminal import table
from gtadb.model.plan import Plan


def switching_sheet(plan: Plan, units: Mapping[str, str]) -> str:
    loads = len(plan.served) + len(plan.unserved)
    heading = (
        f"Switching plan ({plan.algorithm})\n"
        f"  Failed: {', '.join(plan.failed) or 'nothing'}\n"
        f"  {count(plan.operations, 'operation')}; "
        f"{len(plan.served):,} of {count(loads, 'load')} served at the end" + _standing(plan)
    )
    return page(
        heading,
        section("Steps", _steps(plan)),
        section("Loops left closed", bullets(", ".join(loop) for loop in plan.loops)),
        section(
            "Interrupted on the way", bullets([some(plan.interrupted)] if plan.interrupted else [])
        ),
        section("Service", _service(plan, units)),
        section("Without service", bullets(_unserved(plan))),
        tanks(plan.tanks),
        section("Final state", bullets(_figures(plan))),
        section("Warnings", bullets(plan.warnings)),
        *(
            section(f"Alternative: {other.alternative}", _in_brief(other, plan))
            for other in plan.alternatives
        ),
    )


def _standing(plan: Plan) -> str:
    if plan.optimal:
        return "\n  Optimal: no safe plan ranks higher, or as high in fewer operations"
    if plan.algorithm != "best":
        return ""
    if _has_gap(plan):
        return "\n  Not proven optimal: a better plan, if there is one, serves at most the bound"
    return "\n  Not proven optimal, but a better plan could not serve more"


def _has_gap(plan: Plan) -> bool:
    return any((total.demand_bound or 0) > max(total.demand_served, 0) for total in plan.totals)


def _in_brief(plan: Plan, main: Plan) -> str:
    dark = f"; not {some([load.load for load in plan.unserved])}" if plan.unserved else ""
    summary = f"{count(plan.operations, 'operation')}; serves {count(len(plan.served), 'load')}"
    warnings = (f"warning: {text}" for text in plan.warnings if text not in main.warnings)
    return f"{bullets([summary + dark, *warnings])}\n{_steps(plan)}"


def _steps(plan: Plan) -> str:
    if not plan.steps:
        return "  None."
    staged = plan.stages > 1
    rows = [
        [
            f"{number}.",
            *[str(step.stage)] * staged,
            step.action.upper() + " AT NEUTRAL" * (step.action == "lock"),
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
            *[amount(total.demand_bound or 0)] * _has_gap(plan),
        ]
        for total in plan.totals
    ]
    headers = ["System", "Priority", "Loads", "Demand", "After isolation", "After plan"]
    headers += ["Bound"] * _has_gap(plan)
    return table(headers, rows, "<".ljust(len(headers), ">")) if rows else ""


def _unserved(plan: Plan) -> Iterator[str]:
    groups = defaultdict(list)
    for load in plan.unserved:
        # Each pressure differs, so the first stands for the rest.
        groups[load.reason, load.reason == "low-pressure" or load.detail].append(load)
    for first, *rest in groups.values():
        yield f"{some([load.load for load in (first, *rest)])} [{first.reason}]: {first.detail}"


def _figures(plan: Plan) -> Iterator[str]:
    if lowest := plan.lowest_voltage:
        yield f"lowest voltage {lowest.value:.3f} pu, at {lowest.component}"
    if highest := plan.highest_loading:
        yield f"highest loading {highest.value:.0%}, on {highest.component}"
    if plan.losses_kw is not None:
        yield f"losses {amount(plan.losses_kw)} kW"
    if plan.phase_imbalance is not None:
        yield f"mean phase imbalance {plan.phase_imbalance:.1%}"

"""Formats the results of `compare`, `flow`, `trace` and `impact` as text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from gtadb.cli.output.terminal import table
from gtadb.cli.output.text import (
    about_model,
    bullets,
    heading,
    named,
    names_in,
    one_line,
    page,
    section,
    tanks,
)
from gtadb.model.network import Network
from gtadb.model.plan import Plan
from gtadb.model.prose import all_named, amount, count, labelled, own_warnings, some, with_name
from gtadb.model.results import Impact, PowerFlow

_MOST_VIOLATIONS = 20


def comparison(plans: Sequence[Plan]) -> str:
    """Return the paper's tables 2-4 for these plans, and a table of their switch operations."""
    algorithms = list(dict.fromkeys(plan.algorithm for plan in plans))
    found = {(plan.stages, plan.algorithm): plan for plan in plans}

    def grid(title: str, cell: Callable[[Plan], str]) -> str:
        rows = [
            [
                count(n, "stage"),
                *(cell(found[n, a]) if (n, a) in found else "-" for a in algorithms),
            ]
            for n in (1, 2)
        ]
        return section(title, table(["", *algorithms], rows, "<" + ">" * len(algorithms)))

    def served(plan: Plan) -> str:
        loads = len(plan.served) + len(plan.unserved)
        return f"{len(plan.served) / loads:.1%}" if loads else "-"

    loops = (
        f"{plan.algorithm}, in {count(plan.stages, 'stage')}, leaves a loop through "
        + labelled(plan, loop[0])
        for plan in plans
        for loop in plan.loops
    )
    common = [w for w in own_warnings(plans[0]) if all(w in plan.warnings for plan in plans)]
    return page(
        heading(f"Failed: {all_named(plans[0].failed, plans[0].names)}"),
        grid("Time", lambda plan: f"{plan.seconds:.3f} s"),
        grid("Loads served", served),
        grid(
            "Mean phase imbalance across sources",
            lambda plan: "-" if plan.phase_imbalance is None else f"{plan.phase_imbalance:.2%}",
        ),
        grid("Switch operations", lambda plan: str(plan.operations)),
        section("Warnings", bullets([*loops, *common])),
        about_model(plans[0].model_warnings),
    )


def flow(result: PowerFlow, network: Network) -> str:
    names = names_in(network)
    figures = []
    if live := {node: pu for node, pu in result.per_unit.items() if pu > 0}:
        low, high = (pick(live, key=live.__getitem__) for pick in (min, max))
        figures.append(f"voltage from {live[low]:.4f} pu at {low} to {live[high]:.4f} pu at {high}")
    if metres := result.pressures:
        low, high = (pick(metres, key=metres.__getitem__) for pick in (min, max))
        figures.append(
            f"pressure from {metres[low]:.1f} m at {low} to {metres[high]:.1f} m at {high}"
        )
    if result.losses_kw is not None:
        figures.append(f"losses {amount(result.losses_kw)} kW")
    broken = [violation.message for violation in result.violations]
    if len(broken) > _MOST_VIOLATIONS:
        broken[_MOST_VIOLATIONS:] = [f"and {len(broken) - _MOST_VIOLATIONS} more: see --json"]
    settings = [
        *((id, f"tap {tap:.5f}") for id, tap in result.taps.items()),
        *((id, "on" if on else "off") for id, on in result.capacitors.items()),
    ]
    controls = [[one_line(with_name(id, names.get(id))), setting] for id, setting in settings]
    return page(
        section("The flow converged.", bullets([count(len(result.flows), "component"), *figures])),
        section(
            f"Without service: {count(len(result.unserved), 'load')}", named(result.unserved, names)
        ),
        section("Controls", table([], controls, "<<") if controls else ""),
        section("Violations", bullets(broken) or "  None."),
        section("Warnings", bullets(result.warnings)),
    )


def trace(
    origin: str,
    kind: str,
    found: Sequence[Sequence[str]],
    names: Mapping[str, str],
    warnings: Sequence[str],
) -> str:
    """Return the text of a trace. `found` has the id, kind and status of each component."""
    start = one_line(with_name(origin, names.get(origin)))
    title = f"The {kind.replace('-', ' ')} trace from {start}: {count(len(found), 'component')}"
    rows = [[*map(one_line, (with_name(id, names.get(id)), *rest))] for id, *rest in found]
    return page(
        section(title, table([], rows, "<<<")) if rows else title,
        section("Warnings", bullets(warnings)),
    )


def impact(result: Impact, network: Network) -> str:
    names, lost = names_in(network), defaultdict(list)
    for component in map(network.__getitem__, result.lost):
        lost[component.system].append(component)
    sections = []
    for system, components in lost.items():
        loads = sorted((c for c in components if c.is_load), key=lambda load: -load.priority)
        others = [c.label for c in components if not c.is_load]
        demand = amount(sum(load.demand for load in loads))
        size = count(len(loads), "load")
        if (customers := sum(load.customer_count for load in loads)) != len(loads):
            size += f", {count(customers, 'customer')}"
        lines = [
            *[f"{size}, demand {demand}: {some([c.label for c in loads])}"] * bool(loads),
            *[f"{count(len(others), 'other component')}: {some(others)}"] * bool(others),
        ]
        sections.append(section(one_line(f"Lost in {system}"), bullets(lines)))
    facts = {"Failed": result.failed}
    if result.tripped:
        facts["Tripped"] = result.tripped
    facts["Isolated by"] = result.isolating
    return page(
        "\n".join(heading(f"{what}: {all_named(ids, names)}") for what, ids in facts.items()),
        *(sections or ["Nothing loses service."]),
        section("Pumps stopped", named(result.stopped, names)),
        tanks(result.tanks, names),
        section("Already without service", named(result.already_out, names)),
        section("Warnings", bullets(result.warnings)),
    )

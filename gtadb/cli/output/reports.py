"""Formats the results of `compare`, `flow`, `trace` and `impact` as text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence

from gtadb.cli.output.terminal import table
from gtadb.cli.output.text import bullets, named, page, section, tanks
from gtadb.model.network import Network
from gtadb.model.plan import Plan
from gtadb.model.prose import amount, count, some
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
        f"{plan.algorithm}, in {count(plan.stages, 'stage')}, leaves a loop through {loop[0]}"
        for plan in plans
        for loop in plan.loops
    )
    common = [w for w in plans[0].warnings if all(w in plan.warnings for plan in plans)]
    return page(
        f"Failed: {', '.join(plans[0].failed) or 'nothing'}",
        grid("Time", lambda plan: f"{plan.seconds:.3f} s"),
        grid("Loads served", served),
        grid(
            "Mean phase imbalance across sources",
            lambda plan: "-" if plan.phase_imbalance is None else f"{plan.phase_imbalance:.2%}",
        ),
        grid("Switch operations", lambda plan: str(plan.operations)),
        section("Warnings", bullets([*loops, *common])),
    )


def flow(result: PowerFlow) -> str:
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
    controls = [
        *([id, f"tap {tap:.5f}"] for id, tap in result.taps.items()),
        *([id, "on" if on else "off"] for id, on in result.capacitors.items()),
    ]
    return page(
        section("The flow converged.", bullets([count(len(result.flows), "component"), *figures])),
        section(f"Without service: {count(len(result.unserved), 'load')}", named(result.unserved)),
        section("Controls", table([], controls, "<<") if controls else ""),
        section("Violations", bullets(broken) or "  None."),
        section("Warnings", bullets(result.warnings)),
    )


def trace(origin: str, kind: str, rows: Sequence[Sequence[str]], warnings: Sequence[str]) -> str:
    title = f"The {kind.replace('-', ' ')} trace from {origin}: {count(len(rows), 'component')}"
    return page(
        section(title, table([], rows, "<<<")) if rows else title,
        section("Warnings", bullets(warnings)),
    )


def impact(result: Impact, network: Network) -> str:
    lost = defaultdict(list)
    for component in map(network.__getitem__, result.lost):
        lost[component.system].append(component)
    sections = []
    for system, components in lost.items():
        loads = sorted((c for c in components if c.is_load), key=lambda load: -load.priority)
        others = [c.id for c in components if not c.is_load]
        demand = amount(sum(load.demand for load in loads))
        lines = [
            *[f"{count(len(loads), 'load')}, demand {demand}: {some([c.id for c in loads])}"]
            * bool(loads),
            *[f"{count(len(others), 'other component')}: {some(others)}"] * bool(others),
        ]
        sections.append(section(f"Lost in {system}", bullets(lines)))
    return page(
        f"Failed: {', '.join(result.failed) or 'nothing'}\n"
        f"Isolated by: {', '.join(result.isolating) or 'nothing'}",
        *(sections or ["Nothing loses service."]),
        section("Pumps stopped", named(result.stopped)),
        tanks(result.tanks),
        section("Already without service", named(result.already_out)),
        section("Warnings", bullets(result.warnings)),
    )

"""Formats the verdict on a user's own steps as text."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from gtadb.cli.output.text import about_model, bullets, heading, page, section, tanks, wrapped
from gtadb.model.audit import Audit, JudgedStep
from gtadb.model.plan import Step
from gtadb.model.prose import all_named, count, endurance, order, some, some_named, with_name
from gtadb.model.rules import Finding

_MOST_SHOWN = 5  # findings of one step


def verdict(result: Audit, work_on: Sequence[str], names: Mapping[str, str]) -> str:
    unsafe = [str(number) for number, step in enumerate(result.steps, 1) if not step.safe]
    where = [f"step{'s' * (len(unsafe) > 1)} {some(unsafe)}"] * bool(unsafe)
    where += ["the last state"] * bool(result.violations)
    loads = count(len(result.served) + len(result.unserved), "load")
    top = heading(
        "Safe" if result.safe else f"NOT SAFE: see {', and '.join(where)}",
        f"Work on: {all_named(work_on, names)}" * bool(work_on),
        f"Failed: {all_named(result.failed, names)}",
        f"Tripped: {all_named(result.tripped, names)}" * bool(result.tripped),
        f"{count(len(result.steps), 'step')}; {len(result.served):,} of {loads} served at the end"
        + endurance(result.tanks),
    )
    service = (
        ("without service", result.unserved),
        ("of those, healthy but dropped", result.dropped),
        ("interrupted on the way", result.interrupted),
    )
    steps = (_step(number, step, names) for number, step in enumerate(result.steps, 1))
    losses = (f"{what}: {some_named(ids, names)}" for what, ids in service if ids)
    return page(
        top,
        section("Warnings", bullets(w for w in result.warnings if w not in result.model_warnings)),
        section("Steps", "\n".join(steps)),
        section("Last state", bullets(_findings(result.violations))),
        section("Service", bullets(losses)),
        tanks(result.tanks, names),
        about_model(result.model_warnings),
    )


def _step(number: int, step: JudgedStep, names: Mapping[str, str]) -> str:
    changes = (
        ("gains", "load", step.gained),
        ("loses", "load", step.lost),
        ("trips", "generator", step.tripped),
    )
    notes = [
        *_findings(step.violations),
        *(f"tolerated, {line}" for line in _findings(step.tolerated)),
        *(
            f"{verb} {count(len(ids), noun)}: {some_named(ids, names)}"
            for verb, noun, ids in changes
            if ids
        ),
    ]
    given = Step(
        action=step.action,
        component=step.component,
        purpose="",
        tripped=step.confirms_trip,
        parallel=step.parallel,
    )
    title = f"{order(given)} {with_name(step.component, names.get(step.component))}: "
    title += "safe" if step.safe else "NOT SAFE"
    lines = wrapped(title, f"{number:>4}. ", " " * 8), bullets(notes, indent=6)
    return "\n".join(filter(None, lines))


def _findings(findings: Sequence[Finding]) -> Iterator[str]:
    """Yield a line for each of the first few findings, and one that counts the rest."""
    yield from (f"[{found.rule}] {found.message}" for found in findings[:_MOST_SHOWN])
    if rest := findings[_MOST_SHOWN:]:
        rules = ", ".join(dict.fromkeys(found.rule for found in rest))
        yield f"[{rules}] {len(rest):,} more, which --json lists"

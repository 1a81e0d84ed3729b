"""Defines `gtadb check`, which judges a user's own switching steps."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from gtadb import api
from gtadb.cli import options
from gtadb.cli.output.terminal import progress, show, show_json
from gtadb.cli.output.text import bullets, page, section
from gtadb.formats.encoding import reading
from gtadb.model.audit import Audit, JudgedStep
from gtadb.model.errors import InputError
from gtadb.model.prose import count, some
from gtadb.model.rules import Finding

_MOST_SHOWN = 5  # findings of one step


@click.command()
@options.model
@click.option(
    "--steps",
    "file",
    metavar="FILE",
    required=True,
    help="Plan JSON, or a table with the columns component and action. '-' is standard input.",
)
@options.work_on(help="A component whose segment the steps must make a work zone. May be repeated.")
@options.scenario
@click.option(
    "--make-before-break",
    is_flag=True,
    help="Take any step that closes a loop as a parallel, even if it is not marked as one.",
)
@options.as_json
def check(
    models: Sequence[str],
    file: str,
    states: Sequence[str],
    fail: Sequence[str],
    as_json: bool,
    **study_options: Any,
) -> int:
    """Check your own switching steps, one by one.

    The exit code is 1 if the steps are not safe.
    """
    from gtadb.formats.steps import MOST_BYTES, parse_steps

    content = _content(file, MOST_BYTES + 1)  # one byte over the limit lets the reader refuse it
    given = parse_steps(content, Path("standard input" if file == "-" else file))
    failed = fail or given.failed
    with progress() as say:
        network = options.read_network(models, states, say)
        try:
            result = api.check(network, given.steps, failed, progress=say, **study_options)
        except InputError as error:  # an id may be unknown because its letters were misread
            raise InputError("\n".join([str(error), *given.warnings[:1]])) from None
    warnings = [*given.warnings, *result.warnings]
    if fail and (ignored := [id for id in given.failed if id not in result.failed]):
        warnings.append(f"the plan is for the failure of {some(ignored)}, which --fail leaves out")
    result = replace(result, warnings=tuple(warnings))
    show_json(result.to_dict()) if as_json else show(_report(result))
    return 0 if result.safe else 1


def _content(file: str, most_bytes: int) -> bytes:
    with reading(file):
        if file == "-":
            return sys.stdin.buffer.read(most_bytes)
        with Path(file).open("rb") as stream:
            return stream.read(most_bytes)


def _report(result: Audit) -> str:
    unsafe = [str(number) for number, step in enumerate(result.steps, 1) if not step.safe]
    where = [f"step{'s' * (len(unsafe) > 1)} {some(unsafe)}"] * bool(unsafe)
    where += ["the last state"] * bool(result.violations)
    loads = count(len(result.served) + len(result.unserved), "load")
    heading = (
        f"{'Safe' if result.safe else 'NOT SAFE: see ' + ', and '.join(where)}\n"
        f"  Failed: {', '.join(result.failed) or 'nothing'}\n"
        f"  {count(len(result.steps), 'step')}; {len(result.served):,} of {loads} served at the end"
    )
    service = (
        ("without service", result.unserved),
        ("of those, healthy but dropped", result.dropped),
        ("interrupted on the way", result.interrupted),
    )
    return page(
        heading,
        section("Steps", "\n".join(_step(*step) for step in enumerate(result.steps, 1))),
        section("Last state", bullets(_findings(result.violations))),
        section("Service", bullets(f"{what}: {some(ids)}" for what, ids in service if ids)),
        section("Warnings", bullets(result.warnings)),
    )


def _step(number: int, step: JudgedStep) -> str:
    changes = (
        ("gains", "load", step.gained),
        ("loses", "load", step.lost),
        ("trips", "generator", step.tripped),
    )
    notes = [
        *_findings(step.violations),
        *(f"tolerated, {line}" for line in _findings(step.tolerated)),
        *(f"{verb} {count(len(ids), noun)}: {some(ids)}" for verb, noun, ids in changes if ids),
    ]
    title = f"{number:>4}. {step.action.upper()} {step.component}: "
    title += "safe" if step.safe else "NOT SAFE"
    return "\n".join([title, *(f"    {line}" for line in bullets(notes).splitlines())])


def _findings(findings: Sequence[Finding]) -> Iterator[str]:
    """Yield a line for each of the first few findings, and one that counts the rest."""
    yield from (f"[{found.rule}] {found.message}" for found in findings[:_MOST_SHOWN])
    if rest := findings[_MOST_SHOWN:]:
        rules = ", ".join(dict.fromkeys(found.rule for found in rest))
        yield f"[{rules}] {len(rest):,} more, which --json lists"

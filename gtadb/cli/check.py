"""Defines `gtadb check`, which judges a user's own switching steps."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gtadb import api
from gtadb.cli import options
from gtadb.cli.output.audit import verdict
from gtadb.cli.output.terminal import progress, show, show_json
from gtadb.cli.output.text import names_in
from gtadb.formats.encoding import reading
from gtadb.model.errors import InputError
from gtadb.model.prose import some

if TYPE_CHECKING:
    from gtadb.formats.steps import Steps


@click.command()
@options.model
@click.option(
    "--steps",
    "file",
    metavar="FILE",
    required=True,
    help="An exported plan, or a table of components and actions. '-' is standard input.",
)
@options.work_on(help="A component whose segment the steps must make a work zone. May be repeated.")
@options.scenario
@click.option(
    "--make-before-break",
    is_flag=True,
    help="Take any step that closes a loop as a parallel, even if it is not marked as one.",
)
@options.model_warnings
@options.as_json
def check(
    models: Sequence[str],
    file: str,
    states: Sequence[str],
    fail: Sequence[str],
    work_on: Sequence[str],
    as_json: bool,
    **study_options: Any,
) -> int:
    """Check your own switching steps, one by one.

    The exit code is 1 if the steps are not safe.
    """
    given = _read(file)
    failed, work_on = fail or given.failed, work_on or given.work_on
    with progress() as say:
        network = options.read_network(models, states, say)
        try:
            result = api.check(
                network, given.steps, failed, work_on=work_on, progress=say, **study_options
            )
        except InputError as error:  # an id may be unknown because its letters were misread
            raise InputError("\n".join([str(error), *given.warnings[:1]])) from None
    worked_on = [network[id].id for id in work_on]
    warnings = list(given.warnings)
    if ignored := _left_out(given.failed, result.failed):
        warnings.append(f"the plan is for the failure of {ignored}, which --fail leaves out")
    if ignored := _left_out(given.work_on, worked_on):
        warnings.append(f"the plan is for work on {ignored}, which --work-on leaves out")
    result = replace(result, warnings=(*warnings, *result.warnings))
    show_json(result.to_dict()) if as_json else show(verdict(result, worked_on, names_in(network)))
    return 0 if result.safe else 1


def _read(file: str) -> Steps:
    """Read the steps in a file, in the folder of an exported plan, or on standard input."""
    from gtadb.formats.steps import MOST_BYTES, STEPS_FILE, parse_steps

    enough = MOST_BYTES + 1  # one byte over the limit lets the reader refuse it
    with reading(file):
        if file == "-":
            content, path = sys.stdin.buffer.read(enough), Path("standard input")
        else:
            path = Path(file, STEPS_FILE) if Path(file, STEPS_FILE).is_file() else Path(file)
            with path.open("rb") as stream:
                content = stream.read(enough)
    return parse_steps(content, path)


def _left_out(listed: Sequence[str], checked: Sequence[str]) -> str:
    """Name the ids that the file lists, but that the check did not use."""
    used = {name.casefold() for id in checked for name in (id, id.partition(".")[2])}
    return some([name for name in listed if name.casefold() not in used])

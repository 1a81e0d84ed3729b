"""Defines `gtadb validate`, which lists every problem of a model at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from itertools import groupby

import click

from gtadb import validation
from gtadb.cli import options
from gtadb.cli.output.rows import show_csv
from gtadb.cli.output.terminal import progress, show, show_json
from gtadb.cli.output.text import bullets, page, section
from gtadb.model.errors import InputError
from gtadb.model.prose import count
from gtadb.validation import Problem

_MOST_SHOWN = {"error": 20, "warning": 5}  # of each kind
_BAD_INPUT = 2


@click.command()
@options.model
@options.as_json
@options.as_csv
def validate(models: Sequence[str], as_json: bool, as_csv: bool) -> int:
    """List every problem in a model's files.

    Each problem comes with its file, row and column. The exit code is 2 if any problem is an error,
    and otherwise 0.
    """
    if as_json and as_csv:
        raise InputError("choose --json or --csv, not both")
    with progress() as say:
        say("reading and checking the model")
        problems = validation.validate(*models)
    if as_json:
        show_json([problem.to_dict() for problem in problems])
    elif as_csv:
        rows = (p.to_dict() | {"related": ", ".join(p.related)} for p in problems)
        show_csv([field.name for field in fields(Problem)], ([*row.values()] for row in rows))
    else:
        show(_text(problems))
    return _BAD_INPUT if any(problem.severity == "error" for problem in problems) else 0


def _text(problems: Sequence[Problem]) -> str:
    sections = []
    for (severity, kind), group in groupby(problems, lambda p: (p.severity, p.kind)):
        alike = list(group)
        sections.append(section(f"{severity.title()}: {kind} ({len(alike):,})", _listed(alike)))
    errors = sum(problem.severity == "error" for problem in problems)
    total = f"{count(errors, 'error')}, {count(len(problems) - errors, 'warning')}"
    return page(*sections, total if problems else "No problems found")


def _listed(problems: list[Problem]) -> str:
    """List the first few problems of one kind.

    The readers' warnings share a kind but differ widely, so each distinct message gets its own few.
    """
    sorts: dict[str, list[Problem]] = {}
    for p in problems:
        sort = p.message.removeprefix(f"{p.id}: ") if p.kind == "reader" else ""
        sorts.setdefault(sort, []).append(p)
    lines: list[str] = []
    most = _MOST_SHOWN[problems[0].severity]
    for alike in sorts.values():
        lines += map(str, alike[:most])
        if len(alike) > most:
            lines.append(
                f"and {len(alike) - most:,} more like that; --csv or --json lists them all"
            )
    return bullets(lines)

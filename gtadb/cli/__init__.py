"""Assembles the `gtadb` command from its sub-commands, and runs it."""

from __future__ import annotations

from collections.abc import Sequence

import click

from gtadb.cli import (
    check,
    contingency,
    database,
    demo,
    execution,
    export,
    importing,
    jobs,
    models,
    process,
    query,
    serve,
    states,
    tags,
    users,
)
from gtadb.cli.commands import commands, flow, impact, trace
from gtadb.cli.output.terminal import complain
from gtadb.cli.planning import compare, planned_outage, restore, return_to_normal
from gtadb.cli.validate import validate
from gtadb.model.errors import GtadbError, InputError

NO_RESULT, BAD_INPUT, INTERRUPTED = 1, 2, 130

commands.add_section(
    "Plan and check switching", restore, planned_outage, return_to_normal, check.check, compare
)
commands.add_section("Study a network", flow, trace, impact, contingency.screen_all)
commands.add_section("Validate, compare and export", validate, importing.diff, export.export)
commands.add_section("Stored models", importing.import_, states.state, *models.COMMANDS)
commands.add_section("Tags on a stored model", *tags.COMMANDS)
commands.add_section("Stored plans and jobs", *jobs.COMMANDS)
commands.add_section("Carry out an approved plan", *execution.COMMANDS)
commands.add_section("Dashboard", demo.demo, serve.serve, users.users)
commands.add_section("Database", query.query, database.db)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and turn each expected error into a line and an exit code."""
    if arguments is None:
        process.tune()
    try:
        return commands.main(arguments, "gtadb", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_INPUT
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "gtadb"
        complain(f"{' '.join(error.format_message().split())} See '{command} --help'.")
        return BAD_INPUT
    except GtadbError as error:
        complain(str(error))
        return BAD_INPUT if isinstance(error, InputError) else NO_RESULT
    except click.Abort:
        return INTERRUPTED

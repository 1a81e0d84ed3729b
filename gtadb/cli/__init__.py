"""The `gtadb` command."""

from __future__ import annotations

from collections.abc import Sequence

import click

from gtadb.cli import (
    check,
    contingency,
    database,
    demo,
    export,
    importing,
    jobs,
    models,
    process,
    query,
    serve,
    users,
)
from gtadb.cli.commands import commands
from gtadb.cli.output.terminal import complain
from gtadb.cli.validate import validate
from gtadb.model.errors import GtadbError, InputError

NO_RESULT, BAD_INPUT, INTERRUPTED = 1, 2, 130

_OTHERS = (validate, check.check, contingency.screen_all, query.query, database.db)
_DASHBOARD = (serve.serve, demo.demo, users.users)
for command in (
    *_OTHERS,
    *_DASHBOARD,
    *importing.COMMANDS,
    *models.COMMANDS,
    *jobs.COMMANDS,
    export.export,
):
    commands.add_command(command)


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

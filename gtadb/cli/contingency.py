"""Defines `gtadb contingency`, which screens every contingency."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gtadb.cli import options
from gtadb.cli.database import connected
from gtadb.cli.output.contingencies import summary
from gtadb.cli.output.terminal import complain, progress, show, show_json
from gtadb.cli.output.text import names_in
from gtadb.formats.export.contingencies import ranking_as_csv
from gtadb.model.errors import GtadbError, InputError
from gtadb.model.network import Network
from gtadb.model.options import Options
from gtadb.model.prose import count
from gtadb.model.screening import ERROR

if TYPE_CHECKING:
    from gtadb.studies.contingency.run import OutcomeStore

_FILE = partial(click.Path, dir_okay=False, path_type=Path)


@click.command("contingency")
@options.model
@click.option(
    "--cases",
    type=_FILE(exists=True),
    help="A table with the columns contingency and id, to screen in place of the segments.",
)
@options.scenario
@options.method
@click.option(
    "--critical",
    type=float,
    metavar="PRIORITY",
    help="The lowest priority of a critical load. Missions always count.  [default: any above 1]",
)
@click.option(
    "--workers", type=click.IntRange(1, 1024), help="Processes to use.  [default: one per core]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Plan on this Dask cluster.")
@click.option("--resume", type=_FILE(), help="Save results in this file, and resume from it.")
@click.option("--csv", "output", type=_FILE(), help="Also write every row to this file.")
@click.option("--force", is_flag=True, help="Replace the CSV file if it exists.")
@options.limit(default=20, help="The most rows to print as text. JSON and CSV have every row.")
@options.as_json
def screen_all(
    models: Sequence[str],
    states: Sequence[str],
    cases: Path | None,
    critical: float | None,
    workers: int | None,
    scheduler: str | None,
    resume: Path | None,
    output: Path | None,
    force: bool,
    limit: int,
    as_json: bool,
    **study_options: Any,
) -> None:
    """Fail each segment in turn, and rank the outages.

    Each failure gets a plan, and the worst outcome is listed first. The results for a stored model
    are saved as they are computed, so a second run resumes where the first stopped.
    """
    from gtadb.formats.tables.contingencies import read_contingencies
    from gtadb.formats.writing import write_whole
    from gtadb.studies.contingency.run import screen

    if workers and scheduler is not None:
        raise InputError("give --workers or --scheduler, not both")
    logging.getLogger("distributed.client").disabled = True  # it adds tracebacks to our one line
    if output:
        _check_output(output, resume, force)
    with progress() as say:
        network, open_store = _opened(models, states, resume, say)
        given, case_warnings = read_contingencies(cases, network) if cases else (None, [])
        chosen = Options.of(**study_options)
        rows = screen(network, chosen, given, critical, workers, scheduler, open_store, say)
    warnings = [*network.warnings, *case_warnings]
    if as_json:
        show_json([row.to_dict() for row in rows])
        for warning in warnings:
            complain(f"warning: {warning}")
    else:
        show(summary(rows, network, warnings, limit, listed=bool(cases)))
    if output:
        systems = [*dict.fromkeys(c.system for c in network if c.is_load)]
        write_whole(output, [ranking_as_csv(dict(enumerate(rows, 1)), systems, names_in(network))])
    if faulty := [row for row in rows if row.status == ERROR]:
        first = f"{faulty[0].name}: {faulty[0].error}"
        raise GtadbError(f"{count(len(faulty), 'row')} could not be worked out; {first}")


def _opened(
    models: Sequence[str], states: Sequence[str], resume: Path | None, say: Callable[[str], None]
) -> tuple[Network, Callable[[str], OutcomeStore] | None]:
    """Return the network, and a function that opens the store for its results, if it has one."""
    from gtadb.service import stored
    from gtadb.studies.contingency.journal import Journal

    if resume or not options.stored_name(models, states):
        network = options.read_network(models, states, say)
        return network, partial(Journal, resume, network) if resume else None
    from gtadb.store.models import pull
    from gtadb.store.screenings import Screening

    database = click.get_current_context().with_resource(connected(say))
    version = stored.find(database, models[0])
    say("reading the model")
    return pull(database, version), partial(Screening, database, version)


def _check_output(path: Path, resume: Path | None, force: bool) -> None:
    """Refuse an unusable CSV path before the screening starts, since that may take hours."""
    if resume and resume.resolve() == path.resolve():
        raise InputError("--csv and --resume need a file each")
    if path.exists() and not force:
        raise InputError(f"{path} exists: choose another name, or give --force")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(f"{path}: cannot be written: its folder is missing or read-only")

"""Defines the commands for jobs, stored plans and the worker."""

from __future__ import annotations

import logging
import signal
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click

from gtadb.cli import options
from gtadb.cli.database import connected
from gtadb.cli.output.rows import show_rows
from gtadb.cli.output.sheet import switching_sheet
from gtadb.cli.output.terminal import progress, show, show_json
from gtadb.cli.output.text import one_line, page
from gtadb.model.prose import count, moment

if TYPE_CHECKING:
    from gtadb.service.status import Judged
    from gtadb.store.database import Database
    from gtadb.store.jobs import Job


def restore_stored(name: str, study_options: Mapping[str, Any], queue: bool, as_json: bool) -> None:
    """Plan the task that the options give, and print the plan. With `queue`, only submit it."""
    from gtadb.service import stored, worker
    from gtadb.store import jobs

    with progress() as say:
        database = click.get_current_context().with_resource(connected(say))
        version = stored.find(database, name)
        asked = worker.request(database, version, **study_options)
        if queue:
            job = jobs.submit(database, version, asked)
        else:
            job = worker.run_now(database, version, asked, say)
    if not queue:
        _show_plan(database, job.id, as_json)
    elif as_json:
        show_json(_summary(job))
    else:
        show(f"Queued job {job.id}. Once 'gtadb worker' has run it: gtadb plan {job.id}")


@click.command("plans")
@click.argument("name", required=False)
@options.latest
@options.as_json
def list_plans(name: str | None, limit: int, as_json: bool) -> None:
    """List the stored plans, newest first.

    Give NAME to list only the plans of that model.
    """
    from gtadb.service import plan_lists

    with connected() as database:
        rows = [
            row | {"made": moment(row["made"])}
            for row in plan_lists.latest(database, name, limit + 1)
        ]
    left_out = () if as_json else ("causes", "in_place", "decision", "operations")
    shown = [{name: cell for name, cell in row.items() if name not in left_out} for row in rows]
    _show_latest(shown, limit, as_json, "plans")


@click.command("plan")
@click.argument("id")
@options.model_warnings
@options.as_json
def show_plan(id: str, as_json: bool) -> None:
    """Show a stored plan.

    A plan has the same ID as the job that made it.
    """
    with connected() as database:
        _show_plan(database, id, as_json)


@click.command("jobs")
@click.argument("name", required=False)
@options.latest
@options.as_json
def list_jobs(name: str | None, limit: int, as_json: bool) -> None:
    """List the jobs, newest first.

    Give NAME to list only the jobs of that model.
    """
    from gtadb.store import jobs

    with connected() as database:
        rows = list(map(_summary, jobs.latest(database, name, limit + 1)))
    _show_latest(rows, limit, as_json, "jobs")


@click.command()
@click.argument("id")
@options.as_json
def cancel(id: str, as_json: bool) -> None:
    """Cancel a job that is queued or running."""
    from gtadb.store import jobs

    with connected() as database:
        job = jobs.cancel(database, id)
    show_json(_summary(job)) if as_json else show(f"Cancelled job {job.id}.")


@click.command("worker")
@click.option(
    "--lease",
    type=options.Seconds(1, 3600),
    help="How long others wait before they take over this worker's job if it dies.  [default: 30]",
)
@click.option("--until-idle", is_flag=True, help="Stop once every job has ended.")
def run_worker(lease: float | None, until_idle: bool) -> None:
    """Run queued jobs.

    Any number of workers may share a database.
    """
    from gtadb.service import worker
    from gtadb.store.connecting import connect

    connected().close()  # a wrong address or password is an error now, not an outage to wait out
    worker.log.addHandler(_Log())
    worker.log.setLevel(logging.INFO)
    worker.log.info("waiting for jobs")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        # Only the first connection starts the local server, so a worker never undoes 'db stop'.
        worker.serve(lambda: connect(start=False), lease or worker.LEASE_S, until_idle)


class _Log(logging.Handler):
    """A logging handler that prints the worker's messages to standard error, with their times."""

    def emit(self, record: logging.LogRecord) -> None:
        show(f"{moment(int(record.created * 1000))} {self.format(record)}", err=True)


def _show_plan(database: Database, id: str, as_json: bool) -> None:
    from gtadb.service.status import judged

    stored = judged(database, id, trusts_planner=True)
    plan, version = stored.found.plan, stored.found.version
    if as_json:
        show_json(plan.to_dict() | stored.origin().to_dict())
        return
    units = {s: unit for s, unit in zip(version.systems, version.units, strict=True) if unit}
    show(page("\n".join(map(one_line, _heading(stored))), switching_sheet(plan, units)))


def _heading(stored: Judged) -> Iterator[str]:
    """Yield the lines that say where a plan is stored, and whether it may be carried out."""
    version, status = stored.found.version, stored.status()
    yield f"Plan {stored.found.id}, stored for {version.model}, version {version.number}"
    yield from (f"STOP: {cause}" for cause in status.causes)
    if status.stale:
        holds = ", but the remaining steps still hold" * (status.verdict == "holds")
        yield f"STALE: the model has changed since{holds}"
    yield from (f"WARNING: {warning}" for warning in status.warnings)
    for review in stored.history.reviews:
        said = f": {review.comment}" * bool(review.comment)
        yield f"{review.decision.capitalize()} by {review.by} at {moment(review.at)}{said}"
    yield from (f"Overridden: {finding}" for finding in status.overridden)
    if stored.history.log:
        done = f"the first {status.done} of {count(status.steps, 'step')} done"
        waits = f", and step {status.done + 1} instructed" * status.instructed
        yield f"{status.state.capitalize()}, with {done}{waits}"


def _show_latest(rows: list[dict[str, Any]], limit: int, as_json: bool, noun: str) -> None:
    """Print the first `limit` rows, and say so if there are more."""
    show_rows(rows[:limit], as_json, f"No {noun}: 'gtadb restore' on a stored model makes one.")
    if len(rows) > limit:
        show(f"gtadb: there are more {noun} than {limit:,}: raise --limit for more", err=True)


def _summary(job: Job) -> dict[str, Any]:
    return {
        "id": job.id,
        "model": job.model,
        "version": job.version,
        "kind": job.kind,
        "state": job.state,
        "submitted": moment(job.submitted),
        "attempts": job.attempts,
        "worker": job.holder.rpartition(":")[0] or None,
        "error": job.error,
    }


COMMANDS = (list_plans, show_plan, list_jobs, cancel, run_worker)

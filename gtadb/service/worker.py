"""The worker, which claims a job, holds its lease while its task runs, and records the result."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from typing import Any

from gtadb.model.errors import GtadbError, StoreError
from gtadb.model.options import Options
from gtadb.model.plan import Step
from gtadb.model.request import EDITED, Request
from gtadb.model.scenario import Scenario
from gtadb.model.screening import Checkpoint
from gtadb.planning.switching.user_steps import moves_of
from gtadb.service import refreshing, tasks
from gtadb.service.status import Judged
from gtadb.service.tasks import Progress
from gtadb.store import jobs, models
from gtadb.store.database import Database
from gtadb.store.jobs import Job
from gtadb.store.models import Version

LEASE_S = 30.0
_IDLE_S, _RECONNECT_S = 0.25, 2.0

log = logging.getLogger(__name__)


class JobLostError(GtadbError):
    """The job was cancelled, or another worker took it over."""


class _StepAside(Exception):
    """A screening stops between two cases, because a plan is waiting for a worker."""


def request(database: Database, version: Version, **given: Any) -> Request:
    """Check a user's options against a stored model, so that bad input never becomes a job."""
    options = Options.of(**given)
    given_ids = [*options.fail, *options.lock, *options.work_on]
    named, model_of = models.look_up(database, version, given_ids)
    scenario = Scenario.of(named, options, whole=version)
    options = replace(
        scenario.options,
        fail=named.ids(scenario.failed),
        lock=named.ids(scenario.locked),
        work_on=named.ids(scenario.work),
    )
    affected = tuple(sorted({model_of[p] for p in (*scenario.failed, *scenario.work)}))
    return Request(**asdict(options), islands=affected)


def edit(database: Database, plan: Judged, steps: Sequence[Step]) -> Request:
    """Return a request with a plan's task and options, but a user's steps from now on."""
    asked = plan.request.for_steps(plan.found.plan, steps)
    ids = [*(step.component for step in steps), *asked.fail, *asked.work_on]
    named, model_of = models.look_up(database, plan.now, ids)
    moves_of(named, steps)  # so that a bad step never becomes a job
    return replace(
        asked,
        algorithm=EDITED,
        islands=tuple(sorted({model_of[named.position(id)] for id in ids})),
        time_limit=None,
        alternatives=False,
        steps=tuple(steps),
        based_on=plan.found.id,
    )


def serve(reconnect: Callable[[], Database], lease_s: float, until_idle: bool) -> None:
    """Run jobs for ever, or with `until_idle` until all have ended. Wait out a database outage."""
    outage = None
    while True:
        try:
            with reconnect() as database, _refreshing(database, until_idle):
                outage = None
                _run_jobs(database, lease_s, until_idle)
                return
        except StoreError as error:
            if str(error) != outage:
                log.warning("%s; trying again", outage := str(error))
            time.sleep(_RECONNECT_S)


def run_now(database: Database, version: Version, asked: Request, progress: Progress) -> Job:
    """Submit a new job, and run it in this process."""
    job = jobs.submit(database, version, asked, LEASE_S)
    try:
        run(database, job, LEASE_S, progress)
    except KeyboardInterrupt:
        with suppress(GtadbError):
            jobs.cancel(database, job.id)
        raise
    except Exception as error:
        with suppress(StoreError):
            jobs.fail(database, job, _reason(error))
        raise
    return job


def run(database: Database, job: Job, lease_s: float, progress: Progress | None = None) -> None:
    """Run a claimed job and store its result. Raise `JobLostError` if the lease is lost."""
    with _leased(database, job, lease_s) as keep:

        def report(text: str) -> None:
            keep(str(text))
            if progress:
                progress(text)
            # Every turn stores a case, so even frequent plans cannot keep a screening from ending.
            if isinstance(text, Checkpoint) and jobs.is_a_plan_waiting(database):
                raise _StepAside

        report("pulling the subgraph")
        version = models.find(database, f"{job.model}@{job.version}")
        task = tasks.screen if job.kind == "screening" else tasks.plan
        save = task(database, version, job, report)
    if not save():
        raise _lost(database, job)


@contextmanager
def _refreshing(database: Database, until_idle: bool) -> Iterator[None]:
    """Keep the graphs up to date in a thread of their own, so that no job waits for that."""
    done = threading.Event()
    if not until_idle:
        threading.Thread(
            target=refreshing.keep_refreshing, args=[database, done], daemon=True
        ).start()
    try:
        yield
    finally:
        done.set()


def _run_jobs(database: Database, lease_s: float, until_idle: bool) -> None:
    while True:
        database.check_format()  # a later release may have taken the database over
        if job := jobs.claim(database, lease_s):
            log.info("job %s: started on %s@%d", job.id, job.model, job.version)
            log.info("job %s: %s", job.id, _attempt(database, job, lease_s))
        elif until_idle and not jobs.count_open(database):
            return
        else:
            time.sleep(_IDLE_S)


def _attempt(database: Database, job: Job, lease_s: float) -> str:
    """Run a job, record any failure, and return a line for the log."""
    try:
        run(database, job, lease_s)
    except KeyboardInterrupt:
        with suppress(StoreError):
            jobs.release(database, job)
        raise
    except _StepAside:
        jobs.release(database, job)
        return "stepped aside for a plan"
    except JobLostError as error:
        return str(error)
    except Exception as error:
        # The same input always gives the same answer, so a job is retried only after a database
        # error or a fault in gtadb.
        final = isinstance(error, GtadbError) and not isinstance(error, StoreError)
        (jobs.fail if final else jobs.retry)(database, job, _reason(error))
        if not isinstance(error, GtadbError):
            log.exception("job %s: a fault in gtadb", job.id)
        return f"failed: {_reason(error)}"
    return "done"


@contextmanager
def _leased(database: Database, job: Job, lease_s: float) -> Iterator[Progress]:
    """Renew a job's lease in the background, and yield a function that reports progress.

    Each renewal stores the latest progress. Once the lease is lost, the function raises
    `JobLostError`.
    """
    lost, done, latest = threading.Event(), threading.Event(), None

    def keep() -> None:
        while not lost.is_set() and not done.wait(min(lease_s / 4, 1)):
            with suppress(StoreError):  # the database may be back before the lease runs out
                if not jobs.renew(database, job, lease_s, latest):
                    lost.set()

    def report(text: str) -> None:
        nonlocal latest
        if lost.is_set():
            raise _lost(database, job)
        latest = text

    keeper = threading.Thread(target=keep, daemon=True)
    keeper.start()
    try:
        yield report
    finally:
        done.set()
        keeper.join()


def _lost(database: Database, job: Job) -> JobLostError:
    cancelled = jobs.find(database, job.id).state == "cancelled"
    return JobLostError(f"the job was {'cancelled' if cancelled else 'taken over'}")


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, GtadbError) else f"{type(error).__name__}: {error}"

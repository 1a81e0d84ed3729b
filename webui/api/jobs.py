"""Defines the routes for jobs, which workers run to make plans and contingency screenings."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flask import Response, abort, request, url_for
from msgspec import Struct

from gtadb.formats.export.contingencies import ranking_as_csv
from gtadb.model.errors import ConflictError, InputError
from gtadb.model.options import RESTORE
from gtadb.model.prose import moment
from gtadb.model.request import Request
from gtadb.model.screening import Contingency
from gtadb.service import worker
from gtadb.store import jobs, models, screenings
from gtadb.store.jobs import Kind, State
from gtadb.store.models import Version

from ..access import needs, user
from ..dossier import makes_before_breaking
from ..naming import names_of
from ..site import database
from . import asking
from .routing import Page, Routes, answer, download, paged

routes = Routes("jobs", "Work for the workers. A plan takes the id of its job.")

MOST_OPEN = 500


class Job(Struct):
    """A request for a plan or a screening, with its state in the queue."""

    id: str
    kind: Kind
    model: str
    version: int
    state: State
    by: str | None
    submitted: str
    attempts: int
    progress: str | None
    error: str | None
    request: Request


class WatchedJob(Job):
    """A job, with `no_worker` set if jobs are waiting and no worker is running them."""

    no_worker: bool


@routes.at("GET", "/jobs", "listJobs")
@routes.takes(asking.Listing, "query")
@routes.answers(Page[Job])
def listed(asked: dict[str, Any]) -> Response:
    """List the jobs, newest first."""

    def fetch(limit: int, skip: int) -> list[Job]:
        return [Job(**_facts(job)) for job in jobs.latest(database(), asked["model"], limit, skip)]

    return paged(asked, fetch)


@routes.at("POST", "/jobs", "submitJob")
@needs("planner")
@routes.takes(asking.NewJob)
@routes.takes(asking.Repeatable, "headers")
@routes.answers(Job, 202)
def submit(asked: dict[str, Any], headers: dict[str, str]) -> Response:
    """Ask for a plan or a screening. This needs the planner role."""
    kind, model = asked.pop("kind"), asked.pop("model")
    if asked["make_before_break"] is None:
        asked["make_before_break"] = makes_before_breaking(asked["task"])

    def prepare() -> tuple[Version, Request]:
        version = models.find(database(), model)
        if kind == "screening" and asked["alternatives"]:
            raise InputError("a screening has no alternatives")
        if kind == "screening" and (asked["task"] != RESTORE or asked["work_on"]):
            raise InputError("a screening plans restorations, so it has no other task or work")
        if asked["work_on"] and asked["task"] == RESTORE:
            raise InputError("work_on is for the task planned-outage")
        return version, worker.request(database(), version, **asked)

    return queued(prepare, headers.get("key"), kind)


@routes.at("GET", "/jobs/<id>", "getJob")
@routes.answers(WatchedJob)
def one(id: str) -> Response:
    """Get a job and its progress."""
    job = jobs.find(database(), id)
    no_worker = job.state in ("queued", "running") and jobs.lack_a_worker(database())
    return answer(WatchedJob(**_facts(job), no_worker=no_worker))


@routes.at("POST", "/jobs/<id>/cancel", "cancelJob")
@needs("planner")
@routes.answers(Job)
def cancel(id: str) -> Response:
    """Cancel a job that is queued or running. This needs the planner role."""
    return answer(Job(**_facts(jobs.cancel(database(), id))))


@routes.at("GET", "/jobs/<id>/contingencies", "listContingencies")
@routes.takes(asking.Paging, "query")
@routes.answers(Page[Contingency])
def contingencies(asked: dict[str, Any], id: str) -> Response:
    """List the rows of a finished screening, worst first."""
    job = _screening(id)
    return paged(
        asked, lambda *part: [r.to_dict() for r in screenings.ranking(database(), job, *part)]
    )


@routes.at("GET", "/jobs/<id>/contingencies.csv", "exportContingencies")
@routes.takes(asking.Ranks, "query")
@routes.answers(None, files=["text/csv"])
def contingency_table(asked: dict[str, Any], id: str) -> Response:
    """Download the rows of a finished screening as CSV, worst first."""
    job = _screening(id)
    version = models.find(database(), f"{job.model}@{job.version}")
    rows = dict(enumerate(screenings.ranking(database(), job, job.rows or 0), 1))
    if asked["ranks"]:
        spans = ([*map(int, span.split("-"))] for span in asked["ranks"].split(","))
        wanted = set[int]().union(*(range(s[0], min(s[-1], len(rows)) + 1) for s in spans))
        rows = {rank: row for rank, row in rows.items() if rank in wanted}
    names = names_of(database(), version, [row.name for row in rows.values()])
    text = ranking_as_csv(rows, version.systems, names)
    return download(text.encode("utf-8-sig"), f"contingencies-{job.id}.csv", "text/csv")


def _screening(id: str) -> jobs.Job:
    job = jobs.find(database(), id)
    if job.rows is None:
        raise ConflictError(f"job {job.id} is not a finished screening")
    return job


def queued(
    prepare: Callable[[], tuple[Version, Request]], key: str | None, kind: Kind = "plan"
) -> Response:
    """Submit a job for the current user and answer 202, or answer 429 if the queue is full.

    A repeat of a request with an idempotency `key` gets the first one's job. It is not prepared
    again, because the model may have changed so that the request would now be refused.
    """
    by, keyed = user().name, None
    if key:  # the header's standard puts it in quotes, and most clients do not
        keyed = jobs.Keyed.of(by, key.strip('"'), [request.path, request.get_json()])

    def earlier() -> jobs.Job | None:
        return jobs.made_by(database(), keyed) if keyed else None

    if not (job := earlier()):
        version, asked = prepare()
        if jobs.count_open(database()) < MOST_OPEN:
            job = jobs.submit(database(), version, asked, kind=kind, by=by, keyed=keyed)
        elif not (job := earlier()):  # a repeat may just have taken the last place
            abort(429, f"{MOST_OPEN} jobs wait already: cancel some, or start more workers")
    return answer(Job(**_facts(job)), 202, url_for("api_jobs.one", id=job.id))


def _facts(job: jobs.Job) -> dict[str, Any]:
    same = ("id", "kind", "model", "version", "state", "by", "attempts", "error")
    return {name: getattr(job, name) for name in same} | {
        "submitted": moment(job.submitted),
        "progress": job.progress if job.state == "running" else None,
        "request": job.asks(),
    }

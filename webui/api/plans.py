"""Defines the routes for stored plans, the states that they pass through, and edited steps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flask import Response
from msgspec import Struct

from gtadb.model.audit import Audit
from gtadb.model.errors import ConflictError, NotFoundError
from gtadb.model.plan import Plan, Step
from gtadb.model.prose import moment
from gtadb.model.request import Request
from gtadb.model.results import Snapshot
from gtadb.service import worker
from gtadb.store import plans
from gtadb.store.models import Version
from gtadb.store.reviews import Decision

from ..access import needs
from ..dossier import Dossier
from ..site import database
from ..workbench import workbench
from . import asking
from .jobs import Job, queued
from .reviews import Review
from .routing import Page, Routes, answer, paged

routes = Routes("plans", "Stored plans. A plan never changes: an edit makes another.")


class PlanSummary(Struct):
    """The main facts about a stored plan, as a list of plans shows them."""

    id: str
    model: str
    version: int
    stale: bool
    made: str
    by: str | None
    decision: Decision | None
    algorithm: str
    failed: list[str]
    operations: int
    loads: int
    loads_served: int
    task: str
    work_on: list[str]


@dataclass(frozen=True, kw_only=True)
class StoredPlan(Plan):
    """A plan's JSON, with where it is stored, what was asked and what was decided."""

    format: int
    id: str
    model: str
    version: int
    stale: bool
    by: str | None
    request: Request
    review: Review | None


@dataclass(frozen=True, kw_only=True)
class Check(Audit):
    """The result of checking steps one by one, in the form that `gtadb check --json` prints."""

    format: int


@routes.at("GET", "/plans", "listPlans")
@routes.takes(asking.Listing, "query")
@routes.answers(Page[PlanSummary])
def listed(asked: dict[str, Any]) -> Response:
    """List the plans, newest first."""

    def fetch(limit: int, skip: int) -> list[dict[str, Any]]:
        rows = plans.latest(database(), asked["model"], limit, skip)
        return [row | {"made": moment(row["made"])} for row in rows]

    return paged(asked, fetch)


@routes.at("GET", "/plans/<id>", "getPlan")
@routes.answers(StoredPlan)
def one(id: str) -> Response:
    """Get a whole plan."""
    found = Dossier.of(database(), id)
    about = {
        "id": found.id,
        "model": found.version.model,
        "version": found.version.number,
        "stale": not found.version.current,
        "by": found.job.by,
        "request": found.asked,
        "review": found.review and found.review.to_dict(),
    }
    return answer(found.plan.to_dict() | about)


@routes.at("GET", "/plans/<id>/states/<int:taken>", "getPlanState")
@routes.answers(Snapshot)
def state(id: str, taken: int) -> Response:
    """Get the network's state after the first `taken` steps of the plan, counting from 0."""
    found = Dossier.of(database(), id)
    return _state(found, found.plan.steps, taken)


@routes.at("POST", "/plans/<id>/states/<int:taken>", "getStateOfSteps")
@needs("planner")
@routes.takes(asking.OwnSteps)
@routes.answers(Snapshot)
def state_of_own(asked: dict[str, Any], id: str, taken: int) -> Response:
    """Get the network's state after the first `taken` of your own steps.

    The plan's failures and options apply. This needs the planner role.
    """
    return _state(Dossier.of(database(), id), asked["steps"], taken)


@routes.at("GET", "/plans/<id>/check", "checkPlan")
@routes.answers(Check)
def check(id: str) -> Response:
    """Check the plan's own steps one by one, on the whole model."""
    found = Dossier.of(database(), id)
    return _checked(found, found.plan.steps)


@routes.at("POST", "/plans/<id>/check", "checkSteps")
@needs("planner")
@routes.takes(asking.OwnSteps)
@routes.answers(Check)
def check_own(asked: dict[str, Any], id: str) -> Response:
    """Check your own steps, with the plan's failures and options. This needs the planner role."""
    return _checked(Dossier.of(database(), id), asked["steps"])


@routes.at("POST", "/plans/<id>/edits", "editPlan")
@needs("planner")
@routes.takes(asking.OwnSteps)
@routes.takes(asking.Repeatable, "headers")
@routes.answers(Job, 202)
def edit(asked: dict[str, Any], headers: dict[str, str], id: str) -> Response:
    """Ask for a new plan with these steps.

    The job fails if the steps are not safe. This needs the planner role.
    """

    def prepare() -> tuple[Version, Request]:
        found = Dossier.of(database(), id)
        if found.review and found.review.decision == "approved":
            raise ConflictError("an approved plan is frozen: ask for a new plan, and edit that")
        return found.version, worker.edit(database(), found.version, found.job, asked["steps"])

    return queued(prepare, headers.get("key"))


def _state(found: Dossier, steps: Sequence[Step], taken: int) -> Response:
    if taken > len(steps):
        raise NotFoundError(f"there are only {len(steps)} steps")
    bench = workbench(database(), found.version)
    scenario = found.asked.for_steps(found.plan, steps).scenario(bench.network)
    return answer(bench.state(scenario, tuple(steps), taken))


def _checked(found: Dossier, steps: Sequence[Step]) -> Response:
    bench = workbench(database(), found.version)
    scenario = found.asked.for_steps(found.plan, steps).scenario(bench.network)
    return answer(bench.check(scenario, steps).to_dict())

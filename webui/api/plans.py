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
from gtadb.service import plan_lists, worker
from gtadb.service.history import OPEN, State
from gtadb.service.status import Verdict
from gtadb.store.models import Version
from gtadb.store.reviews import Decision

from ..access import needs
from ..dossier import Dossier
from ..site import database
from ..workbench import recheck, workbench
from . import asking
from .jobs import Job, queued
from .reviews import Review
from .routing import Page, Routes, answer, paged

routes = Routes("plans", "Stored plans. A plan never changes: an edit makes another.")

_NOT_CHECKED = Audit(
    safe=False,
    failed=(),
    steps=(),
    violations=(),
    served=frozenset(),
    unserved=(),
    dropped=(),
    interrupted=(),
    warnings=(),
)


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
    lasts_h: float | None  # the hours until an empty tank takes service from some of them
    task: str
    work_on: list[str]
    state: State
    verdict: Verdict | None
    causes: list[str]
    steps: int
    done: int
    in_place: int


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
    status: str
    state: State
    verdict: Verdict | None
    causes: list[str]
    new_warnings: list[str]
    overridden: list[str]
    done: int
    checked_on: int


@dataclass(frozen=True, kw_only=True)
class Check(Audit):
    """The result of checking steps one by one, in the form that `gtadb check --json` prints."""

    format: int


@dataclass(frozen=True, kw_only=True)
class PlanCheck(Check):
    """The check of a plan's steps in the present state. Those already taken count as safe."""

    verdict: Verdict
    causes: list[str]
    in_place: int
    checked_on: int


@routes.at("GET", "/plans", "listPlans")
@routes.takes(asking.Listing, "query")
@routes.answers(Page[PlanSummary])
def listed(asked: dict[str, Any]) -> Response:
    """List the plans, newest first."""

    def fetch(limit: int, skip: int) -> list[dict[str, Any]]:
        rows = plan_lists.latest(database(), asked["model"], limit, skip)
        return [row | {"made": moment(row["made"])} for row in rows]

    return paged(asked, fetch)


@routes.at("GET", "/plans/<id>", "getPlan")
@routes.answers(StoredPlan)
def one(id: str) -> Response:
    """Get a whole plan."""
    found = Dossier.of(database(), id)
    about = {"review": None, "by": found.job.by, "request": found.asked}
    return answer(found.plan.to_dict() | about | found.origin.to_dict())


@routes.at("GET", "/plans/<id>/states/<int:taken>", "getPlanState")
@routes.answers(Snapshot)
def state(id: str, taken: int) -> Response:
    """Get the network's state after the first `taken` steps of the plan, counting from 0.

    If the model has changed, the remaining steps of an open plan start from the present state.
    """
    found = Dossier.of(database(), id)
    judged, steps = found.judged, _within(found.plan.steps, taken)
    done, stale, _ = judged.comparison
    if stale and taken >= done and judged.state in OPEN and _shares_its_map(found):
        return _state(judged.now, judged.request, steps, taken, done)
    return _state(found.version, found.asked, steps, taken)


@routes.at("POST", "/plans/<id>/states/<int:taken>", "getStateOfSteps")
@needs("planner")
@routes.takes(asking.OwnSteps)
@routes.answers(Snapshot)
def state_of_own(asked: dict[str, Any], id: str, taken: int) -> Response:
    """Get the network's state after the first `taken` of your own steps.

    The plan's failures and options apply. This needs the planner role.
    """
    found, steps = Dossier.of(database(), id), _within(asked["steps"], taken)
    present = found.judged.now, found.judged.request
    version, request = present if _shares_its_map(found) else (found.version, found.asked)
    return _state(version, request.for_steps(found.plan, steps), steps, taken)


@routes.at("GET", "/plans/<id>/check", "checkPlan")
@routes.answers(PlanCheck)
def check(id: str) -> Response:
    """Check the plan's remaining steps one by one, in the present state of the whole model."""
    judged = Dossier.of(database(), id).judged
    found, causes = recheck(judged).audit or _NOT_CHECKED, list(map(str, judged.causes()))
    about = {"in_place": judged.comparison.in_place, "checked_on": judged.now.number}
    about["safe"] = found.safe and not causes
    return answer(
        found.to_dict() | about | {"verdict": "stop" if causes else "holds", "causes": causes}
    )


@routes.at("POST", "/plans/<id>/check", "checkSteps")
@needs("planner")
@routes.takes(asking.OwnSteps)
@routes.answers(Check)
def check_own(asked: dict[str, Any], id: str) -> Response:
    """Check your own steps in the present state, with the plan's failures and options.

    This needs the planner role.
    """
    judged, steps = Dossier.of(database(), id).judged, asked["steps"]
    bench = workbench(database(), judged.now)
    scenario = judged.request.for_steps(judged.found.plan, steps).scenario(bench.network)
    return answer(bench.check(scenario, steps).to_dict())


@routes.at("POST", "/plans/<id>/edits", "editPlan")
@needs("planner")
@routes.takes(asking.OwnSteps)
@routes.takes(asking.Repeatable, "headers")
@routes.answers(Job, 202)
def edit(asked: dict[str, Any], headers: dict[str, str], id: str) -> Response:
    """Ask for a new plan with these steps, from the present state.

    The job fails if the steps are not safe. This needs the planner role.
    """

    def prepare() -> tuple[Version, Request]:
        found = Dossier.of(database(), id)
        if found.review and found.review.decision == "approved":
            raise ConflictError("an approved plan is frozen: ask for a new plan, and edit that")
        return found.judged.now, worker.edit(database(), found.judged, asked["steps"])

    return queued(prepare, headers.get("key"))


def _within(steps: Sequence[Step], taken: int) -> tuple[Step, ...]:
    """Return the steps, if there are as many as are to be taken."""
    if taken > len(steps):
        raise NotFoundError(f"there are only {len(steps)} steps")
    return tuple(steps)


def _shares_its_map(found: Dossier) -> bool:
    """Return whether the current version has the same components as the plan's own."""
    return found.judged.now.graph == found.version.graph


def _state(
    version: Version, asked: Request, steps: tuple[Step, ...], taken: int, done: int = 0
) -> Response:
    bench = workbench(database(), version)
    return answer(bench.state(asked.scenario(bench.network), steps, taken, done))

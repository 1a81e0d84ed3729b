"""Defines the routes that record a plan's steps, and say whether it may go on."""

from __future__ import annotations

from typing import Any

from flask import Response
from msgspec import Struct

from gtadb.service import execution
from gtadb.service.status import PlanStatus
from gtadb.store import step_log
from gtadb.store.step_log import StepStatus

from ..access import needs, user
from ..dossier import Dossier
from ..site import database
from . import asking
from .routing import Page, Routes, answer, page_of

routes = Routes("execution", "Carrying out approved plans, with a log that nothing changes.")


class LoggedStep(Struct):
    """The record that one step of a plan was instructed, was done or failed."""

    plan: str
    step: int
    status: StepStatus
    action: str
    component: str
    state: str | None
    by: str
    at: str
    comment: str
    model: str
    version: int


@routes.at("GET", "/plans/<id>/status", "getPlanStatus")
@routes.answers(PlanStatus)
def status(id: str) -> Response:
    """Get how far the plan has got, and whether its remaining steps hold in the present state."""
    return answer(Dossier.of(database(), id).status)


@routes.at("GET", "/plans/<id>/steps", "listLoggedSteps")
@routes.takes(asking.Paging, "query")
@routes.answers(Page[LoggedStep])
def log(asked: dict[str, Any], id: str) -> Response:
    """List the log of the plan's steps, oldest first. It remains after the model is deleted."""
    return page_of(asked, [entry.to_dict() for entry in step_log.of_plan(database(), id)])


@routes.at("POST", "/plans/<id>/steps/<int:n>", "recordStep")
@needs("planner")
@routes.takes(asking.NewStepEntry)
@routes.answers(LoggedStep, 201)
def record(asked: dict[str, Any], id: str, n: int) -> Response:
    """Log that step `n`, counted from 1, is instructed, is done or has failed.

    The status is 409 if the plan is not approved, or if the step is out of order or is unsafe in
    the present state. This needs the planner role.
    """
    entry = execution.record(database(), id, n, asked["status"], user().name, asked["comment"])
    return answer(entry.to_dict(), 201)

"""Defines the routes that approve and reject plans, and list those decisions."""

from __future__ import annotations

from typing import Any

from flask import Response, url_for
from msgspec import Struct

from gtadb.model.errors import NotFoundError
from gtadb.service import approving
from gtadb.store import reviews
from gtadb.store.reviews import Decision

from ..access import needs, user
from ..site import database, site
from . import asking
from .routing import Page, Routes, answer, paged

routes = Routes("reviews", "Decisions on plans. None changes, but an approval can be withdrawn.")


class Review(Struct):
    """One decision on a plan, with the failures and steps that it covers."""

    id: str  # the plan's
    model: str
    version: int
    decision: Decision
    by: str
    at: str
    comment: str
    failed: list[str]
    steps: list[str]
    author: str | None
    checked_on: int | None
    supersedes: list[str]
    superseded_by: str | None
    unanswered: str | None
    overrides: list[str]


@routes.at("GET", "/reviews", "listReviews")
@routes.takes(asking.Listing, "query")
@routes.answers(Page[Review])
def listed(asked: dict[str, Any]) -> Response:
    """List the decisions, newest first."""

    def fetch(limit: int, skip: int) -> list[dict[str, Any]]:
        return [
            found.to_dict() for found in reviews.latest(database(), asked["model"], limit, skip)
        ]

    return paged(asked, fetch)


@routes.at("POST", "/reviews", "reviewPlan")
@needs("approver")
@routes.takes(asking.NewReview)
@routes.answers(Review, 201)
def decide(asked: dict[str, Any]) -> Response:
    """Approve or reject a plan, or withdraw its approval.

    The status is 409 if the plan has that decision already, fails its check in the present state,
    or overlaps an unfinished approved plan that it does not supersede. This needs the approver
    role.
    """
    id, second_person = asked.pop("plan"), site().second_person
    made = approving.decide(database(), id, by=user().name, second_person=second_person, **asked)
    return answer(made.to_dict(), 201, url_for(".one", id=made.id))


@routes.at("GET", "/reviews/<id>", "getReview")
@routes.answers(Review)
def one(id: str) -> Response:
    """Get the latest decision on the plan with this id."""
    if not (found := reviews.find(database(), id)):
        raise NotFoundError(f"nobody has decided on a plan '{id}'")
    return answer(found.to_dict())

"""Defines the routes that list, place and remove a model's tags."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flask import Response
from msgspec import Struct

from gtadb.service import tagging
from gtadb.service.tagging import StoredTag
from gtadb.store import models

from ..access import needs, user
from ..naming import names_of
from ..site import database
from . import asking
from .routing import Page, Routes, answer, page_of
from .updates import turn_to_report

routes = Routes("tags", "Tags bind every plan and check. Each change has open plans checked again.")


class PlacedTag(Struct):
    """One tag on a component, with who placed it, when and why."""

    id: str  # the tag's own
    component: str
    name: str  # the component's, or else its id
    reason: str
    by: str
    at: str
    work_zone: bool  # whether it makes a work zone, or else only keeps a switch as it is
    gone: bool  # whether the model has lost the component


@routes.at("GET", "/models/<model:name>/tags", "listTags")
@routes.takes(asking.Paging, "query")
@routes.answers(Page[PlacedTag])
def listed(asked: dict[str, Any], name: str) -> Response:
    """List the tags in force, oldest first. They bind every version of the model."""
    return page_of(asked, _described(name, tagging.listed(database(), name)))


@routes.at("POST", "/models/<model:name>/tags", "placeTag")
@needs("planner")
@routes.takes(asking.NewTag)
@routes.answers(PlacedTag, 201)
def place(asked: dict[str, Any], name: str) -> Response:
    """Tag a component, beside any tags that it has. This needs the planner role."""
    with turn_to_report():
        tag = tagging.place(database(), name, asked["component"], asked["reason"], user().name)
    return answer(_described(name, [tag])[0], 201)


@routes.at("POST", "/models/<model:name>/tags/remove", "removeTag")
@needs("planner")
@routes.takes(asking.TagToRemove)
@routes.answers(PlacedTag)
def remove(asked: dict[str, Any], name: str) -> Response:
    """Remove one tag from a component, and get that tag. This needs the planner role."""
    with turn_to_report():
        tag = tagging.remove(database(), name, asked["component"], user().name, asked["id"])
    return answer(_described(name, [tag])[0])


def _described(model: str, tags: Sequence[StoredTag]) -> list[PlacedTag]:
    names = names_of(database(), models.find(database(), model), [tag.component for tag in tags])
    return [PlacedTag(**t.to_dict(), name=names.get(t.component, t.component)) for t in tags]

"""Defines the routes that list stored models and their versions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flask import Response
from msgspec import Struct

from gtadb.model.prose import moment
from gtadb.store import models
from gtadb.store.models import Version

from ..access import user
from ..site import database
from . import asking
from .routing import Page, Routes, answer, page_of

routes = Routes("models", "Stored models and their versions.")


class Model(Struct):
    """The description of one version of a stored model."""

    name: str
    version: int
    current: bool
    imported: str
    components: int
    systems: Sequence[str]
    missions: Sequence[str]
    ratings: Sequence[str]
    warnings: Sequence[str]


class Me(Struct):
    """The name and role of the user who made the request."""

    name: str
    role: str


@routes.at("GET", "/me", "getMe")
@routes.answers(Me)
def me() -> Response:
    """Get the user whom this token or session belongs to."""
    return answer(Me(*user()))


@routes.at("GET", "/models", "listModels")
@routes.takes(asking.Paging, "query")
@routes.answers(Page[Model])
def listed(asked: dict[str, Any]) -> Response:
    """List the current version of each model, in order of name."""
    return page_of(asked, list(map(described, models.current(database()))))


@routes.at("GET", "/models/<model:name>", "getModel")
@routes.answers(Model)
def one(name: str) -> Response:
    """Get the current version of `ship`, or the version `ship@2`."""
    return answer(described(models.find(database(), name)))


@routes.at("GET", "/models/<model:name>/versions", "listVersions")
@routes.takes(asking.Paging, "query")
@routes.answers(Page[Model])
def versions(asked: dict[str, Any], name: str) -> Response:
    """List every version of a model."""
    return page_of(asked, list(map(described, models.history(database(), name))))


def described(v: Version) -> Model:
    facts = v.components, v.systems, v.missions, v.ratings, v.warnings
    return Model(v.model, v.number, v.current, moment(v.imported), *facts)

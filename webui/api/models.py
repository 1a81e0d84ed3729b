"""Stored models and their versions."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import Any

from flask import Response, abort, request, url_for
from msgspec import Struct
from werkzeug.exceptions import RequestEntityTooLarge

from gtadb import stored, uploads
from gtadb.model.prose import moment
from gtadb.store import models
from gtadb.store.models import Version

from ..access import needs, user
from ..site import database
from . import asking
from .routing import Page, Routes, answer, paged

routes = Routes("models", "Stored models and their versions.")

_FRAMING_BYTES = 1_000_000  # what a form adds to its files
_uploading = threading.Semaphore(2)  # each may take gigabytes


class Model(Struct):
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
    name: str
    role: str


@routes.at("GET", "/me", "getMe")
@routes.answers(Me)
def me() -> Response:
    """Whose token this is."""
    return answer(Me(*user()))


@routes.at("GET", "/models", "listModels")
@routes.takes(asking.Paging, "query")
@routes.answers(Page[Model])
def listed(asked: dict[str, Any]) -> Response:
    """The current version of each model, by name."""
    found = list(map(_model, models.current(database())))
    return paged(asked, lambda limit, skip: found[skip : skip + limit])


@routes.before_request  # type: ignore[untyped-decorator]
def _make_room() -> None:
    if request.endpoint == "api_models.upload":
        request.max_content_length = uploads.MOST_BYTES + _FRAMING_BYTES
        request.max_form_parts = uploads.MOST_FILES + 2
        try:
            request.files  # noqa: B018
        except RequestEntityTooLarge:
            limits = f"{uploads.MOST_BYTES // 10**6} MB and {uploads.MOST_FILES:,} files"
            abort(413, f"an upload is at most {limits}: zip it, or use 'gtadb import'")


@routes.at("POST", "/models", "uploadModel")
@needs("planner")
@routes.takes(asking.NewModel, "files")
@routes.answers(Model, 201)
def upload(asked: dict[str, Any]) -> Response:
    """Read uploaded files as one model, and store it. For planners."""
    stored.check_name(asked["name"])
    opened = database()
    if not _uploading.acquire(blocking=False):
        abort(429, "other uploads are being read: try again in a minute")
    try:
        files = [(file.filename or "", file.stream) for file in asked["files"]]
        network = uploads.read_upload(files, asked["main"] or None)
        version = stored.store(opened, asked["name"], network, len)
    finally:
        _uploading.release()
    return answer(_model(version), 201, url_for(".one", name=str(version)))


@routes.at("GET", "/models/<model:name>", "getModel")
@routes.answers(Model)
def one(name: str) -> Response:
    """The current version of `ship`, or the version `ship@2`."""
    return answer(_model(models.find(database(), name)))


@routes.at("GET", "/models/<model:name>/versions", "listVersions")
@routes.takes(asking.Paging, "query")
@routes.answers(Page[Model])
def versions(asked: dict[str, Any], name: str) -> Response:
    """Every version of a model."""
    found = list(map(_model, models.history(database(), name)))
    return paged(asked, lambda limit, skip: found[skip : skip + limit])


def _model(v: Version) -> Model:
    facts = v.components, v.systems, v.missions, v.ratings, v.warnings
    return Model(v.model, v.number, v.current, moment(v.imported), *facts)

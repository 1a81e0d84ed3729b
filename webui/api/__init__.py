"""Registers the HTTP API and builds its OpenAPI description."""

from __future__ import annotations

import json
import re
from importlib.metadata import version
from typing import Any

from flask import Flask
from flask_smorest import Api

from ..access import NOBODY, needs
from . import (
    execution,
    exports,
    jobs,
    maps,
    models,
    operations,
    plans,
    queries,
    reviews,
    tags,
    updates,
)
from .routing import PREFIX, answer, schemas

_AREAS = [
    area.routes
    for area in (
        models,
        updates,
        tags,
        maps,
        jobs,
        plans,
        reviews,
        execution,
        queries,
        exports,
        operations,
    )
]
_ABOUT = (
    "Switching plans for stored models. An error is `{error: {status, message}}`. "
    "A list is `{items, next}`, where `next` is the address of its next page, or null."
)


def register(app: Flask) -> None:
    app.config.update(
        API_TITLE="gtadb",
        API_VERSION=version("gtadb"),
        OPENAPI_VERSION="3.1.0",
        API_SPEC_OPTIONS={"info": {"description": _ABOUT}, "security": [{"token": []}]},
    )
    api = _Api(app)
    api.spec.components.security_scheme("token", {"type": "http", "scheme": "bearer"})
    for routes in _AREAS:
        api.register_blueprint(routes)
    described = _description(api.spec.to_dict())
    app.add_url_rule(f"{PREFIX}/openapi.json", "openapi", needs(NOBODY)(lambda: answer(described)))


def _description(spec: dict[str, Any]) -> bytes:
    """Return the OpenAPI description as JSON.

    The schemas of the responses are added last, because apispec would mistake a `false` in them for
    a name.
    """
    spec["tags"] = [{"name": routes.tag, "description": routes.description} for routes in _AREAS]
    spec["components"]["schemas"] |= schemas()
    return re.sub(r"\bPage[_[](\w+)[]_]", r"\1Page", json.dumps(spec)).encode()


class _Api(Api):  # type: ignore[misc]
    """The flask-smorest API without that library's schemas for errors and pagination.

    Each route documents gtadb's own shapes instead.
    """

    DEFAULT_ERROR_RESPONSE_NAME = None

    def _register_responses(self) -> None:
        pass

    def _register_pagination_header(self) -> None:
        pass

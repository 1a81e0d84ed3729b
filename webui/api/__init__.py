"""The HTTP API, and its OpenAPI description."""

from __future__ import annotations

from importlib.metadata import version
from typing import Any

from flask import Flask
from flask_smorest import Api

from ..access import NOBODY, needs
from . import jobs, maps, models, plans, queries, reviews
from .routing import PREFIX, schemas

_ABOUT = (
    "Restoration plans for stored models. An error is `{error: {status, message}}`. "
    "A list is `{items, next}`, where `next` is the address of its next page, or null."
)


def register(app: Flask) -> None:
    app.config.update(
        API_TITLE="gtadb",
        API_VERSION=version("gtadb"),
        OPENAPI_VERSION="3.1.0",
        OPENAPI_URL_PREFIX=PREFIX,
        API_SPEC_OPTIONS={"info": {"description": _ABOUT}, "security": [{"token": []}]},
    )
    api = _Api(app)
    api.spec.components.security_scheme("token", {"type": "http", "scheme": "bearer"})
    for name, schema in schemas().items():
        api.spec.components.schema(name, schema)
    for area in (models, maps, jobs, plans, reviews, queries):
        api.register_blueprint(area.routes)
    describe: Any = app.view_functions["api-docs.openapi_json"]
    app.view_functions["api-docs.openapi_json"] = needs(NOBODY)(lambda: describe())


class _Api(Api):  # type: ignore[misc]
    """Errors have our own shape, which each route documents."""

    DEFAULT_ERROR_RESPONSE_NAME = None

    def _register_responses(self, *arguments: Any) -> None:
        pass

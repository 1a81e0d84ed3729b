"""Provides the decorators and responses that the API's routes share.

Marshmallow reads the requests, and msgspec writes the responses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Generic, TypeVar
from urllib.parse import quote

import flask_smorest
import msgspec
from flask import Request, Response, abort, request, url_for
from marshmallow import Schema, missing
from msgspec import Struct
from webargs.flaskparser import FlaskParser
from werkzeug.datastructures import CombinedMultiDict
from werkzeug.utils import secure_filename

from gtadb.formats.nesting import check_json
from gtadb.model.errors import InputError

from ..remedies import reworded, reworded_json

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

PREFIX = "/api/v1"

_REFERENCE = "#/components/schemas/{name}"
_TEXT = {"schema": {"type": "string"}}
_shapes: list[Any] = []


class Problem(Struct):
    """The HTTP status and the message of an error."""

    status: int
    message: str


class Failure(Struct):
    """The body of every error response."""

    error: Problem


class Page(Struct, Generic[T]):
    """One page of a list. `next` is the address of the following page, or null on the last."""

    items: list[T]
    next: str | None


class _Parser(FlaskParser):
    """A request parser that refuses bad JSON, and reads a form's files and fields together."""

    def load_json(self, req: Request, schema: Schema) -> Any:
        """Decode a JSON body. Refuse any other type, which by default would count as empty."""
        if not req.get_data():
            return missing
        if not req.is_json:
            abort(415, "send JSON, with the header 'Content-Type: application/json'")
        try:
            check_json(req.get_data(as_text=True), "the body")
            return msgspec.json.decode(req.get_data())
        except InputError as error:
            abort(400, str(error))
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            abort(400, f"the body is not valid JSON: {error}")

    def load_files(self, req: Request, schema: Schema) -> Any:
        """Load the files with the form's other fields, since OpenAPI allows only one body."""
        return self._makeproxy(CombinedMultiDict[str, Any]([req.files, req.form]), schema)


class Routes(flask_smorest.Blueprint):  # type: ignore[misc]
    """A blueprint for one area of the API, whose decorators also document each route."""

    ARGUMENTS_PARSER = _Parser()

    def __init__(self, tag: str, description: str) -> None:
        super().__init__(f"api_{tag}", __name__, url_prefix=PREFIX, description=description)
        self.tag = tag

    def answers(self, shape: Any, *statuses: int, files: Iterable[str] = ()) -> Callable[[F], F]:
        """Document a route's response. `files` are the media types that it can download."""
        content: dict[str, Any] = {media: {"schema": {}} for media in files}
        content |= _json(shape) if shape else {}
        # The server itself refuses a request that is far too large, in plain text.
        failure = _json(Failure) | {"text/plain": _TEXT}
        responses = {
            str(s): {"description": "Done.", "content": content} for s in statuses or [200]
        }
        responses["default"] = {"description": "What went wrong.", "content": failure}
        decorator: Callable[[F], F] = self.doc(responses=responses)
        return decorator

    def takes(self, schema: Any, location: str = "json") -> Callable[[F], F]:
        """Validate a route's input against a schema, and refuse unknown fields but not headers."""
        unknown = "exclude" if location == "headers" else "raise"
        decorator: Callable[[F], F] = self.arguments(schema, location=location, unknown=unknown)
        return decorator

    def at(self, method: str, rule: str, operation: str) -> Callable[[F], F]:
        """Register a route. `operation` names it in clients generated from the description."""
        route = self.route(rule, methods=[method], tags=[self.tag])
        return lambda view: route(self.doc(operationId=operation)(view))

    def _prepare_arguments_doc(self, doc: Any, *given: Any, **named: Any) -> Any:
        doc = super()._prepare_arguments_doc(doc, *given, **named)
        doc.get("responses", {}).pop(422, None)  # it would name the library's own shape of error
        return doc


def answer(value: object, status: int = 200, location: str | None = None) -> Response:
    """Return a JSON response. A value in bytes is taken to be encoded JSON already."""
    body = value if isinstance(value, bytes) else reworded_json(msgspec.json.encode(value))
    headers = {"Location": location} if location else {}
    return Response(body, status, headers, mimetype="application/json")


def download(data: bytes, name: str, media_type: str, warnings: Iterable[str] = ()) -> Response:
    """Return a file to save, under a name that is safe in a header and on any disk."""
    headers = [("Content-Disposition", f'attachment; filename="{secure_filename(name)}"')]
    headers += (("Gtadb-Warning", quote(reworded(text))) for text in warnings)
    return Response(data, headers=headers, mimetype=media_type)


def paged(asked: Mapping[str, Any], fetch: Callable[[int, int], list[T]]) -> Response:
    """Return one page of a list. `fetch` takes a limit and the number of items to skip."""
    limit, offset = asked["limit"], asked["offset"]
    found, following = fetch(limit + 1, offset), None
    if len(found) > limit:
        place = {**asked, **(request.view_args or {}), "offset": offset + limit}
        following = url_for(request.endpoint or "", **place)
    return answer(Page(found[:limit], following))


def page_of(asked: Mapping[str, Any], whole: list[T]) -> Response:
    """Return one page of a list that is already in memory."""
    return paged(asked, lambda limit, skip: whole[skip : skip + limit])


def schemas() -> dict[str, Any]:
    """Return the JSON schema of every type that a route responds with."""
    return msgspec.json.schema_components(_shapes, ref_template=_REFERENCE)[1]


def _json(shape: Any) -> dict[str, Any]:
    _shapes.append(shape)
    [schema], _ = msgspec.json.schema_components([shape], ref_template=_REFERENCE)
    return {"application/json": {"schema": schema}}

"""Turns each error into a status, and into JSON or a page that says what to do next."""

from __future__ import annotations

from flask import Flask, jsonify, make_response, render_template
from werkzeug import Response
from werkzeug.exceptions import HTTPException

from gtadb.model import errors
from gtadb.store.plans import NoPlanError

from .access import is_api
from .remedies import reworded

_STATUS: dict[type[errors.GtadbError], int] = {
    errors.NotFoundError: 404,
    NoPlanError: 404,
    errors.ConflictError: 409,
    errors.TooSlowError: 422,
    errors.StoreError: 503,
    errors.GtadbError: 422,
}


def handle_errors(app: Flask) -> None:
    app.register_error_handler(errors.GtadbError, _ours)
    app.register_error_handler(HTTPException, _of_http)
    app.register_error_handler(RecursionError, lambda _: _answer(400, "it is nested too deeply"))


def _ours(error: errors.GtadbError) -> Response:
    status = next(status for kind, status in _STATUS.items() if isinstance(error, kind))
    return _answer(status, "\n".join([str(error), *getattr(error, "__notes__", ())]))


def _of_http(error: HTTPException) -> Response:
    status, message = error.code or 500, error.description or ""
    if wrong := getattr(error, "data", {}).get("messages"):
        message = "; ".join(_problems(wrong, ()))
    elif status == 500:
        message = "a fault in gtadb: the server's log has the details"
    response = _answer(status, message)
    response.headers.extend((k, v) for k, v in error.get_headers() if k != "Content-Type")
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _problems(found: object, path: tuple[str, ...]) -> list[str]:
    """Flatten marshmallow's tree of messages into lines that each name a field."""
    if isinstance(found, dict):
        return [line for key, item in found.items() for line in _problems(item, (*path, str(key)))]
    where = ".".join(part for part in path[1:] if part != "_schema") or "the request"
    return [f"{where}: {' '.join(map(str, found)) if isinstance(found, list) else found}"]


def _answer(status: int, message: str) -> Response:
    message = reworded(message).encode(errors="replace").decode()
    if is_api():
        return make_response(jsonify(error={"status": status, "message": message}), status)
    return make_response(render_template("error.html", status=status, message=message), status)

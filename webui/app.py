"""Creates the Flask app that serves the dashboard and its API."""

from __future__ import annotations

from urllib.parse import quote, unquote

from flask import Flask, Response, request
from flask.typing import ResponseReturnValue
from flask_compress import Compress
from werkzeug.routing import BaseConverter

from gtadb.model.errors import UnreachableError

from . import api, pages
from .access import READING, guard
from .errors import handle_errors
from .site import Site

_MOST_BYTES = 1_000_000  # of any request but an upload
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def create_app(site: Site) -> Flask:
    app = _App(__name__)
    app.extensions["gtadb"] = site
    app.config.update(
        SECRET_KEY=site.accounts.secret_key(),
        SESSION_COOKIE_NAME="gtadb",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=site.https,
        WTF_CSRF_TIME_LIMIT=None,  # a page may stay open as long as its session
        MAX_CONTENT_LENGTH=_MOST_BYTES,
        # Pages are not compressed, because their compressed length could reveal the CSRF token to
        # someone whose text is on the page.
        COMPRESS_MIMETYPES=["application/json"],
        COMPRESS_ALGORITHM="gzip",
        COMPRESS_LEVEL=2,
    )
    app.url_map.converters["model"] = _ModelName
    app.url_map.merge_slashes = False
    Compress(app)
    guard(app)
    pages.register(app)
    api.register(app)
    handle_errors(app)
    app.after_request(_with_headers)
    return app


class _App(Flask):
    """A Flask app that reconnects when it has lost the database."""

    def dispatch_request(self) -> ResponseReturnValue:
        """Handle a request, and retry one that only reads if the database is back."""
        try:
            return super().dispatch_request()
        except UnreachableError:
            if not self.extensions["gtadb"].recover() or request.method not in READING:
                raise
        return super().dispatch_request()


class _ModelName(BaseConverter):
    """A URL converter for a model's name, which may hold slashes or be made of dots.

    A server decodes `%2F` before it routes, and a browser drops `..`, so both are encoded twice.
    """

    def to_python(self, value: str) -> str:
        return unquote(value)

    def to_url(self, value: str) -> str:
        once = value.replace("%", "%25").replace("/", "%2F")
        return quote(once if once.strip(".") else once.replace(".", "%2E"), safe="@")


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    if not (request.endpoint or "").endswith(("static", "leaflet")):
        response.cache_control.no_store = True
    return response

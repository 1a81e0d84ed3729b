"""Identifies the user of each request and checks their role. By default a route needs a viewer."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import quote

from flask import Flask, Request, abort, current_app, redirect, request, url_for
from flask_login import LoginManager, UserMixin, current_user
from flask_wtf.csrf import validate_csrf
from werkzeug import Response
from wtforms import ValidationError

from .accounts import User
from .site import site

F = TypeVar("F", bound=Callable[..., Any])

API = "/api/"
NOBODY = "nobody"  # the role of a route that needs no sign-in
READING = ("GET", "HEAD", "OPTIONS")


class Visitor(UserMixin):  # type: ignore[misc]
    """A signed-in user. `id` is the key of the browser's session, or None for an API token."""

    def __init__(self, user: User, id: str | None) -> None:
        self.user, self.id = user, id


def needs(role: str) -> Callable[[F], F]:
    """Return a decorator that sets the lowest role which may use a view."""

    def mark(view: F) -> F:
        vars(view)["role"] = role
        return view

    return mark


def user() -> User:
    """Return the user who made the current request."""
    found: User = current_user.user
    return found


def is_api() -> bool:
    return request.path.startswith(API)


def guard(app: Flask) -> None:
    """Make an app check the user and their role before every request."""
    manager = LoginManager(app)
    manager.user_loader(_by_session)
    manager.request_loader(_by_token)
    app.before_request(_admit)


def _by_session(key: str) -> Visitor | None:
    found = None if _token(request) else site().accounts.with_key(key, "session")
    return Visitor(found, key) if found else None


def _by_token(asked: Request) -> Visitor | None:
    token = _token(asked)
    found = site().accounts.with_key(token, "token") if token else None
    return Visitor(found, None) if found else None


def _token(asked: Request) -> str | None:
    given = asked.authorization
    return given.token if given and given.type == "bearer" else None


def _way_back() -> str | None:
    """Return the address to go back to after signing in, if the request only reads.

    Flask has decoded the path but not the query, so only the path is quoted again.
    """
    query = request.query_string.decode(errors="replace")
    return f"{quote(request.path)}?{query}".rstrip("?") if request.method in READING else None


def _admit() -> Response | None:
    """Refuse a request that lacks a user, the required role or a valid CSRF token."""
    role = getattr(current_app.view_functions.get(request.endpoint or ""), "role", "viewer")
    if role == NOBODY or request.endpoint == "static":
        return None
    if not current_user.is_authenticated:
        if is_api():
            abort(401, "sign in, or send a token: whoever runs the server can make one")
        return redirect(url_for("sign_in.form", next=_way_back()))
    if not user().may(role):
        abort(403, f"this needs the role {role}, and {user().name} is a {user().role}")
    # A browser sends a cookie whichever site asks it to, but never a token.
    if current_user.id and request.method not in READING and request.endpoint:
        given = request.headers.get("X-CSRFToken") if is_api() else request.form.get("csrf_token")
        try:
            validate_csrf(given)
        except ValidationError:
            abort(400, "this page has expired, or came from another site: load it again")
    return None

"""Defines the pages that sign a user in, with a password or a link, and sign them out."""

from __future__ import annotations

import re

from flask import Blueprint, Flask, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_limiter import Limiter
from flask_limiter.util import get_remote_address
from flask_login import current_user, login_user
from flask_wtf import FlaskForm
from werkzeug import Response
from wtforms import PasswordField, StringField

from ..access import NOBODY, Visitor, needs
from ..accounts import SESSION_S, User
from ..site import site

_OURS = re.compile(r"/(?![/\\])[^\x00-\x1f\x7f]*")  # a path that no browser takes for a host
_TOO_MANY = "too many attempts to sign in: wait a minute, or longer if this goes on"


class _Form(FlaskForm):  # type: ignore[misc]
    """The sign-in form, which also checks its CSRF token."""

    name = StringField()
    password = PasswordField()


def routes(app: Flask) -> Blueprint:
    """Return the sign-in routes for one app, which counts attempts separately from any other."""
    made = Blueprint("sign_in", __name__)
    limiter = Limiter(get_remote_address, app=app, storage_uri="memory://", headers_enabled=True)
    app.extensions["sign_in_limiter"] = limiter  # its decorators hold it only weakly
    # Attempts are counted as they come, so that many at once get no further.
    per_address = limiter.shared_limit("30/minute", "address", error_message=_TOO_MANY)
    per_name = limiter.limit("5/minute;30/hour", key_func=_name_here, error_message=_TOO_MANY)
    from_anywhere = limiter.limit("200/hour", key_func=_name, error_message=_TOO_MANY)
    made.get("/sign-in")(form)
    made.post("/sign-in")(per_address(per_name(from_anywhere(with_password))))
    made.get("/sign-in/<key>")(per_address(with_link))
    made.post("/sign-out")(sign_out)
    return made


@needs(NOBODY)
def form() -> ResponseReturnValue:
    return _onward() if current_user.is_authenticated else _page(None, 200)


@needs(NOBODY)
def with_password() -> ResponseReturnValue:
    given = _Form()
    if not given.validate_on_submit():
        return _page("This page has expired. Try again.", 400)
    found = site().accounts.with_password(given.name.data or "", given.password.data or "")
    return _signed_in(found) if found else _page("The name or password is wrong.", 403)


@needs(NOBODY)
def with_link(key: str) -> ResponseReturnValue:
    if request.method == "GET" and (found := site().accounts.with_key(key, "link")):
        return _signed_in(found)
    if current_user.is_authenticated:
        return _onward()
    return _page("This link is used or too old. Ask whoever runs the server for another.", 403)


def sign_out() -> Response:
    _end_session()
    return redirect(url_for(".form"), 303)


def _end_session() -> None:
    """End this browser's session, so that no copy of its cookie works either."""
    site().accounts.withdraw(session.get("_user_id", ""))  # where Flask-Login keeps the key
    session.clear()


def _signed_in(found: User) -> Response:
    _end_session()
    login_user(Visitor(found, site().accounts.issue(found.name, "session", SESSION_S)))
    return _onward()


def _onward() -> Response:
    return redirect(_next() or url_for("models.home"), 303)


def _page(problem: str | None, status: int) -> tuple[str, int]:
    anyone = bool(site().accounts.listed())
    return render_template("sign_in.html", problem=problem, anyone=anyone, next=_next()), status


def _next() -> str | None:
    """Return the page to open after signing in, provided that it is on this site."""
    wanted = request.args.get("next", "")
    return wanted if _OURS.fullmatch(wanted) else None


def _name() -> str:
    """Return the key that counts the attempts on a user's name from any address."""
    return "name " + request.form.get("name", "").strip().casefold()[:100]


def _name_here() -> str:
    """Return the key that counts the attempts on a user's name from this address."""
    return f"{get_remote_address()} {_name()}"

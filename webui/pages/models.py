"""Defines the pages for operations, the list of models, each model, and the console."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from flask import Blueprint, render_template, request

from gtadb import uploads
from gtadb.model.errors import NotFoundError
from gtadb.model.layers import concerns_tags
from gtadb.model.options import ALGORITHMS
from gtadb.store import events, jobs, layers, models
from gtadb.store.queries import named, vocabulary

from ..naming import names_of
from ..site import database

routes = Blueprint("models", __name__)

_SCREENINGS = 10
_VERSIONS, _EVENTS, _STATES = 200, 50, 2000  # the most that the page of versions lists at a time
_LAST_PAGE = 10**6


class _Page(NamedTuple):
    """One page of a list, numbered from 1."""

    rows: Sequence[Any]
    number: int
    has_more: bool


def _page(argument: str, size: int, fetch: Callable[[int, int], Sequence[Any]]) -> _Page:
    """Return the page that a query parameter asks for. `fetch` takes a limit and an offset."""
    number = min(max(request.args.get(argument, 1, type=int), 1), _LAST_PAGE)
    rows = fetch(size + 1, (number - 1) * size)
    return _Page(rows[:size], number, len(rows) > size)


@routes.context_processor
def _limits() -> dict[str, object]:
    return {"uploads": uploads, "algorithms": ALGORITHMS}


@routes.get("/")
def home() -> str:
    return render_template("operations.html", versions=models.current(database()))


@routes.get("/models")
def listed() -> str:
    return render_template("models.html", versions=models.current(database()))


@routes.get("/models/<model:name>")
def outage(name: str) -> str:
    version = models.find(database(), name)
    idle = models.tags_on(database().read, version).warnings
    about_tags = [*filter(concerns_tags, version.warnings), *idle]
    return render_template("outage.html", version=version, tag_warnings=about_tags)


@routes.get("/models/<model:name>/versions")
def versions(name: str) -> str:
    version = models.find(database(), name)
    kept = layers.read(database(), version)
    ranked = sorted(kept.states, key=lambda s: (not s.matters, not s.failed, not s.gone))
    states = _page("reported", _STATES, lambda limit, skip: ranked[skip : skip + limit])
    log = _page("events", _EVENTS, partial(events.latest, database(), version))
    listed = [*(state.id for state in states.rows), *(event.component for event in log.rows)]

    def history(limit: int, skip: int) -> list[models.Version]:
        return models.history(database(), name, skip + limit)[::-1][skip:]

    return render_template(
        "versions.html",
        version=version,
        earlier=models.before(database(), version),
        history=_page("versions", _VERSIONS, history),
        layers=kept,
        removable=kept.names if version.current else (),
        states=states,
        events=log,
        names=names_of(database(), version, listed),
    )


@routes.get("/models/<model:name>/contingencies")
def contingencies(name: str) -> str:
    version = models.find(database(), name)
    latest = jobs.latest(database(), str(version), _SCREENINGS, kind="screening")
    shown = next((job for job in latest if job.state == "done"), None)
    if wanted := request.args.get("job"):
        shown = jobs.find(database(), wanted)
        if shown.rows is None or (shown.model, shown.version) != (version.model, version.number):
            raise NotFoundError(f"job {shown.id} is not a finished screening of {version}")
    running = [job for job in latest if job.state in ("queued", "running")]
    units = dict(zip(version.systems, version.units, strict=True))
    return render_template(
        "contingencies.html", version=version, job=shown, running=running, units=units
    )


@routes.get("/console")
def console() -> str:
    questions = named.catalogue().values()
    return render_template(
        "console.html", versions=models.current(database()), questions=questions, schema=vocabulary
    )

"""Defines the pages for models: the list, the map, versions, contingencies and the console."""

from __future__ import annotations

from flask import Blueprint, render_template, request

from gtadb import uploads
from gtadb.model.errors import NotFoundError
from gtadb.model.layers import concerns_tags
from gtadb.model.options import ALGORITHMS
from gtadb.store import events, jobs, layers, models
from gtadb.store.queries import named

from ..naming import names_of
from ..site import database

routes = Blueprint("models", __name__)

_SCREENINGS = 10
_VERSIONS, _EVENTS = 200, 50  # the most that the page of versions lists


@routes.context_processor
def _limits() -> dict[str, object]:
    return {"uploads": uploads, "algorithms": ALGORITHMS}


@routes.get("/")
def home() -> str:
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
    history = models.history(database(), name, _VERSIONS + 1)[::-1]
    kept, latest = layers.read(database(), version), events.latest(database(), version, _EVENTS)
    listed = [*(state.id for state in kept.states[:_EVENTS]), *(e.component for e in latest)]
    return render_template(
        "versions.html",
        version=version,
        earlier=models.before(database(), version),
        history=history[:_VERSIONS],
        has_more=len(history) > _VERSIONS,
        layers=kept,
        events=latest,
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
    return render_template("contingencies.html", version=version, job=shown, running=running)


@routes.get("/console")
def console() -> str:
    questions = named.catalogue().values()
    return render_template("console.html", versions=models.current(database()), questions=questions)

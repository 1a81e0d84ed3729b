"""Registers the pages. They only display, and make every change to the data through the API."""

from __future__ import annotations

from flask import Blueprint, Flask, Response, jsonify, send_from_directory
from flask_login import current_user
from flask_wtf.csrf import generate_csrf
from xstatic.pkg import leaflet as leaflet_files

from gtadb.model import prose
from gtadb.model.errors import StoreError
from gtadb.model.layers import LONGEST_REASON
from gtadb.model.options import PLANNED_OUTAGE, RESTORE, RETURN_TO_NORMAL

from ..access import NOBODY, needs, user
from ..dossier import options, plan_warnings
from ..remedies import reworded
from ..site import database, site
from ..workbench import fits, too_large
from . import models, plans, sign_in

routes = Blueprint("site", __name__)

_TASKS = {
    RESTORE: "Restoration",
    PLANNED_OUTAGE: "Planned outage",
    RETURN_TO_NORMAL: "Return to normal",
}


def register(app: Flask) -> None:
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    app.jinja_env.globals.update(
        csrf_token=generate_csrf,
        prose=prose,
        options=options,
        fits=fits,
        too_large=too_large,
        plan_warnings=plan_warnings,
        tasks=_TASKS,
        longest_reason=LONGEST_REASON,
    )
    app.jinja_env.filters["labelled"] = lambda id, names: prose.with_name(id, names.get(id))
    app.jinja_env.filters["reworded"] = reworded
    app.jinja_env.filters["sentence"] = lambda text: text[:1].upper() + text[1:]
    app.context_processor(lambda: {"visitor": user() if current_user.is_authenticated else None})
    for blueprint in (routes, models.routes, plans.routes, sign_in.routes(app)):
        app.register_blueprint(blueprint)


@routes.get("/healthz")
@needs(NOBODY)
def health() -> tuple[Response, int]:
    try:
        database().check_format()
    except StoreError:
        if not site().recover():
            return jsonify(status="the database is down"), 503
    return jsonify(status="ok"), 200


@routes.get("/leaflet/<path:file>")
def leaflet(file: str) -> Response:
    return send_from_directory(leaflet_files.BASE_DIR, file)

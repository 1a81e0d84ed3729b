"""Defines the routes that change a stored model, by an upload or a report of present states."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flask import Response, abort, request, url_for
from msgspec import Struct
from werkzeug.exceptions import RequestEntityTooLarge

from gtadb import uploads
from gtadb.formats.encoding import decode
from gtadb.formats.states import HEADER
from gtadb.formats.tables.csv_file import Row, Table, table_in
from gtadb.formats.tables.report import Place, Report
from gtadb.model.difference import Change, Difference, difference
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.service import importing, stored
from gtadb.store import layers, models

from ..access import needs
from ..bounds import admitted, within
from ..site import database
from ..workbench import workbench
from . import asking
from .models import Model, described
from .routing import Page, Routes, answer, page_of

routes = Routes("updates", "Uploads and today's states. Only a change makes a new version.")

_FRAMING_BYTES = 1_000_000  # what a form adds to its files
MOST_COMPONENTS, LONGEST_S = 1_000_000, 1800  # of what this process solves and stores
_REMEDY = "use 'gtadb import' or 'gtadb state'"
_uploading = threading.Semaphore(2)  # each may take gigabytes
_REPORT_WAITS_S = 10  # a report waits for its turn, since a program may send several at once


class Update(Model):
    """The current version after an update, and how the data sent differ from the version before.

    After a dry run for a new name, `version` is 0.
    """

    stored: bool
    added: Sequence[str]
    removed: Sequence[str]
    changed: Sequence[Change]
    overlays: Sequence[str]
    states: int


class PresentState(Struct):
    """A component's reported state, and the state that it has without that report."""

    id: str
    state: str
    usually: str


@routes.before_request  # type: ignore[untyped-decorator]
def _make_room() -> None:
    """Raise the limits on the size of a request, for an upload only."""
    if request.endpoint == "api_updates.upload":
        request.max_content_length = uploads.MOST_BYTES + _FRAMING_BYTES
        request.max_form_parts = uploads.MOST_FILES + len(asking.NewModel().fields)
        try:
            request.files  # noqa: B018
        except RequestEntityTooLarge:
            limits = f"{uploads.MOST_BYTES // 10**6} MB and {uploads.MOST_FILES:,} files"
            abort(413, f"an upload is at most {limits}: zip it, or use 'gtadb import'")


@routes.at("POST", "/models", "uploadModel")
@needs("planner")
@routes.takes(asking.NewModel, "files")
@routes.answers(Update, 201, 200)
def upload(asked: dict[str, Any]) -> Response:
    """Read the uploaded files as one model, and store it. This needs the planner role."""
    stored.check_name(asked["name"])
    files = [(file.filename or "", file.stream) for file in asked["files"]]
    proposal = importing.from_upload(database(), files, asked["main"] or None, asked["fresh"])
    update = _update(asked["name"], proposal, asked["dry_run"], wait_s=0)
    return _response(update, asked["name"], update.network.warnings)


@routes.at("GET", "/models/<model:name>/changes", "getChanges")
@routes.answers(Difference)
def changes(name: str) -> Response:
    """Get what a version added, removed and changed."""
    version, before = models.find(database(), name), Network(())
    if version.number > 1:
        earlier = models.find(database(), f"{version.model}@{version.number - 1}")
        before = workbench(database(), earlier).network
    return answer(difference(before, workbench(database(), version).network))


@routes.at("GET", "/models/<model:name>/states", "listStates")
@routes.takes(asking.Paging, "query")
@routes.answers(Page[PresentState])
def states(asked: dict[str, Any], name: str) -> Response:
    """List the switch states and failures that have been reported."""
    found = layers.read(database(), models.find(database(), name)).states
    return page_of(asked, [state.to_dict() for state in found])


@routes.at("POST", "/models/<model:name>/states", "reportStates")
@needs("planner")
@routes.takes(asking.States)
@routes.answers(Update, 201, 200)
def report_states(asked: dict[str, Any], name: str) -> Response:
    """Report switch states and failures. This needs the planner role."""
    path = Path("states")
    rows = (
        Row(Place(path, number), {column: text.strip() for column, text in cells.items()})
        for number, cells in enumerate(asked["states"], 1)
    )
    return _reported(name, Table(Place(path, 0), ",", ("id", "state"), (*rows,)), Report(), asked)


@routes.at("POST", "/models/<model:name>/states.csv", "reportStatesAsCsv")
@needs("planner")
@routes.takes(asking.StatesFile, "files")
@routes.answers(Update, 201, 200)
def report_table(asked: dict[str, Any], name: str) -> Response:
    """Report states as a table with the columns id and state. This needs the planner role."""
    path, report = Path("the table"), Report()
    table = table_in(decode(asked["file"].read(), path), path, report, HEADER)
    return _reported(name, table, report, asked)


def _reported(name: str, table: Table, report: Report, asked: dict[str, Any]) -> Response:
    version = models.find(database(), name)
    proposal = importing.from_states(database(), version, [table], report, asked["whole"])
    update = _update(version.model, proposal, asked["dry_run"], _REPORT_WAITS_S)
    return _response(update, version.model, report.warnings)


def _update(
    name: str, propose: importing.Propose, dry_run: bool, wait_s: float
) -> importing.Update:
    """Run an import within the dashboard's limits on size, time and simultaneous uploads."""

    def bounded(current: models.Version | None) -> importing.Proposal:
        _check_size(current.components if current else 0)
        proposal = propose(current)
        _check_size(len(proposal[0]))
        return proposal

    with admitted(_uploading, wait_s, "other uploads are being read: try again in a minute"):
        return importing.update(database(), name, bounded, dry_run, within(LONGEST_S, _REMEDY))


def _check_size(components: int) -> None:
    if components > MOST_COMPONENTS:
        limit = f"the dashboard stores at most {MOST_COMPONENTS:,}"
        raise InputError(f"the model has {components:,} components, and {limit}: {_REMEDY}")


def _response(update: importing.Update, name: str, warnings: Sequence[str]) -> Response:
    """Return the response to an update, with the status 201 if a version was stored."""
    network, version = update.network, update.version
    facts = len(network), network.systems, network.missions, network.ratings, warnings
    model = described(version) if version else Model(name, 0, False, "", *facts)
    body = {field: getattr(model, field) for field in Model.__struct_fields__}
    place = url_for("api_models.one", name=str(version)) if version else None
    return answer(
        body | {"warnings": warnings} | update.to_dict(), 201 if update.stored else 200, place
    )

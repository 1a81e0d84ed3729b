"""Defines the routes that change a stored model, by an upload or a report of present states."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from flask import Response, abort, request, url_for
from msgspec import Struct
from werkzeug.exceptions import RequestEntityTooLarge

from gtadb import uploads
from gtadb.formats.encoding import decode
from gtadb.formats.states import HEADER, LONGEST_NOTE, parse_time
from gtadb.formats.tables.csv_file import Row, Table, table_in
from gtadb.formats.tables.report import Place, Report
from gtadb.model.difference import Change, Difference, difference
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.service import importing, reporting, stored
from gtadb.store import events, layers, models

from ..access import needs, user
from ..bounds import admitted, within
from ..remedies import ADMINISTRATOR
from ..site import database
from ..workbench import as_it_was
from . import asking
from .models import Model, described
from .routing import Page, Routes, answer, page_of, paged

routes = Routes("updates", "Uploads and today's states. Only a change makes a new version.")

_FRAMING_BYTES = 1_000_000  # what a form adds to its files
MOST_COMPONENTS, LONGEST_S = 1_000_000, 1800  # of what this process solves and stores
_REMEDY = f"ask {ADMINISTRATOR} to import it"
_uploading = threading.Semaphore(2)  # each may take gigabytes
_reporting = threading.Semaphore(4)  # so that a burst of reports leaves threads for the rest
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
    skipped: Sequence[str]
    late: Sequence[str]
    recorded: bool  # whether overlays, states or events were kept, even with no new version
    moved: Sequence[Change] = ()


class PresentState(Struct):
    """A component's reported state, and the state that it has without that report."""

    id: str
    state: str
    usually: str


class StateEvent(Struct):
    """One reported state of one component. It is `late` if a later state was known already."""

    component: str
    state: str
    time: str
    source: str
    author: str
    by: str
    received: str
    version: int
    late: bool
    reason: str  # of the tag, if the state is `tagged` or `untagged`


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
            abort(413, f"an upload is at most {limits}: zip it, or {_REMEDY}")


@routes.at("POST", "/models", "uploadModel")
@needs("planner")
@routes.takes(asking.NewModel, "files")
@routes.answers(Update, 201, 200)
def upload(asked: dict[str, Any]) -> Response:
    """Read the uploaded files as one model, and store it. This needs the planner role."""
    stored.check_name(asked["name"])
    files = [(file.filename or "", file.stream) for file in asked["files"]]
    main = asked["main"] or None
    proposal = importing.from_upload(database(), files, main, asked["fresh"], asked["forget"])

    def bounded(current: models.Version | None) -> importing.Proposal:
        _check_size(current.components if current else 0)
        proposed = proposal(current)
        _check_size(len(proposed[0]))
        return proposed

    with admitted(_uploading, 0, "other uploads are being read: try again in a minute"):
        progress = within(LONGEST_S, _REMEDY)
        update = importing.update(database(), asked["name"], bounded, asked["dry_run"], progress)
    return _response(update, asked["name"])


@routes.at("GET", "/models/<model:name>/changes", "getChanges")
@routes.answers(Difference)
def changes(name: str) -> Response:
    """Get what a version added, removed and changed."""
    version, before = models.find(database(), name), Network(())
    if earlier := models.before(database(), version):
        before = as_it_was(database(), earlier)
    return answer(difference(before, as_it_was(database(), version)).to_dict())


@routes.at("GET", "/models/<model:name>/states", "listStates")
@routes.takes(asking.Paging, "query")
@routes.answers(Page[PresentState])
def states(asked: dict[str, Any], name: str) -> Response:
    """List the switch states and failures that have been reported."""
    found = layers.read(database(), models.find(database(), name)).states
    return page_of(asked, [state.to_dict() for state in found])


@routes.at("GET", "/models/<model:name>/events", "listEvents")
@routes.takes(asking.Paging, "query")
@routes.answers(Page[StateEvent])
def logged(asked: dict[str, Any], name: str) -> Response:
    """List the log of reported states, latest first."""
    version = models.find(database(), name)
    return paged(
        asked, lambda *part: [each.to_dict() for each in events.latest(database(), version, *part)]
    )


@routes.at("POST", "/models/<model:name>/states", "reportStates")
@needs("planner")
@routes.takes(asking.States)
@routes.answers(Update, 201, 200)
def report_states(asked: dict[str, Any], name: str) -> Response:
    """Report switch states and failures. This needs the planner role."""
    path = Path("states")
    rows = (
        Row(
            Place(path, number),
            {column: text.strip() for column, text in cells.items() if text is not None},
        )
        for number, cells in enumerate(asked["states"], 1)
    )
    table = Table(Place(path, 0), ",", tuple(asking.ComponentState().fields), (*rows,))
    return _reported(name, table, Report(), asked, "the API")


@routes.at("POST", "/models/<model:name>/states.csv", "reportStatesAsCsv")
@needs("planner")
@routes.takes(asking.StatesFile, "files")
@routes.answers(Update, 201, 200)
def report_table(asked: dict[str, Any], name: str) -> Response:
    """Report states as a table with the columns id and state. This needs the planner role."""
    path, report = Path("the table"), Report()
    table = table_in(decode(asked["file"].read(), path), path, report, HEADER)
    return _reported(name, table, report, asked, (asked["file"].filename or "")[-LONGEST_NOTE:])


def turn_to_report() -> AbstractContextManager[None]:
    """Wait for one of the few places that reports and changes of tags share."""
    return admitted(_reporting, _REPORT_WAITS_S, "other reports are being stored: try again soon")


def _reported(
    name: str, table: Table, report: Report, asked: dict[str, Any], source: str
) -> Response:
    options = reporting.Reporting(
        by=user().name,
        source=asked["source"] or source,
        time=parse_time(asked["at"], report) if asked["at"] else None,
        **{flag: asked[flag] for flag in ("whole", "skip_unknown", "dry_run")},
    )
    with turn_to_report():
        return _response(reporting.report_states(database(), name, [table], report, options), name)


def _check_size(components: int) -> None:
    if components > MOST_COMPONENTS:
        limit = f"the dashboard stores at most {MOST_COMPONENTS:,}"
        raise InputError(f"the model has {components:,} components, and {limit}: {_REMEDY}")


def _response(update: importing.Update, name: str) -> Response:
    """Return the response to an update, with the status 201 if a version was stored."""
    outline, version, warnings = update.model, update.version, update.warnings
    facts = update.components, outline.systems, outline.missions, outline.ratings, warnings
    model = described(version) if version else Model(name, 0, False, "", *facts)
    body = {field: getattr(model, field) for field in Model.__struct_fields__}
    place = url_for("api_models.one", name=str(version)) if version else None
    return answer(
        body | {"warnings": warnings} | update.to_dict(), 201 if update.stored else 200, place
    )

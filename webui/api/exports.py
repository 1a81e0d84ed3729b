"""Defines the routes that download models and plans as files."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from flask import Response

from gtadb.formats.export.models import export_model
from gtadb.formats.export.plans import export_plan, steps_sheet
from gtadb.formats.export.sheets import MEDIA_TYPES, Export, csv_bytes
from gtadb.store import layers, models

from ..dossier import Dossier
from ..site import database
from ..workbench import workbench
from . import asking
from .routing import Routes, download

routes = Routes(
    "exports", "Downloads. Each `Gtadb-Warning` header, percent-encoded, says what a file lacks."
)


@routes.at("GET", "/models/<model:name>/export", "exportModel")
@routes.takes(asking.Exporting, "query")
@routes.answers(None, files=MEDIA_TYPES.values())
def model(asked: dict[str, Any], name: str) -> Response:
    """Export a version as JSON, tables, a workbook or GeoJSON."""
    version = models.find(database(), name)
    made = export_model(workbench(database(), version).network, **asked)
    warnings = (*made.warnings, *layers.read(database(), version).lost_in_a_file)
    return _file(replace(made, warnings=warnings), f"{version.model}-{version.number}")


@routes.at("GET", "/plans/<id>/export", "exportPlan")
@routes.takes(asking.Exporting, "query")
@routes.answers(None, files=MEDIA_TYPES.values())
def plan(asked: dict[str, Any], id: str) -> Response:
    """Export a plan as JSON, tables, a workbook or GeoJSON."""
    found = Dossier.of(database(), id)
    network = workbench(database(), found.version).network
    return _file(export_plan(found.plan, found.origin, network, **asked), f"plan-{found.id}")


@routes.at("GET", "/plans/<id>/sheet.csv", "getSheet")
@routes.answers(None, files=["text/csv"])
def sheet(id: str) -> Response:
    """Download a plan's switching sheet as CSV."""
    found = Dossier.of(database(), id)
    return _file(
        Export(csv_bytes(steps_sheet(found.plan, found.origin)), "csv"), f"plan-{found.id}"
    )


def _file(made: Export, name: str) -> Response:
    return download(made.data, f"{name}.{made.format}", MEDIA_TYPES[made.format], made.warnings)

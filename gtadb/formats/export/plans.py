"""Export of a plan in each format.

Every row carries the plan's id and status, because rows get copied into other documents.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

from gtadb.formats.export.excel import workbook
from gtadb.formats.export.geojson import Feature, collection
from gtadb.formats.export.sheets import Cell, Cells, Export, Sheet, csv_bytes, csv_files, zipped
from gtadb.formats.spreadsheet import in_one_cell
from gtadb.model.network import Network
from gtadb.model.plan import Plan, Total, Unserved
from gtadb.model.prose import draining, figures, proof_status
from gtadb.model.request import Request

_STEP = ("step", "stage", "action", "component", "state", "purpose")
_OPTIONS = ("lock", "three_phase", "mission", "rating", "vmin", "vmax", "pmin", "pmax")


@dataclass(frozen=True, slots=True)
class Origin:
    """Where a plan comes from. For a plan that is not stored, only the model's name is known."""

    model: str
    version: int | None = None
    id: str | None = None
    stale: bool = False
    review: Mapping[str, Any] | None = None  # as `Review.to_dict` gives it
    asked: Request | None = None

    @property
    def status(self) -> str:
        """Return the words that tell a crew whether the plan may be carried out."""
        decided = str(self.review["decision"]) if self.review else "not approved"
        return decided + ", STALE" * self.stale


def export_plan(
    plan: Plan, origin: Origin, network: Network, format: str, crs: str | None = None
) -> Export:
    """Export a plan in one of the formats of `MEDIA_TYPES`.

    `network` must be the version of the model that the plan was made on.
    """
    if format == "csv":
        return Export(csv_bytes(steps_sheet(plan, origin)), format)
    if format == "json":
        return Export(_json(plan, origin).encode(), format)
    if format == "geojson":
        about = {**_about(plan, origin), "plan_warnings": plan.warnings}
        return collection(_features(plan, origin, network), network, crs, about)
    sheets = _sheets(plan, origin, network.units)
    return Export(workbook(sheets) if format == "xlsx" else zipped(csv_files(sheets)), format)


def steps_sheet(plan: Plan, origin: Origin) -> Sheet:
    """Return the switching sheet, which `gtadb check` can read back."""
    about = _about(plan, origin)
    if plan.keep_off:
        about |= {"keep_off": in_one_cell(plan.keep_off)}
    rows = [{"step": n, **asdict(step), **about} for n, step in enumerate(plan.steps, 1)]
    return Sheet("steps", (*_STEP, *about), rows)


def _sheets(plan: Plan, origin: Origin, units: Mapping[str, str]) -> list[Sheet]:
    stamp = _stamp(origin)

    def sheet(name: str, columns: Sequence[str], rows: Sequence[Cells]) -> Sheet:
        return Sheet(name, (*columns, *stamp), [row | stamp for row in rows])

    summary: list[Cells] = [{"item": k, "value": v} for k, v in _summary(plan, origin)]
    totals = [asdict(total) | {"unit": units.get(total.system)} for total in plan.totals]
    return [
        Sheet("summary", ("item", "value"), summary),
        steps_sheet(plan, origin),
        sheet("unserved", [f.name for f in fields(Unserved)], [*map(_unserved_row, plan.unserved)]),
        sheet("totals", [*(f.name for f in fields(Total)), "unit"], totals),
        sheet("warnings", ["warning"], [{"warning": text} for text in plan.warnings]),
    ]


def _stamp(origin: Origin) -> Cells:
    """Return the cells that identify the plan and its status on every row."""
    return {"plan": origin.id, "status": origin.status}


def _about(plan: Plan, origin: Origin) -> Cells:
    review = origin.review or {}
    return {
        "plan": origin.id,
        "model": f"{origin.model}@{origin.version}" if origin.version else origin.model,
        "failed": in_one_cell(plan.failed),
        "status": origin.status,
        "decided_by": review.get("by"),
        "decided_at": review.get("at"),
        "comment": review.get("comment"),
    }


def _summary(plan: Plan, origin: Origin) -> Iterator[tuple[str, Cell]]:
    yield from _about(plan, origin).items()
    yield "algorithm", plan.algorithm
    yield "proof", proof_status(plan)
    for name in _OPTIONS if origin.asked else ():
        if (value := getattr(origin.asked, name)) is not None and value is not False:
            values = value if isinstance(value, tuple) else ["yes" if value is True else value]
            yield from ((name, each) for each in values)
    yield "operations", plan.operations
    yield "loads", len(plan.served) + len(plan.unserved)
    yield "loads_served", len(plan.served)
    yield from (("final_state", text) for text in figures(plan))
    yield from (("keep_off", id) for id in plan.keep_off)
    yield from (("loop_left_closed", ", ".join(loop)) for loop in plan.loops)
    yield from (("tank", draining(tank)) for tank in plan.tanks)
    yield from (("interrupted", load) for load in plan.interrupted)


def _unserved_row(load: Unserved) -> Cells:
    return asdict(load) | {"chain": ", ".join(load.chain) or None}


def _features(plan: Plan, origin: Origin, network: Network) -> Iterator[Feature]:
    def feature(role: str, id: str, cells: Cells) -> Feature:
        c = network[id]
        what: Cells = {"role": role, "component": id, "system": c.system, "kind": c.kind}
        return what | cells | _stamp(origin), c

    for id in plan.failed:
        yield feature("failure", id, {})
    for number, step in enumerate(plan.steps, 1):
        yield feature("step", step.component, {"step": number, **asdict(step)})
    for id in plan.keep_off:
        yield feature("keep-off", id, {})
    for load in plan.unserved:
        why: Cells = {"reason": load.reason, "detail": load.detail, "cause": load.component}
        yield feature("unserved", load.load, why | {"priority": network[load.load].priority})


def _json(plan: Plan, origin: Origin) -> str:
    """Return the JSON that `gtadb plan --json` prints, with the status added."""
    where = {"id": origin.id, "model": origin.model, "version": origin.version}
    stands = {"stale": origin.stale, "review": origin.review, "status": origin.status}
    known = {name: value for name, value in (where | stands).items() if value is not None}
    return json.dumps(plan.to_dict() | known, indent=2, allow_nan=False) + "\n"

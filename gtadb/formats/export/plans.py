"""Export of a plan in each format.

Every row carries the plan's id and status, because rows get copied into other documents.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import accumulate
from typing import Any

from gtadb.formats.export.excel import workbook
from gtadb.formats.export.geojson import Feature, collection
from gtadb.formats.export.sheets import Cell, Cells, Export, Sheet, csv_bytes, csv_files, zipped
from gtadb.formats.spreadsheet import in_one_cell
from gtadb.model import prose
from gtadb.model.network import Network
from gtadb.model.plan import Plan, Tag, Unserved
from gtadb.model.request import Request

_STEP = ("step", "stage", "action", "component", "state", "purpose")
_FOR_A_CREW = (
    *("order", "kind", "name", "location", "control", "duty", "flow", "flow_unit"),
    *("customers_off", "customers_on", "tripped", "parallel", "note"),
)
_UNSERVED = ("load", "reason", "detail", "chain", "component", "value", "limit")
_TOTAL = (
    *("system", "priority", "loads", "loads_served"),
    *("demand", "demand_isolated", "demand_served", "demand_bound", "unit"),
)
_OPTIONS = (
    *("lock", "three_phase", "mission", "rating", "vmin", "vmax", "pmin", "pmax"),
    *("make_before_break", "automatic_only"),
)
_ITEMS_OF_IDS = ("failed", "keep_off", "interrupted", "work_on", "off_normal")
_PROGRESS = ("state", "verdict", "causes", "overridden", "done", "checked_on")
_LOGGED = ("progress", "recorded_by", "recorded_at")
_LONGEST_REPEATED = 4000  # characters


@dataclass(frozen=True, slots=True)
class Origin:
    """Where a plan comes from. For a plan that is not stored, only the model's name is known."""

    model: str
    version: int | None = None
    id: str | None = None
    stale: bool = False
    review: Mapping[str, Any] | None = None  # as `Review.to_dict` gives it
    asked: Request | None = None
    progress: Mapping[str, Any] = field(default_factory=dict)  # the fields of its `PlanStatus`
    log: Sequence[Mapping[str, Any]] = ()  # as `LoggedStep.to_dict` gives each entry

    @property
    def status(self) -> str:
        """Return the words that tell a crew whether the plan may be carried out."""
        return str(self.progress.get("stamp") or "not approved" + ", STALE" * self.stale)

    def to_dict(self) -> dict[str, Any]:
        """Return the keys that a plan's JSON gains from where it is stored."""
        where = {"id": self.id, "model": self.model, "version": self.version}
        stands = {"stale": self.stale, "review": self.review, "status": self.status}
        known = {name: value for name, value in (where | stands).items() if value is not None}
        if self.progress:
            known |= {name: self.progress[name] for name in _PROGRESS}
            known["new_warnings"] = self.progress["warnings"]
        return known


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
        about = {
            **_about(plan, origin),
            "plan_warnings": plan.warnings,
            "model_warnings": plan.model_warnings,
            "task": plan.task,
            "summary": prose.summary(plan),
            "briefing": _warnings(plan),
            "causes": origin.progress.get("causes", []),
            "new_warnings": origin.progress.get("warnings", []),
            "do_not_move": _locks(plan, origin.asked),
        }
        return collection(_features(plan, origin, network), network, crs, about)
    sheets = _sheets(plan, origin, network.units)
    return Export(workbook(sheets) if format == "xlsx" else zipped(csv_files(sheets)), format)


def steps_sheet(plan: Plan, origin: Origin) -> Sheet:
    """Return the switching sheet, which `gtadb check` can read back.

    A plan without steps has one row, so that its status and its warnings are not lost.
    """
    about = _about(plan, origin) | {"keep_off": in_one_cell(plan.keep_off) or None}
    briefing: Cells = {
        "task": plan.task,
        "work_on": in_one_cell(plan.work_on) or None,
        "summary": prose.summary(plan),
        "tags": _briefly([prose.tag_in_words(plan, tag) for tag in plan.tags]),
        "warnings": _briefly(_warnings(plan)),
        "off_normal": _briefly([prose.labelled(plan, id) for id in plan.off_normal]),
        "do_not_move": _briefly(_locks(plan, origin.asked)),
        "causes": _briefly(origin.progress.get("causes", ())),
        "new_warnings": _briefly(origin.progress.get("warnings", ())),
        "overridden": _briefly(origin.progress.get("overridden", ())),
    }
    steps = list(_steps(plan, origin)) or [{"note": "There is nothing to switch"}]
    rows = [cells | about | briefing for cells in steps]
    return Sheet("steps", (*_STEP, *about, *_FOR_A_CREW, *briefing, *_LOGGED), rows)


def _warnings(plan: Plan) -> list[str]:
    return list(map(str, prose.briefing(plan, prose.own_warnings(plan))))


def _locks(plan: Plan, asked: Request | None) -> list[str]:
    """Return what the request forbids a crew to move."""
    if asked is None:
        return []
    manual = ["any manual switch"] * asked.automatic_only
    return [*manual, *(prose.labelled(plan, id) for id in asked.lock)]


def _steps(plan: Plan, origin: Origin) -> Iterator[Cells]:
    latest = {entry["step"]: [entry[key] for key in ("status", "by", "at")] for entry in origin.log}
    for number, step in enumerate(plan.steps, 1):
        yield {
            **dict(zip(_LOGGED, latest.get(number, ()), strict=False)),
            "step": number,
            **asdict(step),
            "order": prose.order(step),
            "control": prose.control(step) or None,
            "duty": prose.duty(step) or None,
            "tripped": "yes" if step.tripped else None,
            "parallel": "yes" if step.parallel else None,
            "note": prose.pairing(plan, number) or None,
        }


def _briefly(texts: Sequence[str]) -> str | None:
    """Join as many texts as suit a cell that every row repeats, and count the rest."""
    ends = accumulate(len(text) + len(" | ") for text in texts)
    shown = [text for text, end in zip(texts, ends, strict=True) if end <= _LONGEST_REPEATED]
    if rest := len(texts) - len(shown):
        shown.append(f"{rest:,} NOT SHOWN: export a workbook, whose other sheets list them all")
    return " | ".join(shown) or None


def _sheets(plan: Plan, origin: Origin, units: Mapping[str, str]) -> list[Sheet]:
    stamp = _stamp(origin)

    def sheet(name: str, before: Sequence[str], after: Sequence[str], rows: list[Cells]) -> Sheet:
        """Return a sheet with some columns before the stamp, and some after it."""
        return Sheet(name, (*before, *stamp, *after), [row | stamp for row in rows])

    summary: list[Cells] = [
        {"item": k, "value": v, "name": plan.names.get(str(v)) if k in _ITEMS_OF_IDS else None}
        for k, v in _summary(plan, origin)
    ]
    unserved = [_unserved_row(plan, load) for load in plan.unserved]
    totals = [asdict(total) | {"unit": units.get(total.system)} for total in plan.totals]
    warnings: list[Cells] = [{"warning": w, "about": "plan"} for w in prose.own_warnings(plan)]
    warnings += ({"warning": text, "about": "model"} for text in plan.model_warnings)
    tags = [
        {"component": tag.component, "name": plan.names.get(tag.component), **_tag_cells(tag)}
        for tag in plan.tags
    ]
    return [
        Sheet("summary", ("item", "value", "name"), summary),
        steps_sheet(plan, origin),
        sheet("unserved", _UNSERVED, ["name"], unserved),
        sheet("totals", _TOTAL, ["customers", "customers_served"], totals),
        sheet("warnings", ["warning"], ["about"], warnings),
        sheet("tags", ["component", "name", "effect", "reason"], [], tags),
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
    yield from (("cause", text) for text in origin.progress.get("causes", ()))
    yield from (("new_warning", text) for text in origin.progress.get("warnings", ()))
    yield from (("overridden", text) for text in origin.progress.get("overridden", ()))
    yield "algorithm", plan.algorithm
    yield "proof", prose.proof_status(plan)
    for name in _OPTIONS if origin.asked else ():
        if (value := getattr(origin.asked, name)) is not None and value is not False:
            values = value if isinstance(value, tuple) else ["yes" if value is True else value]
            yield from ((name, each) for each in values)
    yield "operations", plan.operations
    yield "loads", len(plan.served) + len(plan.unserved)
    yield "loads_served", len(plan.served)
    yield from (("final_state", text) for text in prose.figures(plan))
    yield from (("keep_off", id) for id in plan.keep_off)
    yield from (("loop_left_closed", ", ".join(loop)) for loop in plan.loops)
    yield from (("tank", str(prose.draining(tank, plan.names))) for tank in plan.tanks)
    yield from (("interrupted", load) for load in plan.interrupted)
    yield "task", plan.task
    yield from (("work_on", id) for id in plan.work_on)
    yield "summary", prose.summary(plan)
    if plan.customers_interrupted is not None:
        yield "customers", sum(total.customers or 0 for total in plan.totals)
        yield "customers_served", sum(total.customers_served or 0 for total in plan.totals)
        yield "customers_interrupted", plan.customers_interrupted
    yield from (("tag", prose.tag_in_words(plan, tag)) for tag in plan.tags)
    yield from (("warning", text) for text in prose.own_warnings(plan))
    yield from (("off_normal", id) for id in plan.off_normal)


def _unserved_row(plan: Plan, load: Unserved) -> Cells:
    return asdict(load) | {
        "chain": ", ".join(load.chain) or None,
        "name": plan.names.get(load.load),
    }


def _tag_cells(tag: Tag) -> Cells:
    return {"effect": prose.tag_effect(tag), "reason": tag.reason}


def _features(plan: Plan, origin: Origin, network: Network) -> Iterator[Feature]:
    def feature(role: str, id: str, cells: Cells) -> Feature:
        c = network[id]
        what: Cells = {"role": role, "component": id, "system": c.system, "kind": c.kind}
        known = {name: cell for name, cell in cells.items() if cell is not None}
        return what | {"name": c.name} | known | _stamp(origin), c

    for id in plan.failed:
        yield feature("failure", id, {})
    for id in plan.work_on:
        yield feature("work-on", id, {})
    for tag in plan.tags:
        yield feature("tag", tag.component, _tag_cells(tag))
    for step, cells in zip(plan.steps, _steps(plan, origin), strict=True):
        marks = {"tripped": step.tripped or None, "parallel": step.parallel or None}
        yield feature("step", step.component, cells | marks)
    for id in plan.keep_off:
        yield feature("keep-off", id, {})
    for load in plan.unserved:
        why: Cells = {"reason": load.reason, "detail": load.detail, "cause": load.component}
        c = network[load.load]
        yield feature(
            "unserved", c.id, why | {"priority": c.priority, "customers": c.customer_count}
        )
    for id in plan.off_normal:
        yield feature("off-normal", id, {})


def _json(plan: Plan, origin: Origin) -> str:
    """Return the JSON that `gtadb plan --json` prints."""
    return json.dumps(plan.to_dict() | origin.to_dict(), indent=2, allow_nan=False) + "\n"

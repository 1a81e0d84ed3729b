"""Defines the route that says what is wrong in each model at present, and what is being done."""

from __future__ import annotations

import threading
from collections import defaultdict
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from cachetools import LRUCache, cached
from flask import Response, request, url_for
from msgspec import Struct

from gtadb.model.component import Component
from gtadb.model.prose import moment
from gtadb.planning.rules.actions import action
from gtadb.service import instructions, plan_lists, present
from gtadb.service.present import Outage
from gtadb.store import models
from gtadb.store.database import Database, Row
from gtadb.store.models import Version

from ..naming import names_of
from ..outages import KEPT_MODELS, outage_of
from ..site import database
from .routing import Routes, answer
from .tags import PlacedTag

routes = Routes("operations", "The present state of every model, for a client that polls.")

_PATIENCE_S = 1.5  # for how long a request waits for outages to be worked out
_PENDING = "it is still being worked out"
_POSITIONS = {"open": "open", "close": "closed", "start": "running", "stop": "stopped"}
_STATES = ("in progress", "approved", "waiting")


class Equipment(Struct):
    """A component, with its name and type."""

    id: str
    name: str  # the id, if the model gives no name
    system: str
    kind: str


class OffNormal(Equipment):
    """A component that is not in its normal position."""

    position: str  # open, closed, running, stopped or at neutral


class LoadOut(Equipment):
    """A load or mission that has lost service."""

    priority: float
    customers: int


class OpenPlan(Struct):
    """A plan that is waiting for a decision, or is approved and unfinished."""

    id: str
    task: str
    failed: list[str]
    work_on: list[str]
    names: dict[str, str]  # of those among `failed` and `work_on` that have one
    by: str | None
    made: str
    state: Literal["waiting", "approved", "in progress"]
    steps: int
    done: int
    stale: bool
    verdict: Literal["holds", "stop"] | None  # null if it has not been checked
    causes: list[str]  # why it must stop


class ModelNow(Struct):
    """The present state of one model. If the outage is not known, `unknown` says why."""

    model: str
    version: int
    page: str  # the address of its map
    failures: list[Equipment]
    tags: list[PlacedTag]
    off_normal: list[OffNormal]
    plans: list[OpenPlan]
    dangers: list[str]  # live work zones, closed loops, and instructions that have no outcome
    customers_out: int | None = None
    loads_out: list[LoadOut] = []  # highest priority first
    loads_normally_out: int | None = None  # which the two fields above leave out
    unknown: str | None = None


class Operations(Struct):
    """Every model, with those that most need attention first."""

    models: list[ModelNow]


class _Recorded(NamedTuple):
    """What is stored about a version's present state."""

    failures: list[Equipment]
    tags: list[PlacedTag]
    off_normal: list[OffNormal]


@routes.at("GET", "/operations", "getOperations")
@routes.answers(Operations)
def operations() -> Response:
    """Get the failures, tags, switches off normal, customers out and open plans of every model.

    The status is 304 if `If-None-Match` has the `ETag` of an answer that is still true.
    """
    versions, plans = models.current(database()), defaultdict(list)
    outages = [outage_of(database(), version) for version in versions]
    for row in plan_lists.open_plans(database(), None):
        plans[models.key_of(row["model"])].append(row)
    wait(outages, _PATIENCE_S)
    found = (_now(v, out, plans[v.key]) for v, out in zip(versions, outages, strict=True))
    response = answer(Operations(sorted(found, key=_urgency, reverse=True)))
    response.add_etag(weak=True)  # a weak tag is the same whether or not the answer is compressed
    response.make_conditional(request)
    return response


def _now(version: Version, outage: Future[Outage], rows: list[Row]) -> ModelNow:
    plans = [_plan(version, row) for row in rows]
    plans.sort(key=lambda p: (not _must_stop(p), _STATES.index(p.state), p.verdict == "stop"))
    service = _service(outage)
    orders = map(instructions.in_words, instructions.unanswered(database().read, version))
    return ModelNow(
        model=version.model,
        version=version.number,
        page=url_for("models.outage", name=version.model),
        plans=plans,
        **_recorded(database(), version)._asdict(),
        dangers=[*service.pop("dangers", ()), *orders],
        **service,
    )


def _urgency(now: ModelNow) -> tuple[int, ...]:
    stops, out = bool(now.dangers) or any(map(_must_stop, now.plans)), now.customers_out or 0
    sizes = len(now.off_normal), len(now.tags), len(now.plans)
    return stops, bool(now.failures or out), out, bool(now.unknown), *sizes


def _must_stop(plan: OpenPlan) -> bool:
    """Return whether a crew may be at work on a plan that does not hold."""
    return plan.verdict == "stop" and plan.state != "waiting"


def _service(outage: Future[Outage]) -> dict[str, Any]:
    if not outage.done() or outage.cancelled():
        return {"unknown": _PENDING}
    if error := outage.exception():
        return {"unknown": str(error)}
    lost, normally_out, dangers = outage.result()
    return {
        "dangers": dangers,
        "customers_out": sum(load.customer_count for load in lost),
        "loads_out": [LoadOut(*_about(c), c.priority, c.customer_count) for c in lost],
        "loads_normally_out": normally_out,
    }


@cached(
    LRUCache(KEPT_MODELS),
    key=lambda _, version: version.cache_key,
    condition=threading.Condition(),
)
def _recorded(database: Database, version: Version) -> _Recorded:
    unusual, tags = present.unusual(database, version), models.tags_on(database.read, version).tags
    names = names_of(database, version, [tag.component for tag in tags])
    placed = [PlacedTag(**t.to_dict(), name=names.get(t.component, t.component)) for t in tags]
    return _Recorded(
        [Equipment(*_about(c)) for c in unusual if c.failed],
        sorted(placed, key=lambda tag: (not tag.gone, not tag.work_zone)),
        [OffNormal(*_about(c), position) for c in unusual if (position := _off_normal(c))],
    )


def _off_normal(c: Component) -> str | None:
    if c.normally_on not in (None, c.on):
        return _POSITIONS[action(replace(c, on=not c.on), c.on)]
    return "at neutral" if c.at_neutral else None


def _about(c: Component) -> tuple[str, str, str, str]:
    return c.id, c.name, c.system, c.kind


def _plan(version: Version, row: Row) -> OpenPlan:
    names = _names(database(), version, (*row["failed"], *row["work_on"]))
    given: Row = row | {"names": names, "made": moment(row["made"])}
    return OpenPlan(**{field: given[field] for field in OpenPlan.__struct_fields__})


@cached(
    LRUCache(KEPT_MODELS),
    key=lambda _, version, ids: (version.graph, ids),
    lock=threading.Lock(),
)
def _names(database: Database, version: Version, ids: tuple[str, ...]) -> dict[str, str]:
    return names_of(database, version, ids)

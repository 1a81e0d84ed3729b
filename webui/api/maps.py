"""Defines the routes for the map: a model's drawing, its state, and single components."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from flask import Response
from msgspec import Struct

from gtadb.api import trace
from gtadb.model.component import Component
from gtadb.model.options import Options
from gtadb.model.results import Snapshot
from gtadb.model.scenario import Scenario
from gtadb.model.systems import BY_CAPACITY, physics_of
from gtadb.planning.rules.actions import action
from gtadb.store import models

from ..drawing import Drawing, normally_on
from ..site import database
from ..workbench import Workbench, workbench
from . import asking
from .routing import Routes, answer

routes = Routes("maps", "What the map draws. Lists of values follow the drawing's components.")


class Details(Struct):
    """One component as the model defines it, with its source and its dependencies."""

    id: str
    system: str
    kind: str
    nodes: Sequence[str]
    status: str
    operable: bool
    automatic: bool
    unit: str  # of its flow, capacity and demand
    capacity: float | None
    ratings: Mapping[str, float | None]
    demand: float | None
    priority: float | None
    mission_priorities: Mapping[str, float]
    customers: int | None
    source: str | None
    needs_all: Sequence[str]
    needs_any: Sequence[str]
    needed_by: Sequence[str]
    attributes: Mapping[str, str]
    name: str  # the id, if the model gives no name
    protective: bool
    load_break: bool | None  # null unless it is a switch
    normally_on: bool
    opens_to_turn_on: bool  # as a valve does, whereas an electric switch closes


class Trace(Struct):
    """The ids of the components in a trace, in order."""

    components: list[str]


@routes.at("GET", "/models/<model:name>/map", "getMap")
@routes.answers(Drawing)
def drawing(name: str) -> Response:
    """Get every component, with the coordinates at which to draw it."""
    return answer(_bench(name).drawing())


@routes.at("GET", "/models/<model:name>/state", "getState")
@routes.takes(asking.Outage, "query")
@routes.answers(Snapshot)
def state(asked: dict[str, Any], name: str) -> Response:
    """Get service, flows and voltages just after the failures, before any switching."""
    bench = _bench(name)
    return answer(bench.state(Scenario.of(bench.network, Options.of(**asked)), (), 0))


@routes.at("GET", "/models/<model:name>/component", "getComponent")
@routes.takes(asking.Named, "query")
@routes.answers(Details)
def component(asked: dict[str, Any], name: str) -> Response:
    """Get one component, with what it depends on and what depends on it."""
    network = _bench(name).network
    c = network[asked["id"]]
    source = trace(network).source(c)
    needing = (other for other in network if other.needs_all or other.needs_any)
    return answer(
        Details(
            id=c.id,
            system=c.system,
            kind=c.kind,
            nodes=c.nodes,
            status=c.status.value,
            operable=c.operable,
            automatic=c.automatic,
            unit=_unit(c),
            capacity=c.capacity if math.isfinite(c.capacity) else None,
            ratings=c.ratings,
            demand=c.demand if c.is_load or c.follows_grid else None,
            priority=c.priority if c.is_load else None,
            mission_priorities=c.mission_priorities,
            customers=c.customers,
            source=source.id if source else None,
            needs_all=[network[id].id for id in c.needs_all],
            needs_any=[network[id].id for id in c.needs_any],
            needed_by=[
                o.id for o in needing if any(network[id] is c for id in o.needs_all + o.needs_any)
            ],
            attributes=c.attributes,
            name=c.name,
            protective=c.is_protective,
            load_break=c.breaks_load if c.is_switch else None,
            normally_on=normally_on(c),
            opens_to_turn_on=action(c, True) == "open",
        )
    )


@routes.at("GET", "/models/<model:name>/trace", "getTrace")
@routes.takes(asking.Traced, "query")
@routes.answers(Trace)
def traced(asked: dict[str, Any], name: str) -> Response:
    """Get one of a component's traces, with the switches as the model has them."""
    follow = getattr(trace(_bench(name).network), asked["kind"].replace("-", "_"))
    return answer(Trace([found.id for found in follow(asked["id"])]))


def _bench(name: str) -> Workbench:
    return workbench(database(), models.find(database(), name))


def _unit(c: Component) -> str:
    kind = physics_of(c) or BY_CAPACITY
    return kind.demand_unit if c.is_load or c.follows_grid else kind.flow_unit

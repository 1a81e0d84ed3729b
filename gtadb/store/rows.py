"""Converts a network to the nodes and relationships that docs/guides/database.md describes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from gtadb.graph.connected import ConnectedModel
from gtadb.graph.order import Order
from gtadb.graph.segments import Segments
from gtadb.model.base_case import SolvedModel
from gtadb.model.component import Component
from gtadb.model.network import Network
from gtadb.model.records import dumps, loose_nodes, records

LABELS = ("Source", "Load", "Switch", "Mission", "Component", "Part", "Island")
TYPES = ("FEEDER_PATH", "FORWARD", "BROTHER", "ADJACENT", "DEPENDS_ON")

Properties = dict[str, Any]


def bare_name(id: str) -> str:
    """Return an id in lower case and without its class, so that `Line.L1` becomes `l1`."""
    key = id.strip().casefold()
    return key.partition(".")[2] or key


def description(network: Network, connected_models: int) -> Properties:
    """Return the properties of a `Version` node that describe its network."""
    return {
        "components": len(network),
        "islands": connected_models,
        "pressurised": any(component.hydraulic for component in network),
        "systems": list(network.systems),
        "units": [network.units.get(system, "") for system in network.systems],
        "missions": list(network.missions),
        "ratings": list(network.ratings),
        "attributes": sorted({name for component in network for name in component.attributes}),
        "warnings": list(network.warnings),
        "loose_nodes": dumps(loose_nodes(network)),
    }


def nodes(
    network: Network, solved: Sequence[tuple[ConnectedModel, SolvedModel]]
) -> Iterator[tuple[str, Properties]]:
    """Yield each node's label and properties, except the properties that name the version."""
    saved, first = [*map(dumps, records(network))], 0
    for number, ((rows, connected), base_case) in enumerate(solved):
        order, segments = connected.derived(Order), Segments(connected)
        span = {"number": number, "first": first, "last": first + len(connected) - 1}
        yield "Island", _connected_model(connected, base_case) | span
        for part in _parts(segments, base_case):
            yield "Part", part | {"island": number}
        for local in order.forward:  # so that the server keeps a trace's components together
            row, component = rows[local], connected.components[local]
            root = connected.components[order.root[local]]
            unserved = base_case.unserved.get(component.id)
            properties = _described(component, network) | {
                "source": root.id if root.is_source else None,
                "position": first + order.place[local],
                "last_fed": first + order.end(local) - 1,
                "tree_first": first + order.place[order.root[local]],
                "tree_last": first + order.end(order.root[local]) - 1,
                "island": number,
                "part": segments.skeleton.part_of[local],
                "flow": round(base_case.flows[local], 6) if local in base_case.flows else None,
                "served": base_case.served[local],
                "served_normally": base_case.normal[local],
                "reason": unserved and unserved.reason,
                "detail": unserved and unserved.detail,
                "row": row,
                "data": saved[row],
            }
            yield _label(component), {k: v for k, v in properties.items() if v is not None}
        first += len(connected)


def relationships(networks: Iterable[Network]) -> Iterator[tuple[str, list[Any]]]:
    """Yield each relationship's type, with the positions of its ends and any mode.

    `networks` are the version's connected models, in order.
    """
    first = 0
    for network in networks:
        place = network.derived(Order).place
        for type, (start, end, *mode) in _relationships(network):
            yield type, [first + place[start], first + place[end], *mode]
        first += len(network)


def _relationships(network: Network) -> Iterator[tuple[str, list[Any]]]:
    order = network.derived(Order)
    for following, local in enumerate(order.forward, 1):
        if local in order.feeder:
            yield "FEEDER_PATH", [local, order.feeder[local]]
        if following < order.end(order.root[local]):
            yield "FORWARD", [local, order.forward[following]]
        if (brother := order.brother(local)) is not None:
            yield "BROTHER", [local, brother]
        for other in order.adjacent.get(local, ()):
            yield "ADJACENT", [local, other]
        component = network.components[local]
        for mode, needs in (("AND", component.needs_all), ("OR", component.needs_any)):
            for need in needs:
                yield "DEPENDS_ON", [local, network.position(need), mode]


def _label(c: Component) -> str:
    if c.is_load:
        return "Mission" if c.kind == "mission" else "Load"
    return "Source" if c.is_source else "Switch" if c.is_switch else "Component"


def _described(c: Component, network: Network) -> Properties:
    """Return the properties that repeat a component's `data` for queries, with its defaults.

    An unlimited rating is left out, so a query sees it as null.
    """
    ratings = {f"capacity_{name}": c.ratings.get(name, c.capacity) for name in network.ratings}
    ratings["capacity"] = c.capacity
    return {
        "id": c.id,
        "bare_name": bare_name(c.id),
        "system": c.system,
        "kind": c.kind,
        "nodes": list(c.nodes),
        "status": c.status.value,
        "operable": c.operable,
        "automatic": c.automatic,
        "priority": float(c.priority),
        "required_flow": float(c.demand) if c.is_load else 0.0,
        "output": float(c.demand) if c.follows_grid else None,
        "customers": c.customers,
        **{name: float(rating) for name, rating in ratings.items() if rating < math.inf},
        **{
            f"priority_{m}": float(c.mission_priorities.get(m, c.priority))
            for m in network.missions
        },
        **{f"attribute_{name}": value for name, value in c.attributes.items()},
    }


def _connected_model(network: Network, base_case: SolvedModel) -> Properties:
    """Return the properties of the `Island` node that describes a connected model."""
    return {
        "failed": any(component.failed for component in network),
        "pressurised": any(component.hydraulic for component in network),
        "baseline": base_case.baseline and dumps(base_case.baseline),
    }


def _parts(segments: Segments, base_case: SolvedModel) -> Iterator[Properties]:
    """Yield the properties of each `Part` node of a connected model."""
    skeleton, feeder = segments.skeleton, segments.feeders(base_case.served)
    for part, touches in zip(skeleton.parts, skeleton.neighbours, strict=True):
        needs = skeleton.needs.get(part)
        yield {
            "number": part,
            "component": skeleton.component(part).id if part in skeleton.elements else None,
            "touches": touches,
            "inlets": None if skeleton.inlets[part] == touches else skeleton.inlets[part],
            "outlets": None if skeleton.outlets[part] == touches else skeleton.outlets[part],
            "needs_all": list(needs.all_of) if needs else [],
            "needs_any": list(needs.any_of) if needs else [],
            "feeder": feeder.get(part),
            "segments": segments.around(part),
            "zone": segments.zone(part),
        }

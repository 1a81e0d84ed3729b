"""Converts a network to the nodes and relationships that docs/guides/database.md describes.

Some properties repeat a component's record, and never change. The others are *derived* from the
states of a whole connected model, and so are its parts and its trace relationships. A refresh
brings those up to date after a report.

A component's `slot` is the position that it had when its graph was written. The store finds
components by slot, because a report can change their positions.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gtadb.graph.connected import ConnectedModel
from gtadb.graph.order import Order
from gtadb.graph.segments import Segments
from gtadb.model.base_case import SolvedModel
from gtadb.model.component import Component
from gtadb.model.hydraulic import Pipe, Tank, Valve
from gtadb.model.network import Network, Node
from gtadb.model.records import dumps, loose_nodes, records
from gtadb.store.spelling import bare_name

LABELS = ("Source", "Load", "Switch", "Mission", "Component", "Part", "Island")
TYPES = ("FEEDER_PATH", "FORWARD", "BROTHER", "ADJACENT", "DEPENDS_ON")

Properties = dict[str, Any]
Edge = tuple[str, list[Any]]  # a type, and the slots of its ends followed by any mode
_UNKNOWN = Node()


@dataclass(frozen=True)
class Placed:
    """A solved connected model, and its place in the graph of its version."""

    network: Network
    solved: SolvedModel
    number: int
    first: int  # the lowest position, and the lowest slot, of its components
    slots: Sequence[int]  # of each component
    usual_number: int  # under which the parts of its normal state are stored, if that state differs


def placed(solved: Sequence[tuple[ConnectedModel, SolvedModel]]) -> list[Placed]:
    """Place the connected models of a new graph one after another."""
    found, first = [], 0
    for number, ((_, network), results) in enumerate(solved):
        place = network.derived(Order).place
        slots = [first + place[local] for local in range(len(network))]
        found.append(Placed(network, results, number, first, slots, len(solved) + number))
        first += len(network)
    return found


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
    network: Network, models: Iterable[tuple[Sequence[int], Placed]]
) -> Iterator[tuple[str, Properties]]:
    """Yield each node's label and properties, except the buses and what names the version.

    `models` pairs each connected model with the places of its components in `network`.
    """
    saved = [*records(network)]
    for rows, model in models:
        derived, baseline = Derived(model), model.solved.baseline
        island = derived.island() | {
            "number": model.number,
            "first": model.first,
            "last": model.first + len(rows) - 1,
            "pressurised": any(component.hydraulic for component in model.network),
            "baseline": baseline and dumps(baseline),
        }
        yield "Island", island
        yield from (("Part", part) for part in derived.parts())
        for local, properties in derived.components():
            component = model.network.components[local]
            properties |= _described(component, network)
            properties |= {"island": model.number, "slot": model.slots[local], "row": rows[local]}
            if unserved := model.solved.unserved.get(component.id):
                properties |= {"reason": unserved.reason, "detail": unserved.detail}
            properties["data"] = dumps(saved[rows[local]])
            yield _label(component), known(properties)


def relationships(model: Placed) -> Iterator[Edge]:
    """Yield the trace relationships and the dependencies of a connected model."""
    yield from traces(model)
    network, slots = model.network, model.slots
    for slot, component in zip(slots, network, strict=True):
        for mode, needs in (("AND", component.needs_all), ("OR", component.needs_any)):
            for need in needs:
                yield "DEPENDS_ON", [slot, slots[network.position(need)], mode]


def traces(model: Placed) -> Iterator[Edge]:
    """Yield the trace relationships of a connected model."""
    order, slots = model.network.derived(Order), model.slots
    for following, local in enumerate(order.forward, 1):
        slot = slots[local]
        if local in order.feeder:
            yield "FEEDER_PATH", [slot, slots[order.feeder[local]]]
        if following < order.end(order.root[local]):
            yield "FORWARD", [slot, slots[order.forward[following]]]
        if (brother := order.brother(local)) is not None:
            yield "BROTHER", [slot, slots[brother]]
        for other in order.adjacent.get(local, ()):
            yield "ADJACENT", [slot, slots[other]]


def buses(model: Placed) -> Iterator[Properties]:
    """Yield each bus's properties, with the `slots` and `terminals` that connect to it."""
    ends = defaultdict(list)
    for slot, component in zip(model.slots, model.network, strict=True):
        for terminal, name in enumerate(component.nodes, 1):
            ends[component.system, name].append((slot, terminal))
    for (system, name), pairs in ends.items():
        slots, terminals = map(list, zip(*sorted(pairs), strict=True))
        bus = {"system": system, "name": name, "first": slots[0]}
        node = model.network.nodes.get((system, name), _UNKNOWN)
        data = known({"x": node.x, "y": node.y, "kv": node.kv, "elevation": node.elevation})
        yield bus | data | {"slots": slots, "terminals": terminals}


def known(properties: Properties) -> Properties:
    """Return the properties that have a value."""
    return {name: value for name, value in properties.items() if value is not None}


class Derived:
    """The properties and parts of a connected model that a refresh writes."""

    def __init__(self, model: Placed) -> None:
        self._model, self._segments = model, Segments(model.network)
        self._usual = Segments(model.solved.usual) if model.solved.usual else self._segments

    def island(self) -> Properties:
        model = self._model
        return {
            "failed": any(component.failed for component in model.network),
            "usual_parts": model.usual_number if model.solved.usual else model.number,
        }

    def parts(self) -> Iterator[Properties]:
        """Yield the parts of the present state, and then those of the normal one if it differs."""
        model = self._model
        yield from _parts(self._segments, model.solved.served, model.number)
        if model.solved.usual:
            yield from _parts(self._usual, model.solved.normal, model.usual_number)

    def components(self) -> Iterator[tuple[int, Properties]]:
        """Yield each component's place in its network, and its properties, of which some are None.

        The order is that of the traces, so that the server keeps a trace's components together.
        """
        network, solved, first = self._model.network, self._model.solved, self._model.first
        order = network.derived(Order)
        for local in order.forward:
            component, root = network.components[local], network.components[order.root[local]]
            yield (
                local,
                {
                    "status": component.status.value,
                    "source": root.id if root.is_source else None,
                    "position": first + order.place[local],
                    "last_fed": first + order.end(local) - 1,
                    "tree_first": first + order.place[order.root[local]],
                    "tree_last": first + order.end(order.root[local]) - 1,
                    "part": self._segments.skeleton.part_of[local],
                    "usual_part": self._usual.skeleton.part_of[local],
                    "flow": round(solved.flows[local], 6) if local in solved.flows else None,
                    "served": solved.served[local],
                    "served_normally": solved.normal[local],
                    "served_intact": solved.intact[local],
                    "usually_served": solved.normal[local],
                    **_dimensions(component, network),  # which an upgraded graph lacks
                },
            )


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


def _dimensions(c: Component, network: Network) -> Properties:
    """Return a component's coordinates and sizes, in the units that tables use."""
    ends = [network.nodes.get((c.system, name), _UNKNOWN) for name in c.nodes]
    xs, ys = [e.x for e in ends if e.x is not None], [e.y for e in ends if e.y is not None]
    is_located, data = 0 < len(ends) == len(xs) == len(ys), c.hydraulic
    diameter = data.diameter if isinstance(data, Pipe | Valve | Tank) else None
    return {
        "x": sum(xs) / len(xs) if is_located else None,
        "y": sum(ys) / len(ys) if is_located else None,
        "kv": max((end.kv for end in ends if end.kv), default=None),
        "phases": c.phases if c.electrical else None,
        "length": round(float(data.length), 6) if isinstance(data, Pipe) else None,
        "diameter": diameter and round(1000.0 * diameter, 6),
    }


def _parts(segments: Segments, served: Sequence[bool], number: int) -> Iterator[Properties]:
    """Yield the properties of each `Part` node of a connected model."""
    skeleton, feeder = segments.skeleton, segments.feeders(served)
    for part, touches in zip(skeleton.parts, skeleton.neighbours, strict=True):
        needs = skeleton.needs.get(part)
        properties = {
            "island": number,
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
        yield known(properties)

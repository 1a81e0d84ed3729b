"""Areas: the parts of a network that meet only at open ties, or through dependencies."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Set
from dataclasses import replace
from typing import NamedTuple, NewType

from gtadb.graph.groups import Groups
from gtadb.model.component import Component
from gtadb.model.electrical import Branch
from gtadb.model.network import Network, Position

Area = NewType("Area", int)
"""The number of an area of a network."""


class Cut(NamedTuple):
    """Some of a network's components, as a network of their own."""

    positions: list[Position]  # in the whole network
    network: Network


class Areas:
    """An area is all that is joined as the switches stand, so no flow passes from one to another.

    Areas are numbered in the order of their first components. A *tie* is a component that is off
    between two of them: it is among the `members` of both, and `of` gives that of its first node.
    """

    def __init__(self, network: Network) -> None:
        self.network, self._places = network, Groups[Hashable]()
        named = {network.position(id) for c in network for id in (*_needs(c), *self._watched(c))}
        for position, c in network.numbered():
            places = [*_places(c), *self._heeded(c)]
            if len(places) > 1 and (c.on or position in named or len(places) > len(c.nodes)):
                self._places.join_all(places)

        numbers: dict[Hashable, Area] = {}

        def area_at(place: Hashable) -> Area:
            return numbers.setdefault(self._places.find(place), Area(len(numbers)))

        self.of = [area_at(next(_places(c))) for c in network]
        self.across = {
            position: ends
            for position, c in network.numbered()
            if not c.on and len(ends := {*map(area_at, _places(c))}) > 1
        }
        """The areas that each tie touches."""
        self.members: list[list[Position]] = [[] for _ in numbers]
        self.ties: list[list[Position]] = [[] for _ in numbers]
        self.needs: dict[Area, set[Position]] = defaultdict(set)
        """The components of other areas that something in each area depends on."""
        self.dependents: dict[Area, set[Area]] = defaultdict(set)
        """The areas that depend on something in each area."""
        for position, c in network.numbered():
            for area in self.touched(position):
                self.members[area].append(position)
                if position in self.across:
                    self.ties[area].append(position)
                for need in map(network.position, _needs(c)):
                    if self.of[need] != area:
                        self.needs[area].add(need)
                        self.dependents[self.of[need]].add(area)
        del self._places

    def __iter__(self) -> Iterator[Area]:
        return map(Area, range(len(self.members)))

    def touched(self, position: Position) -> Iterable[Area]:
        """The area of a component, or those of a tie."""
        return self.across.get(position) or (self.of[position],)

    def cut(self, areas: Set[Area]) -> Cut:
        """Some areas, with all their ties. What they need of others is taken to have service."""
        network = self.network

        def inside(id: str) -> bool:
            return self.of[network.position(id)] in areas

        def alone(c: Component) -> Component:
            if all(map(inside, _needs(c))):
                return c
            any_of = c.needs_any if all(map(inside, c.needs_any)) else ()
            return replace(c, needs_all=tuple(filter(inside, c.needs_all)), needs_any=any_of)

        positions = sorted({position for area in areas for position in self.members[area]})
        components = [network.components[position] for position in positions]
        components = [alone(c) if c.needs_all or c.needs_any else c for c in components]
        places = ((c.system, node) for c in components for node in c.nodes)
        nodes = {place: network.nodes[place] for place in places if place in network.nodes}
        return Cut(positions, Network(components, nodes))

    def _heeded(self, c: Component) -> Iterator[Hashable]:
        """What a control watches but is not wired to. A mission lies with its first need."""
        if isinstance(data := c.electrical, Branch) and data.regulator and data.regulator.remote:
            yield c.system, data.regulator.remote[0]
        for id in self._watched(c) if c.nodes else _needs(c)[:1]:
            yield next(_places(self.network[id]))

    def _watched(self, c: Component) -> tuple[str, ...]:
        control = isinstance(data := c.electrical, Branch) and data.bank and data.bank.control
        return (control.watches,) if control and control.watches in self.network else ()


def _needs(c: Component) -> tuple[str, ...]:
    return c.needs_all + c.needs_any


def _places(c: Component) -> Iterator[Hashable]:
    """Its nodes or, if it has none, a place of its own."""
    return ((c.system, node) for node in c.nodes) if c.nodes else iter([c.id])

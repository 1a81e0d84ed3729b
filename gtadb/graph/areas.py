"""Divides a network into areas, which meet only at open ties or through dependencies."""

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
    """A piece cut out of a network, as a network of its own."""

    positions: list[Position]  # of the piece's components in the whole network
    network: Network


class Areas:
    """The areas of a network.

    An area is everything that is joined as the switches stand, so no flow passes from one area to
    another. A control also lies in the same area as the place that it measures. Areas are numbered
    in the order of their first components, and `of` gives each component's area.

    A *tie* is a component that is off and lies between areas. It is among the `members` of each of
    them, and `of` gives the area of its first node.
    """

    def __init__(self, network: Network) -> None:
        self.network, self._places = network, Groups[Hashable]()
        named = {network.position(id) for c in network for id in (*_needs(c), *self._watched(c))}
        for position, c in network.numbered():
            places = [*_places(c), *self._remote_places(c)]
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
        """Return the area of a component, or all the areas that a tie touches."""
        return self.across.get(position) or (self.of[position],)

    def cut(self, areas: Set[Area]) -> Cut:
        """Cut some areas out of the network, with all their ties.

        Anything in another area that they depend on is assumed to have service.
        """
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

    def _remote_places(self, c: Component) -> Iterator[Hashable]:
        """Yield the places that must share a component's area although it is not wired to them.

        For a control, that is the place that it measures. For a mission, it is the place of its
        first dependency.
        """
        if isinstance(data := c.electrical, Branch) and data.regulator and data.regulator.remote:
            yield c.system, data.regulator.remote[0]
        for id in self._watched(c) if c.nodes else _needs(c)[:1]:
            yield next(_places(self.network[id]))

    def _watched(self, c: Component) -> tuple[str, ...]:
        """Return the id of the component that a capacitor's control measures, if there is one."""
        control = isinstance(data := c.electrical, Branch) and data.bank and data.bank.control
        return (control.watches,) if control and control.watches in self.network else ()


def _needs(c: Component) -> tuple[str, ...]:
    return c.needs_all + c.needs_any


def _places(c: Component) -> Iterator[Hashable]:
    """Return a component's nodes. A component without nodes gets its id as a place of its own."""
    return ((c.system, node) for node in c.nodes) if c.nodes else iter([c.id])

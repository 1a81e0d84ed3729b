"""Reduces a network to what can change, so that long lines add nothing to the cost of a search."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence, Set
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from gtadb.graph.forest import ROOT, Forest, Part
from gtadb.graph.incidence import Incidence, Numbers, lowest_joined
from gtadb.model.component import Component
from gtadb.model.network import Network
from gtadb.model.scenario import Scenario


class Needs(NamedTuple):
    """An element's AND and OR dependencies, as parts."""

    all_of: tuple[Part, ...]
    any_of: tuple[Part, ...]

    def met_by(self, served: Set[Part]) -> bool:
        return all(part in served for part in self.all_of) and (
            not self.any_of or any(part in served for part in self.any_of)
        )


def is_element(component: Component) -> bool:
    """Return whether a component can lack service while a node that it touches has service."""
    return (
        component.operable
        or component.is_source
        or not component.on
        or component.normally_on is not None
        or component.is_protective
        or not component.nodes
        or component.is_one_way
        or bool(component.needs_all or component.needs_any)
    )


class Skeleton:
    """A network as a graph of numbered *parts*: ROOT, then the elements, then the blocks.

    A switchable *element* is a single component. The elements are the paper's decision points,
    together with the sources and missions, which are joined to ROOT. A *block* is everything that
    lies between elements, and it has or lacks service as a whole. A segment is one block, or
    several that are joined by elements that cannot be operated.

    Each part has `neighbours`. Those that can feed it are its `inlets`, and those that it can feed
    are its `outlets`. The three differ only at a `one_way` element, such as a check valve.
    `part_of` gives each component's part, and `position` maps each element back to its position.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.needed = needed = {
            network.position(id) for c in network for id in c.needs_all + c.needs_any
        }
        """The positions of the components that others depend on."""
        # A load that others depend on is an element if it can lack pressure or a phase, because its
        # dependents then lose service while the rest of its block does not.
        positions = [
            position
            for position, c in network.numbered()
            if is_element(c) or (position in needed and c.is_load and (c.hydraulic or c.electrical))
        ]
        self.elements = cast("Sequence[Part]", range(1, len(positions) + 1))
        self.position = dict(zip(self.elements, positions, strict=True))
        self._incidence = incidence = network.derived(Incidence)
        self.part_array = np.zeros(len(network), np.intp)
        self.part_array[positions] = self.elements
        self.node_blocks = self._number_blocks()
        inner = np.flatnonzero(self.part_array == 0)
        self.part_array[inner] = self.node_blocks[incidence.node[incidence.first[inner]]]
        self.part_of = cast("list[Part]", self.part_array.tolist())
        last = self.node_blocks.max(initial=len(positions))
        self.neighbours: list[list[Part]] = [[] for _ in range(last + 1)]
        self.parts = cast("Sequence[Part]", range(last + 1))
        self.needs: dict[Part, Needs] = {}
        self.dependents: dict[Part, list[Part]] = defaultdict(list)
        for element in self.elements:
            self._attach(element, self.component(element))
        self.one_way = frozenset(
            element
            for element in self.elements
            if self.component(element).is_one_way and len(set(self.neighbours[element])) == 2
        )
        self.inlets, self.outlets = self._facing(0), self._facing(1)
        self.normally_closed = frozenset(e for e in self.elements if self.component(e).on)
        self.tanks = frozenset(
            element for element in self.elements if self.component(element).kind == "tank"
        )

    @cached_property
    def protective(self) -> frozenset[Part]:
        """The elements that a failure beyond them trips."""
        return frozenset(e for e in self.elements if self.component(e).is_protective)

    @cached_property
    def no_load_break(self) -> frozenset[Part]:
        """The elements that may neither make nor break load current."""
        return frozenset(e for e in self.elements if not self.component(e).breaks_load)

    @cached_property
    def loaded(self) -> frozenset[Part]:
        """The parts with a load, a grid-following generator or a capacitor."""
        shunts = (
            p for p, c in self.network.numbered() if len(set(c.nodes)) == 1 and not c.is_source
        )
        return frozenset(self.part_of[position] for position in shunts)

    def _number_blocks(self) -> Numbers:
        """Return each node's block.

        The blocks that hold a component are numbered first, in the network's order.
        """
        incidence = self._incidence
        inner = self.part_array[incidence.owner] == 0
        firsts = incidence.node[incidence.first[incidence.owner[inner]]]
        group = lowest_joined(incidence.node_count, firsts, incidence.node[inner])
        met = list(dict.fromkeys(group[np.concatenate([firsts, incidence.node[~inner]])].tolist()))
        block = np.zeros_like(group)
        block[met] = np.arange(len(met)) + len(self.elements) + 1
        return block[group]

    def _attach(self, element: Part, component: Component) -> None:
        """Record an element's neighbours and dependencies."""
        ends = [self.block_at(component.system, node) for node in dict.fromkeys(component.nodes)]
        if component.is_source or not ends:
            ends.insert(0, ROOT)
        self.neighbours[element] = ends
        for end in ends:
            self.neighbours[end].append(element)
        if component.needs_all or component.needs_any:
            needs = Needs(self._parts(component.needs_all), self._parts(component.needs_any))
            self.needs[element] = needs
            for part in needs.all_of + needs.any_of:
                self.dependents[part].append(element)

    def _facing(self, side: int) -> list[list[Part]]:
        """Return each part's inlets if `side` is 0, or its outlets if `side` is 1."""
        facing = list(self.neighbours)
        for element in self.one_way:
            facing[element] = [self.neighbours[element][side]]
        for block in {self.neighbours[element][side] for element in self.one_way}:
            facing[block] = [
                element
                for element in facing[block]
                if element not in self.one_way or facing[element] != [block]
            ]
        return facing

    def _parts(self, ids: Iterable[str]) -> tuple[Part, ...]:
        return tuple(dict.fromkeys(self.part_of[self.network.position(id)] for id in ids))

    def block_at(self, system: str, node: str) -> Part:
        return Part(int(self.node_blocks[self._incidence.numbers[system][node]]))

    def component(self, element: Part) -> Component:
        return self.network.components[self.position[element]]

    def ends(self, element: Part) -> list[Part]:
        """Return the parts that an element joins. A block at both its ends is listed twice."""
        ends = self.neighbours[element]
        return ends * 2 if len(ends) == 1 < len(self.component(element).nodes) else ends

    def traces(self, within: Container[Part], open: Container[Part] = ()) -> Forest[Part]:
        """Return feeder paths that stay `within` some parts and cross fewest `open` elements."""
        return Forest(self.neighbours, open, within, outlets=self.outlets)

    def enclosure(
        self, parts: Iterable[Part], closed: Container[Part], walls: Container[Part]
    ) -> tuple[set[Part], set[Part]]:
        """Return all that `closed` elements join to some parts, and the `walls` that enclose it.

        The search does not pass from one source to another.
        """
        inside, around, reached = set(parts := list(parts)), set[Part](), parts
        for part in reached:
            for other in self.neighbours[part] if part != ROOT else ():
                if other in inside or other == ROOT:
                    continue
                if other in self.elements and other not in closed:
                    continue
                if other in walls:
                    around.add(other)
                else:
                    inside.add(other)
                    reached.append(other)
        return inside, around

    def operable(self, scenario: Scenario) -> frozenset[Part]:
        """Return the elements that a plan may move."""
        return frozenset(
            element
            for element, position in self.position.items()
            if scenario.may_operate(position, self.component(element))
        )

    def automatic(self, elements: Iterable[Part]) -> frozenset[Part]:
        """Return those of the `elements` that can be operated remotely."""
        return frozenset(element for element in elements if self.component(element).automatic)

    def has_needs_met(self, element: Part, served: Set[Part]) -> bool:
        return element not in self.needs or self.needs[element].met_by(served)

    def mask(self, parts: Iterable[Part]) -> NDArray[np.bool_]:
        """Return, for each component of the network, whether it lies in one of the `parts`."""
        chosen = np.zeros(len(self.neighbours), dtype=bool)
        chosen[list(parts)] = True
        return chosen[self.part_array]

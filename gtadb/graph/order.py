"""Puts a network's components in the depth-first order from which the traces are read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from gtadb.graph.forest import ROOT, Forest
from gtadb.model.component import Component, Status
from gtadb.model.electrical import PHASES
from gtadb.model.network import Network


class Order:
    """The depth-first order of a network's components, each of which is named by its position.

    `forward` lists the components, one tree after another, and `place` gives each component's index
    in that list. `root` gives the first component of each component's tree, which is its reference
    source if it has one.
    """

    def __init__(self, network: Network) -> None:
        self.feeder: dict[int, int] = {}
        self.adjacent: dict[int, dict[int, None]] = defaultdict(dict)
        self._find_feeders(network.components)
        fed = defaultdict(list)
        for position in range(len(network)):
            fed[self.feeder.get(position)].append(position)

        self.forward: list[int] = []
        stack = fed[None][::-1]
        while stack:
            self.forward.append(stack.pop())
            stack += reversed(fed.get(self.forward[-1], ()))
        self.place = {position: place for place, position in enumerate(self.forward)}
        self.root = list(range(len(network)))
        self._size = [1] * len(network)
        for position in self.forward:
            self.root[position] = self.root[self.feeder.get(position, position)]
        for position in reversed(self.forward):
            if position in self.feeder:
                self._size[self.feeder[position]] += self._size[position]

    def end(self, position: int) -> int:
        """Return the index in `forward` just after the last component that this one feeds."""
        return self.place[position] + self._size[position]

    def brother(self, position: int) -> int | None:
        """Return the first later component of the same tree that this one does not feed, if any."""
        end = self.end(position)
        return self.forward[end] if end < self.end(self.root[position]) else None

    def _find_feeders(self, components: Sequence[Component]) -> None:
        """Find each component's feeder and adjacent components. Component `n` is vertex `n + 1`."""
        neighbours: list[list[int]] = [[] for _ in range(len(components) + 1)]
        nodes: dict[tuple[str, str], int] = {}
        banks = _banks(components)
        for vertex, component in enumerate(components, 1):
            if component.is_source:
                neighbours[ROOT].append(vertex)
            for name in dict.fromkeys(component.nodes):
                node = nodes.setdefault((component.system, name), len(neighbours))
                if node == len(neighbours):
                    neighbours.append([])
                if vertex - 1 not in banks:
                    neighbours[node].append(vertex)
                    neighbours[vertex].append(node)
        stopped = {v for v, c in enumerate(components, 1) if c.status != Status.ON}
        roots = (v for v in range(1, len(components) + 1) if v - 1 not in banks)
        one_way = {v for v, c in enumerate(components, 1) if c.is_one_way}
        if one_way:
            # A one-way component that no source can feed at its inlet counts as an open switch.
            forwards = Forest(neighbours, outlets=_outlets(neighbours, one_way))
            stopped |= one_way - forwards.feeder.keys()
            one_way &= forwards.feeder.keys()
        forest = Forest(neighbours, stopped, roots=roots, outlets=_outlets(neighbours, one_way))

        last: dict[int, int] = {}
        for member, first in banks.items():
            self.feeder[member], last[first] = last.get(first, first), member

        def feeding(node: int) -> int:
            position = forest.feeder[node] - 1
            return last.get(position, position)

        for vertex, node in forest.feeder.items():
            if vertex <= len(components) and node != ROOT:
                self.feeder[vertex - 1] = feeding(node)
        for vertex, node in forest.adjacent:
            if vertex < node:
                self.adjacent[vertex - 1][feeding(node)] = None
                self.adjacent[feeding(node)][vertex - 1] = None


def _outlets(neighbours: list[list[int]], one_way: Iterable[int]) -> list[list[int]]:
    """Return the neighbours that each vertex can feed. A `one_way` one feeds its second node."""
    outlets = list(neighbours)
    for vertex in one_way:
        node = neighbours[vertex][-1]
        outlets[vertex] = [node]
        outlets[node] = [other for other in outlets[node] if other != vertex]
    return outlets


def _banks(components: Iterable[Component]) -> dict[int, int]:
    """Map each later unit of a bank to the first unit, by position.

    A bank is a set of units, such as single-phase regulators, that join the same nodes on different
    phases.
    """
    banks: dict[object, dict[frozenset[int], int]] = defaultdict(dict)
    for position, component in enumerate(components):
        if component.electrical and len(set(component.nodes)) > 1 and component.phases < 3:
            phases = frozenset(component.electrical.terminals[0]).intersection(PHASES)
            key = (component.system, frozenset(component.nodes), component.status)
            banks[key].setdefault(phases, position)
    return {
        member: first for first, *others in map(dict.values, banks.values()) for member in others
    }

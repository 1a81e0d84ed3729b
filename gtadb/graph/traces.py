"""The five traces of Graph Trace Analysis (paper, section 2.2)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from gtadb.graph.forest import ROOT, Forest
from gtadb.graph.operators import Seq
from gtadb.model.component import Component, Status
from gtadb.model.electrical import PHASES
from gtadb.model.network import Network

__all__ = ["Traces"]


class Traces:
    """The traces of a network as it stands. Each takes a component or its id, and leaves it out.

    The paper's operable switches in a feeder path are
    `traces.feeder_path(p).collect(lambda c: c.is_switch and c.operable)`.

    A dead part takes its reference source across open switches. Single-phase units side by side
    are no loop: they are traced in a row, so that each feeds what the bank feeds.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._feeder: dict[int, int] = {}
        self._adjacent: dict[int, dict[int, None]] = defaultdict(dict)
        self._link_components()
        fed = defaultdict(list)
        for position in range(len(network)):
            fed[self._feeder.get(position)].append(position)

        self._order: list[int] = []
        stack = fed[None][::-1]
        while stack:
            self._order.append(stack.pop())
            stack += reversed(fed.get(self._order[-1], ()))
        self._place = {position: place for place, position in enumerate(self._order)}
        self._root = list(range(len(network)))
        self._size = [1] * len(network)
        for position in self._order:
            self._root[position] = self._root[self._feeder.get(position, position)]
        for position in reversed(self._order):
            if position in self._feeder:
                self._size[self._feeder[position]] += self._size[position]

    def source(self, component: Component | str) -> Component | None:
        """Its reference source, if any path joins it to one."""
        root = self._network.components[self._root[self._position(component)]]
        return root if root.is_source else None

    def forward(self, component: Component | str) -> Seq[Component]:
        """All that follows it in the depth-first order from its reference source."""
        position = self._position(component)
        return self._named(self._order[self._place[position] + 1 : self._end(self._root[position])])

    def backward(self, component: Component | str) -> Seq[Component]:
        """All that comes before it in that order, nearest first."""
        position = self._position(component)
        earlier = self._order[self._place[self._root[position]] : self._place[position]]
        return self._named(reversed(earlier))

    def feeder_path(self, component: Component | str) -> Seq[Component]:
        """What feeds it, what feeds that, and so on to its reference source."""
        position, path = self._position(component), []
        while position in self._feeder:
            position = self._feeder[position]
            path.append(position)
        return self._named(path)

    def brother(self, component: Component | str) -> Seq[Component]:
        """The first component of its forward trace that it does not feed, if there is one."""
        position = self._position(component)
        end = self._end(position)
        return self._named(self._order[end : min(end + 1, self._end(self._root[position]))])

    def adjacent(self, component: Component | str) -> Seq[Component]:
        """The components across the ties and loops that end on it."""
        return self._named(sorted(self._adjacent.get(self._position(component), ())))

    def downstream(self, component: Component | str) -> Seq[Component]:
        """All that it feeds: its forward trace, up to its brother."""
        position = self._position(component)
        return self._named(self._order[self._place[position] + 1 : self._end(position)])

    def _position(self, component: Component | str) -> int:
        return self._network.position(component if isinstance(component, str) else component.id)

    def _end(self, position: int) -> int:
        return self._place[position] + self._size[position]

    def _named(self, positions: Iterable[int]) -> Seq[Component]:
        return Seq(self._network.components[position] for position in positions)

    def _link_components(self) -> None:
        """Find each component's feeder and adjacents. Component `n` is vertex `n + 1`."""
        components = self._network.components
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
        forest = Forest(neighbours, stopped, roots=roots)

        last: dict[int, int] = {}
        for member, first in banks.items():
            self._feeder[member], last[first] = last.get(first, first), member

        def feeding(node: int) -> int:
            position = forest.feeder[node] - 1
            return last.get(position, position)

        for vertex, node in forest.feeder.items():
            if vertex <= len(components) and node != ROOT:
                self._feeder[vertex - 1] = feeding(node)
        for vertex, node in forest.cotree:
            if vertex < node:
                self._adjacent[vertex - 1][feeding(node)] = None
                self._adjacent[feeding(node)][vertex - 1] = None


def _banks(components: Iterable[Component]) -> dict[int, int]:
    """Units that share their nodes with an earlier one but are on other phases, and that one."""
    banks: dict[object, dict[frozenset[int], int]] = defaultdict(dict)
    for position, component in enumerate(components):
        if component.electrical and len(set(component.nodes)) > 1 and component.phases < 3:
            phases = frozenset(component.electrical.terminals[0]).intersection(PHASES)
            key = (component.system, frozenset(component.nodes), component.status)
            banks[key].setdefault(phases, position)
    return {
        member: first for first, *others in map(dict.values, banks.values()) for member in others
    }

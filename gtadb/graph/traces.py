"""The five traces of Graph Trace Analysis (paper, section 2.2)."""

from __future__ import annotations

from collections.abc import Iterable

from gtadb.graph.operators import Seq
from gtadb.graph.order import Order
from gtadb.model.component import Component
from gtadb.model.network import Network

TRACES = ("forward", "backward", "feeder-path", "brother", "adjacent", "downstream")


class Traces:
    """The traces of a network as it stands. Each takes a component or its id, and leaves it out.

    The paper's operable switches in a feeder path are
    `traces.feeder_path(p).collect(lambda c: c.is_switch and c.operable)`.

    A dead part takes its reference source across open switches. Single-phase units side by side
    are no loop: they are traced in a row, so that each feeds what the bank feeds.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._order = network.derived(Order)

    def source(self, component: Component | str) -> Component | None:
        """Its reference source, if any path joins it to one."""
        root = self._network.components[self._order.root[self._position(component)]]
        return root if root.is_source else None

    def forward(self, component: Component | str) -> Seq[Component]:
        """All that follows it in the depth-first order from its reference source."""
        order, position = self._order, self._position(component)
        end = order.end(order.root[position])
        return self._named(order.forward[order.place[position] + 1 : end])

    def backward(self, component: Component | str) -> Seq[Component]:
        """All that comes before it in that order, nearest first."""
        order, position = self._order, self._position(component)
        earlier = order.forward[order.place[order.root[position]] : order.place[position]]
        return self._named(reversed(earlier))

    def feeder_path(self, component: Component | str) -> Seq[Component]:
        """What feeds it, what feeds that, and so on to its reference source."""
        position, path = self._position(component), []
        while position in self._order.feeder:
            position = self._order.feeder[position]
            path.append(position)
        return self._named(path)

    def brother(self, component: Component | str) -> Seq[Component]:
        """The first component of its forward trace that it does not feed, if there is one."""
        brother = self._order.brother(self._position(component))
        return self._named(() if brother is None else [brother])

    def adjacent(self, component: Component | str) -> Seq[Component]:
        """The components across the ties and loops that end on it."""
        return self._named(sorted(self._order.adjacent.get(self._position(component), ())))

    def downstream(self, component: Component | str) -> Seq[Component]:
        """All that it feeds: its forward trace, up to its brother."""
        order, position = self._order, self._position(component)
        return self._named(order.forward[order.place[position] + 1 : order.end(position)])

    def _position(self, component: Component | str) -> int:
        return self._network.position(component if isinstance(component, str) else component.id)

    def _named(self, positions: Iterable[int]) -> Seq[Component]:
        return Seq(self._network.components[position] for position in positions)

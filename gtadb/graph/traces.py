"""The five traces of Graph Trace Analysis (section 2.2 of the paper)."""

from __future__ import annotations

from collections.abc import Iterable

from gtadb.graph.operators import Seq
from gtadb.graph.order import Order
from gtadb.model.component import Component
from gtadb.model.network import Network

TRACES = ("forward", "backward", "feeder-path", "brother", "adjacent", "downstream")


class Traces:
    """The traces of a network, with its switches as the model has them.

    Each method takes a component or its id, and the result does not include that component. For
    example, the paper's operable switches in a feeder path are
    `traces.feeder_path(p).collect(lambda c: c.is_switch and c.operable)`.

    A de-energised component gets its reference source by a path across open switches. Single-phase
    units that stand side by side do not count as a loop. They are traced one after another, so that
    each unit feeds everything that the bank feeds.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._order = network.derived(Order)

    def source(self, component: Component | str) -> Component | None:
        """Return a component's reference source, or None if no path joins it to a source."""
        root = self._network.components[self._order.root[self._position(component)]]
        return root if root.is_source else None

    def forward(self, component: Component | str) -> Seq[Component]:
        """Return all that follows a component in the depth-first order from its source."""
        order, position = self._order, self._position(component)
        end = order.end(order.root[position])
        return self._named(order.forward[order.place[position] + 1 : end])

    def backward(self, component: Component | str) -> Seq[Component]:
        """Return all that comes before a component in the depth-first order, nearest first."""
        order, position = self._order, self._position(component)
        earlier = order.forward[order.place[order.root[position]] : order.place[position]]
        return self._named(reversed(earlier))

    def feeder_path(self, component: Component | str) -> Seq[Component]:
        """Return what feeds a component, what feeds that, and so on to its reference source."""
        position, path = self._position(component), []
        while position in self._order.feeder:
            position = self._order.feeder[position]
            path.append(position)
        return self._named(path)

    def brother(self, component: Component | str) -> Seq[Component]:
        """Return the first in a component's forward trace that it does not feed, if any."""
        brother = self._order.brother(self._position(component))
        return self._named(() if brother is None else [brother])

    def adjacent(self, component: Component | str) -> Seq[Component]:
        """Return the components on the other side of the ties and loops that end on a component."""
        return self._named(sorted(self._order.adjacent.get(self._position(component), ())))

    def downstream(self, component: Component | str) -> Seq[Component]:
        """Return all that a component feeds, which is its forward trace up to its brother."""
        order, position = self._order, self._position(component)
        return self._named(order.forward[order.place[position] + 1 : order.end(position)])

    def _position(self, component: Component | str) -> int:
        return self._network.position(component if isinstance(component, str) else component.id)

    def _named(self, positions: Iterable[int]) -> Seq[Component]:
        return Seq(self._network.components[position] for position in positions)

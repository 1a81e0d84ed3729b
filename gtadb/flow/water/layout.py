"""The numbering of a water system for EPANET, and the trace of what water can reach."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from gtadb.flow.solver import Floats, Mask, Positions
from gtadb.model.errors import InputError
from gtadb.model.hydraulic import Link, Outlet, Pipe, Pump, Store, Tank, Valve
from gtadb.model.network import Network

_EMPTY = 0.0005 * 0.3048  # EPANET's own tolerance on a tank's level
_CONNECTION = Valve("TCV", diameter=0.3)  # joins a tapped reservoir to its junction
_ORIGIN = 0  # a virtual node that feeds every source; EPANET's own nodes count from 1


@dataclass(frozen=True, slots=True)
class PlacedLink:
    """A pipe, pump or valve, with its position in the network and the numbers of its two nodes."""

    position: int
    data: Link
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class PlacedStore:
    """A tank or reservoir, with its position in the network and the number of its node."""

    position: int
    data: Store
    node: int


@dataclass(frozen=True, slots=True)
class PlacedOutlet:
    """A load, inflow or emitter, with its position in the network and the number of its node."""

    position: int
    data: Outlet
    node: int
    first: int  # the number of the outlet's first demand, among all the demands at its node


class Layout:
    """The nodes and links of one water system, numbered as EPANET numbers them.

    The junctions come first, and then the tanks and reservoirs. `numbers` maps a node's name to its
    number. EPANET's link `i` is `links[i - 1]`.
    """

    def __init__(self, network: Network, system: str) -> None:
        members = [(p, c) for p, c in enumerate(network) if c.system == system and c.nodes]
        if bare := [c.id for _, c in members if c.hydraulic is None]:
            raise InputError(f"{bare[0]} has no hydraulic data, unlike the rest of '{system}'")
        stores = [
            (p, c.hydraulic, c.nodes[0]) for p, c in members if isinstance(c.hydraulic, Store)
        ]
        if not stores:
            raise InputError(f"the system '{system}' has no tank or reservoir")
        self.options = stores[0][1].options
        own = {name: p for p, data, name in stores if isinstance(data, Tank) or not data.tapped}
        used = dict.fromkeys(name for _, c in members for name in c.nodes if name not in own)
        # Junctions keep the order of the user's file, so that EPANET rounds as it does on it.
        names = {name: None for at, name in network.nodes if at == system and name in used} | used
        self.junctions = len(names)
        self.size = self.junctions + len(stores) + 1
        self.numbers = {name: number for number, name in enumerate(names, 1)}
        self.stores: list[PlacedStore] = []
        self.links: list[PlacedLink] = []
        self.outlets: list[PlacedOutlet] = []
        for number, (position, store, name) in enumerate(stores, self.junctions + 1):
            self.stores.append(PlacedStore(position, store, number))
            if own.get(name) == position:
                self.numbers[name] = number
            else:
                self.links.append(PlacedLink(position, _CONNECTION, number, self.numbers[name]))
        demands = [0] * self.size
        for position, component in members:
            data, nodes = component.hydraulic, [self.numbers[name] for name in component.nodes]
            if isinstance(data, Link):
                self.links.append(PlacedLink(position, data, *nodes))
            elif isinstance(data, Outlet):
                self.outlets.append(PlacedOutlet(position, data, nodes[0], demands[nodes[0]] + 1))
                demands[nodes[0]] += len(data.demands)
        self.links.sort(key=lambda link: (Pipe, Pump, Valve).index(type(link.data)))
        self.elevations = np.full(self.size, np.nan)
        for name, number in self.numbers.items():
            if (node := network.nodes.get((system, name))) and node.elevation is not None:
                self.elevations[number] = node.elevation


@dataclass(frozen=True, slots=True)
class Supplied:
    """The nodes, links and outlets of a layout that water can reach, and that are solved."""

    nodes: Mask
    links: Mask
    outlets: Mask


class SupplyTrace:
    """A trace from the sources that respects the direction of pumps and one-way valves.

    Every link that the trace does not reach is closed for the solve. EPANET keeps a cut-off part
    attached through closed links that leak a little, and open pipes inside that part would make its
    matrix singular or its heads meaningless. `inflows` marks the outlets that feed water in.
    """

    def __init__(self, layout: Layout, inflows: Mask) -> None:
        self._size, self._inflows = layout.size, inflows
        links, stores, outlets = layout.links, layout.stores, layout.outlets
        self._links, self._starts, self._ends = _columns(
            [(link.position, link.start, link.end) for link in links], 3
        )
        self._stores, self._store_nodes = _columns([(s.position, s.node) for s in stores], 2)
        self._outlets, self._outlet_nodes = _columns([(o.position, o.node) for o in outlets], 2)
        self._has_water = np.ones(layout.size, bool)
        self._has_water[self._store_nodes] = [not _is_empty(store.data) for store in stores]
        self._two_way = np.array([not _is_one_way(link.data) for link in links], bool)
        tails = np.concatenate([self._starts, self._ends, np.full(len(stores), _ORIGIN)])
        heads = np.concatenate([self._ends, self._starts, self._store_nodes])
        self._order = np.argsort(tails, kind="stable")
        self._heads = heads[self._order].astype(np.int32)
        self._rows = np.searchsorted(tails[self._order], np.arange(self._size + 1)).astype(np.int32)

    def __call__(self, active: Mask, factors: Floats) -> Supplied:
        """Return what water reaches through the `active` components.

        `factors` holds each outlet's load factor. An inflow whose factor is zero supplies nothing.
        """
        passes = np.ones(self._size, bool)
        passes[self._store_nodes] = active[self._stores]
        on = active[self._links] & passes[self._starts] & passes[self._ends]
        forward, backward = on & self._has_water[self._starts], on & self._has_water[self._ends]
        backward &= self._two_way
        arcs = np.concatenate([forward, backward, active[self._stores]])[self._order]
        # An unused arc is redirected to the origin, where the search starts, so it adds nothing.
        heads = np.where(arcs, self._heads, np.int32(_ORIGIN))
        graph = csr_array((np.ones(len(heads)), heads, self._rows), (self._size,) * 2)
        nodes = np.zeros(self._size, bool)
        nodes[breadth_first_order(graph, _ORIGIN, return_predecessors=False)] = True
        self._add_inflows(nodes, arcs, active[self._outlets] & (factors > 0))
        links = (forward & nodes[self._starts]) | (backward & nodes[self._ends])
        return Supplied(nodes, links, active[self._outlets] & nodes[self._outlet_nodes])

    def _add_inflows(self, nodes: Mask, arcs: Mask, running: Mask) -> None:
        """Add to `nodes` all that a `running` inflow behind a one-way link can reach.

        An inflow has no head of its own, so it counts only if it has a path to a supplied node.
        """
        waiting = self._inflows & running & ~nodes[self._outlet_nodes]
        if waiting.any():
            graph = csr_array(
                (arcs * 1.0, self._heads.copy(), self._rows.copy()), (self._size,) * 2
            )
            graph.eliminate_zeros()
            for node in self._outlet_nodes[waiting]:
                found = breadth_first_order(graph, node, return_predecessors=False)
                nodes[found] |= nodes[found].any()


def _is_empty(store: Store) -> bool:
    return isinstance(store, Tank) and store.level <= store.min_level + _EMPTY


def _is_one_way(link: Link) -> bool:
    if isinstance(link, Valve):
        return link.type in ("PRV", "PSV") and link.setting is not None
    return isinstance(link, Pump) or link.check


def _columns(rows: list[tuple[int, ...]], count: int) -> list[Positions]:
    return list(np.array(rows, np.intp).reshape(-1, count).T.copy())

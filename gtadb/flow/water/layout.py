"""A water system as EPANET numbers it, and which of it water can reach."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from gtadb.flow.solver import Mask, Positions
from gtadb.model.errors import InputError
from gtadb.model.hydraulic import Link, Outlet, Pipe, Pump, Store, Tank, Valve
from gtadb.model.network import Network

_EMPTY = 0.0005 * 0.3048  # EPANET's own tolerance on a tank's level
_TAP = Valve("TCV", diameter=0.3)
_ORIGIN = 0  # EPANET counts from 1, which leaves this for what feeds every source


@dataclass(frozen=True, slots=True)
class PlacedLink:
    position: int
    data: Link
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class PlacedStore:
    position: int
    data: Store
    node: int


@dataclass(frozen=True, slots=True)
class PlacedOutlet:
    position: int
    data: Outlet
    node: int
    first: int  # the number of its first demand, among those of its node


class Layout:
    """Junctions come first and then the stores. Link `i` of EPANET is `links[i - 1]`."""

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
        # In the order of the user's file, so that EPANET rounds as it does on that file.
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
                self.links.append(PlacedLink(position, _TAP, number, self.numbers[name]))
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
class Wetted:
    """The nodes, links and outlets of a layout that take part in a solution."""

    nodes: Mask
    links: Mask
    outlets: Mask


class Reach:
    """Finds what water can reach, given the way that pumps and one-way valves face.

    EPANET joins the rest by closed links that leak a little. Open pipes among those make its matrix
    singular, or its heads noise, so they are all closed.
    """

    def __init__(self, layout: Layout, inflows: Mask) -> None:
        self._size, self._inflows = layout.size, inflows
        links, stores, outlets = layout.links, layout.stores, layout.outlets
        self._links, self._starts, self._ends = _columns(
            [(link.position, link.start, link.end) for link in links], 3
        )
        self._stores, self._store_nodes = _columns([(s.position, s.node) for s in stores], 2)
        self._outlets, self._outlet_nodes = _columns([(o.position, o.node) for o in outlets], 2)
        self._gives = np.ones(layout.size, bool)
        self._gives[self._store_nodes] = [not _is_empty(store.data) for store in stores]
        self._two_way = np.array([not _is_one_way(link.data) for link in links], bool)
        tails = np.concatenate([self._starts, self._ends, np.full(len(stores), _ORIGIN)])
        heads = np.concatenate([self._ends, self._starts, self._store_nodes])
        self._order = np.argsort(tails, kind="stable")
        self._heads = heads[self._order].astype(np.int32)
        self._rows = np.searchsorted(tails[self._order], np.arange(self._size + 1)).astype(np.int32)

    def __call__(self, active: Mask) -> Wetted:
        passes = np.ones(self._size, bool)
        passes[self._store_nodes] = active[self._stores]
        on = active[self._links] & passes[self._starts] & passes[self._ends]
        forward, backward = on & self._gives[self._starts], on & self._gives[self._ends]
        backward &= self._two_way
        arcs = np.concatenate([forward, backward, active[self._stores]])[self._order]
        # An arc that is out of use leads to the origin, from which only the first search starts.
        heads = np.where(arcs, self._heads, np.int32(_ORIGIN))
        graph = csr_array((np.ones(len(heads)), heads, self._rows), (self._size,) * 2)
        nodes = np.zeros(self._size, bool)
        nodes[breadth_first_order(graph, _ORIGIN, return_predecessors=False)] = True
        self._add_inflows(nodes, arcs, active)
        links = (forward & nodes[self._starts]) | (backward & nodes[self._ends])
        return Wetted(nodes, links, active[self._outlets] & nodes[self._outlet_nodes])

    def _add_inflows(self, nodes: Mask, arcs: Mask, active: Mask) -> None:
        """An inflow behind a one-way link runs if it has a way into what a source holds up."""
        waiting = self._inflows & active[self._outlets] & ~nodes[self._outlet_nodes]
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

"""Flow in a system without physical data: demand adds up toward the sources."""

from __future__ import annotations

import math
from collections.abc import Set
from dataclasses import dataclass

import numpy as np

from gtadb.flow.solver import Floats, Mask, Positions, Solution
from gtadb.graph.forest import ROOT
from gtadb.graph.groups import Groups
from gtadb.graph.incidence import Incidence, lowest_joined
from gtadb.model.network import Network

_RESOLUTION = 2**29  # SciPy's maximum flow counts in 32 bits, and must hold an edge both ways
_Tree = list[
    tuple[int, int, int, int]
]  # from the root on: feeder, node, edge, and 1 if it points on


@dataclass(frozen=True)
class CapacitySolution(Solution):
    members: Positions
    member_flows: Floats

    def flows(self, positions: Positions) -> Floats:
        return self.member_flows[np.searchsorted(self.members, positions)]


class CapacitySolver:
    """A tree has one flow. A mesh is feasible if any flow within its limits meets the demand.

    Nothing flows backwards through a one-way component. Surplus generation behind one is spilled.
    """

    def __init__(self, network: Network, system: str) -> None:
        self.members = network.derived(Incidence).members[system]
        numbers: dict[str, int] = {}
        ends, demand = [], []
        for position in self.members.tolist():
            component = network.components[position]
            nodes = [numbers.setdefault(node, len(numbers) + 1) for node in component.nodes]
            if component.is_source or not nodes:
                nodes.insert(0, ROOT)
            ends.append((nodes[0], nodes[-1]))
            demand.append(component.demand * (component.is_load - component.follows_grid))
        self._size = len(numbers) + 1
        self._ends = np.array(ends, np.intp)
        self._demand = np.array(demand, float)
        components = (network.components[position] for position in self.members.tolist())
        self._two_way = np.array([not component.is_one_way for component in components], bool)

    def solve(
        self,
        active: Mask,
        limits: Floats,
        locked: Set[int] = frozenset(),
        near: Solution | None = None,
        pmin: float | None = None,
    ) -> CapacitySolution:
        on = active[self.members]
        edges = np.flatnonzero(on & (self._ends[:, 0] != self._ends[:, 1]))
        ends, room = self._ends[edges], limits[self.members[edges]]
        demand = np.bincount(self._ends[on, 1], self._demand[on], self._size).astype(float)
        two_way = self._two_way[edges]
        tree = _tree(ends, two_way, self._size)
        flows = _along(tree, demand, two_way)
        if len(tree) < len(ends) and (over := abs(flows) > room).any():
            # Only the flow round loops is free, so each edge outside them shrinks to a point.
            looped = _in_loops(tree, ends, self._size)
            if over[looped].any():
                _, point = np.unique(
                    lowest_joined(self._size, *ends[~looped].T), return_inverse=True
                )
                shrunk = np.bincount(point, demand).astype(float)
                mesh = point[ends[looped]], room[looped], two_way[looped]
                flows[looped] = _within_limits(*mesh, shrunk)
        member_flows = abs(self._demand) * on
        member_flows[edges] = abs(flows)
        return CapacitySolution(self.members, member_flows)


def _tree(ends: Positions, two_way: Mask, size: int) -> _Tree:
    touching: list[list[tuple[int, int, int]]] = [[] for _ in range(size)]
    for edge, ((a, b), back) in enumerate(zip(ends.tolist(), two_way.tolist(), strict=True)):
        touching[a].append((b, edge, 1))
        if back:
            touching[b].append((a, edge, -1))
    order, seen, tree = [ROOT], {ROOT}, []
    for node in order:
        for other, edge, sign in touching[node]:
            if other not in seen:
                seen.add(other)
                order.append(other)
                tree.append((node, other, edge, sign))
    return tree


def _along(tree: _Tree, demand: Floats, two_way: Mask) -> Floats:
    """The flow from each edge's first end to its second, if only the tree carries any.

    What is spilled behind a one-way edge is added to the `demand` there.
    """
    flows, beyond = [0.0] * len(two_way), demand.tolist()
    for feeder, node, edge, sign in reversed(tree):
        if beyond[node] < 0 and not two_way[edge]:
            demand[node] -= beyond[node]
            continue
        flows[edge] = sign * beyond[node]
        beyond[feeder] += beyond[node]
    return np.array(flows)


def _in_loops(tree: _Tree, ends: Positions, size: int) -> Mask:
    """The edges outside the tree, and those of the tree between the ends of one."""
    looped, above, depth = np.ones(len(ends), bool), {}, [0] * size
    for feeder, node, edge, _ in tree:
        looped[edge], above[node], depth[node] = False, (feeder, edge), depth[feeder] + 1
    walked = Groups[int]()  # each stands for its node nearest the root, so no edge is walked twice
    for pair in ends[looped].tolist():
        while (tops := sorted(map(walked.find, pair), key=depth.__getitem__))[0] != tops[1]:
            if tops[1] not in above:  # no source reaches this loop
                break
            feeder, edge = above[tops[1]]
            looped[edge] = walked.join(feeder, tops[1])
    return looped


def _within_limits(ends: Positions, room: Floats, two_way: Mask, demand: Floats) -> Floats:
    """A maximum flow. What it cannot carry shows as an overload of the edges that stop it.

    Those share it in proportion to their limits, so that the worst loading is the least possible.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    balance = demand.copy()
    balance[ROOT] -= demand.sum()
    scale = 2.0 ** math.floor(math.log2(_RESOLUTION / (abs(balance).sum() or 1)))
    taken, given = (np.floor(np.maximum(sign * balance, 0) * scale) for sign in (1, -1))
    capacity = np.minimum(np.ceil(room * scale), _RESOLUTION)
    # A vertex in the middle of each edge keeps parallel edges apart.
    nodes, middles = np.arange(len(demand)), len(demand) + np.arange(len(ends))
    source, sink = middles[-1] + 1, middles[-1] + 2
    first, second = ends.T
    tails = np.concatenate([first, middles, second, middles, np.full_like(nodes, source), nodes])
    heads = np.concatenate([middles, second, middles, first, nodes, np.full_like(nodes, sink)])
    passes = np.concatenate([np.ones(2 * len(ends), bool), two_way, two_way])
    arcs = np.concatenate([np.tile(capacity, 4) * passes, given, taken]).astype(np.int32)
    graph = csr_array((arcs, (tails.astype(np.int32), heads.astype(np.int32))), (sink + 1,) * 2)
    result = maximum_flow(graph, source, sink)
    flow, short = result.flow, min(taken.sum(), given.sum()) - result.flow_value
    widths = capacity.copy()
    while short > 0:
        # The edges out of all that can still be reached are a least cut: widen only those.
        reached = np.zeros(sink + 1, bool)
        reached[breadth_first_order(graph > flow, source, return_predecessors=False)] = True
        cut = (reached[first] != reached[second]) & (reached[first] | two_way)
        inside = ~reached[first] & ~reached[second]
        side = lowest_joined(len(demand), first[inside], second[inside])  # of each node beyond it
        fed = side[np.where(reached[first], second, first)[cut]]
        lacks = np.bincount(side, taken - flow[nodes, np.full_like(nodes, sink)]).astype(float)
        wider = _widened(widths[cut], capacity[cut], fed, lacks)
        if (wider == widths[cut]).all():
            break
        widths[cut] = wider
        arcs[: 4 * len(ends)] = np.tile(widths, 4) * passes
        graph = csr_array((arcs, (tails.astype(np.int32), heads.astype(np.int32))), graph.shape)
        result = maximum_flow(graph - flow, source, sink)
        flow, short = flow + result.flow, short - result.flow_value
    counted = flow[first, middles]
    flows: Floats = counted / scale
    return np.where(abs(counted) <= capacity, np.clip(flows, -room, room), flows)


def _widened(widths: Floats, limits: Floats, fed: Positions, lacks: Floats) -> Floats:
    """The widths at which the edges into each group `fed` carry what it lacks, equally loaded."""
    limits = np.maximum(limits, 1)
    loading = (np.bincount(fed, widths)[fed] + lacks[fed]) / np.bincount(fed, limits)[fed]
    wider: Floats = np.clip(np.ceil(loading * limits), widths, _RESOLUTION)
    return np.where(lacks[fed] > 0, wider, widths)

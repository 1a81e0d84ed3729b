"""The capacity solver, which adds up demand towards the sources without any physical data."""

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
# A spanning tree, from the root outwards. Each entry is a parent node, its child, the edge between
# them, and a sign that is 1 if the edge points from the parent to the child and -1 otherwise.
_Tree = list[tuple[int, int, int, int]]


@dataclass(frozen=True)
class CapacitySolution(Solution):
    """The size of the flow through each component of a system, in the order of `members`."""

    members: Positions
    member_flows: Floats

    def flows(self, positions: Positions) -> Floats:
        return self.member_flows[np.searchsorted(self.members, positions)]


class CapacitySolver:
    """A solver for a system that has demands and ratings, but no electrical or hydraulic data.

    A radial system has only one possible flow. A meshed system is feasible if any flow within its
    limits meets the demand. Nothing flows backwards through a one-way component, so surplus
    generation behind one is spilled.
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
        factors: Floats | None = None,
    ) -> CapacitySolution:
        """Return the flows with only the `active` components in service.

        The flow in a mesh is kept within `limits` if that is possible. `factors` multiplies each
        load's demand and each grid-following generator's output, by position in the network. This
        solver has no controls or pressures, so it ignores `locked`, `near` and `pmin`.
        """
        drawn = self._demand if factors is None else self._demand * factors[self.members]
        on = active[self.members]
        edges = np.flatnonzero(on & (self._ends[:, 0] != self._ends[:, 1]))
        ends, ratings = self._ends[edges], limits[self.members[edges]]
        demand = np.bincount(self._ends[on, 1], drawn[on], self._size).astype(float)
        two_way = self._two_way[edges]
        tree = _spanning_tree(ends, two_way, self._size)
        flows = _tree_flows(tree, demand, two_way)
        if len(tree) < len(ends) and (over := abs(flows) > ratings).any():
            # Only the flow round loops is free, so every edge outside a loop is contracted.
            looped = _in_loops(tree, ends, self._size)
            if over[looped].any():
                joined = lowest_joined(self._size, *ends[~looped].T)
                _, merged = np.unique(joined, return_inverse=True)
                merged_demand = np.bincount(merged, demand).astype(float)
                mesh = merged[ends[looped]], ratings[looped], two_way[looped]
                flows[looped] = _within_limits(*mesh, merged_demand)
        member_flows = abs(drawn) * on
        member_flows[edges] = abs(flows)
        return CapacitySolution(self.members, member_flows)


def _spanning_tree(ends: Positions, two_way: Mask, size: int) -> _Tree:
    """Return a breadth-first tree from the sources, which crosses no one-way edge backwards."""
    touching: list[list[tuple[int, int, int]]] = [[] for _ in range(size)]
    for edge, ((a, b), back) in enumerate(zip(ends.tolist(), two_way.tolist(), strict=True)):
        touching[a].append((b, edge, 1))
        if back:
            touching[b].append((a, edge, -1))
    order, seen, tree = list[int]([ROOT]), set[int]([ROOT]), []
    for node in order:
        for other, edge, sign in touching[node]:
            if other not in seen:
                seen.add(other)
                order.append(other)
                tree.append((node, other, edge, sign))
    return tree


def _tree_flows(tree: _Tree, demand: Floats, two_way: Mask) -> Floats:
    """Return the flow from each edge's first end to its second, if only the tree carries flow.

    Generation that is spilled behind a one-way edge is added to `demand` at that node, in place.
    """
    flows, beyond = [0.0] * len(two_way), demand.tolist()
    for parent, node, edge, sign in reversed(tree):
        if beyond[node] < 0 and not two_way[edge]:
            demand[node] -= beyond[node]
            continue
        flows[edge] = sign * beyond[node]
        beyond[parent] += beyond[node]
    return np.array(flows)


def _in_loops(tree: _Tree, ends: Positions, size: int) -> Mask:
    """Mark each edge outside the tree, and the tree edges on the path between its two ends."""
    looped, above, depth = np.ones(len(ends), bool), {}, [0] * size
    for parent, node, edge, _ in tree:
        looped[edge], above[node], depth[node] = False, (parent, edge), depth[parent] + 1
    # A group is represented by its node nearest the root, so that no edge is walked twice.
    walked = Groups[int]()
    for pair in ends[looped].tolist():
        while (tops := sorted(map(walked.find, pair), key=depth.__getitem__))[0] != tops[1]:
            if tops[1] not in above:  # no source reaches this loop
                break
            parent, edge = above[tops[1]]
            looped[edge] = walked.join(parent, tops[1])
    return looped


def _within_limits(ends: Positions, ratings: Floats, two_way: Mask, demand: Floats) -> Floats:
    """Return flows that meet `demand`, within the edges' `ratings` if a maximum flow allows that.

    Demand that the maximum flow cannot carry appears as an overload of the edges of a minimum cut.
    Those edges share it in proportion to their ratings, so that the worst loading is as low as
    possible.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    balance = demand.copy()
    balance[ROOT] -= demand.sum()
    scale = 2.0 ** math.floor(math.log2(_RESOLUTION / (abs(balance).sum() or 1)))
    demanded, supplied = (np.floor(np.maximum(sign * balance, 0) * scale) for sign in (1, -1))
    capacity = np.minimum(np.ceil(ratings * scale), _RESOLUTION)
    # A vertex in the middle of each edge keeps parallel edges apart.
    nodes, middles = np.arange(len(demand)), len(demand) + np.arange(len(ends))
    source, sink = middles[-1] + 1, middles[-1] + 2
    first, second = ends.T
    tails = np.concatenate([first, middles, second, middles, np.full_like(nodes, source), nodes])
    heads = np.concatenate([middles, second, middles, first, nodes, np.full_like(nodes, sink)])
    passes = np.concatenate([np.ones(2 * len(ends), bool), two_way, two_way])
    arcs = np.concatenate([np.tile(capacity, 4) * passes, supplied, demanded]).astype(np.int32)
    graph = csr_array((arcs, (tails.astype(np.int32), heads.astype(np.int32))), (sink + 1,) * 2)
    result = maximum_flow(graph, source, sink)
    flow, short = result.flow, min(demanded.sum(), supplied.sum()) - result.flow_value
    allowed = capacity.copy()
    while short > 0:
        # The edges that leave the reachable vertices form a minimum cut. Only they are overloaded.
        reached = np.zeros(sink + 1, bool)
        reached[breadth_first_order(graph > flow, source, return_predecessors=False)] = True
        cut = (reached[first] != reached[second]) & (reached[first] | two_way)
        inside = ~reached[first] & ~reached[second]
        side = lowest_joined(len(demand), first[inside], second[inside])  # groups past the cut
        fed = side[np.where(reached[first], second, first)[cut]]
        unmet = demanded - flow[nodes, np.full_like(nodes, sink)]
        shortfall = np.bincount(side, unmet).astype(float)
        raised = _raised_limits(allowed[cut], capacity[cut], fed, shortfall)
        if (raised == allowed[cut]).all():
            break
        allowed[cut] = raised
        arcs[: 4 * len(ends)] = np.tile(allowed, 4) * passes
        graph = csr_array((arcs, (tails.astype(np.int32), heads.astype(np.int32))), graph.shape)
        result = maximum_flow(graph - flow, source, sink)
        flow, short = flow + result.flow, short - result.flow_value
    counted = flow[first, middles]
    flows: Floats = counted / scale
    return np.where(abs(counted) <= capacity, np.clip(flows, -ratings, ratings), flows)


def _raised_limits(allowed: Floats, limits: Floats, fed: Positions, shortfall: Floats) -> Floats:
    """Return the flow to allow on each edge of a cut, so that the shortfall beyond it is met.

    `fed` gives the group of nodes that each edge supplies, and `shortfall` the unmet demand of each
    group. The edges into one group end up equally loaded, but no edge is allowed less than before.
    """
    limits = np.maximum(limits, 1)
    loading = (np.bincount(fed, allowed)[fed] + shortfall[fed]) / np.bincount(fed, limits)[fed]
    raised: Floats = np.clip(np.ceil(loading * limits), allowed, _RESOLUTION)
    return np.where(shortfall[fed] > 0, raised, allowed)

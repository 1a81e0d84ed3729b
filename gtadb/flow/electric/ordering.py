"""The order in which buses are folded, and the pattern of the folded matrix."""

from __future__ import annotations

import heapq
from itertools import chain
from typing import NamedTuple

import numpy as np

from gtadb.flow.solver import Mask
from gtadb.graph.incidence import Numbers, ranges, runs


class Order(NamedTuple):
    """Buses in the order of folding, in three groups. All else here is by place in that order.

    1. Up to `idle`, those that only pass current on. Iterations never visit them.
    2. Up to `core`, spurs from their ends inward, which is the backward trace. Then the runs
       between buses that change: each may be fed from either end, so it is folded into both.
    3. The core, least connected bus first. Only it is folded again when a switch or control moves.

    Each of `earlier` is folded into the one beside it in `later`.
    """

    buses: Numbers
    idle: int
    core: int
    earlier: Numbers
    later: Numbers

    def pattern(self, widths: Numbers) -> tuple[Numbers, Numbers]:
        """Every two conductors that folding may join, sorted, given how many each bus has."""
        size, own = len(widths), np.arange(len(widths))
        pairs = np.sort(np.concatenate([own * size + own, self.earlier * size + self.later]))
        earlier, later = np.divmod(pairs, size)
        first, bus = runs(widths)
        # A bus lists its own conductors and then its neighbours'. Each takes those after itself.
        listed = ranges(first[later], widths[later])
        bounds = runs(widths[later])[0][np.searchsorted(earlier, np.arange(size + 1))]
        after = bounds[bus] + np.arange(len(bus)) - first[bus] + 1
        lengths = bounds[bus + 1] - after
        return runs(lengths)[1], listed[ranges(after, lengths)]


def fold_order(a: Numbers, b: Numbers, busy: Mask, changing: Mask) -> Order:
    """Order the buses of a network with all its switches closed, in which `a` are joined to `b`."""
    neighbours: list[set[int]] = [set() for _ in range(len(busy))]
    for one, other in zip(a[a != b].tolist(), b[a != b].tolist(), strict=True):
        neighbours[one].add(other)
        neighbours[other].add(one)
    order: list[int] = []
    waiting = [True] * len(busy)

    def fold(bus: int) -> set[int]:
        order.append(bus)
        waiting[bus], others = False, neighbours[bus]
        for other in others:
            theirs = neighbours[other]
            theirs.remove(bus)
            if len(others) > 1:
                theirs |= others
                theirs.remove(other)
        return others

    def fold_all_but(kept: Mask) -> int:
        free = (~kept).tolist()
        for most in (1, 2):
            queue = np.flatnonzero(~kept & np.array(waiting, bool)).tolist()
            for bus in queue:
                if len(neighbours[bus]) <= most and waiting[bus] and free[bus]:
                    queue += fold(bus)
        return len(order)

    idle, core = fold_all_but(busy | changing), fold_all_but(changing)
    heap = sorted((len(neighbours[bus]), bus) for bus in np.flatnonzero(waiting).tolist())
    while heap:
        degree, bus = heapq.heappop(heap)
        if waiting[bus] and degree == len(neighbours[bus]):
            for other in fold(bus):
                heapq.heappush(heap, (len(neighbours[other]), other))
    buses = np.array(order, np.intp)
    place = np.argsort(buses)
    earlier = place.repeat(np.fromiter(map(len, neighbours), np.intp))
    later = place[np.fromiter(chain.from_iterable(neighbours), np.intp)]
    return Order(buses, idle, core, earlier, later)

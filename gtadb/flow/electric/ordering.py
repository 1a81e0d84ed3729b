"""The order in which buses are eliminated, and the sparsity pattern that results."""

from __future__ import annotations

import heapq
from itertools import chain
from typing import NamedTuple

import numpy as np

from gtadb.flow.solver import Mask
from gtadb.graph.incidence import Numbers, ranges, runs


class Order(NamedTuple):
    """The buses in the order of their elimination, which has three groups.

    1. The *passive* buses come before the index `passive`. They only pass current on, so the
       iterations never visit them.
    2. The *fixed* buses come before the index `core`. Laterals are taken first, from their ends
       inwards, as in the backward trace. Then come the runs of line between buses with a switch or
       control. A run may be fed from either end, so it is reduced to an equivalent between the two.
    3. The *core* comes last, in order of minimum degree. Only the core is factorised again when a
       switch or control moves.

    `earlier` and `later` hold indices into `buses`. They pair each bus with every neighbour that it
    has when it is eliminated.
    """

    buses: Numbers
    passive: int
    core: int
    earlier: Numbers
    later: Numbers

    def pattern(self, widths: Numbers) -> tuple[Numbers, Numbers]:
        """Return every pair of conductors that elimination may join, as two sorted arrays.

        `widths` is the number of conductors at each bus, in the order of elimination.
        """
        size, own = len(widths), np.arange(len(widths))
        pairs = np.sort(np.concatenate([own * size + own, self.earlier * size + self.later]))
        earlier, later = np.divmod(pairs, size)
        first, bus = runs(widths)
        # Each bus lists its own conductors and then those of its neighbours. A conductor is
        # paired with all that follow it in that list.
        listed = ranges(first[later], widths[later])
        bounds = runs(widths[later])[0][np.searchsorted(earlier, np.arange(size + 1))]
        after = bounds[bus] + np.arange(len(bus)) - first[bus] + 1
        lengths = bounds[bus + 1] - after
        return runs(lengths)[1], listed[ranges(after, lengths)]


def elimination_order(a: Numbers, b: Numbers, needed: Mask, changing: Mask) -> Order:
    """Order the buses of a network with all its switches closed, in which `a[i]` joins `b[i]`.

    `needed` marks the buses that the iterations must visit, because current is injected or voltage
    is measured there. `changing` marks those that have a switch or control, and so belong to the
    core.
    """
    neighbours: list[set[int]] = [set() for _ in range(len(needed))]
    for one, other in zip(a[a != b].tolist(), b[a != b].tolist(), strict=True):
        neighbours[one].add(other)
        neighbours[other].add(one)
    order: list[int] = []
    waiting = [True] * len(needed)

    def eliminate(bus: int) -> set[int]:
        """Put `bus` next in the order, join its neighbours to each other, and return them."""
        order.append(bus)
        waiting[bus], others = False, neighbours[bus]
        for other in others:
            theirs = neighbours[other]
            theirs.remove(bus)
            if len(others) > 1:
                theirs |= others
                theirs.remove(other)
        return others

    def eliminate_all_but(kept: Mask) -> int:
        """Eliminate laterals and then runs, except `kept` buses. Return the count so far."""
        free = (~kept).tolist()
        for most in (1, 2):
            queue = np.flatnonzero(~kept & np.array(waiting, bool)).tolist()
            for bus in queue:
                if len(neighbours[bus]) <= most and waiting[bus] and free[bus]:
                    queue += eliminate(bus)
        return len(order)

    passive, core = eliminate_all_but(needed | changing), eliminate_all_but(changing)
    heap = sorted((len(neighbours[bus]), bus) for bus in np.flatnonzero(waiting).tolist())
    while heap:
        degree, bus = heapq.heappop(heap)
        if waiting[bus] and degree == len(neighbours[bus]):
            for other in eliminate(bus):
                heapq.heappush(heap, (len(neighbours[other]), other))
    buses = np.array(order, np.intp)
    place = np.argsort(buses)
    earlier = place.repeat(np.fromiter(map(len, neighbours), np.intp))
    later = place[np.fromiter(chain.from_iterable(neighbours), np.intp)]
    return Order(buses, passive, core, earlier, later)

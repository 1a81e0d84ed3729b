"""The order in which buses are folded, and the pattern of the folded matrix."""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Iterable, Sequence, Set


def fold_order(
    count: int, joined: Iterable[Sequence[int]], busy: Set[int], changing: Set[int]
) -> tuple[list[int], int, int]:
    """Order the buses of a network with all its switches closed, and say where two groups end.

    1. Buses that only pass current on, not being `busy`. Iterations never visit them.
    2. Spurs from their ends inward, which is the backward trace. Then the runs between `changing`
       buses: each may be fed from either end, so it is folded into both.
    3. The core, least connected bus first. Only it is folded again when a switch or control moves.
    """
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for buses in joined:
        for bus in buses:
            neighbours[bus].update(buses)
    for bus, others in enumerate(neighbours):
        others.discard(bus)
    order: dict[int, None] = {}

    def fold(bus: int) -> set[int]:
        order[bus] = None
        others = neighbours[bus]
        for other in others:
            neighbours[other] |= others
            neighbours[other] -= {bus, other}
        return others

    def fold_all_but(kept: Set[int]) -> int:
        for most in (1, 2):
            queue = deque(range(count))
            while queue:
                bus = queue.popleft()
                if len(neighbours[bus]) <= most and bus not in order and bus not in kept:
                    queue += fold(bus)
        return len(order)

    idle, fixed = fold_all_but(busy | changing), fold_all_but(changing)
    heap = sorted((len(neighbours[bus]), bus) for bus in range(count) if bus not in order)
    while heap:
        degree, bus = heapq.heappop(heap)
        if bus not in order and degree == len(neighbours[bus]):
            for other in fold(bus):
                heapq.heappush(heap, (len(neighbours[other]), other))
    return list(order), idle, fixed


def fill(count: int, pairs: Iterable[tuple[int, int]]) -> list[list[int]]:
    """For each conductor, itself and the later ones that it touches when its turn comes."""
    later: list[set[int]] = [{k} for k in range(count)]
    for earlier, other in pairs:
        later[earlier].add(other)
    rows = []
    for touched in later:
        row = sorted(touched)
        if len(row) > 2:
            later[row[1]].update(row[2:])
        rows.append(row)
    return rows

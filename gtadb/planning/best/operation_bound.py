"""Finds, without a solver, the fewest operations that could serve all reachable load."""

from __future__ import annotations

import math
from collections import defaultdict

from gtadb.graph.forest import ROOT, Part
from gtadb.graph.groups import Groups
from gtadb.planning.best.space import SearchSpace


class OperationBound:
    """A lower bound on the `operations` of a plan that serves all that can be reached.

    It counts the isolating steps. For each group of parts that isolation cuts off, it also counts a
    tie to close and, if the group touches the failed zone, a switch to open.
    """

    def __init__(self, space: SearchSpace) -> None:
        self._space, self._neighbours = space, space.skeleton.neighbours
        study, isolation, self._groups = space.study, space.isolation, Groups[Part]()
        for element in space.start - isolation.boundary - isolation.zone:
            self._groups.join_all([element, *self._neighbours[element]])
        find = self._groups.find
        cut_off = {part for part in space.wanted if find(part) != find(ROOT)}
        self._dead = set(map(find, cut_off))
        self.operations = len(isolation.opened) + self._closings() + self._openings()
        self.systems = {
            study.network.components[load.position].system
            for load in study.loads
            if load.part in cut_off
        }
        """The systems in which the bound includes a tie."""

    def _closings(self) -> int:
        ties = self._space.movable - self._space.start
        most_ends = max((len(self._neighbours[tie]) for tie in ties), default=2)
        return math.ceil(len(self._dead) / max(most_ends - 1, 1))

    def _openings(self) -> int:
        space, find = self._space, self._groups.find
        boundary, boundary_of = space.start & space.isolation.boundary, defaultdict(set)
        for element in boundary:
            for end in self._neighbours[element]:
                boundary_of[find(end)].add(element)
        counted = {
            element
            for element in boundary
            if not space.wanted.isdisjoint(self._neighbours[element])
        }
        count = len(counted)
        # Where no load lies at the boundary, a switch further from it may be opened instead.
        for group in sorted(self._dead):
            if boundary_of[group] and counted.isdisjoint(boundary_of[group]):
                count += 1
                counted |= boundary_of[group]
        return count

"""A bound that needs no solver: the operations that it takes to serve all that can be reached."""

from __future__ import annotations

import math
from collections import defaultdict

from gtadb.graph.forest import ROOT
from gtadb.graph.groups import Groups
from gtadb.planning.best.space import Space


class Count:
    """Besides isolating, each dead group of parts needs a tie, and parting from the failed zone."""

    def __init__(self, space: Space) -> None:
        self._space, self._neighbours = space, space.skeleton.neighbours
        study, isolation, self._groups = space.check.study, space.check.isolation, Groups[int]()
        for link in space.start - isolation.boundary - isolation.zone:
            self._groups.join_all([link, *self._neighbours[link]])
        find = self._groups.find
        cut_off = {part for part in space.wanted if find(part) != find(ROOT)}
        self._dead = set(map(find, cut_off))
        self.operations = len(isolation.opened) + self._closings() + self._openings()
        self.systems = {
            study.network.components[load.position].system
            for load in study.loads
            if load.part in cut_off
        }
        """Those in which it counts a tie."""

    def _closings(self) -> int:
        ties = self._space.movable - self._space.start
        most_ends = max((len(self._neighbours[tie]) for tie in ties), default=2)
        return math.ceil(len(self._dead) / max(most_ends - 1, 1))

    def _openings(self) -> int:
        space, find = self._space, self._groups.find
        fence, fences = space.start & space.check.isolation.boundary, defaultdict(set)
        for link in fence:
            for end in self._neighbours[link]:
                fences[find(end)].add(link)
        counted = {link for link in fence if not space.wanted.isdisjoint(self._neighbours[link])}
        count = len(counted)
        # Where no load lies at the fence, another switch may do.
        for group in sorted(self._dead):
            if fences[group] and counted.isdisjoint(fences[group]):
                count += 1
                counted |= fences[group]
        return count

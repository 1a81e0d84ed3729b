"""The states that a stage can end in, and how each would rank if physics did not object."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Set

import numpy as np

from gtadb.graph.forest import ROOT
from gtadb.graph.service import joined, spread, survivors
from gtadb.planning.rules.check import Check

Value = tuple[float, ...]
"""Each priority's shares kept and served, from the highest, and then minus the operations."""


class Space:
    """A state is the set of links that are on. Service only grows with that set."""

    def __init__(self, check: Check) -> None:
        self.check, self.skeleton = check, check.study.skeleton
        study, isolation, self.present = check.study, check.isolation, check.present.closed
        self.start = self.present - isolation.opened
        self._barred = isolation.boundary | isolation.zone
        self._dark = self._barred | study.supply.stranded
        usable, self.reachable = self._reachable()
        """The parts that any state could serve."""
        live = self.joined(usable, self.reachable)
        touching = {link for part in live for link in self.skeleton.neighbours[part]}
        self.movable = frozenset(
            ((check.operable - self._barred) | (isolation.boundary & self.start)) & touching
        )

        self.priorities = sorted({load.priority for load in study.loads}, reverse=True)
        row = {priority: 2 * index for index, priority in enumerate(self.priorities)}
        self.levels: list[dict[int, float]] = [defaultdict(float) for _ in range(2 * len(row))]
        """What each part adds to each share of a value."""
        for position, part, priority, share, _ in study.loads:
            if share and part in self.reachable:
                self.levels[row[priority] + 1][part] += share
                if position in check.isolated.loads:
                    self.levels[row[priority]][part] += share
        entries = [(k, *entry) for k, level in enumerate(self.levels) for entry in level.items()]
        self._level, self._part = (np.array([e[i] for e in entries], np.intp) for i in (0, 1))
        self._share = np.array([entry[2] for entry in entries], float)
        self.whole = self.shares(self.reachable)
        """The shares of a state that serves all that can be reached."""
        self.wanted = frozenset(self._part.tolist())
        """The parts that it must serve."""

    def kept(self, closed: Set[int]) -> frozenset[int]:
        """The parts that have service throughout, pressure aside."""
        unopened = (closed & self.present) - self._dark
        return survivors(self.skeleton, unopened, self.check.isolation.served)

    def served(self, closed: Set[int]) -> frozenset[int]:
        """The parts that have it in the end, pressure aside."""
        return spread(self.skeleton, closed - self._dark, self.kept(closed))

    def joined(self, closed: Set[int], served: frozenset[int]) -> frozenset[int]:
        """The parts outside the failed zone that have a closed path to a source that is on."""
        return joined(self.skeleton, closed - self._barred, served)

    def shares(self, served: Iterable[int]) -> Value:
        has = np.zeros(len(self.skeleton.neighbours))
        has[list(served)] = 1
        sums = np.bincount(self._level, self._share * has[self._part], len(self.levels))
        return tuple(sums.round(12).tolist())

    def hope(self, closed: Set[int], served: Iterable[int]) -> Value:
        """A value that the state's own cannot pass."""
        return *self.shares(served), -len(closed ^ self.present)

    def beside(self, parts: Set[int]) -> frozenset[int]:
        """The movable links that touch some parts. Only those beside a joined part matter."""
        neighbours = self.skeleton.neighbours
        return frozenset([link for link in self.movable if not parts.isdisjoint(neighbours[link])])

    def group(self, served: Set[int], part: int) -> set[int]:
        """The parts in service that are joined to one. Its flow depends on no others."""
        neighbours, found, reached = self.skeleton.neighbours, {ROOT, part}, [part]
        for part in reached:
            new = [other for other in neighbours[part] if other in served and other not in found]
            found.update(new)
            reached += new
        return found - {ROOT}

    def plain(self, closed: Set[int], live: Set[int]) -> frozenset[int]:
        """The same joined parts, `live`, with the fewest moves and the failed zone cut off."""
        beside = self.beside(live)
        return frozenset((self.start - beside) | (closed & beside) - self._barred)

    def _reachable(self) -> tuple[frozenset[int], frozenset[int]]:
        """All links but those that would leave a bus short of phases, and what they serve."""
        wiring, closed = self.check.study.wiring, self.present | self.check.operable
        while True:
            served = self.served(closed)
            short = wiring.short_of_phases(served, wiring.live(served))
            feeding = {link for block in short for link in self.skeleton.neighbours[block]}
            if not feeding & closed:
                return closed, served
            closed -= feeding

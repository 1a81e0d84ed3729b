"""The states that a stage can end in, and how each would rank if its flow broke no limit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Set
from functools import cached_property

import numpy as np

from gtadb.graph.forest import ROOT, Forest, Part
from gtadb.graph.service import joined, spread, survivors
from gtadb.model.rules import Rule
from gtadb.planning.rules.check import Check

Value = tuple[float, ...]
"""The rank of a state, flattened into levels, and then minus its operations. More is better."""


class SearchSpace:
    """The states that `best` may choose from, and what each could serve before any flow is solved.

    A state is the set of elements that are on, and service only grows with that set. The search
    starts from `start`, which is isolation alone, and may change the `movable` elements.
    """

    def __init__(self, check: Check) -> None:
        study, isolation = self.study, self.isolation = check.study, check.isolation
        self.check, self.skeleton, self.present = check, study.skeleton, check.present.closed
        self.uninterrupted = isolation.served & check.present.uninterrupted
        self.start = self.present - isolation.opened
        self._barred = isolation.boundary | isolation.zone
        self._dead = self._barred | study.supply.on_dead_phase
        usable, self.reachable = self._reachable()
        """The parts that any state could serve."""
        live = self.joined(usable, self.reachable)
        touching = {element for part in live for element in self.skeleton.neighbours[part]}
        self.movable = frozenset(
            ((check.movable - self._barred) | (isolation.boundary & self.start)) & touching
        )

        self.priorities = sorted({load.priority for load in study.loads}, reverse=True)
        row = {priority: 2 * index for index, priority in enumerate(self.priorities)}
        self.levels: list[dict[Part, float]] = [defaultdict(float) for _ in range(2 * len(row))]
        """The share that each part adds to each level of a `Value`."""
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
        """The parts that such a state must serve."""

    @cached_property
    def separable_systems(self) -> set[str]:
        """The electric systems in which parts that are not joined cannot affect each other."""
        network = self.study.network
        electric = {s for s, kind in network.system_kinds.items() if Rule.VOLTAGE in kind.limits}
        return electric - {c.system for c in network if c.watches}

    def kept(self, closed: Set[Part]) -> frozenset[Part]:
        """Return the parts that have service throughout, whatever their pressure."""
        unopened = (closed & self.present) - self._dead
        return survivors(self.skeleton, unopened, self.isolation.served)

    def served(self, closed: Set[Part]) -> frozenset[Part]:
        """Return the parts that have service in the end, whatever their pressure."""
        return spread(self.skeleton, closed - self._dead, self.kept(closed))

    def joined(self, closed: Set[Part], served: frozenset[Part]) -> frozenset[Part]:
        """Return the parts outside the failed zone with a closed path to a source that is on."""
        return joined(self.skeleton, closed - self._barred, served)

    def shares(self, served: Iterable[Part]) -> Value:
        """Return the share at each level of the ranking if these parts have service."""
        has = np.zeros(len(self.skeleton.neighbours))
        has[list(served)] = 1
        sums = np.bincount(self._level, self._share * has[self._part], len(self.levels))
        return tuple(sums.round(12).tolist())

    def upper_bound(self, closed: Set[Part], served: Iterable[Part]) -> Value:
        """Return a value that the state's own value cannot exceed."""
        return *self.shares(served), -len(closed ^ self.present)

    def beside(self, parts: Set[Part]) -> frozenset[Part]:
        """Return the movable elements that touch some parts."""
        neighbours = self.skeleton.neighbours
        return frozenset(
            [element for element in self.movable if not parts.isdisjoint(neighbours[element])]
        )

    def group(self, served: Set[Part], part: Part) -> set[Part]:
        """Return the served parts that are joined to `part`. Their flow depends on no others."""
        neighbours, found, reached = self.skeleton.neighbours, {ROOT, part}, [part]
        for part in reached:
            new = [other for other in neighbours[part] if other in served and other not in found]
            found.update(new)
            reached += new
        return found - {ROOT}

    def exchanges(
        self, closed: Set[Part], traces: Forest[Part]
    ) -> Iterator[tuple[Part, Part, Set[Part]]]:
        """Yield each open tie, a switch on its loop, and the side of the loop that is relieved."""
        for tie in sorted(self.movable - closed):
            ends = self.skeleton.neighbours[tie]
            if len(ends) == 2 and all(end in traces for end in ends):
                first, second = (list(traces.feeder_path(end)) for end in ends)
                for own, other in ((first, {ROOT, *second}), (second, {ROOT, *first})):
                    side = [part for part in own if part not in other]
                    yield from ((tie, s, set(side)) for s in side if s in self.movable)

    def simplest(self, closed: Set[Part], live: Set[Part]) -> frozenset[Part]:
        """Return the state that keeps the same parts `live` by the fewest moves."""
        beside = self.beside(live)
        return frozenset((self.start - beside) | (closed & beside) - self._barred)

    def _reachable(self) -> tuple[frozenset[Part], frozenset[Part]]:
        """Return the elements that leave no bus short of phases, and what they all serve."""
        wiring, closed = self.study.wiring, self.present | self.check.movable
        while True:
            served = self.served(closed)
            short = wiring.short_of_phases(served, wiring.live(served))
            feeding = {element for block in short for element in self.skeleton.neighbours[block]}
            if not feeding & closed:
                return closed, served
            closed -= feeding

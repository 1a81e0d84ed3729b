"""A local search under the real flow, for where the relaxation knows too little of the physics.

It keeps the states that would beat the leader but break a limit, and goes on from the one that
breaks least: it hands load to a neighbour, sheds some, or starts a standby.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator, Set
from itertools import chain

from gtadb.graph.forest import ROOT, Forest
from gtadb.planning.best.incumbent import Leader
from gtadb.planning.best.space import Value
from gtadb.planning.rules.violation import Rule, Violation

_GLANCE_WORK = 0.0007  # for each part, to see what a state would serve
_UNMEASURED = {Rule.CONVERGENCE: 1e3, Rule.ROTATION: 1e3}  # rules that have no figure
State = frozenset[int]


class Relief:
    def __init__(self, leader: Leader) -> None:
        self.leader, self.space, self.skeleton = leader, leader.space, leader.space.skeleton
        self._loops = leader.check.study.loops
        self._counted = self.space.beside(self.space.wanted) | leader.check.isolation.opened
        self._seen: set[State] = set()
        self._broken: list[tuple[float, int, Value, State, list[Violation]]] = []

    def search(self, starts: Iterable[State], enough: Callable[[], bool]) -> None:
        """Until a leader is good `enough`, nothing is left to try, or the budget is spent."""
        leader, grown = self.leader, None
        for closed in starts:
            self._visit(closed)
        while grown != leader.closed or self._broken:
            if grown != leader.closed:
                if enough():
                    return
                grown = leader.closed
                states = [*self._simpler(grown), *self._larger(grown)]
            else:
                *_, hope, closed, violations = heapq.heappop(self._broken)
                states = list(self._relieved(closed, violations)) if leader.may_beat(hope) else []
            for closed in states:
                self._visit(closed)

    def polish(self) -> None:
        """Take each single change that improves on the leader, until there is none."""
        leader, start = self.leader, None
        while start != leader.closed:
            start = leader.closed
            for closed in chain(self._simpler(start), self._larger(start)):
                self._visit(leader.closed ^ start ^ closed)

    def _visit(self, closed: State) -> None:
        leader, space = self.leader, self.space
        if leader.serves_all and len((closed ^ space.present) & self._counted) >= -leader.value[-1]:
            return
        leader.budget.spend(_GLANCE_WORK * len(self.skeleton.neighbours))
        served = space.served(closed)
        live = space.joined(closed, served)
        closed = space.plain(closed, live)
        hope = space.hope(closed, served)
        if closed in self._seen or not leader.may_beat(hope) or self._loops.closers(live):
            return
        self._seen.add(closed)
        verdict = leader.judge(closed, estimate=True)
        if not verdict.violations and leader.offer(verdict := leader.judge(closed)):
            return
        short = verdict.service.starved.items() - leader.check.study.supply.normal.starved.items()
        violations = verdict.violations or [Violation(Rule.PRESSURE, *s) for s in sorted(short)]
        if violations:
            excess = sum(_UNMEASURED.get(v.rule, v.excess) for v in violations)
            heapq.heappush(self._broken, (excess, len(self._seen), hope, closed, violations))

    def _simpler(self, closed: State) -> Iterator[State]:
        """With one move taken back, alone or as half of an exchange."""
        traces, moved = self._traces(closed), (closed ^ self.space.start) & self.space.movable
        yield from (closed ^ {link} for link in sorted(moved))
        for tie, switch, _ in self._exchanges(closed, traces):
            if tie in moved and switch in moved:
                yield closed ^ {tie, switch}

    def _larger(self, closed: State) -> Iterator[State]:
        """With one more switch on, and beyond it all that is dead, or only the nearest part."""
        space = self.space
        served = space.served(closed)
        dead = space.movable - space.beside(served)
        ties, ends = space.beside(served) - closed, self.skeleton.neighbours
        for link in sorted(ties, key=lambda tie: (served.issuperset(ends[tie]), tie)):
            yield closed | {link}
            yield (closed - dead) | {link}

    def _relieved(self, closed: State, violations: list[Violation]) -> Iterator[State]:
        traces, part_of = self._traces(closed), self.skeleton.part_of
        places = {part_of[v.position] for v in violations if part_of[v.position] in traces}
        trouble = {part for place in places for part in traces.feeder_path(place)}
        felt: Set[int] = set()
        for place in places:
            if place not in felt:
                felt |= self.space.group(traces.feeder.keys(), place)
        if not felt or any(self.skeleton.needs.keys() & self.skeleton.neighbours[p] for p in felt):
            felt = traces.feeder.keys()
        yield from (closed ^ {link} for link in sorted(self.space.beside(felt)))
        for tie, switch, side in self._exchanges(closed, traces):
            if not trouble.isdisjoint(side):
                yield closed ^ {tie, switch}

    def _exchanges(self, closed: State, traces: Forest) -> Iterator[tuple[int, int, Set[int]]]:
        """Each open tie, a switch on its loop, and the side of the loop that would be relieved."""
        for tie in sorted(self.space.movable - closed):
            ends = self.skeleton.neighbours[tie]
            if len(ends) == 2 and all(end in traces for end in ends):
                first, second = (list(traces.feeder_path(end)) for end in ends)
                for own, other in ((first, {ROOT, *second}), (second, {ROOT, *first})):
                    side = [part for part in own if part not in other]
                    yield from ((tie, s, set(side)) for s in side if s in self.space.movable)

    def _traces(self, closed: State) -> Forest:
        return self.skeleton.traces(self.space.served(closed))

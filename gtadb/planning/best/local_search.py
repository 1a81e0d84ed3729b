"""A local search with real flow solves, for the physics that the relaxation leaves out.

The search keeps the states that would beat the incumbent but break a limit, and goes on from the
one with the least excess. From there it transfers load to a neighbour, sheds load, or starts a
standby.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Iterator, Set
from itertools import chain

from gtadb.graph.forest import Forest, Part
from gtadb.model.rules import Rule
from gtadb.planning.best.incumbent import Incumbent
from gtadb.planning.best.space import Value
from gtadb.planning.rules.violation import Violation

_SERVICE_WORK = 0.0007  # the work, for each part, of finding what a state would serve
# The excess that is assumed for a violation that has no figure.
_UNMEASURED = {Rule.CONVERGENCE: 1e3, Rule.ROTATION: 1e3}
Closed = frozenset[Part]  # a state, as the elements that are on


class LocalSearch:
    """Offers the incumbent its neighbouring states, and remembers which it has tried."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.space = incumbent, incumbent.space
        self.skeleton = incumbent.space.skeleton
        self._study = incumbent.study
        self._counted = self.space.beside(self.space.wanted) | self.space.isolation.opened
        self._seen: set[Closed] = set()
        self._broken: list[tuple[float, int, Value, Closed, list[Violation]]] = []

    def search(self, starts: Iterable[Closed], enough: Callable[[], bool]) -> None:
        """Search until the incumbent is good `enough`, nothing is left, or the budget is spent."""
        incumbent, grown = self.incumbent, None
        for closed in starts:
            self._visit(closed)
        while grown != incumbent.closed or self._broken:
            if grown != incumbent.closed:
                if enough():
                    return
                grown = incumbent.closed
                states = [*self._simpler(grown), *self._larger(grown)]
            else:
                *_, bound, closed, violations = heapq.heappop(self._broken)
                states = (
                    list(self._relieved(closed, violations))
                    if incumbent.is_beaten_by(bound)
                    else []
                )
            for closed in states:
                self._visit(closed)

    def polish(self) -> None:
        """Take each single change that improves on the incumbent, until there is none."""
        incumbent, start = self.incumbent, None
        while start != incumbent.closed:
            start = incumbent.closed
            for closed in chain(self._simpler(start), self._larger(start)):
                self._visit(incumbent.closed ^ start ^ closed)

    def _visit(self, closed: Closed) -> None:
        """Judge a state if it could beat the incumbent, and queue it if it breaks a limit."""
        incumbent, space = self.incumbent, self.space
        if (
            incumbent.serves_all
            and len((closed ^ space.present) & self._counted) >= -incumbent.value[-1]
        ):
            return
        incumbent.budget.spend(_SERVICE_WORK * len(self.skeleton.neighbours))
        served = space.served(closed)
        live = space.joined(closed, served)
        closed = space.simplest(closed, live)
        bound = space.upper_bound(closed, served)
        if (
            closed in self._seen
            or not incumbent.is_beaten_by(bound)
            or self._study.loops.cotrees(live)
        ):
            return
        self._seen.add(closed)
        state = incumbent.judge(closed, estimate=True)
        if not state.violations and incumbent.offer(state := incumbent.judge(closed)):
            return
        short = state.service.low_pressure.items() - self._study.normal.low_pressure.items()
        violations = state.violations or [Violation(Rule.PRESSURE, *s) for s in sorted(short)]
        if violations:
            excess = sum(_UNMEASURED.get(v.rule, v.excess) for v in violations)
            heapq.heappush(self._broken, (excess, len(self._seen), bound, closed, violations))

    def _simpler(self, closed: Closed) -> Iterator[Closed]:
        """Yield the state with one move taken back, alone or as half of a branch exchange."""
        traces, moved = self._traces(closed), (closed ^ self.space.start) & self.space.movable
        yield from (closed ^ {element} for element in sorted(moved))
        for tie, switch, _ in self.space.exchanges(closed, traces):
            if tie in moved and switch in moved:
                yield closed ^ {tie, switch}

    def _larger(self, closed: Closed) -> Iterator[Closed]:
        """Yield the state with one more switch on, to feed all beyond it or only the next part."""
        space = self.space
        served = space.served(closed)
        dead = space.movable - space.beside(served)
        ties, ends = space.beside(served) - closed, self.skeleton.neighbours
        for element in sorted(ties, key=lambda tie: (served.issuperset(ends[tie]), tie)):
            yield closed | {element}
            yield (closed - dead) | {element}

    def _relieved(self, closed: Closed, violations: list[Violation]) -> Iterator[Closed]:
        """Yield the state with one move or branch exchange that could ease its violations."""
        traces, part_of = self._traces(closed), self.skeleton.part_of
        places = {part_of[v.position] for v in violations if part_of[v.position] in traces}
        upstream = {part for place in places for part in traces.feeder_path(place)}
        affected: Set[Part] = set()
        for place in places:
            if place not in affected:
                affected |= self.space.group(traces.feeder.keys(), place)
        if not affected or any(
            self.skeleton.needs.keys() & self.skeleton.neighbours[p] for p in affected
        ):
            affected = traces.feeder.keys()
        yield from (closed ^ {element} for element in sorted(self.space.beside(affected)))
        for tie, switch, side in self.space.exchanges(closed, traces):
            if not upstream.isdisjoint(side):
                yield closed ^ {tie, switch}

    def _traces(self, closed: Closed) -> Forest[Part]:
        return self.skeleton.traces(self.space.served(closed))

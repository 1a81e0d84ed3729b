"""Chooses among plans that serve the same load, by the tie-breaks of the ranking."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from gtadb.flow.solver import Floats
from gtadb.graph.forest import Part
from gtadb.planning.algorithms.state import Tick
from gtadb.planning.best.space import SearchSpace
from gtadb.planning.rules.check import CheckedState
from gtadb.planning.rules.violation import NOISE
from gtadb.planning.switching.sequence import UnsafeOrderError, sequence
from gtadb.planning.switching.stage import Stage

Cost = tuple[int, int, int]
"""The customers that parallels fail to spare, the steps, and the elements left off normal."""

_COMPONENTS_SOLVED = 60_000  # the search ends when its flow solves add up to so many components
_LEAST_SOLVES = 4


def break_ties(stage: Stage, tick: Tick, by_margin: bool, most_moved: float) -> Stage:
    """Return the stage, or a neighbouring one that serves the same loads and ranks higher.

    A neighbour takes another tie, moves an open point, or leaves a section without load dead. It
    moves at most `most_moved` elements. Only with `by_margin` do loading and voltage decide between
    stages that are otherwise equal.
    """
    if not stage.moves or stage.start.study.loops.cotrees(stage.end.joined):
        return stage
    search = _Search(stage, tick, by_margin, most_moved)
    while search.improve():
        pass
    return replace(search.stage, warnings=stage.warnings)


class _Search:
    """A descent from one stage to better neighbours, within a fixed number of flow solves."""

    def __init__(self, stage: Stage, tick: Tick, by_margin: bool, most_moved: float) -> None:
        self.stage, self._start, self._tick = stage, stage.start, tick
        self._check, self._study = stage.start.check, stage.start.study
        self._by_margin, self._most_moved, self._seen = by_margin, most_moved, {stage.end.closed}
        self._solves_left = max(_COMPONENTS_SOLVED // len(self._study.network), _LEAST_SOLVES)

    def improve(self) -> bool:
        """Take the first neighbour that ranks higher, and return whether there was one."""
        cost, closed = self._cost(self.stage), self.stage.end.closed
        has_spare_steps = cost > self._least_cost(closed)
        if not (self._by_margin or has_spare_steps or self._study.scenario.present):
            return False
        for other in sorted(self._neighbours(closed, has_spare_steps), key=self._least_cost):
            least = self._least_cost(other)
            if least > cost or (least == cost and not self._by_margin) or not self._solves_left:
                break
            if other not in self._seen and len(other ^ self._space.present) <= self._most_moved:
                self._seen.add(other)
                if better := self._if_better(other, cost):
                    self.stage = better
                    return True
        return False

    def _if_better(self, closed: frozenset[Part], cost: Cost) -> Stage | None:
        end = self.stage.end
        self._solves_left -= 1
        self._tick()
        state = self._check.judge(closed)
        if state.violations or self._check.rank(state) < self._check.rank(end):
            return None
        least = self._least_cost(closed, len(state.in_reverse - self._start.locked))
        if least > cost or (least == cost and not self._has_more_margin(state, end)):
            return None
        with suppress(UnsafeOrderError):
            stage = sequence(self._check, state)
            found = self._cost(stage)
            if found < cost or (found == cost and self._has_more_margin(stage.end, end)):
                return stage
        return None

    def _neighbours(self, closed: frozenset[Part], may_add: bool) -> Iterator[frozenset[Part]]:
        """Yield the states that serve the same parts with loads, the other ties first.

        They move as many elements as `closed` does, unless they `may_add` to them.
        """
        space = self._space
        if not ((moved := (closed ^ space.start) & space.movable) or may_add):
            return
        traces = space.skeleton.traces(space.served(closed))
        pairs = [(tie, switch) for tie, switch, _ in space.exchanges(closed, traces)]
        yield from (closed ^ {tie, s} for tie, s in pairs if s in moved and tie not in moved)
        yield from (closed ^ {tie, s} for tie, s in pairs if tie in moved and s not in moved)
        if may_add:
            idle = space.movable.intersection(traces.feeder) - traces.meshed
            for switch in sorted(idle - self._study.propagate(traces).keys()):
                less = closed - {switch}
                yield space.simplest(less, space.joined(less, space.served(less)))
        if self._cost(self.stage)[0]:
            # Load that is moved away through a parallel is spared an interruption of its feeder.
            yield from (closed ^ {tie, s} for tie, s in pairs if moved.isdisjoint([tie, s]))

    def _cost(self, stage: Stage) -> Cost:
        makes_first = self._study.scenario.options.make_before_break
        customers = stage.customers_interrupted if makes_first else 0
        return customers, len(stage.moves), self._least_cost(stage.end.closed)[2]

    def _least_cost(self, closed: frozenset[Part], locks: int = 0) -> Cost:
        """Return what the steps to a state would cost if each element moved only once."""
        steps = len(self._start.unconfirmed) + len(self._start.state.closed ^ closed) + locks
        return 0, steps, len(closed ^ self._study.skeleton.normally_closed)

    def _has_more_margin(self, state: CheckedState, other: CheckedState) -> bool:
        """Return whether a state has the larger least margin, of those in which the two differ."""
        if not self._by_margin:
            return False
        ours, theirs = self._margins(state), self._margins(other)
        differ = abs(ours - theirs) > NOISE
        return bool(differ.any() and ours[differ].min() > theirs[differ].min() + NOISE)

    def _margins(self, state: CheckedState) -> Floats:
        flows, conditions = self._study.flows, state.conditions
        solved = flows.solve_all(conditions).items()
        return np.concatenate([flows.limits(s).margins(x, conditions.active) for s, x in solved])

    @cached_property
    def _space(self) -> SearchSpace:
        return SearchSpace(self._check)

"""The best plan so far: a state that has passed the whole check, in a safe order."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain

from gtadb.planning.best.budget import Budget
from gtadb.planning.best.space import Space, Value
from gtadb.planning.rules.check import Verdict
from gtadb.planning.switching.sequence import Move, UnsafeOrderError, sequence

_CHECK_WORK, _WORK_PER_COMPONENT, _WORK_PER_PIPE = 0.3, 0.00015, 0.0015
_CHECKS_PER_MOVE = 0.35  # of a regulator or capacitor


class Leader:
    def __init__(
        self, space: Space, budget: Budget, tick: Callable[[], object], most_operations: float
    ) -> None:
        self.space, self.check, self.budget, self._tick = space, space.check, budget, tick
        self.most_operations = most_operations
        self.value: Value = ()  # less than any other
        self.closed, self.moves = space.start, list[Move]()
        self._served = frozenset[int]()  # parts, each with all its loads
        self.unordered: dict[frozenset[int], Value] = {}
        """The states that hold, but for which no safe order was found."""
        self.gave_up = False
        """Whether one of those may have an order after all, which spoils any proof."""
        self._work = _CHECK_WORK + sum(
            _WORK_PER_PIPE if c.hydraulic else _WORK_PER_COMPONENT for c in self.check.study.network
        )

    def judge(self, closed: frozenset[int], estimate: bool = False) -> Verdict:
        self.budget.charge(self._work)  # a state that has been found is always worth judging
        self._tick()
        with self._charging_for_controls():
            return self.check.judge(closed, estimate=estimate)

    @property
    def serves_all(self) -> bool:
        """Whether it can be beaten only in operations."""
        return bool(self.value) and self.space.wanted <= self._served

    def may_beat(self, value: Value) -> bool:
        return value > self.value and -value[-1] <= self.most_operations

    def offer(self, verdict: Verdict) -> bool:
        """Take an exactly judged state if it is safe and better."""
        check, closed = self.check, verdict.closed
        operations = len(closed ^ check.present.closed)
        if verdict.violations or closed in self.unordered:
            return False
        value = (*chain.from_iterable(check.rank(verdict)), -operations)
        if not self.may_beat(value):
            return False
        self.budget.charge(self._work * operations)
        try:
            with self._charging_for_controls():
                self.moves = sequence(check, verdict)
        except UnsafeOrderError as error:
            self.unordered[closed] = value
            self.gave_up |= not error.exhausted
            return False
        self.value, self.closed = value, closed
        short = (check.study.skeleton.part_of[position] for position in verdict.service.starved)
        self._served = verdict.served.difference(short)
        return True

    @contextmanager
    def _charging_for_controls(self) -> Iterator[None]:
        physics = self.check.study.physics
        before = physics.effort
        yield
        self.budget.charge(self._work * _CHECKS_PER_MOVE * (physics.effort - before))

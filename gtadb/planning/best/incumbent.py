"""The incumbent, which is the best plan so far that is safe and has a safe order of steps."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain

from gtadb.graph.forest import Part
from gtadb.planning.algorithms.state import Tick
from gtadb.planning.best.budget import Budget
from gtadb.planning.best.space import SearchSpace, Value
from gtadb.planning.rules.check import CheckedState
from gtadb.planning.switching.sequence import UnsafeOrderError, sequence
from gtadb.planning.switching.stage import Stage

_CHECK_WORK = 0.3  # the work of one check, besides what each component adds
_CHECKS_PER_MOVE = 0.35  # one move of a regulator or capacitor costs this many checks


class Incumbent:
    """Judges the states that the search proposes, charges the budget, and keeps the best plan."""

    def __init__(
        self, space: SearchSpace, budget: Budget, tick: Tick, most_operations: float
    ) -> None:
        self.space, self.check, self.study = space, space.check, space.study
        self.budget, self._tick, self.most_operations = budget, tick, most_operations
        self.value: Value = ()  # the empty value ranks below every other
        self.closed = space.start
        self.stage: Stage | None = None
        self._served = frozenset[Part]()  # the parts in which every load has service
        self.unordered: dict[frozenset[Part], Value] = {}
        """The safe states for which no safe order of steps was found."""
        self.gave_up = False
        """Whether a search for an order ended early, in which case nothing can be proven."""
        kinds = self.study.network.system_kinds
        self._work = _CHECK_WORK + sum(kinds[c.system].check_work for c in self.study.network)

    def judge(self, closed: frozenset[Part], estimate: bool = False) -> CheckedState:
        self.budget.charge(self._work)  # a state that has been found is always worth judging
        self._tick()
        with self._charging_for_controls():
            return self.check.judge(closed, estimate=estimate)

    @property
    def serves_all(self) -> bool:
        """Whether it serves all that can be reached, so that only fewer operations can beat it."""
        return bool(self.value) and self.space.wanted <= self._served

    def is_beaten_by(self, value: Value) -> bool:
        """Return whether a value is better, and is within the limit on operations."""
        return value > self.value and -value[-1] <= self.most_operations

    def offer(self, state: CheckedState) -> bool:
        """Take an exactly judged state as the incumbent if it is safe and better."""
        check, closed = self.check, state.closed
        operations = len(closed ^ check.present.closed)
        if state.violations or closed in self.unordered:
            return False
        value = (*chain.from_iterable(check.rank(state)), -operations)
        if not self.is_beaten_by(value):
            return False
        self.budget.charge(self._work * operations)
        try:
            with self._charging_for_controls():
                self.stage = sequence(check, state)
        except UnsafeOrderError as error:
            self.unordered[closed] = value
            self.gave_up |= not error.exhausted
            return False
        self.value, self.closed = value, closed
        short = (self.study.skeleton.part_of[position] for position in state.service.low_pressure)
        self._served = state.served.difference(short)
        return True

    @contextmanager
    def _charging_for_controls(self) -> Iterator[None]:
        flows = self.study.flows
        before = flows.control_moves
        yield
        self.budget.charge(self._work * _CHECKS_PER_MOVE * (flows.control_moves - before))

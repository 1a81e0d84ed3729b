"""Asks the relaxation for a better plan until it has none, one level of the ranking at a time."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from gtadb.graph.forest import Part
from gtadb.planning.best.budget import SpentError
from gtadb.planning.best.cuts import cut_off
from gtadb.planning.best.incumbent import Incumbent
from gtadb.planning.best.operation_bound import OperationBound
from gtadb.planning.best.relaxation import Relaxation

_SCALE = 1e3  # each level's reachable share is scaled to this in the program
_STEP = 1e-3  # the least scaled gain, so that shares within a millionth count as equal


class Proof:
    """An upper bound on the value of any safe plan, which is lowered one level at a time.

    `settled` counts the leading levels at which the incumbent has reached the bound.
    """

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.space = incumbent, incumbent.space
        space = self.space
        self._whole = space.whole
        self.upper_bound = [*self._whole, -len(space.present - space.start)]
        self.settled = 0
        self.failed: list[frozenset[Part]] = []
        """The states that the relaxation proposed, and that did not beat the incumbent."""

    @property
    def complete(self) -> bool:
        return self.settled == len(self.upper_bound)

    def advance(self, most_work: float) -> None:
        """Work down the levels. A level stays unsettled if a solve needs more than `most_work`."""
        for level in range(len(self.upper_bound)):
            self.catch_up()
            if level >= self.settled:
                self._improve(level, most_work)
        self.catch_up()

    def catch_up(self) -> None:
        """Settle the levels at which the incumbent has reached the upper bound."""
        value = self.incumbent.value
        if self.incumbent.serves_all:
            self.upper_bound[-1] = min(self.upper_bound[-1], -self._fewest_operations)
        while not self.complete and self._reaches(self.settled, self.upper_bound[self.settled]):
            self.upper_bound[self.settled] = value[self.settled] if value else -math.inf
            self.settled += 1

    def _reaches(self, level: int, aim: float) -> bool:
        if not self.incumbent.value:
            return -math.inf in self.upper_bound
        return (aim - self.incumbent.value[level]) * self._scale(level) < _STEP

    def _scale(self, level: int) -> float:
        return _SCALE / (self._whole[level] or 1) if level < len(self._whole) else 1

    def _improve(self, level: int, most_work: float) -> None:
        """Raise the incumbent at one level as far as the relaxation allows.

        Of the solutions that reach each aim, the one with the fewest operations is judged first.
        """
        aim, start, last = self.upper_bound[level], None, level == len(self._whole)
        while not self._reaches(level, aim):
            relaxation = self._relaxation
            if not last and (fewest := self._fewest(level, aim, most_work / 4, start)):
                self._judge(fewest)
                start = None
                continue
            value, scale = self.incumbent.value, self._scale(level)
            step, shift = (1, relaxation.constant) if last else (2 * _STEP / scale, 0)
            self._require(level, value[level] + step if value else -math.inf)
            most = relaxation.program.maximise(relaxation.objectives[level], most_work)
            if level == self.settled:
                bound = most.bound / scale + shift
                bound = float(np.floor(bound + _STEP)) if last else bound
                self.upper_bound[level] = min(self.upper_bound[level], bound)
            if not most.solution:
                return
            aim, start = most.value / scale + shift, most.solution
            if last:
                self._judge(most.solution)

    def _fewest(
        self, level: int, aim: float, most_work: float, known: list[float] | None
    ) -> list[float] | None:
        """Return the solution that reaches the aim in fewest operations, or else `known`."""
        self._require(level, aim)
        with suppress(SpentError):
            found = self._relaxation.program.maximise(
                self._relaxation.objectives[-1], most_work, known
            )
            return found.solution or known
        return known

    def _judge(self, solution: list[float]) -> None:
        closed, ones = self._relaxation.decode(solution)
        if not self.incumbent.offer(state := self.incumbent.judge(closed)):
            self.failed.append(closed)
        cut_off(self._relaxation.variables, ones, state, closed not in self.incumbent.unordered)

    def _require(self, level: int, least: float) -> None:
        """Hold the earlier levels at the incumbent's values, and this one at `least` or more."""
        relaxation, floors = self._relaxation, [-math.inf] * len(self.upper_bound)
        floors[: level + 1] = *(self.incumbent.value or floors)[:level], least
        floors[-1] = max(floors[-1], -self.incumbent.most_operations) - relaxation.constant
        for k, (row, floor) in enumerate(zip(relaxation.rows, floors, strict=True)):
            relaxation.program.at_least(row, floor * self._scale(k) - _STEP / 2)

    @cached_property
    def _fewest_operations(self) -> int:
        return OperationBound(self.space).operations

    @cached_property
    def _relaxation(self) -> Relaxation:
        """The relaxation, which is built, and HiGHS loaded, only if a plan needs it."""
        scales = list(map(self._scale, range(len(self._whole))))
        return Relaxation(self.space, self.incumbent.budget, scales)

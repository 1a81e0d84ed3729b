"""Asks the relaxation for a better plan until it has none, one level of the ranking at a time."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from gtadb.planning.best.budget import SpentError
from gtadb.planning.best.counting import Count
from gtadb.planning.best.incumbent import Leader

_SCALE = 1e3  # of each level's whole share, in the program
_STEP = 1e-3  # so shares within a millionth of that are equal


class Proof:
    """No safe plan ranks above the `ceiling`. Its first `settled` levels are the leader's own."""

    def __init__(self, leader: Leader) -> None:
        self.leader, self.space = leader, leader.space
        space = self.space
        self._whole = space.whole
        self.ceiling = [*self._whole, -len(space.present - space.start)]
        self.settled = 0
        self.failed: list[frozenset[int]] = []
        """The states that it proposed in vain."""

    @property
    def complete(self) -> bool:
        return self.settled == len(self.ceiling)

    def advance(self, most_work: float) -> None:
        """Go down the levels. One that takes more than `most_work` a solve is left unsettled."""
        for level in range(len(self.ceiling)):
            self.catch_up()
            if level >= self.settled:
                self._improve(level, most_work)
        self.catch_up()

    def catch_up(self) -> None:
        """Settle the levels at which the leader has reached the ceiling."""
        value = self.leader.value
        if self.leader.serves_all:
            self.ceiling[-1] = min(self.ceiling[-1], -self._fewest_operations)
        while not self.complete and self._reaches(self.settled, self.ceiling[self.settled]):
            self.ceiling[self.settled] = value[self.settled] if value else -math.inf
            self.settled += 1

    def _reaches(self, level: int, aim: float) -> bool:
        if not self.leader.value:
            return -math.inf in self.ceiling
        return (aim - self.leader.value[level]) * self._scale(level) < _STEP

    def _scale(self, level: int) -> float:
        return _SCALE / (self._whole[level] or 1) if level < len(self._whole) else 1

    def _improve(self, level: int, most_work: float) -> None:
        """Aim as high as the relaxation allows, always by the fewest operations."""
        aim, start, last = self.ceiling[level], None, level == len(self._whole)
        while not self._reaches(level, aim):
            model = self._model
            if not last and (fewest := self._fewest(level, aim, most_work / 4, start)):
                self._judge(fewest)
                start = None
                continue
            value, scale = self.leader.value, self._scale(level)
            step, shift = (1, model.constant) if last else (2 * _STEP / scale, 0)
            self._require(level, value[level] + step if value else -math.inf)
            most = model.program.maximise(model.objectives[level], most_work)
            if level == self.settled:
                bound = most.bound / scale + shift
                bound = float(np.floor(bound + _STEP)) if last else bound
                self.ceiling[level] = min(self.ceiling[level], bound)
            if not most.solution:
                return
            aim, start = most.value / scale + shift, most.solution
            if last:
                self._judge(most.solution)

    def _fewest(
        self, level: int, aim: float, most_work: float, known: list[float] | None
    ) -> list[float] | None:
        """The solution of fewest operations that reaches the aim, or else the one `known`."""
        self._require(level, aim)
        with suppress(SpentError):
            found = self._model.program.maximise(self._model.objectives[-1], most_work, known)
            return found.solution or known
        return known

    def _judge(self, solution: list[float]) -> None:
        relaxation, leader = self._model.relaxation, self.leader
        candidate = relaxation.candidate(solution)
        verdict = leader.judge(candidate.closed)
        if not leader.offer(verdict):
            self.failed.append(candidate.closed)
        relaxation.cut(candidate, verdict, candidate.closed not in leader.unordered)

    def _require(self, level: int, least: float) -> None:
        """Hold the earlier levels where the leader has them, and this one to at least so much."""
        model, floors = self._model, [-math.inf] * len(self.ceiling)
        floors[: level + 1] = *(self.leader.value or floors)[:level], least
        floors[-1] = max(floors[-1], -self.leader.most_operations) - model.constant
        for k, (row, floor) in enumerate(zip(model.rows, floors, strict=True)):
            model.program.at_least(row, floor * self._scale(k) - _STEP / 2)

    @cached_property
    def _fewest_operations(self) -> int:
        return Count(self.space).operations

    @cached_property
    def _model(self) -> _Model:
        return _Model(self)


class _Model:
    """The relaxation, with an objective and a row for each level. Many plans need none."""

    def __init__(self, proof: Proof) -> None:
        from gtadb.planning.best.relaxation import Relaxation

        self.relaxation = relaxation = Relaxation(proof.space, proof.leader.budget)
        self.program = relaxation.program
        operations, self.constant = relaxation.fewer_operations()
        self.objectives = [
            {relaxation.served[part]: share * proof._scale(k) for part, share in level.items()}
            for k, level in enumerate(proof.space.levels)
        ]
        self.objectives.append(operations)
        self.rows = [relaxation.program.row(terms.items()) for terms in self.objectives]

"""Asks the relaxation for a better plan until it has none, one level of the ranking at a time."""

from __future__ import annotations

import math
from functools import cached_property

from gtadb.restore.best.leader import Leader
from gtadb.restore.best.space import Value

_SCALE = 1e3  # of each level's whole share, in the program
_STEP = 1e-3  # so shares within a millionth of that are equal


class Proof:
    """No safe plan ranks above the `ceiling`. Its first `settled` levels are the leader's own."""

    def __init__(self, leader: Leader) -> None:
        self.leader, self.space = leader, leader.space
        space = self.space
        self._whole = space.shares(space.reachable)
        self.ceiling = [*self._whole, -len(space.present - space.start)]
        self.settled = 0
        self.failed: list[frozenset[int]] = []
        """The states that it proposed in vain."""

    @property
    def complete(self) -> bool:
        return self.settled == len(self.ceiling)

    def advance(self) -> None:
        """Go on until it is complete, or the budget is spent."""
        self.catch_up()
        while not self.complete:
            if not self._try_the_ceiling():
                self._lower_the_ceiling()
            self.catch_up()

    def catch_up(self) -> None:
        """Settle the levels at which the leader has reached the ceiling."""
        value = self.leader.value
        while not self.complete and self._reaches(value, self.settled):
            self.ceiling[self.settled] = value[self.settled] if value else -math.inf
            self.settled += 1

    def _reaches(self, value: Value, level: int) -> bool:
        if not value:
            return self.ceiling[level] == -math.inf or -math.inf in self.ceiling
        return (self.ceiling[level] - value[level]) * self._scale(level) < _STEP

    def _scale(self, level: int) -> float:
        return _SCALE / (self._whole[level] or 1) if level < len(self._whole) else 1

    def _try_the_ceiling(self) -> bool:
        """Judge the state of fewest operations that might reach it. False if there is none."""
        model, leader, level = self._model, self.leader, self.settled
        last = level == len(self._whole)
        fewer = leader.value[-1] + 1 if leader.value else -math.inf
        self._require(fewer if last else self.ceiling[level])
        if not (optimum := model.relaxation.program.maximise(model.objectives[-1])):
            if last:
                self.ceiling[level] = -math.inf
            return last
        if last:
            self.ceiling[level] = round(optimum.bound) + model.constant
        candidate = model.relaxation.candidate(optimum.values)
        verdict = leader.judge(candidate.closed)
        if not leader.offer(verdict):
            self.failed.append(candidate.closed)
        model.relaxation.cut(candidate, verdict, candidate.closed not in leader.unordered)
        return True

    def _lower_the_ceiling(self) -> None:
        level, value = self.settled, self.leader.value
        self._require(value[level] + 2 * _STEP / self._scale(level) if value else 0)
        optimum = self._model.relaxation.program.maximise(self._model.objectives[level])
        self.ceiling[level] = optimum.bound / self._scale(level) if optimum else -math.inf

    def _require(self, least: float) -> None:
        """Hold the settled levels where they are, and the next to at least so much."""
        model = self._model
        floors = [*self.ceiling[: self.settled], least]
        floors += [-math.inf] * (len(self.ceiling) - len(floors))
        floors[-1] = max(floors[-1], -self.leader.most_operations) - model.constant
        for level, (row, floor) in enumerate(zip(model.rows, floors, strict=True)):
            model.relaxation.program.at_least(row, floor * self._scale(level) - _STEP / 2)

    @cached_property
    def _model(self) -> _Model:
        return _Model(self)


class _Model:
    """The relaxation, with an objective and a row for each level. Many plans need none."""

    def __init__(self, proof: Proof) -> None:
        from gtadb.restore.best.relaxation import Relaxation

        self.relaxation = relaxation = Relaxation(proof.space, proof.leader.budget)
        operations, self.constant = relaxation.fewer_operations()
        self.objectives = [
            {relaxation.served[part]: share * proof._scale(k) for part, share in level.items()}
            for k, level in enumerate(proof.space.levels)
        ]
        self.objectives.append(operations)
        self.rows = [relaxation.program.row(terms.items()) for terms in self.objectives]

"""A mixed-integer linear program that grows, solved by HiGHS."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import highspy
import numpy as np

from gtadb.restore.best.budget import Budget, SpentError

Terms = Iterable[tuple[int, float]]  # columns and their coefficients; a column may repeat

_SOLVE_WORK, _WORK_PER_COLUMN, _WORK_PER_ITERATION = 3.0, 0.03, 0.03
_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "parallel": "off",
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    "mip_heuristic_run_feasibility_jump": False,  # it takes longer than most of these solves
    "mip_detect_symmetry": False,
}
# No objective here is unbounded.
_NO_SOLUTION = (
    highspy.HighsModelStatus.kInfeasible,
    highspy.HighsModelStatus.kUnboundedOrInfeasible,
)


class Optimum(NamedTuple):
    values: list[float]
    bound: float


class Program:
    def __init__(self, budget: Budget) -> None:
        self._budget, self._highs = budget, highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)

    def column(self, low: float, high: float, whole: bool = False) -> int:
        column = self._highs.getNumCol()
        self._highs.addVar(low, high)
        if whole:
            self._highs.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        return int(column)

    def row(self, terms: Terms, low: float = -math.inf, high: float = math.inf) -> int:
        summed: dict[int, float] = {}
        for column, coefficient in terms:
            summed[column] = summed.get(column, 0) + coefficient
        columns, coefficients = np.array([*summed], np.int32), np.array([*summed.values()], float)
        self._highs.addRow(low, high, len(summed), columns, coefficients)
        return int(self._highs.getNumRow()) - 1

    def at_least(self, row: int, low: float) -> None:
        self._highs.changeRowBounds(row, low, math.inf)

    def maximise(self, objective: Mapping[int, float]) -> Optimum | None:
        """None if it is proven to have no solution. Raises `SpentError` if it cannot tell."""
        highs, count = self._highs, self._highs.getNumCol()
        self._budget.spend(_SOLVE_WORK + _WORK_PER_COLUMN * count)
        work, seconds = self._budget.left()
        costs = np.zeros(count)
        costs[list(objective)] = list(objective.values())
        highs.changeColsCost(count, np.arange(count, dtype=np.int32), -costs)
        highs.setOptionValue("mip_max_nodes", int(min(1 + work, 1e9)))
        highs.setOptionValue("time_limit", seconds)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        self._budget.charge(_WORK_PER_ITERATION * max(info.simplex_iteration_count, 0))
        if status in _NO_SOLUTION:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            raise SpentError
        return Optimum(list(highs.getSolution().col_value), -info.objective_function_value)

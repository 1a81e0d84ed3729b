"""A mixed-integer linear program that HiGHS solves, and that can grow between solves."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from gtadb.planning.best.budget import Budget, SpentError

Terms = Iterable[tuple[int, float]]  # columns and their coefficients; a column may repeat

_SOLVE_WORK, _WORK_PER_COLUMN = 3.0, 0.03
_ITERATION_WORK, _ITERATION_WORK_PER_COLUMN = 0.03, 0.0001
_ITERATIONS_PER_NODE = 30
# Only a time limit can stop a solve before its first node, which is slow in a larger program.
_MOST_COLUMNS = 10_000
_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "parallel": "off",
    "mip_rel_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    "mip_heuristic_run_feasibility_jump": False,  # it takes longer than most of these solves
    "mip_detect_symmetry": False,
}
_NO_SOLUTION = ("kInfeasible", "kUnboundedOrInfeasible")  # no objective is unbounded
_BOUNDED = ("kOptimal", "kSolutionLimit", "kTimeLimit")


class Result(NamedTuple):
    """The outcome of a solve.

    If the solve was cut short, its solution may be missing, or its value may be below the bound.
    """

    solution: list[float] | None
    value: float
    bound: float  # minus infinity if there is no solution at all


class Program:
    """A program to which columns and rows can be added. Each solve is charged to the budget."""

    def __init__(self, budget: Budget) -> None:
        import highspy

        self._integer = highspy.HighsVarType.kInteger
        self._feasible = highspy.kSolutionStatusFeasible
        self._budget, self._highs = budget, highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)

    def column(self, low: float, high: float, whole: bool = False) -> int:
        """Add a variable, which is an integer if it is `whole`, and return its index."""
        column = self._highs.getNumCol()
        self._highs.addVar(low, high)
        if whole:
            self._highs.changeColIntegrality(column, self._integer)
        return int(column)

    def row(self, terms: Terms, low: float = -math.inf, high: float = math.inf) -> int:
        """Add a constraint on a weighted sum of columns, and return its index."""
        summed: dict[int, float] = {}
        for column, coefficient in terms:
            summed[column] = summed.get(column, 0) + coefficient
        columns, coefficients = np.array([*summed], np.int32), np.array([*summed.values()], float)
        self._highs.addRow(low, high, len(summed), columns, coefficients)
        return int(self._highs.getNumRow()) - 1

    def at_least(self, row: int, low: float) -> None:
        self._highs.changeRowBounds(row, low, math.inf)

    def maximise(
        self, objective: Mapping[int, float], most_work: float, start: list[float] | None = None
    ) -> Result:
        """Solve within `most_work` and the budget, from the solution `start` if one is given."""
        highs, count = self._highs, self._highs.getNumCol()
        self._budget.spend(_SOLVE_WORK + _WORK_PER_COLUMN * count)
        work, seconds = self._budget.left()
        if count > _MOST_COLUMNS and seconds == math.inf:
            raise SpentError
        iteration = _ITERATION_WORK + _ITERATION_WORK_PER_COLUMN * count
        nodes = min(work, most_work) / iteration / _ITERATIONS_PER_NODE
        highs.setOptionValue("mip_max_nodes", int(min(1 + nodes, 1e9)))
        columns, costs = np.arange(count, dtype=np.int32), np.zeros(count)
        costs[list(objective)] = list(objective.values())
        highs.changeColsCost(count, columns, -costs)
        highs.setOptionValue("time_limit", seconds)
        if start:
            highs.setSolution(count, columns, np.array(start))
        highs.run()
        info = highs.getInfo()
        self._budget.charge(iteration * max(info.simplex_iteration_count, 0))
        if (status := highs.getModelStatus().name) in _NO_SOLUTION:
            return Result(None, -math.inf, -math.inf)
        bound = -info.mip_dual_bound if status in _BOUNDED else math.inf
        if info.primal_solution_status != self._feasible:
            return Result(None, -math.inf, bound)
        return Result(list(highs.getSolution().col_value), -info.objective_function_value, bound)

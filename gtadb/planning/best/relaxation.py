"""The mixed-integer relaxation, which holds the rules that are exact in linear form.

The relaxation leaves out physics and the order of steps. It also does not know that a circular
dependency cannot start itself, or that an element conducts without service. `cuts.py` removes each
solution that fails for one of those reasons.
"""

from __future__ import annotations

from collections.abc import Sequence

from gtadb.graph.forest import Part
from gtadb.planning.best.budget import Budget
from gtadb.planning.best.capacities import capacities
from gtadb.planning.best.constraints import connectivity, dead_areas, radiality, service
from gtadb.planning.best.program import Program
from gtadb.planning.best.space import SearchSpace
from gtadb.planning.best.variables import Variables

_FAMILIES = (service, radiality, connectivity, dead_areas, capacities)


class Relaxation:
    """The program, with an objective and a row for each level of the ranking.

    Each level's shares are multiplied by its entry in `scales`. The last objective, once `constant`
    is added to it, is minus the number of operations.
    """

    def __init__(self, space: SearchSpace, budget: Budget, scales: Sequence[float]) -> None:
        self.space, self.program = space, Program(budget)
        self.variables = v = Variables(space, self.program)
        for add_constraints in _FAMILIES:
            add_constraints(v)
        self.objectives = [
            {v.served[part]: share * scale for part, share in level.items()}
            for level, scale in zip(space.levels, scales, strict=False)
        ]
        self.objectives.append({on: 1.0 if e in space.start else -1.0 for e, on in v.on.items()})
        self.constant = -len(space.present - space.start) - len(space.start & space.movable)
        self.rows = [v.row(terms.items()) for terms in self.objectives]

    def decode(self, solution: list[float]) -> tuple[frozenset[Part], set[int]]:
        """Return the elements that a solution turns on, and all its columns that are 1."""
        ones = {column for column, value in enumerate(solution) if value > 0.5}
        on = (element for element, column in self.variables.on.items() if column in ones)
        return (self.space.start - self.space.movable).union(on), ones

"""The columns of the relaxation, which its constraints and cuts share."""

from __future__ import annotations

from gtadb.graph.forest import ROOT, Part
from gtadb.planning.best.program import Program
from gtadb.planning.best.space import SearchSpace


class Variables:
    """The columns of the program, by the element or part that each describes.

    `on` says whether an element is on, `served` whether a part has service, and `kept` whether a
    part with generation has service throughout. In a radial system, `feeds` says whether an element
    feeds one of its ends.
    """

    def __init__(self, space: SearchSpace, program: Program) -> None:
        self.space, self.study, self.skeleton = space, space.study, space.skeleton
        self.program, self.row, column = program, program.row, program.column
        self.on = {element: column(0, 1, whole=True) for element in sorted(space.movable)}
        self.served = {p: column(p == ROOT, 1, whole=True) for p in sorted(space.reachable)}
        self.blocks = [p for p in self.served if p != ROOT and p not in self.skeleton.elements]
        self.kept: dict[Part, int] = {}
        self.feeds: dict[tuple[Part, Part], int] = {}

    def keeps(self, part: Part) -> int:
        """Return the column that says whether a part has service throughout."""
        if part not in self.kept:
            self.kept[part] = self.program.column(0, part in self.space.uninterrupted, whole=True)
            self.row([(self.served[part], 1), (self.kept[part], -1)], low=0)
        return self.kept[part]

    def any_of(self, columns: list[int]) -> int:
        """Return a new column that is 1 exactly when at least one of the `columns` is."""
        either = self.program.column(0, 1)
        self.row([*((column, 1) for column in columns), (either, -1)], low=0)
        for column in columns:
            self.row([(either, 1), (column, -1)], low=0)
        return either

"""The conditions under a block's `where`. The block takes only rows that meet them all."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from fnmatch import fnmatchcase

from gtadb.formats.mapping.cells import Cells, Column
from gtadb.formats.mapping.entries import Entries
from gtadb.formats.workbook.cells import Number

_BOUNDS = {"above": operator.gt, "below": operator.lt}
_BOUNDS |= {"at_least": operator.ge, "at_most": operator.le}
_FLAGS = {"true": ("yes", "y", "t", "1"), "false": ("no", "n", "f", "0")}


@dataclass(frozen=True)
class Among:
    """A condition that a cell is one of some values or, if `wanted` is false, is none of them."""

    column: Column
    words: frozenset[str]  # case-folded
    numbers: frozenset[float]
    wanted: bool

    @property
    def is_numeric(self) -> bool:
        return bool(self.numbers)

    def holds(self, row: Cells) -> bool:
        cell = row.filled.get(self.column.key, "") if self.is_numeric else row.word(self.column)
        found = cell.casefold() in self.words or (
            self.is_numeric and row.has(self.column) and row.number(self.column) in self.numbers
        )
        return found == self.wanted


@dataclass(frozen=True)
class Bound:
    """A condition that a cell holds a number above or below a limit."""

    column: Column
    side: str
    limit: float
    is_numeric = True

    def holds(self, row: Cells) -> bool:
        return row.has(self.column) and _BOUNDS[self.side](row.number(self.column), self.limit)


@dataclass(frozen=True)
class Like:
    """A condition that a cell matches one of some globs, in any letter case."""

    column: Column
    globs: tuple[str, ...]  # case-folded
    is_numeric = False

    def holds(self, row: Cells) -> bool:
        word = row.word(self.column).casefold()
        return any(fnmatchcase(word, glob) for glob in self.globs)


Condition = Among | Bound | Like


def conditions(where: Entries) -> list[Condition]:
    found: list[Condition] = []
    for name, value in where.values.items():
        column = Column.named(name.strip("{}"))
        if not isinstance(value, dict):
            found.append(_among(column, where.cells(name), wanted=True))
            continue
        tests = where.inside(name)
        tests.allow(("not", "like", *_BOUNDS))
        if "like" in value:
            found.append(Like(column, tuple(map(str.casefold, tests.cells("like")))))
        if "not" in value:
            found.append(_among(column, tests.cells("not"), wanted=False))
        found += [
            Bound(column, s, limit) for s in _BOUNDS if (limit := tests.number(s)) is not None
        ]
    return found


def _among(column: Column, cells: list[str], wanted: bool) -> Among:
    words = {cell.casefold() for cell in cells if not isinstance(cell, Number)}
    words.update(*(_FLAGS[word] for word in words & _FLAGS.keys()))
    numbers = frozenset(float(cell) for cell in cells if isinstance(cell, Number))
    return Among(column, frozenset(words), numbers, wanted)

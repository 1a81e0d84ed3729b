"""The one record of a broken rule, which `messages.py` puts into words for the user."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gtadb.model.network import Position
from gtadb.model.rules import Rule

NOISE = 1e-3  # a change smaller than this share of a limit is ignored


class Violation(NamedTuple):
    """A rule that is broken at one component, with the figure found there and its limit."""

    rule: Rule
    position: Position
    value: float = 0.0
    limit: float = 0.0

    @property
    def key(self) -> tuple[Rule, Position, float]:
        """What identifies it from one state to the next, whatever its figure."""
        return self.rule, self.position, self.limit

    @property
    def is_measured(self) -> bool:
        """Whether it has a measured value. If not, the limits of its system were not checked."""
        return self.rule in (Rule.CAPACITY, Rule.VOLTAGE, Rule.PRESSURE, Rule.OVERPRESSURE)

    @property
    def excess(self) -> float:
        """How far the value is past its limit, as a share of the limit.

        For a low pressure the result is not a share, but it still grows as the pressure falls.
        """
        if self.rule is Rule.PRESSURE:
            return 1 / (1 + max(self.value, 0))
        return abs(self.value - self.limit) / (self.limit or 1)


def worst(violations: Iterable[Violation]) -> Violation:
    return max(violations, key=lambda violation: violation.excess)


def worst_first(violations: Iterable[Violation]) -> list[Violation]:
    return sorted(dict.fromkeys(violations), key=lambda violation: -violation.excess)


def severity(violations: Sequence[Violation]) -> tuple[int, float]:
    """Return a key that sorts states from safe to worst. A violation with no figure counts most."""
    return sum(not v.is_measured for v in violations), sum(v.excess for v in violations)


def no_worse(after: Iterable[Violation], before: Iterable[Violation]) -> bool:
    """Return whether every violation `after` a change was there `before` it, and is no worse."""
    was = {(v.rule, v.position): v.excess for v in before}
    return all(v.excess <= was.get((v.rule, v.position), -1) + NOISE for v in after)

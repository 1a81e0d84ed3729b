"""The budget that limits how long the search of `best` goes on."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import NamedTuple

WORK = 2000.0
"""The default budget, in units of work.

Checks and solves are weighted so that one unit takes about a millisecond.
"""


class Effort(NamedTuple):
    """What one search of `best` may spend, and how many operations its plan may have."""

    seconds: float | None = None  # instead of its budget of work
    most_operations: float = math.inf

    def share(self, share: float) -> Effort:
        """Return the effort for one of several searches. They divide the time, but not the work."""
        return self._replace(seconds=self.seconds and self.seconds * share)


class SpentError(Exception):
    """The current phase has used up its share of the budget."""


class Budget:
    """The work or time that a search has left.

    By default it is counted in work, so that the same input always gives the same plan. With
    `seconds`, it is measured by the clock instead.
    """

    def __init__(self, seconds: float | None = None) -> None:
        self.seconds, self._started = seconds, time.perf_counter()
        self._work, self._until = 0.0, 1.0

    @contextmanager
    def until(self, share: float) -> Iterator[None]:
        """Leave the block once this share of the whole has been spent."""
        self._until = share
        with suppress(SpentError):
            yield
        self._work = min(self._work, share * WORK)  # an overrun is not taken from the later phases

    def uncounted(self) -> AbstractContextManager[None]:
        """Run a block whose work is not limited, although a time limit still ends it."""
        return self.until(math.inf if self.seconds is None else 1)

    def spend(self, work: float) -> None:
        """Count work that is about to be done, or raise `SpentError` if none is left."""
        if self._used() >= self._until:
            raise SpentError
        self._work += work

    def charge(self, work: float) -> None:
        """Count work that is already done, without ending the search."""
        self._work += work

    def left(self) -> tuple[float, float]:
        """Return the work and the seconds that are left. One of the two is infinite."""
        share = max(self._until - self._used(), 0)
        return (
            (share * WORK, math.inf) if self.seconds is None else (math.inf, share * self.seconds)
        )

    def _used(self) -> float:
        if self.seconds is None:
            return self._work / WORK
        return (time.perf_counter() - self._started) / self.seconds

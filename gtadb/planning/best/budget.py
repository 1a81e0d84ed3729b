"""How long the search may go on."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import NamedTuple

WORK = 2000.0
"""The default budget. A unit is a count of checks and solves, weighted to take about a millisecond."""


class Effort(NamedTuple):
    """What one search of `best` may spend, and how many operations its plan may have."""

    seconds: float | None = None  # instead of its budget of work
    most_operations: float = math.inf

    def share(self, share: float) -> Effort:
        """Return the effort for one of several searches, which share the clock but not the work."""
        return self._replace(seconds=self.seconds and self.seconds * share)


class SpentError(Exception):
    """The share of the budget that is in use has run out."""


class Budget:
    """What a search has left. It is counted in work, so that plans repeat, or else in `seconds`."""

    def __init__(self, seconds: float | None = None) -> None:
        self.seconds, self._started = seconds, time.perf_counter()
        self._work, self._until = 0.0, 1.0

    @contextmanager
    def until(self, share: float) -> Iterator[None]:
        """Leave the block once this share of the whole has been spent."""
        self._until = share
        with suppress(SpentError):
            yield
        self._work = min(self._work, share * WORK)  # one long solve must not starve what follows

    def uncounted(self) -> AbstractContextManager[None]:
        """Run a block that only the clock can end."""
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

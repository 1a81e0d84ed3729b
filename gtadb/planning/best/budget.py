"""How long the search may go on."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

WORK = 2000.0
"""The default. A unit is a count of checks and solves, weighted to take about a millisecond."""


class SpentError(Exception):
    """The share of the budget that is in use has run out."""


class Budget:
    """Counted in work, so that an input always gives the same plan, or else in `seconds`."""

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
        """Only the clock ends the block."""
        return self.until(math.inf if self.seconds is None else 1)

    def spend(self, work: float) -> None:
        if self._used() >= self._until:
            raise SpentError
        self._work += work

    def charge(self, work: float) -> None:
        """For work that is done already."""
        self._work += work

    def left(self) -> tuple[float, float]:
        """The work and the seconds. One of them is infinite."""
        share = max(self._until - self._used(), 0)
        return (
            (share * WORK, math.inf) if self.seconds is None else (math.inf, share * self.seconds)
        )

    def _used(self) -> float:
        if self.seconds is None:
            return self._work / WORK
        return (time.perf_counter() - self._started) / self.seconds

"""What a job is asked to plan, in the model's own ids and names."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    """A stored format: a field may be added with a default."""

    algorithm: str
    stages: int
    fail: tuple[str, ...]
    lock: tuple[str, ...]
    three_phase: bool
    mission: str | None
    rating: str
    vmin: float
    vmax: float
    pmin: float | None
    islands: tuple[int, ...]  # those that hold what has failed
    time_limit: float | None = None
    alternatives: bool = False

"""A whole network in one state, for drawing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from gtadb.model.plan import Total

Service = Literal["served", "dark", "zone", "failed"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Snapshot:
    """Components are given by their positions, and a list of values has one for each."""

    service: list[Service]
    on: list[bool]
    feeder: list[int | None]  # the component that it starts at
    depth: list[int | None]  # components between it and its source
    flow: list[float | None]
    loading: list[float | None]  # flow over rating
    voltage: list[float | None]  # per unit: the lowest, or the highest if only that is too high
    pressure: list[float | None]  # metres, the lowest
    most_loaded: list[int]  # of those whose flow switching can change
    totals: list[Total]
    vmin: float
    vmax: float
    unsolved: list[str]  # the systems whose flow does not converge

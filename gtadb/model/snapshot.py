"""The snapshot from which the dashboard colours its map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from gtadb.model.plan import Total

Service = Literal["served", "dark", "zone", "failed"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Snapshot:
    """The service, flow, voltage and pressure of every component of a network in one state.

    Each list from `service` to `pressure` has an entry for each component, in the network's order.
    A component is named by its position.
    """

    service: list[Service]
    on: list[bool]
    feeder: list[int | None]  # the component at which its feeder starts
    depth: list[int | None]  # the number of components between it and its source
    flow: list[float | None]
    loading: list[float | None]  # flow over rating
    voltage: list[float | None]  # per unit: the lowest, or the highest if only that is too high
    pressure: list[float | None]  # the lowest at its nodes, in metres
    most_loaded: list[int]  # the most loaded branches of the trunk
    totals: list[Total]
    vmin: float
    vmax: float
    unsolved: list[str]  # the systems whose flow does not converge

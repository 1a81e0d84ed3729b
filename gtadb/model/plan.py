"""A plan, and the records that it is made of."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

FORMAT = 1


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    """`action` is the crew's word and `state` the paper's; a regulator's lock has no state."""

    action: str
    state: str | None = None
    component: str
    purpose: str
    stage: int | None = None

    def __str__(self) -> str:
        return f"{self.action} {self.component} ({self.purpose})"

    def to_dict(self) -> dict[str, Any]:
        """The step as JSON holds it, without the keys that do not apply."""
        return {key: value for key, value in asdict(self).items() if value is not None}


@dataclass(frozen=True, slots=True)
class Unserved:
    load: str
    reason: str
    detail: str
    chain: tuple[str, ...] = ()  # what it needs, what that needs, and so on to the cause
    component: str | None = None  # the failure or the limit at the root of it
    value: float | None = None  # what that component would carry or see
    limit: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Total:
    """The loads of one system at one priority. Demand is in kW, or in the table's own unit."""

    system: str
    priority: float
    loads: int
    loads_served: int
    demand: float
    demand_isolated: float  # served after isolation alone
    demand_served: float
    demand_bound: float | None = None  # no plan that ranks higher serves more; from `best` alone


@dataclass(frozen=True, slots=True)
class Extreme:
    """The component at which a figure is worst, and the figure, per unit."""

    component: str
    value: float


@dataclass(frozen=True, slots=True)
class Tank:
    """A tank that now runs dry sooner, and what loses service once it and those before it have."""

    tank: str
    hours: float
    lost: tuple[str, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """Steps from the present state to a safe one, and what that state serves."""

    algorithm: str
    stages: int
    failed: tuple[str, ...]
    steps: tuple[Step, ...]
    served: frozenset[str]
    unserved: tuple[Unserved, ...]
    interrupted: tuple[str, ...]  # healthy loads that lose service for a moment
    loops: tuple[tuple[str, ...], ...]  # the switches of each new loop, the closing one first
    keep_off: tuple[str, ...] = ()  # tripped generation that would break a limit if it came back
    tanks: tuple[Tank, ...]
    operations: int
    totals: tuple[Total, ...]
    losses_kw: float | None
    lowest_voltage: Extreme | None
    highest_loading: Extreme | None
    phase_imbalance: float | None
    objective: float
    warnings: tuple[str, ...]
    seconds: float
    optimal: bool = False  # proven: no plan ranks higher, or as high with fewer operations
    alternative: str | None = None  # how it differs, if it is one
    alternatives: tuple[Plan, ...] = ()

    def __repr__(self) -> str:
        loads = len(self.served) + len(self.unserved)
        return (
            f"<{self.algorithm} plan: {len(self.steps)} steps, serves {len(self.served)}/{loads}>"
        )

    def to_dict(self) -> dict[str, Any]:
        """The plan as its JSON holds it."""
        data: dict[str, Any] = {"format": FORMAT, **listed(asdict(self))}
        data["steps"] = [step.to_dict() for step in self.steps]
        data["alternatives"] = [plan.to_dict() for plan in self.alternatives]
        return data


def listed(value: Any) -> Any:
    """A record's fields with lists for its tuples and sets, as JSON has them."""
    if isinstance(value, dict):
        return {key: listed(item) for key, item in value.items()}
    if isinstance(value, frozenset):
        return sorted(value)
    return [listed(item) for item in value] if isinstance(value, tuple | list) else value

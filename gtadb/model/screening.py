"""The records of a screening: the contingencies, what each comes to, and its row."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from gtadb.model.plan import Step, Tank, listed

PLANNED, NO_SAFE_STATE, NO_CONVERGENCE, ERROR = (
    "planned",
    "no-safe-state",
    "no-convergence",
    "error",
)
DARK, BLOCKED, DRAINED, UNTIL_SWITCHING = "dark", "blocked", "drained", "until-switching"

Failed = tuple[str, ...]  # ids


@dataclass(frozen=True, slots=True)
class Case:
    """A contingency. If it is a bare node, `failed` is an id made up for that."""

    name: str
    failed: Failed
    systems: tuple[str, ...] = ()
    members: tuple[str, ...] = ()  # of its segment
    node: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    """What a case comes to, against the state with no failure at all.

    A stored format: a field may be added with a default.
    """

    failed: Failed
    status: str
    error: str | None = None
    lost: tuple[str, ...] = ()  # loads and missions, after isolation alone
    dark: tuple[str, ...] = ()  # after the plan; without one, those that are lost
    operations: int | None = None
    optimal: bool = False
    steps: tuple[Step, ...] = ()
    tanks: tuple[Tank, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Harm:
    """The demand of one system at one priority, in its own unit."""

    system: str
    priority: float
    lost: float
    restored: float
    dark: float
    blocked: float
    drained: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Contingency:
    """What one failure adds to those that stand already. The lists are of loads and missions."""

    name: str
    systems: tuple[str, ...]
    failed: Failed
    members: tuple[str, ...]
    status: str
    error: str | None
    lost: tuple[str, ...]  # after isolation alone
    restored: tuple[str, ...]  # those of them that the plan serves
    dark: tuple[str, ...]  # after the plan, with any that it sheds
    blocked: tuple[str, ...]  # out through a standing failure, and no longer restored
    drained: tuple[str, ...]  # served, until tanks are empty
    totals: tuple[Harm, ...]
    critical: dict[str, str]  # what becomes of each critical one that it touches
    operations: int | None
    optimal: bool
    steps: tuple[Step, ...]
    tanks: tuple[Tank, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<{self.name}: {self.status}, {len(self.lost)} lost, {len(self.dark)} dark>"

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = listed(asdict(self))
        data["steps"] = [step.to_dict() for step in self.steps]
        return data

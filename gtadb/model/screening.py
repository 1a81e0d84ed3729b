"""The records of a screening: each contingency, the outcome of planning it, and its row."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from gtadb.model.plan import Step, Tank, listed
from gtadb.model.prose import with_name

PLANNED, NO_SAFE_STATE, NO_CONVERGENCE, ERROR = (
    "planned",
    "no-safe-state",
    "no-convergence",
    "error",
)
DARK, BLOCKED, DRAINED, UNTIL_SWITCHING = "dark", "blocked", "drained", "until-switching"
EFFECTS = ("lost", "restored", "dark", "blocked", "drained")  # fields of a row, and of its totals

Failed = tuple[str, ...]  # the ids of the components that fail together


@dataclass(frozen=True, slots=True)
class Case:
    """One contingency to plan for.

    If what fails is a `node` with no component of its own, `failed` holds an id made up for it.
    """

    name: str
    failed: Failed
    systems: tuple[str, ...] = ()
    members: tuple[str, ...] = ()  # the ids of the components in its segment
    node: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    """The result of planning one case, measured from the state with no failure at all.

    This is a stored format, so a new field needs a default.
    """

    failed: Failed
    status: str
    error: str | None = None
    lost: tuple[str, ...] = ()  # the loads and missions that isolation alone cuts off
    # Those that are still without service after the plan. If there is no plan, this equals `lost`.
    dark: tuple[str, ...] = ()
    operations: int | None = None
    optimal: bool = False
    steps: tuple[Step, ...] = ()
    tanks: tuple[Tank, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Harm:
    """The demand that a contingency affects in one system at one priority, in the system's unit."""

    system: str
    priority: float
    lost: float
    restored: float
    dark: float
    blocked: float
    drained: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Contingency:
    """One row of a screening: the harm that a contingency adds to that of any existing failures.

    The fields from `lost` to `drained` hold the ids of loads and missions.
    """

    name: str
    systems: tuple[str, ...]
    failed: Failed
    members: tuple[str, ...]
    status: str
    error: str | None
    lost: tuple[str, ...]  # without service after isolation alone
    restored: tuple[str, ...]  # lost, and then served by the plan
    dark: tuple[str, ...]  # without service after the plan, including any that it sheds
    blocked: tuple[str, ...]  # cut off by an existing failure, and restored only without this one
    drained: tuple[str, ...]  # served only until tanks are empty
    totals: tuple[Harm, ...]
    critical: dict[str, str]  # what happens to each critical load that is affected
    operations: int | None
    optimal: bool
    steps: tuple[Step, ...]
    tanks: tuple[Tank, ...]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<{self.name}: {self.status}, {len(self.lost)} lost, {len(self.dark)} dark>"

    @property
    def is_unknown(self) -> bool:
        """Whether its harm could not be worked out."""
        return self.status in (NO_CONVERGENCE, ERROR)

    def label(self, names: Mapping[str, str]) -> str:
        """Return its name. If that is the id of what fails, the component's own name follows."""
        is_id = self.name in (*self.failed, *self.members)
        return with_name(self.name, names.get(self.name)) if is_id else self.name

    def demand(self, system: str, effect: str) -> float:
        """Return the demand that suffers one of the `EFFECTS` in a system, at all priorities."""
        return math.fsum(getattr(total, effect) for total in self.totals if total.system == system)

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = listed(asdict(self))
        data["steps"] = [step.to_dict() for step in self.steps]
        return data


class Checkpoint(str):
    """A report of progress at which a screening may stop: it has kept an outcome, and has more."""

    __slots__ = ()

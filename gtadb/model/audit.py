"""What a check of the user's own steps reports."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from gtadb.model.plan import listed
from gtadb.model.rules import Finding

FORMAT = 1
MOST_STEPS = 2000  # each costs a flow solve


@dataclass(frozen=True, slots=True, kw_only=True)
class JudgedStep:
    action: str
    state: str | None  # a regulator's lock has none
    component: str
    safe: bool
    violations: tuple[Finding, ...]
    tolerated: tuple[Finding, ...]  # what isolation alone broke, and is no worse
    gained: tuple[str, ...]  # loads and missions
    lost: tuple[str, ...]
    tripped: tuple[str, ...]  # generators that follow the grid, and give nothing from here on


@dataclass(frozen=True, slots=True, kw_only=True)
class Audit:
    """It is `safe` if no step has a violation, and nor has the last state."""

    safe: bool
    failed: tuple[str, ...]
    steps: tuple[JudgedStep, ...]
    violations: tuple[Finding, ...]  # of the last state
    served: frozenset[str]
    unserved: tuple[str, ...]
    dropped: tuple[str, ...]  # those of the unserved that isolation alone would serve
    interrupted: tuple[str, ...]  # healthy loads that lose service for a moment
    keep_off: tuple[str, ...] = ()  # tripped generation that would break a limit if it came back
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Audit of {len(self.steps)} steps: {'safe' if self.safe else 'not safe'}>"

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **listed(asdict(self))}

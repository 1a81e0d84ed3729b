"""The report on a user's own steps, which `gtadb.check` returns."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from gtadb.model.plan import Tank, listed
from gtadb.model.rules import Finding

FORMAT = 1
MOST_STEPS = 2000  # each step costs a flow solve


@dataclass(frozen=True, slots=True, kw_only=True)
class JudgedStep:
    """One of the user's steps, with the rules that it breaks and its effect on service."""

    action: str
    state: str | None  # "on" or "off", or None for a step that locks or unlocks a regulator
    component: str
    safe: bool
    violations: tuple[Finding, ...]
    tolerated: tuple[Finding, ...]  # caused by isolation alone, and made no worse by the step
    gained: tuple[str, ...]  # the loads and missions to which the step gives service
    lost: tuple[str, ...]
    tripped: tuple[str, ...]  # the generators that trip, and give nothing from this step on
    parallel: bool = False  # whether it closes a loop that the next step must open
    confirms_trip: bool = False  # whether protection had already opened the device


@dataclass(frozen=True, slots=True, kw_only=True)
class Audit:
    """The result of checking a user's steps.

    It is `safe` if neither a step nor the last state has a violation.
    """

    safe: bool
    failed: tuple[str, ...]
    steps: tuple[JudgedStep, ...]
    violations: tuple[Finding, ...]  # of the last state
    served: frozenset[str]
    unserved: tuple[str, ...]
    dropped: tuple[str, ...]  # the unserved loads that isolation alone would serve
    interrupted: tuple[str, ...]  # healthy loads that lose service for a moment
    keep_off: tuple[str, ...] = ()  # tripped generation that would break a limit if it came back
    tanks: tuple[Tank, ...] = ()  # those that run dry sooner than normally
    warnings: tuple[str, ...]
    tripped: tuple[str, ...] = ()  # the protective devices that the failures open
    model_warnings: tuple[str, ...] = ()  # the last of `warnings`, which any check would have

    def __repr__(self) -> str:
        return f"<Audit of {len(self.steps)} steps: {'safe' if self.safe else 'not safe'}>"

    def to_dict(self) -> dict[str, Any]:
        """Return the audit in the form of its JSON."""
        return {"format": FORMAT, **listed(asdict(self))}

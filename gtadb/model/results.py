"""The reports of a power flow and of an impact study."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from gtadb.model.plan import Tank, listed
from gtadb.model.rules import Finding


@dataclass(frozen=True, slots=True, kw_only=True)
class PowerFlow:
    """The flows, voltages and pressures of one solved state.

    Voltages are magnitudes to ground, and their keys have the form `bus.conductor`.
    """

    converged: bool
    volts: dict[str, float]
    per_unit: dict[str, float]  # of the phases whose nominal voltage is known
    heads: dict[str, float]  # metres, by node of a water system
    pressures: dict[str, float]
    taps: dict[str, float]
    capacitors: dict[str, bool]
    flows: dict[str, float]
    losses_kw: float | None
    unserved: list[str]  # loads and missions
    violations: list[Finding]
    warnings: list[str]

    def __repr__(self) -> str:
        return f"<PowerFlow of {len(self.flows)} components, {len(self.violations)} violations>"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True, slots=True, kw_only=True)
class Impact:
    """What loses service when the failures are isolated and nothing is restored."""

    failed: list[str]
    isolating: list[str]  # the switches and sources that isolation opens
    lost: list[str]  # components of every kind and system that had service
    stopped: list[str]  # the pumps among the lost components
    tanks: list[Tank]
    already_out: list[str]  # loads and missions that had no service before the failure
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return dict(listed(asdict(self)))

"""The reports of a power flow and an impact study, and the snapshot that the dashboard draws."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from gtadb.model.plan import Tank, Total, listed
from gtadb.model.rules import Finding

Service = Literal["served", "dark", "zone", "failed"]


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
    tripped: list[str] = field(default_factory=list)  # the protective devices that open

    def to_dict(self) -> dict[str, Any]:
        return dict(listed(asdict(self)))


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
    loaded_spurs: list[int]  # the spurs that are overloaded, or more loaded than all of those
    totals: list[Total]
    vmin: float
    vmax: float
    pmin: float | None  # the metres that a load needs, or None if the model has no pressures
    pmax: float
    unsolved: list[str]  # the systems whose flow does not converge
    work_zone: list[int]  # the components in work zones, whether or not they are isolated yet
    at_neutral: list[int]  # the regulators that are locked

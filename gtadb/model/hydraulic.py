"""The physical data of a water component, in metres, litres a second, kilowatts and seconds.

Pressures are in metres of water. A pattern has a multiplier for each period, and an empty pattern
is constant.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

PMIN = 14.06  # 20 psi
# EPANET needs the required pressure to be more than 0.1 m above the minimum pressure.
LEAST_PRESSURE_RANGE = 0.11

Pattern = tuple[float, ...]
Curve = tuple[tuple[float, float], ...]
ValveType = Literal["TCV", "PRV", "PSV", "PBV", "FCV", "GPV"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    """The hydraulic options of a whole system. Each of its sources carries the same options."""

    headloss: Literal["H-W", "D-W", "C-M"] = "H-W"
    viscosity: float = 1.0  # relative to water at 20 degrees
    specific_gravity: float = 1.0
    minimum_pressure: float = 0.0  # a load gets no water below this pressure
    required_pressure: float = PMIN  # it gets its whole demand above this, unless `pmin` is given
    pressure_exponent: float = 0.5
    emitter_exponent: float = 0.5
    accuracy: float = 0.001
    trials: int = 200
    head_error: float = 0.0  # further tests of convergence, if not zero
    flow_change: float = 0.0
    check_frequency: int = 2
    most_checks: int = 10
    damp_limit: float = 0.0
    step_s: int = 3600
    pattern_step_s: int = 3600
    pattern_start_s: int = 0

    def at_start(self, pattern: Pattern) -> float:
        """Return a pattern's multiplier at time zero."""
        period = self.pattern_start_s // self.pattern_step_s
        return pattern[period % len(pattern)] if pattern else 1.0


@dataclass(frozen=True, slots=True)
class Pipe:
    """The data of a pipe."""

    length: float
    diameter: float
    roughness: float  # Hazen-Williams C, Darcy-Weisbach metres or Manning's n
    minor_loss: float = 0.0
    check: bool = False  # whether it passes flow only from its first node to its second
    leakage: tuple[float, float] | None = None  # (a, b): it loses (a + b h) sqrt(h) at a head of h


@dataclass(frozen=True, slots=True)
class Pump:
    """A pump, which lifts water from its first node to its second.

    It follows its curve if it has one, and otherwise runs at constant power.
    """

    curve: Curve = ()  # flow and head; a single point is the design point
    power_kw: float = 0.0
    speed: float = 1.0  # the relative speed at which it runs when it is on


@dataclass(frozen=True, slots=True)
class Valve:
    """One of EPANET's valves. Without a setting or curve, it is fully open while it is on."""

    type: ValveType
    diameter: float
    setting: float | None = None  # a loss coefficient, pressure or flow
    minor_loss: float = 0.0
    curve: Curve = ()  # flow and head loss


@dataclass(frozen=True, slots=True)
class Reservoir:
    """A source with a fixed head.

    Unless it is `tapped`, the reservoir is the node itself, so nothing passes through that node
    while the reservoir is shut.
    """

    head: float
    options: Options
    pattern: Pattern = ()
    tapped: bool = False  # whether it joins its node by a connection of its own


@dataclass(frozen=True, slots=True)
class Tank:
    """A storage tank, which is the node itself. Its levels are above the node's elevation."""

    level: float
    min_level: float
    max_level: float
    diameter: float
    options: Options
    volumes: Curve = ()  # level and cubic metres, if it is not a cylinder
    overflows: bool = False


@dataclass(frozen=True, slots=True)
class Demand:
    """One demand at a node, as a base flow and the pattern that multiplies it."""

    base: float  # negative for an inflow
    pattern: Pattern = ()


@dataclass(frozen=True, slots=True)
class Outlet:
    """The water that leaves at a node. Its demands at time zero sum to the component's `demand`."""

    demands: tuple[Demand, ...] = ()
    emitter: float = 0.0  # the flow of an open nozzle or leak at one metre of pressure


Link = Pipe | Pump | Valve
Store = Reservoir | Tank
Hydraulic = Link | Store | Outlet

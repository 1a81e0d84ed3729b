"""The physical data of an electric component, in volts, amperes, siemens and kilowatts.

Conductors are numbered at each node: 1-3 are the phases, 0 is ground, and the rest are neutrals.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

PHASES = (1, 2, 3)
# This impedance stands in for zero. It drops less than 1e-7 pu at 3 kA, but is large enough for the
# current to be calculated accurately.
IDEAL_OHM_PER_KV = 2e-8

Leg = tuple[int, int]  # a pair of conductors
Sensing = int | Literal["min", "max", "avg"]
"""The phase that a control measures: its index in the terminal, or a rule over all phases."""


@dataclass(frozen=True, slots=True)
class Setpoint:
    """A regulator's target for one direction of flow, in volts behind its voltage transformer."""

    volts: float
    band: float
    drop: complex = 0j  # line-drop compensation at rated current
    drop_magnitude: float = 0.0  # replaces `drop` in controls that ignore angles


@dataclass(frozen=True, slots=True)
class Regulator:
    """A tap changer and its control. The branch's admittance is given at `tap`."""

    tap: float
    tap_min: float
    tap_max: float
    tap_step: float
    tap_terminal: int
    terminal: int  # the winding that it senses and regulates
    legs: tuple[Leg, ...]  # that winding's coils, as positions in the terminal
    winding_volts: float
    forward: Setpoint
    pt_ratio: float = 1.0
    ct_amps: float = 1.0
    sensing: Sensing = 0
    delay_s: float = 15.0
    most_steps: int = 16
    limit_volts: float = math.inf
    remote: tuple[str, Leg, float] | None = None  # node, conductors and ratio, if sensed elsewhere
    on_reverse: Literal["ignore", "regulate", "neutral", "cogenerate"] = "ignore"
    reverse: Setpoint | None = None
    reverse_kw: float = 100.0
    reverse_delay_s: float = 60.0

    @property
    def reversible(self) -> bool:
        """Whether it may be fed from the side that it regulates."""
        return self.on_reverse in ("regulate", "neutral")


@dataclass(frozen=True, slots=True)
class CapacitorControl:
    """A control that switches a capacitor on a measurement at the component that it `watches`."""

    watches: str
    terminal: int
    measure: Literal["volts", "amps", "kvar", "pf"]
    on_at: float  # in primary units; a leading power factor is written 2 - pf
    off_at: float
    sensing: Sensing = 0  # of voltage
    current_sensing: Sensing = 0
    between_phases: bool = False
    # The capacitor is forced on below the first of these voltages, and off above the second.
    override_volts: tuple[float, float] = (0.0, math.inf)
    least_kvar: float = 0.0  # a power-factor control waits for this much reactive power
    on_delay_s: float = 15.0
    off_delay_s: float = 15.0
    dead_time_s: float = 300.0


@dataclass(frozen=True, slots=True)
class Bank:
    """The equal steps of a capacitor. The branch's admittance is given with all steps in."""

    steps: int = 1
    steps_in: int = 1
    control: CapacitorControl | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Branch:
    """The data of a linear component: a line, switch, transformer, capacitor, reactor or source.

    `terminals` lists the conductors at each of the component's nodes. The currents into all those
    conductors, in that order, are `admittance` times their voltages less `emf`.
    """

    terminals: tuple[tuple[int, ...], ...]
    admittance: NDArray[np.complex128]
    emf: tuple[complex, ...] = ()  # a source's open-circuit voltage on each conductor
    windings: bool = False  # true for a transformer, whose terminals are coupled but not joined
    rated_amps: tuple[float, ...] = ()  # of each winding, if the windings have separate ratings
    regulator: Regulator | None = None
    bank: Bank | None = None

    @property
    def weights(self) -> tuple[float, ...]:
        """The factor that scales each terminal's current for comparison with the capacity."""
        if self.rated_amps:
            return tuple(self.rated_amps[0] / amps for amps in self.rated_amps)
        return (1.0,) + (0.0 if self.windings else 1.0,) * (len(self.terminals) - 1)


@dataclass(frozen=True, slots=True)
class Term:
    """One term of a `Draw`'s dependence on voltage.

    The term draws `kw * u**exponents[0]` and `kvar * u**exponents[1]` at a voltage of `u` per unit.
    At the edges of the draw's band, `edge_exponents` apply instead if they are given.
    """

    kw: float
    kvar: float
    exponents: tuple[float, float] = (0.0, 0.0)
    edge_exponents: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class VoltageHold:
    """The voltage control of a generator, which varies reactive power to hold its mean voltage."""

    pu: float
    kvar_min: float = -math.inf
    kvar_max: float = math.inf


@dataclass(frozen=True, slots=True)
class Draw:
    """The data of a load, or of a generator if its power is negative.

    The power is shared equally among the `legs`. Outside the voltage `band` the load is a constant
    impedance. Between the band and `vlow`, its current falls linearly to that of its nominal
    impedance.
    """

    legs: tuple[Leg, ...]  # pairs of conductors
    volts: float  # rated, across one leg
    terms: tuple[Term, ...]
    band: tuple[float, float] = (0.0, math.inf)
    vlow: float = 0.0
    limits_current: bool = False  # whether it draws a constant current below the band
    balanced: bool = False  # whether its three legs see only the positive sequence
    hold: VoltageHold | None = None

    @property
    def terminals(self) -> tuple[tuple[int, ...], ...]:
        return _terminals(self.legs)


@lru_cache(maxsize=256)
def _terminals(legs: tuple[Leg, ...]) -> tuple[tuple[int, ...], ...]:
    return (tuple(dict.fromkeys(conductor for leg in legs for conductor in leg)),)

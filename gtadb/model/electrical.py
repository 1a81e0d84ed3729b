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
# Stands in for no impedance: it drops under 1e-7 pu at 3 kA, yet leaves digits for the current.
IDEAL_OHM_PER_KV = 2e-8

Leg = tuple[int, int]
Sensing = int | Literal["min", "max", "avg"]
"""Which phase a control watches: a position in the terminal, from 0, or a rule over all."""


@dataclass(frozen=True, slots=True)
class Setpoint:
    """What a regulator aims for in one direction, in volts behind its voltage transformer."""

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
    """Switches a capacitor on what it measures at a terminal of the component `watches`."""

    watches: str
    terminal: int
    measure: Literal["volts", "amps", "kvar", "pf"]
    on_at: float  # primary units; a leading power factor is written 2 - pf
    off_at: float
    sensing: Sensing = 0  # of voltage
    current_sensing: Sensing = 0
    between_phases: bool = False
    override_volts: tuple[float, float] = (0.0, math.inf)  # on below, off above
    least_kvar: float = 0.0  # a power-factor control waits for this much
    on_delay_s: float = 15.0
    off_delay_s: float = 15.0
    dead_time_s: float = 300.0


@dataclass(frozen=True, slots=True)
class Bank:
    """The equal steps of a capacitor. The branch's admittance is given with all of them in."""

    steps: int = 1
    steps_in: int = 1
    control: CapacitorControl | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Branch:
    """Anything linear: a line, switch, transformer, capacitor, reactor or source.

    `terminals` holds the conductors at each of the component's nodes. `admittance` gives the
    currents into them all, in that order, from their voltages less `emf`.
    """

    terminals: tuple[tuple[int, ...], ...]
    admittance: NDArray[np.complex128]
    emf: tuple[complex, ...] = ()  # a source's open-circuit voltage on each conductor
    windings: bool = False  # a transformer: terminals are coupled, not joined
    rated_amps: tuple[float, ...] = ()  # of each winding, if they are rated apart
    regulator: Regulator | None = None
    bank: Bank | None = None

    @property
    def weights(self) -> tuple[float, ...]:
        """What an ampere at each terminal counts for against the component's capacity."""
        if self.rated_amps:
            return tuple(self.rated_amps[0] / amps for amps in self.rated_amps)
        return (1.0,) + (0.0 if self.windings else 1.0,) * (len(self.terminals) - 1)


@dataclass(frozen=True, slots=True)
class Term:
    """One part of a draw: `kw * u**exponents[0]` and `kvar * u**exponents[1]` at `u` per unit.

    At the edges of the draw's band, `edge_exponents` apply instead, if given.
    """

    kw: float
    kvar: float
    exponents: tuple[float, float] = (0.0, 0.0)
    edge_exponents: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class VoltageHold:
    """A generator varies the reactive power that it gives to hold its mean voltage."""

    pu: float
    kvar_min: float = -math.inf
    kvar_max: float = math.inf


@dataclass(frozen=True, slots=True)
class Draw:
    """A load, or with negative power a generator, shared equally among its legs.

    Outside `band` it is a constant impedance. Between `vlow` and the band its current falls in a
    straight line to that of its nominal impedance.
    """

    legs: tuple[Leg, ...]  # pairs of conductors
    volts: float  # rated, across one leg
    terms: tuple[Term, ...]
    band: tuple[float, float] = (0.0, math.inf)
    vlow: float = 0.0
    limits_current: bool = False  # below the band it is a constant current
    balanced: bool = False  # its three legs see the positive sequence alone
    hold: VoltageHold | None = None

    @property
    def terminals(self) -> tuple[tuple[int, ...], ...]:
        return _terminals(self.legs)


@lru_cache(maxsize=256)
def _terminals(legs: tuple[Leg, ...]) -> tuple[tuple[int, ...], ...]:
    return (tuple(dict.fromkeys(conductor for leg in legs for conductor in leg)),)

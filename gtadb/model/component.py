"""A component: one edge of the graph (paper, section 2)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from gtadb.model.electrical import PHASES, Branch, Draw
from gtadb.model.hydraulic import Hydraulic

IDLE_SHARE = 1e-4  # in the ranking, of a load that draws nothing just now but is still a customer

_ELECTRIC_SYSTEMS = frozenset({"electric", "electrical", "electricity", "power"})
_ELECTRIC_KINDS = frozenset(
    {
        "breaker",
        "recloser",
        "sectionaliser",
        "sectionalizer",
        "disconnector",
        "fuse",
        "ats",
        "transformer",
        "capacitor",
    }
)
_ONE_WAY_KINDS = frozenset({"check-valve", "pump", "compressor", "pressure-regulator", "prv"})
SOURCE_KINDS = frozenset({"source", "generator", "reservoir", "tank"})
LOAD_KINDS = frozenset({"load", "motor", "mission"})
DER_KINDS = frozenset({"der", "pv", "storage"})
SWITCH_KINDS = frozenset(
    {
        "switch",
        "breaker",
        "recloser",
        "sectionaliser",
        "sectionalizer",
        "disconnector",
        "fuse",
        "tie",
        "ats",
        "valve",
    }
)


class Status(StrEnum):
    ON = "on"
    OFF = "off"
    FAILED = "failed"


@dataclass(frozen=True, slots=True, eq=False, repr=False, kw_only=True)
class Component:
    """A source, load, mission, switch or anything that joins them.

    `nodes` has one name for each terminal, scoped to `system`: none for a mission, one for a
    source or load. `capacity` is the emergency rating, in amperes where there is electrical data.
    `demand` is a load's required flow, or the output of a generator that follows the grid.
    With hydraulic data, both are in litres a second.
    """

    id: str
    system: str
    kind: str
    nodes: tuple[str, ...] = ()
    on: bool = True  # its position, which a failure does not change
    failed: bool = False
    operable: bool = False
    automatic: bool = False
    shuts_ends: bool = False  # assumed to have a valve at each end
    electric: bool = False  # set by the network, where only other components show that it is
    capacity: float = math.inf
    ratings: Mapping[str, float] = field(default_factory=dict)  # "normal", or a season
    demand: float = 0.0
    priority: float = 1.0
    mission_priorities: Mapping[str, float] = field(default_factory=dict)
    customers: int | None = None
    needs_all: tuple[str, ...] = ()  # ids: the AND dependencies
    needs_any: tuple[str, ...] = ()  # ids: the OR dependencies
    electrical: Branch | Draw | None = None
    hydraulic: Hydraulic | None = None
    attributes: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<{self.kind} {self.id}>"

    @property
    def status(self) -> Status:
        return Status.FAILED if self.failed else Status.ON if self.on else Status.OFF

    @property
    def is_source(self) -> bool:
        return self.kind in SOURCE_KINDS

    @property
    def is_load(self) -> bool:
        """Whether it is a load or a mission."""
        return self.kind in LOAD_KINDS

    @property
    def is_switch(self) -> bool:
        """Whether it is a sectionalising device, operable or not."""
        return self.kind in SWITCH_KINDS or (self.operable and len(self.nodes) > 1)

    @property
    def is_standby(self) -> bool:
        """Whether it is a source or pump at rest, which a plan may start."""
        return not self.on and (self.is_source or self.kind == "pump")

    @property
    def is_electric(self) -> bool:
        """Whether its data, its kind or its system show that it carries electricity."""
        return (
            self.electric
            or self.electrical is not None
            or self.system in _ELECTRIC_SYSTEMS
            or (self.kind in _ELECTRIC_KINDS and self.hydraulic is None)
        )

    @property
    def is_one_way(self) -> bool:
        """Whether its kind lets flow pass only from its first node to its second.

        Where there are physical data, the solver takes the direction from those instead.
        """
        directed = self.kind in _ONE_WAY_KINDS or (
            self.kind == "regulator" and not self.is_electric
        )
        return directed and len(self.nodes) == 2 and not (self.electrical or self.hydraulic)

    @property
    def follows_grid(self) -> bool:
        """Whether it is a generator that cannot form an island and trips when supply is lost."""
        return self.kind in DER_KINDS

    @property
    def generates(self) -> bool:
        """Whether it stops giving when supply is lost: a negative load is generation too."""
        return self.follows_grid or (self.demand < 0 and self.is_load)

    @property
    def watches(self) -> bool:
        """Whether it has a control that heeds a place other than its own terminals."""
        if not isinstance(data := self.electrical, Branch):
            return False
        return bool((data.regulator and data.regulator.remote) or (data.bank and data.bank.control))

    @property
    def apparent_demand(self) -> float:
        """Its demand with the reactive part, if it has one."""
        if not isinstance(self.electrical, Draw):
            return abs(self.demand)
        return abs(sum(complex(term.kw, term.kvar) for term in self.electrical.terms))

    @property
    def phases(self) -> int:
        """The number of its phase conductors: three unless its data say otherwise."""
        if self.electrical is None:
            return int(self.attributes.get("phases", 3))
        return sum(conductor in PHASES for conductor in self.electrical.terminals[0])

"""The component, which is one edge of a network's graph (section 2 of the paper)."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from gtadb.model.electrical import PHASES, Branch, Draw
from gtadb.model.hydraulic import Hydraulic

# A load that draws nothing at present is still a customer, so it has this share in the ranking.
IDLE_SHARE = 1e-4

_ELECTRIC_SYSTEMS = frozenset({"electric", "electrical", "electricity", "power"})
_ELECTRIC_SWITCH_KINDS = frozenset(
    {"breaker", "recloser", "sectionaliser", "sectionalizer", "disconnector", "fuse", "ats"}
)
_ELECTRIC_KINDS = _ELECTRIC_SWITCH_KINDS | {"transformer", "capacitor"}
_PROTECTIVE_KINDS = frozenset({"breaker", "recloser", "fuse"})
_NO_LOAD_BREAK_KINDS = frozenset({"disconnector", "fuse"})
_ONE_WAY_KINDS = frozenset({"check-valve", "pump", "compressor", "pressure-regulator", "prv"})
SOURCE_KINDS = frozenset({"source", "generator", "reservoir", "tank"})
LOAD_KINDS = frozenset({"load", "motor", "mission"})
DER_KINDS = frozenset({"der", "pv", "storage"})
SWITCH_KINDS = _ELECTRIC_SWITCH_KINDS | {"switch", "tie", "valve"}
YES_WORDS = ("yes", "y", "true", "t", "1", "1.0", "on")
NO_WORDS = ("no", "n", "false", "f", "0", "0.0", "off")


class Status(StrEnum):
    """Whether a component is on, is off or has failed."""

    ON = "on"
    OFF = "off"
    FAILED = "failed"

    @classmethod
    def of(cls, on: bool, failed: bool) -> Status:
        return cls.FAILED if failed else cls.ON if on else cls.OFF


@dataclass(frozen=True, slots=True, eq=False, repr=False, kw_only=True)
class Component:
    """A source, load, mission or switch, or anything that joins them.

    `nodes` names the node at each terminal, within the component's `system`. A mission has no node,
    and a source or load has one.

    `capacity` is the emergency rating, which is in amperes if the component has electrical data.
    `demand` is the flow that a load requires, or the output of a generator that follows the grid.
    With hydraulic data, both are in litres a second.

    `on`, `failed`, `at_neutral` and `tag` are its present state. If a report has moved it,
    `normally_on` keeps its normal position.
    """

    id: str
    system: str
    kind: str
    nodes: tuple[str, ...] = ()
    on: bool = True  # whether it is switched on, which a failure does not change
    failed: bool = False
    normally_on: bool | None = None  # None if it is in its normal position
    at_neutral: bool = False  # whether it is a regulator that is locked at present
    tag: str = ""  # the reason for its tag, if it has one
    operable: bool = False
    automatic: bool = False
    shuts_ends: bool = False  # whether it is assumed to have a valve at each end
    electric: bool = False  # set by `Network` if only other components show the system is electric
    capacity: float = math.inf
    ratings: Mapping[str, float] = field(default_factory=dict)  # by "normal" or a season's name
    demand: float = 0.0
    priority: float = 1.0
    mission_priorities: Mapping[str, float] = field(default_factory=dict)
    customers: int | None = None
    needs_all: tuple[str, ...] = ()  # the ids of its AND dependencies
    needs_any: tuple[str, ...] = ()  # the ids of its OR dependencies
    electrical: Branch | Draw | None = None
    hydraulic: Hydraulic | None = None
    attributes: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<{self.kind} {self.id}>"

    @property
    def status(self) -> Status:
        return Status.of(self.on, self.failed)

    @property
    def name(self) -> str:
        """What crews call it: its `name` attribute, or else its id."""
        return " ".join(self.attributes.get("name", "").split()) or self.id

    @property
    def label(self) -> str:
        """Its id for a message, followed by its name if that says more."""
        return (
            self.id
            if self.name in (self.id, self.id.partition(".")[2])
            else f"{self.id} ({self.name})"
        )

    @property
    def customer_count(self) -> int:
        """The customers that it stands for. A load without a count is one customer."""
        return int(self.is_load) if self.customers is None else self.customers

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
    def is_protective(self) -> bool:
        """Whether a failure beyond it trips it. The attribute `protective` overrides its kind."""
        return self._says("protective", self.kind in _PROTECTIVE_KINDS) and len(self.nodes) > 1

    @property
    def breaks_load(self) -> bool:
        """Whether it may make and break load current. `load_break` overrides its kind."""
        return self._says("load_break", self.kind not in _NO_LOAD_BREAK_KINDS)

    @property
    def is_normally_on(self) -> bool:
        """Whether it is on in the normal state, whatever has been reported."""
        return self.on if self.normally_on is None else self.normally_on

    @property
    def is_standby(self) -> bool:
        """Whether it is a source or pump that is off, and that a plan may therefore start."""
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

        This is false for a component with physical data, because its solver takes the direction
        from those data.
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
        """Whether it is generation that trips when supply is lost. A negative load counts."""
        return self.follows_grid or (self.demand < 0 and self.is_load)

    @property
    def watches(self) -> bool:
        """Whether it has a control that may measure somewhere other than its own terminals."""
        if not isinstance(data := self.electrical, Branch):
            return False
        return bool((data.regulator and data.regulator.remote) or (data.bank and data.bank.control))

    @property
    def apparent_demand(self) -> float:
        """The size of its demand, including any reactive power."""
        if not isinstance(self.electrical, Draw):
            return abs(self.demand)
        return abs(sum(complex(term.kw, term.kvar) for term in self.electrical.terms))

    @property
    def phases(self) -> int:
        """The number of its phase conductors: three unless its data say otherwise."""
        if self.electrical is None:
            return int(self.attributes.get("phases", 3))
        return sum(conductor in PHASES for conductor in self.electrical.terminals[0])

    def _says(self, attribute: str, default: bool) -> bool:
        """Return the value of an attribute that is yes or no, or `default` if it is neither."""
        if (text := self.attributes.get(attribute)) is None:
            return default
        word = text.strip().lower()
        return word in YES_WORDS or (default and word not in NO_WORDS)

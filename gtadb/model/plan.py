"""The plan, and the records that it is made of."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

FORMAT = 1
# The restrictions of alternatives, as `Plan.alternative` names them. An id follows the second.
AUTOMATIC_ONLY, WITHOUT = "automatic switches only", "without "


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    """One action on one component.

    `action` is the crew's word, such as "open". `state` is the paper's word, "on" or "off". A step
    that locks or unlocks a regulator has no state.

    The fields from `kind` on describe the step to a crew. Plans that were stored without them have
    None there, and they are ignored when steps are compared.
    """

    action: str
    state: str | None = None
    component: str
    purpose: str
    stage: int | None = None
    tripped: bool = False  # whether protection has opened it, so that a crew only confirms that
    parallel: bool = False  # whether it closes a loop, which the next step opens
    kind: str | None = field(default=None, compare=False)
    name: str | None = field(default=None, compare=False)  # the id, if the model gives no name
    location: str | None = field(default=None, compare=False)
    automatic: bool | None = field(default=None, compare=False)
    flow: float | None = field(default=None, compare=False)  # that it makes or breaks, if known
    flow_unit: str | None = field(default=None, compare=False)
    customers_on: int | None = field(default=None, compare=False)
    customers_off: int | None = field(default=None, compare=False)

    @property
    def reported_state(self) -> str:
        """The word with which a report says that it is done: on, off, locked or unlocked."""
        return self.state or f"{self.action}ed"

    @property
    def turns_on_or_locks(self) -> bool:
        """Whether it leaves its switch on, or its regulator locked."""
        return self.reported_state in ("on", "locked")

    def __str__(self) -> str:
        return f"{'confirm ' * self.tripped}{self.action} {self.component} ({self.purpose})"

    def to_dict(self) -> dict[str, Any]:
        """Return the step in the form of its JSON, without the keys that do not apply."""
        unset = [flag for flag in ("tripped", "parallel") if not getattr(self, flag)]
        return {
            k: value for k, value in asdict(self).items() if value is not None and k not in unset
        }


@dataclass(frozen=True, slots=True)
class Tag:
    """A tag that a plan obeys. It makes a `work_zone`, or else only keeps a switch as it is."""

    component: str
    reason: str
    work_zone: bool


@dataclass(frozen=True, slots=True)
class Unserved:
    """A load that a plan leaves without service, and the reason (docs/reference/reasons.md)."""

    load: str
    reason: str
    detail: str
    chain: tuple[str, ...] = ()  # what it needs, what that needs, and so on to the cause
    component: str | None = None  # where the failure or the binding limit is
    value: float | None = None  # the flow, voltage or pressure that the component would have
    limit: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Total:
    """The totals for the loads of one system at one priority, in the system's unit of demand."""

    system: str
    priority: float
    loads: int
    loads_served: int
    demand: float
    demand_isolated: float  # the demand that isolation alone serves
    demand_served: float
    demand_bound: float | None = None  # no higher-ranking plan serves more; only `best` sets it
    customers: int | None = None  # None only in a plan that was stored without the count
    customers_served: int | None = None


@dataclass(frozen=True, slots=True)
class Extreme:
    """The component at which a figure is worst, and the value of that figure per unit."""

    component: str
    value: float


@dataclass(frozen=True, slots=True)
class Tank:
    """A tank that runs dry sooner than it does in the normal state.

    `lost` holds the loads that lose service when it is empty, given that the tanks which run dry
    before it are empty too. `stopped` holds the pumps that run normally, but not now.
    """

    tank: str
    hours: float
    lost: tuple[str, ...]
    stopped: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """The steps from the present state to a safe one, with a report on that last state."""

    algorithm: str
    stages: int
    failed: tuple[str, ...]
    steps: tuple[Step, ...]
    served: frozenset[str]
    unserved: tuple[Unserved, ...]
    interrupted: tuple[str, ...]  # healthy loads that lose service for a moment
    loops: tuple[tuple[str, ...], ...]  # the switches of each new loop, the closing one first
    keep_off: tuple[str, ...] = ()  # tripped generation that would break a limit if it came back
    tanks: tuple[Tank, ...]
    operations: int
    totals: tuple[Total, ...]
    losses_kw: float | None
    lowest_voltage: Extreme | None
    highest_loading: Extreme | None  # of all but the spurs
    highest_spur_loading: Extreme | None = None
    phase_imbalance: float | None
    objective: float
    warnings: tuple[str, ...]
    seconds: float
    optimal: bool = False  # proven: no plan ranks higher on load, or as high with fewer changes
    alternative: str | None = None  # its restriction, if this plan is an alternative
    alternatives: tuple[Plan, ...] = ()
    task: str = "restore"  # or "planned-outage", or "return-to-normal"
    work_on: tuple[str, ...] = ()
    tags: tuple[Tag, ...] = ()
    off_normal: tuple[str, ...] = ()  # what is not in its normal position in the end
    customers_interrupted: int | None = None  # the customers of the `interrupted` loads
    model_warnings: tuple[str, ...] = ()  # the last of `warnings`, which any plan would have
    # Each warning that names only the first few of a list, with all the items of that list.
    warning_lists: dict[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    names: dict[str, str] = field(default_factory=dict, hash=False)  # of the ids that it lists

    def __repr__(self) -> str:
        loads = len(self.served) + len(self.unserved)
        return (
            f"<{self.algorithm} plan: {len(self.steps)} steps, serves {len(self.served)}/{loads}>"
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the plan in the form of its JSON."""
        data: dict[str, Any] = {"format": FORMAT, **listed(asdict(self))}
        data["steps"] = [step.to_dict() for step in self.steps]
        data["alternatives"] = [plan.to_dict() for plan in self.alternatives]
        return data


def listed(value: Any) -> Any:
    """Convert the tuples and sets within a value to lists, as JSON needs."""
    if isinstance(value, dict):
        return {key: listed(item) for key, item in value.items()}
    if isinstance(value, frozenset):
        return sorted(value)
    return [listed(item) for item in value] if isinstance(value, tuple | list) else value

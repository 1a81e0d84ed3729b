"""What has failed, and the terms on which service may be restored."""

from __future__ import annotations

import difflib
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from gtadb.model.component import Component
from gtadb.model.electrical import Branch
from gtadb.model.errors import InputError
from gtadb.model.figures import Elsewhere
from gtadb.model.network import Network

EMERGENCY = "emergency"
VMIN, VMAX = 0.90, 1.10
PMAX = 100.0  # metres of head
_NOWHERE = Elsewhere()


@dataclass(frozen=True, slots=True)
class Effort:
    """What `best` may spend, and what more is asked of it."""

    seconds: float | None = None  # instead of its budget of work
    alternatives: bool = False
    most_operations: float = math.inf

    @classmethod
    def of(cls, algorithm: str, time_limit: float | None, alternatives: bool) -> Effort:
        if algorithm != "best" and (time_limit is not None or alternatives):
            raise InputError(f"a time limit and alternatives are for 'best', not '{algorithm}'")
        if time_limit is not None and not 0 < time_limit < math.inf:
            raise InputError(f"a time limit is some seconds, more than 0: got {time_limit}")
        return cls(time_limit, alternatives)

    def share(self, share: float) -> Effort:
        """For one of several searches. Each has its own budget of work, but they share a clock."""
        return replace(self, seconds=self.seconds and self.seconds * share)


@dataclass(frozen=True, slots=True)
class Scenario:
    """Components are given by their positions in the network."""

    failed: tuple[int, ...] = ()
    locked: frozenset[int] = frozenset()
    three_phase: bool = False
    mission: str | None = None
    rating: str = EMERGENCY
    vmin: float = VMIN
    vmax: float = VMAX
    pmin: float | None = None  # metres of head; the model's own if not given
    pmax: float = PMAX
    elsewhere: Elsewhere = _NOWHERE

    @classmethod
    def of(
        cls,
        network: Network,
        fail: str | Iterable[str] = (),
        lock: str | Iterable[str] = (),
        three_phase: bool = False,
        mission: str | None = None,
        rating: str = EMERGENCY,
        vmin: float = VMIN,
        vmax: float = VMAX,
        pmin: float | None = None,
        pmax: float = PMAX,
    ) -> Scenario:
        """Check a user's words against a network. The failures that it records always count."""
        lock = list(names(lock))
        if not (0 <= vmin < vmax < math.inf):
            raise InputError(f"vmin must be from 0 up to vmax, per unit: got {vmin} and {vmax}")
        if pmin is not None and not (0 <= pmin < math.inf):
            raise InputError(f"pmin must be a number of metres, not negative: got {pmin}")
        if not 0 < pmax < math.inf:
            raise InputError(f"pmax must be a number of metres, more than 0: got {pmax}")
        for component in (network[name] for name in lock if name in network):
            if isinstance(component.electrical, Branch) and component.electrical.regulator:
                raise InputError(f"{component.id} is a regulator: only switches can be locked")
        return cls(
            failed=tuple(
                sorted({*map(network.position, names(fail)), *network.derived(_recorded)})
            ),
            locked=frozenset(p for pattern in lock for p in network.matching(pattern)),
            three_phase=three_phase,
            mission=None if mission is None else one_of("mission", mission, network.missions),
            rating=one_of("rating", rating, (EMERGENCY, *network.ratings)),
            vmin=vmin,
            vmax=vmax,
            pmin=pmin,
            pmax=pmax,
        )

    def demand(self, network: Network) -> Mapping[str, float]:
        """That of each system in the whole model, of which a load has its share."""
        if self.elsewhere.demand is not None:
            return self.elsewhere.demand
        demand = defaultdict(float, network.derived(_demand))
        for total in (total for part in self.elsewhere.figures for total in part.totals):
            demand[total.system] += total.demand
        return demand

    def priority(self, component: Component) -> float:
        return component.mission_priorities.get(self.mission or "", component.priority)

    def by_priority(self, network: Network, ids: Iterable[str]) -> tuple[str, ...]:
        """The highest first, so that a list which is cut short shows them. Then as in the model."""
        components = network.components
        positions = sorted(map(network.position, ids))
        positions.sort(key=lambda position: -self.priority(components[position]))
        return tuple(components[position].id for position in positions)

    def capacity(self, component: Component) -> float:
        return component.ratings.get(self.rating, component.capacity)

    def may_operate(self, position: int, component: Component) -> bool:
        return (
            (component.operable or component.is_standby)
            and position not in self.locked
            and position not in self.failed
            and not (self.three_phase and component.phases < 3)
        )


def _recorded(network: Network) -> list[int]:
    return [position for position, component in enumerate(network) if component.failed]


def _demand(network: Network) -> dict[str, float]:
    demand = defaultdict[str, float](float)
    for load in (component for component in network if component.is_load):
        demand[load.system] += max(load.demand, 0)
    return demand


def names(given: str | Iterable[str]) -> Iterable[str]:
    """One id, or several."""
    return [given] if isinstance(given, str) else given


def one_of(what: str, name: str, known: Collection[str]) -> str:
    """A mission or rating, as the model spells it."""
    for candidate in known:
        if candidate.casefold() == name.strip().casefold():
            return candidate
    nearest = difflib.get_close_matches(name, sorted(known), n=8, cutoff=0)
    raise InputError(f"unknown {what} '{name}': the model has {', '.join(nearest) or 'none'}")

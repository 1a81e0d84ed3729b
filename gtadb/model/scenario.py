"""The scenario of a study: failures, present switch positions, an operating point and options."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from gtadb.model.component import Component
from gtadb.model.electrical import Branch
from gtadb.model.errors import InputError
from gtadb.model.figures import Elsewhere
from gtadb.model.network import Network, Position
from gtadb.model.options import DEFAULTS, EMERGENCY, Options, one_of


@dataclass(frozen=True, slots=True)
class OperatingPoint:
    """The load factors at which flows are solved. The default is the model's own snapshot.

    Each load factor pairs the id of a load or generator with a multiplier of its demand.
    """

    load_factors: frozenset[tuple[str, float]] = frozenset()

    def factors(self, network: Network) -> list[float]:
        """Return the multiplier of each component of the network."""
        given = dict(self.load_factors)
        return [given.get(component.id, 1.0) for component in network]


class Model(Protocol):
    """Anything that lists the missions and ratings of a model: a network or a stored version."""

    @property
    def missions(self) -> Sequence[str]: ...

    @property
    def ratings(self) -> Sequence[str]: ...


@dataclass(frozen=True, slots=True)
class Scenario:
    """The present condition of a network, and the options under which service may be restored.

    The network itself always holds the normal position of each switch. `present` holds the
    positions that are reported instead, as pairs of a component and whether it is on. If the
    network is only a piece of a model, `elsewhere` summarises the rest.
    """

    options: Options = DEFAULTS
    failed: tuple[Position, ...] = ()
    locked: frozenset[Position] = frozenset()
    present: frozenset[tuple[Position, bool]] = frozenset()
    point: OperatingPoint = field(default_factory=OperatingPoint)
    elsewhere: Elsewhere = field(default_factory=Elsewhere)

    @classmethod
    def of(
        cls, network: Network, options: Options = DEFAULTS, whole: Model | None = None
    ) -> Scenario:
        """Make a scenario by looking up the ids and names that the options give.

        The failures that the network records are always included. If the network is only a piece of
        a model, the mission and rating are looked up in the `whole` model.
        """
        for component in (network[name] for name in options.lock if name in network):
            if isinstance(component.electrical, Branch) and component.electrical.regulator:
                raise InputError(f"{component.id} is a regulator: only switches can be locked")
        failed = {*map(network.position, options.fail), *network.derived(_recorded_failures)}
        locked = frozenset(p for pattern in options.lock for p in network.matching(pattern))
        model, mission = network if whole is None else whole, options.mission
        mission = None if mission is None else one_of("mission", mission, model.missions)
        rating = one_of("rating", options.rating, (EMERGENCY, *model.ratings))
        return cls(replace(options, mission=mission, rating=rating), tuple(sorted(failed)), locked)

    def demand(self, network: Network) -> Mapping[str, float]:
        """Return each system's total demand in the whole model, which a load's share is part of."""
        if self.elsewhere.demand is not None:
            return self.elsewhere.demand
        demand = defaultdict(float, network.derived(_demand))
        for total in (total for part in self.elsewhere.figures for total in part.totals):
            demand[total.system] += total.demand
        return demand

    def priority(self, component: Component) -> float:
        """Return a load's priority under the chosen mission."""
        return component.mission_priorities.get(self.options.mission or "", component.priority)

    def by_priority(self, network: Network, ids: Iterable[str]) -> tuple[str, ...]:
        """Sort loads with the highest priority first, and equal ones in the model's order."""
        components = network.components
        positions = sorted(map(network.position, ids))
        positions.sort(key=lambda position: -self.priority(components[position]))
        return tuple(components[position].id for position in positions)

    def capacity(self, component: Component) -> float:
        """Return a component's capacity under the chosen rating."""
        return component.ratings.get(self.options.rating, component.capacity)

    def may_operate(self, position: Position, component: Component) -> bool:
        """Return whether a plan may move a switch or standby, given the failures and options."""
        return (
            (component.operable or component.is_standby)
            and position not in self.locked
            and position not in self.failed
            and not (self.options.three_phase and component.phases < 3)
        )


def _recorded_failures(network: Network) -> list[Position]:
    return [position for position, component in network.numbered() if component.failed]


def _demand(network: Network) -> dict[str, float]:
    demand = defaultdict[str, float](float)
    for load in (component for component in network if component.is_load):
        demand[load.system] += max(load.demand, 0)
    return demand

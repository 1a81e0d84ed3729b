"""The scenario of a study: failures, present switch positions, an operating point and options."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from gtadb.model.component import Component
from gtadb.model.electrical import Branch
from gtadb.model.errors import InputError
from gtadb.model.figures import Elsewhere
from gtadb.model.network import Network, Position
from gtadb.model.options import DEFAULTS, EMERGENCY, RETURN_TO_NORMAL, Options, one_of

_FAILED_TO_OPERATE = r"Failed to \w+ in step \d+ of plan [0-9a-f]+"
_STUCK = re.compile(f"{_FAILED_TO_OPERATE}(; {_FAILED_TO_OPERATE})*")


def failed_to_operate(action: str, number: int, plan: str) -> str:
    """Return the reason for the tag that a failed step places.

    No crew is at work under such a tag. So it keeps any component as it is, even a pump or a
    regulator, and never makes a work zone.
    """
    return f"Failed to {action} in step {number} of plan {plan}"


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
    positions that are reported instead, as pairs of a component and whether it is on. A tagged
    switch is among the `locked`, and any other tagged component is among the `work`. If the network
    is only a piece of a model, `elsewhere` summarises the rest.
    """

    options: Options = DEFAULTS
    failed: tuple[Position, ...] = ()
    locked: frozenset[Position] = frozenset()
    present: frozenset[tuple[Position, bool]] = frozenset()
    switched: frozenset[tuple[Position, bool]] = frozenset()  # moves that are tried from there
    at_neutral: frozenset[Position] = frozenset()  # the regulators that are locked at present
    tags: tuple[tuple[Position, str], ...] = ()  # each with its reason
    work: tuple[Position, ...] = ()  # the components whose segments are work zones
    point: OperatingPoint = field(default_factory=OperatingPoint)
    elsewhere: Elsewhere = field(default_factory=Elsewhere)

    @classmethod
    def of(
        cls, network: Network, options: Options = DEFAULTS, whole: Model | None = None
    ) -> Scenario:
        """Make a scenario by looking up the ids and names that the options give.

        The present state that the network records is always included. If the network is only a
        piece of a model, the mission and rating are looked up in the `whole` model.
        """
        for component in (network[name] for name in options.lock if name in network):
            if isinstance(component.electrical, Branch) and component.electrical.regulator:
                raise InputError(f"{component.id} is a regulator: only switches can be locked")
        recorded = network.derived(_recorded)
        locked = frozenset(p for pattern in options.lock for p in network.matching(pattern))
        model, mission = network if whole is None else whole, options.mission
        mission = None if mission is None else one_of("mission", mission, model.missions)
        rating = one_of("rating", options.rating, (EMERGENCY, *model.ratings))
        return replace(
            recorded,
            options=replace(options, mission=mission, rating=rating),
            failed=tuple(sorted({*map(network.position, options.fail), *recorded.failed})),
            locked=locked | recorded.locked,
            work=tuple(sorted({*map(network.position, options.work_on), *recorded.work})),
        )

    def within(self, local: Mapping[Position, Position]) -> Scenario:
        """Return the scenario of a piece of the network, given the `local` positions in it."""
        return replace(
            self,
            failed=tuple(local[p] for p in self.failed if p in local),
            locked=frozenset(local[p] for p in self.locked if p in local),
            present=frozenset((local[p], on) for p, on in self.present if p in local),
            at_neutral=frozenset(local[p] for p in self.at_neutral if p in local),
            tags=tuple((local[p], reason) for p, reason in self.tags if p in local),
            work=tuple(local[p] for p in self.work if p in local),
        )

    def automatic_only(self, network: Network) -> Scenario:
        """Return the scenario in which every switch or standby that needs a crew is locked."""
        movable = ((p, c) for p, c in network.numbered() if c.operable or c.is_standby)
        return replace(self, locked=self.locked.union(p for p, c in movable if not c.automatic))

    @property
    def stuck(self) -> list[Position]:
        """The components that are tagged because a step failed to operate them."""
        return [position for position, reason in self.tags if _STUCK.search(reason)]

    @property
    def changed(self) -> set[Position]:
        """The components whose state is not the normal one."""
        return {*self.failed, *dict(self.present), *self.at_neutral, *self.work}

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
        """Return whether a plan may move a switch or standby, given the failures and options.

        A source or pump that is reported off may be started. So may generation that was kept off,
        but only on the return to normal. A switch may be opened before work on it begins.
        """
        resumes = component.generates and self.options.task == RETURN_TO_NORMAL
        starts = component.is_source or component.kind == "pump" or resumes
        return (
            (
                component.operable
                or component.is_standby
                or (starts and (position, False) in self.present)
            )
            and position not in self.locked
            and position not in self.failed
            and (position not in self.work or (component.is_switch and not starts))
            and not (self.options.three_phase and component.phases < 3)
        )


def _recorded(network: Network) -> Scenario:
    """Return the failures, reported positions and tags that a network's components record."""
    unusual = [
        (p, c)
        for p, c in network.numbered()
        if c.failed or c.tag or c.at_neutral or c.normally_on is not None
    ]
    switches = frozenset(
        p
        for p, c in unusual
        if (c.tag and c.is_switch and c.kind != "pump") or _STUCK.fullmatch(c.tag)
    )
    return Scenario(
        failed=tuple(p for p, c in unusual if c.failed),
        locked=switches,
        present=frozenset((p, c.on) for p, c in unusual if c.normally_on not in (None, c.on)),
        at_neutral=frozenset(p for p, c in unusual if c.at_neutral),
        tags=tuple((p, c.tag) for p, c in unusual if c.tag),
        work=tuple(p for p, c in unusual if c.tag and p not in switches),
    )


def _demand(network: Network) -> dict[str, float]:
    demand = defaultdict[str, float](float)
    for load in (component for component in network if component.is_load):
        demand[load.system] += max(load.demand, 0)
    return demand

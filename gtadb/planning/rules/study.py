"""The study, which holds all that stays the same through every stage and step of a plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Set
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from gtadb.flow.solver import Mask
from gtadb.graph.end_valves import with_end_valves
from gtadb.graph.forest import ROOT, Forest, Part
from gtadb.graph.loops import Loops
from gtadb.graph.phases import Wiring
from gtadb.model.component import IDLE_SHARE
from gtadb.model.network import Network, Position
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.supply import Service, Supply

Rank = list[tuple[float, float]]
"""For each priority from the highest down, the shares of load kept and served. More is better."""


class Load(NamedTuple):
    """A load or mission, as the ranking sees it."""

    position: Position
    part: Part
    priority: float
    share: float  # of its system's demand
    supports: bool  # whether another component depends on it


class Study:
    """A network prepared for planning, checking or solving under one scenario.

    The study's `network` is the normal one. In it, the assumed valves of a pipe are operable if the
    scenario needs them or if the pipe is among the `valves`. Whatever only a plan needs is worked
    out when it is first asked for.
    """

    def __init__(
        self, network: Network, scenario: Scenario, valves: Container[Position] = ()
    ) -> None:
        self.network, self.scenario = with_end_valves(network.normal, scenario, valves), scenario
        self.as_reported = network
        self.supply = supply = Supply(self.network, scenario)
        self.skeleton, self.flows = supply.skeleton, supply.flows
        self.solvers = supply.flows.solvers
        self.wiring, self.normal = self.network.derived(Wiring), supply.normal

    @cached_property
    def loops(self) -> Loops:
        return self.network.derived(Loops)

    @cached_property
    def reversed_normally(self) -> frozenset[Position]:
        """The regulators that are fed in reverse even in the normal state."""
        return self.wiring.fed_in_reverse(self.normal.served, self.wiring.live(self.normal.served))

    @cached_property
    def generation(self) -> Mask:
        """For each component, whether it is generation that trips when it loses supply."""
        return np.array([component.generates for component in self.network], bool)

    @cached_property
    def loads(self) -> list[Load]:
        """The loads that can have service at all."""
        demand, skeleton = self.scenario.demand(self.network), self.skeleton
        return [
            Load(
                position,
                skeleton.part_of[position],
                self.scenario.priority(load),
                load.demand / demand[load.system] if load.demand > 0 else IDLE_SHARE,
                position in skeleton.needed,
            )
            for position, load in self.network.numbered()
            if load.is_load and position not in self.wiring.on_dead_phase
        ]

    @cached_property
    def priority(self) -> dict[Part, float]:
        """The highest priority of the loads in each part that has any, listed highest first."""
        found: dict[Part, float] = {}
        for load in sorted(self.loads, key=lambda load: -load.priority):
            found.setdefault(load.part, load.priority)
        return found

    def propagate(self, traces: Forest[Part]) -> dict[Part, float]:
        """Return the priority that each part inherits from the loads (section 3.2 of the paper).

        A load's priority passes up its feeder path, and on to whatever those parts depend on.
        """
        priorities: dict[Part, float] = {}
        for load, priority in self.priority.items():
            reached = [load]
            for part in reached:
                if part not in priorities and part in traces and part != ROOT:
                    priorities[part] = priority
                    reached.append(traces.feeder[part])
                    if needs := self.skeleton.needs.get(part):
                        reached += needs.all_of + needs.any_of
        return priorities

    def loads_served(self, service: Service) -> frozenset[Position]:
        loads_in = self._loads_by_part
        loads = chain.from_iterable(loads_in[p] for p in service.served.intersection(loads_in))
        return frozenset(loads).difference(service.low_pressure)

    def customers(self, loads: Iterable[Position]) -> int:
        components = self.network.components
        return sum(components[position].customer_count for position in loads)

    def rank(self, served: Set[Position], healthy: Set[Position]) -> Rank:
        """Rank a set of served loads, given the `healthy` ones that isolation alone serves."""
        kept, total = defaultdict[float, float](float), defaultdict[float, float](float)
        for position, _, priority, share, _ in self.loads:
            total[priority] += share * (position in served)
            kept[priority] += share * (position in served and position in healthy)
        return [(round(kept[p], 12), round(total[p], 12)) for p in sorted(total, reverse=True)]

    @cached_property
    def _loads_by_part(self) -> dict[Part, list[Position]]:
        found = defaultdict(list)
        for load in self.loads:
            found[load.part].append(load.position)
        return found

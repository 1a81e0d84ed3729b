"""A network under one scenario: what stays the same through every stage and state of a plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Set
from itertools import chain
from typing import NamedTuple

import numpy as np

from gtadb.graph.forest import ROOT, Forest
from gtadb.graph.loops import Loops
from gtadb.graph.phases import Wiring
from gtadb.model.component import IDLE_SHARE
from gtadb.planning.rules.supply import Service, Supply


class Load(NamedTuple):
    """A load or mission."""

    position: int
    part: int
    priority: float
    share: float  # of its system's demand
    supports: bool  # something depends on it


class Study:
    def __init__(self, supply: Supply) -> None:
        self.supply, self.scenario = supply, supply.scenario
        self.network = network = supply.network
        self.skeleton = skeleton = supply.skeleton
        self.wiring, self.loops = network.derived(Wiring), network.derived(Loops)
        self.physics, self.normal = self.supply.physics, self.supply.normal.served
        self.physics.set_limits(skeleton.mask(self.supply.normal.drawing))
        self.reversed_normally = self.wiring.fed_in_reverse(
            self.normal, self.wiring.live(self.normal)
        )
        self.followers = np.array([component.generates for component in network], bool)
        self.loads = self._loads()
        self._loads_in = defaultdict(list)
        for load in self.loads:
            self._loads_in[load.part].append(load.position)
        self.priority: dict[int, float] = {}
        """The highest priority of the loads in each part that has any, highest first."""
        for load in sorted(self.loads, key=lambda load: -load.priority):
            self.priority.setdefault(load.part, load.priority)

    def propagate(self, traces: Forest) -> dict[int, float]:
        """Pass each load's priority up its feeder path, and on to what is needed (section 3.2)."""
        priorities: dict[int, float] = {}
        for load, priority in self.priority.items():
            reached = [load]
            for part in reached:
                if part not in priorities and part in traces and part != ROOT:
                    priorities[part] = priority
                    reached.append(traces.feeder[part])
                    if needs := self.skeleton.needs.get(part):
                        reached += needs.all_of + needs.any_of
        return priorities

    def loads_served(self, service: Service) -> frozenset[int]:
        """The positions of the loads that have service."""
        parts = service.served.intersection(self._loads_in)
        loads = frozenset(chain.from_iterable(self._loads_in[part] for part in parts))
        return loads.difference(service.starved)

    def rank(self, served: Set[int], healthy: Set[int]) -> list[tuple[float, float]]:
        """From the highest priority down, the shares of load kept and served. More is better."""
        kept, total = defaultdict[float, float](float), defaultdict[float, float](float)
        for position, _, priority, share, _ in self.loads:
            total[priority] += share * (position in served)
            kept[priority] += share * (position in served and position in healthy)
        return [(round(kept[p], 12), round(total[p], 12)) for p in sorted(total, reverse=True)]

    def _loads(self) -> list[Load]:
        network = self.network
        loads = {p: c for p, c in enumerate(network) if c.is_load and p not in self.wiring.stranded}
        demand = self.scenario.demand(network)
        return [
            Load(
                position,
                self.skeleton.part_of[position],
                self.scenario.priority(load),
                load.demand / demand[load.system] if load.demand > 0 else IDLE_SHARE,
                position in self.skeleton.needed,
            )
            for position, load in loads.items()
        ]

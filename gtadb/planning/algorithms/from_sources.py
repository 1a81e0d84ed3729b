"""From Sources (section 3.2)."""

from __future__ import annotations

import math
from collections import Counter
from itertools import groupby

from gtadb.graph.operators import Seq
from gtadb.planning.algorithms.state import State


def from_sources(state: State) -> None:
    """Spread service from the sources, a switch at a time, as the working priority falls."""
    state.turn_all_off()
    growth = Growth(state)
    for working_priority in growth.levels:
        while growth.turn_on_one(growth.bounding_switches(least=working_priority)):
            pass


class Growth:
    """The sources' areas, growing through their bounding switches."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.priorities = state.study.propagate(state.traces)
        self.levels = Seq({load.priority for load in state.loads}).order(lambda level: -level)
        self._refused: set[tuple[int, ...]] = set()
        self._turns = Counter[int]()

    def priority(self, switch: int) -> float:
        """That of what it would give service to; the lowest, if that is on no feeder path."""
        return max(self.priorities.get(part, self.levels[-1]) for part in self.state.beyond(switch))

    def bounding_switches(self, least: float = -math.inf) -> Seq[int]:
        """Those of at least some priority that have not been refused from the same side."""
        state = self.state
        return state.bounding_switches().collect(
            lambda s: (s, *state.beyond(s)) not in self._refused and self.priority(s) >= least
        )

    def turn_on_one(self, bounding: Seq[int]) -> bool:
        """Turn on the switch of highest priority that holds. Of equals, the sources take turns."""
        state = self.state
        source = self._sources_behind(bounding)
        in_turn = bounding.order(
            lambda switch: (-self.priority(switch), self._turns[source[switch]])
        )
        for _, equals in groupby(in_turn, self.priority):
            for switch in state.least_change_first(equals, lambda switch: {switch}):
                with state.attempt() as attempt:
                    state.turn_on(switch)
                    if state.holds():
                        attempt.keep()
                        self._turns[source[switch]] += 1
                        return True
                self._refused.add((switch, *state.beyond(switch)))
        return False

    def _sources_behind(self, switches: Seq[int]) -> dict[int, int]:
        live = self.state.live_traces()
        neighbours = self.state.skeleton.neighbours
        return {
            switch: live.source[next(end for end in neighbours[switch] if end in live)]
            for switch in switches
        }

"""From Sources (section 3.2)."""

from __future__ import annotations

import math
from collections import Counter

from gtadb.graph.forest import ROOT
from gtadb.graph.operators import Seq
from gtadb.restore.state import State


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
        live = state.live_traces()
        source = {}
        for switch in bounding:
            near = next(end for end in state.skeleton.neighbours[switch] if end in live)
            source[switch] = switch if near == ROOT else [*live.upward(near)][-1]
        for switch in bounding.order(
            lambda s: (-self.priority(s), state.upheaval(s), self._turns[source[s]])
        ):
            with state.attempt() as attempt:
                state.turn_on(switch)
                if state.holds():
                    attempt.keep()
                    self._turns[source[switch]] += 1
                    return True
            self._refused.add((switch, *state.beyond(switch)))
        return False

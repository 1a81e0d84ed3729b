"""The From Sources algorithm (section 3.2 of the paper)."""

from __future__ import annotations

import math
from collections import Counter
from itertools import groupby

from gtadb.graph.forest import Part
from gtadb.graph.operators import Seq
from gtadb.planning.algorithms.state import State
from gtadb.planning.algorithms.tie_breaks import cheapest_first
from gtadb.planning.algorithms.traces import beyond, bounding_switches, live_feeder_paths


def from_sources(state: State) -> None:
    """Spread service from the sources, a switch at a time, as the working priority falls."""
    state.turn_all_off()
    growth = Growth(state)
    for working_priority in growth.levels:
        while growth.turn_on_one(growth.bounding_switches(least=working_priority)):
            pass


class Growth:
    """Extends the service of each source through its bounding switches, one switch at a time."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.priorities = state.study.propagate(state.feeder_paths)
        self.levels = Seq({load.priority for load in state.loads}).order(lambda level: -level)
        self._refused: set[tuple[Part, ...]] = set()
        self._turns = Counter[Part]()

    def priority(self, switch: Part) -> float:
        """Return the priority of what a switch would serve.

        A part that is on no load's feeder path has the lowest priority.
        """
        return max(
            self.priorities.get(part, self.levels[-1]) for part in beyond(self.state, switch)
        )

    def bounding_switches(self, least: float = -math.inf) -> Seq[Part]:
        """Return the bounding switches whose priority is at least `least`.

        A switch that has already been refused from the same side is left out.
        """
        state = self.state
        return bounding_switches(state).collect(
            lambda s: (s, *beyond(state, s)) not in self._refused and self.priority(s) >= least
        )

    def turn_on_one(self, bounding: Seq[Part]) -> bool:
        """Turn on the switch of highest priority that breaks no rule, and return whether one did.

        Where priorities are equal, the sources take turns.
        """
        state = self.state
        source = self._reference_sources(bounding)
        in_turn = bounding.order(
            lambda switch: (-self.priority(switch), self._turns[source[switch]])
        )
        for _, equals in groupby(in_turn, self.priority):
            for switch in cheapest_first(state, equals, lambda switch: {switch}):
                with state.attempt() as attempt:
                    state.turn_on(switch)
                    if state.holds():
                        attempt.keep()
                        self._turns[source[switch]] += 1
                        return True
                self._refused.add((switch, *beyond(state, switch)))
        return False

    def _reference_sources(self, switches: Seq[Part]) -> dict[Part, Part]:
        live = live_feeder_paths(self.state)
        neighbours = self.state.skeleton.neighbours
        return {
            switch: live.reference_source[next(end for end in neighbours[switch] if end in live)]
            for switch in switches
        }

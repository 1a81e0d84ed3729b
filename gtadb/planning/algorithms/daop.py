"""Discrete Ascent Optimal Programming, the paper's baseline.

This is a reconstruction from an outline of the method of McDermott, Drezga and Broadwater (1999),
which is the paper's reference 6. The method ignores priorities.
"""

from __future__ import annotations

import math
from functools import partial

from gtadb.graph.forest import Part
from gtadb.planning.algorithms.state import State
from gtadb.planning.algorithms.tie_breaks import switching_cost
from gtadb.planning.algorithms.traces import beyond, bounding_switches


def daop(state: State) -> None:
    """Turn all off, and then keep closing the switch that adds least loss per load served."""
    state.turn_all_off()
    refused: set[tuple[Part, ...]] = set()
    while bounding := bounding_switches(state).collect(
        lambda switch: (switch, *beyond(state, switch)) not in refused
    ):
        before, costs = (state.losses_kw(), _apparent_load(state)), {}
        for switch in bounding.order(partial(switching_cost, state)):
            side = (switch, *beyond(state, switch))
            with state.attempt():
                state.turn_on(switch)
                if state.holds():
                    costs[switch] = _cost(state, switch, *before)
                else:
                    refused.add(side)
        if costs:
            state.turn_on(min(costs, key=costs.__getitem__))


def _cost(state: State, switch: Part, losses_kw: float, load: float) -> float:
    """Return the losses that a switch has added for each unit of load that it has gained."""
    gained = _apparent_load(state) - load
    if gained > 0:
        return (state.losses_kw() - losses_kw) / gained
    # A switch that gains no load has no such ratio. It comes first if it is on at present, and
    # otherwise last.
    return -math.inf if switch in state.present else math.inf


def _apparent_load(state: State) -> float:
    components = state.study.network.components
    return math.fsum(components[position].apparent_demand for position in state.loads_served())

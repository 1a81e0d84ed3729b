"""Discrete Ascent Optimal Programming, the paper's baseline.

A reconstruction from an outline of the method of McDermott, Drezga and Broadwater (1999), the
paper's reference 6. It knows nothing of priorities.
"""

from __future__ import annotations

import math

from gtadb.planning.algorithms.state import State


def daop(state: State) -> None:
    """From all off, close one at a time the switch that least raises loss per load served."""
    state.turn_all_off()
    refused: set[tuple[int, ...]] = set()
    while bounding := state.bounding_switches().collect(
        lambda switch: (switch, *state.beyond(switch)) not in refused
    ):
        before, costs = (state.losses_kw(), _apparent_load(state)), {}
        for switch in bounding.order(state.upheaval):
            side = (switch, *state.beyond(switch))
            with state.attempt():
                state.turn_on(switch)
                if state.holds():
                    costs[switch] = _cost(state, switch, *before)
                else:
                    refused.add(side)
        if costs:
            state.turn_on(min(costs, key=costs.__getitem__))


def _cost(state: State, switch: int, losses_kw: float, load: float) -> float:
    gained = _apparent_load(state) - load
    if gained > 0:
        return (state.losses_kw() - losses_kw) / gained
    # One that serves nothing has no ratio. It is free if it is on at present, and else comes last.
    return -math.inf if switch in state.present else math.inf


def _apparent_load(state: State) -> float:
    components = state.study.network.components
    return math.fsum(components[position].apparent_demand for position in state.loads_served())

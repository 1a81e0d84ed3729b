"""Cotree Switch (section 3.4)."""

from __future__ import annotations

from gtadb.graph.operators import Seq
from gtadb.planning.algorithms.shedding import shed
from gtadb.planning.algorithms.state import State


def cotree(state: State) -> None:
    """Turn everything on, shed by priority until the limits hold, then open the loops."""
    enough = state.bounding_switches().collect(lambda tie: state.carries_all({tie}))
    state.turn_all_on()
    state.open_idle_loops()
    shed(state, enough)
    addressed: set[int] = set()
    while cotrees := state.cotrees().collect(lambda switch: switch not in addressed):
        addressed.add(cotrees[0])
        _open_loop(state, state.loop(cotrees[0]))


def _open_loop(state: State, loop: Seq[int]) -> None:
    """Turn off the switch of least flow that the limits allow, those open at present first."""
    flow, served = state.flows(), state.loads_served()
    for switch in loop.order(lambda switch: (-state.upheaval(switch), flow[switch])):
        with state.attempt() as attempt:
            state.turn_off(switch)
            if state.loads_served() >= served and not state.violations(final=True):
                attempt.keep()
                return

"""The Cotree Switch algorithm (section 3.4 of the paper)."""

from __future__ import annotations

from gtadb.graph.forest import Part
from gtadb.graph.operators import Seq
from gtadb.planning.algorithms.shedding import shed
from gtadb.planning.algorithms.state import State
from gtadb.planning.algorithms.tie_breaks import carries_all, switching_cost
from gtadb.planning.algorithms.traces import bounding_switches, cotrees, loop_of


def cotree(state: State) -> None:
    """Turn everything on, shed by priority until the limits hold, then open the loops."""
    enough = bounding_switches(state).collect(lambda tie: carries_all(state, {tie}))
    state.turn_all_on()
    state.open_idle_loops()
    shed(state, enough)
    addressed: set[Part] = set()
    while left := cotrees(state).collect(lambda switch: switch not in addressed):
        addressed.add(left[0])
        _open_loop(state, loop_of(state, left[0]))


def _open_loop(state: State, loop: Seq[Part]) -> None:
    """Open a loop at the switch of least flow that loses no load and breaks no limit.

    Switches that are open at present are tried first, because leaving them open takes no step.
    """
    flow, served = state.flows(), state.loads_served()
    for switch in loop.order(lambda switch: (-switching_cost(state, switch), flow[switch])):
        with state.attempt() as attempt:
            state.turn_off(switch)
            if state.loads_served() >= served and not state.violations(final=True):
                attempt.keep()
                return

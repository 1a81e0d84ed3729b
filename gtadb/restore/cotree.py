"""Cotree Switch (section 3.4)."""

from __future__ import annotations

import math

from gtadb.graph.operators import Seq, Set
from gtadb.restore.state import State
from gtadb.restore.violation import Violation


def cotree(state: State) -> None:
    """Turn everything on, shed by priority until the limits hold, then open the loops."""
    state.turn_all_on()
    while (violations := state.violations()) and _relieve(state, Seq(violations)):
        pass
    addressed: set[int] = set()
    while cotrees := state.cotrees().collect(lambda switch: switch not in addressed):
        addressed.add(cotrees[0])
        _open_loop(state, state.loop(cotrees[0]))


def _relieve(state: State, violations: Seq[Violation]) -> bool:
    """Turn off the switch of least priority that feeds, or is fed by, the least violation."""
    traces, flow = state.live_traces(), state.flows()
    priority = state.study.propagate(traces)
    # A tie in a loop is on no load's only path, so it has no priority.
    spare = Set(switch for cotree in state.cotrees() for switch in state.loop(cotree)).collect(
        lambda switch: switch not in state.present
    )
    places = Set(
        state.skeleton.part_of[violation.position]
        for violation in violations.order(lambda violation: -violation.excess)
    )
    for place in places.order(lambda part: priority.get(part, -math.inf)):
        full_path = traces.downstream(place) | traces.upward(place)
        ties = (other for part in full_path for other in state.skeleton.neighbours[part])
        switches = full_path.union(filter(spare.includes, ties)).collect(
            lambda part: part in state.switches and flow[part] > 0
        )
        if switches:
            state.turn_off(
                switches.order(
                    lambda switch: (
                        -math.inf if switch in spare else priority.get(switch, -math.inf),
                        switch in state.healthy,
                        flow[switch],
                    )
                )[0]
            )
            return True
    return False


def _open_loop(state: State, loop: Seq[int]) -> None:
    """Turn off the switch of least flow that the limits allow, those open at present first."""
    flow, served = state.flows(), state.loads_served()
    for switch in loop.order(lambda switch: (-state.upheaval(switch), flow[switch])):
        with state.attempt() as attempt:
            state.turn_off(switch)
            if state.loads_served() >= served and not state.violations():
                attempt.keep()
                return

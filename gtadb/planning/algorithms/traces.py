"""The paper's traces and sets, for the state that an algorithm is trying."""

from __future__ import annotations

from gtadb.graph.forest import Forest, Part
from gtadb.graph.operators import Seq
from gtadb.planning.algorithms.state import State


def live_feeder_paths(state: State) -> Forest[Part]:
    """Return the feeder paths of all that has service now."""
    return state.skeleton.traces(state.served, state.closed - state.present)


def bounding_switches(state: State) -> Seq[Part]:
    """Return the switches that are off and would give service to something (equation 8)."""
    skeleton, served = state.skeleton, state.served
    return Seq(sorted(state.switches - state.closed)).collect(
        lambda switch: (
            not served.isdisjoint(skeleton.inlets[switch])
            and not served.issuperset(beyond(state, switch))
            and skeleton.has_needs_met(switch, served)
        )
    )


def beyond(state: State, switch: Part) -> list[Part]:
    """Return the parts that a switch would give service to, or itself if it is a load."""
    ends = state.skeleton.ends(switch)
    return [end for end in ends if end not in state.served] if len(ends) > 1 else [switch]


def cotrees(state: State) -> Seq[Part]:
    """Return the switches that close new loops (equation 10)."""
    return Seq(state.study.loops.cotrees(state.joined))


def loop_of(state: State, cotree: Part) -> Seq[Part]:
    """Return the switches on a cotree's loop: its feeder path and that of its adjacent trace."""
    loops, live = state.study.loops, state.joined
    within = live if cotree in loops.idle_cotrees(live, state.served) else state.served
    return Seq(loops.around(within, cotree)).collect(state.switches.__contains__)

"""Undoes the moves of an algorithm that gain nothing.

An algorithm starts with every switch off, or every switch on. It leaves many of them so even though
no load benefits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

from gtadb.graph.forest import Part
from gtadb.planning.algorithms.state import State
from gtadb.planning.algorithms.traces import bounding_switches, cotrees, live_feeder_paths


def undo_needless_moves(state: State, restoring: bool = True) -> None:
    """Return each switch to its present position if that is safe and costs no load its service.

    If `restoring` is false, no switch is tried that would give service to a part that lacks it.
    """
    priority = state.study.propagate(state.feeder_paths)
    neighbours = state.skeleton.neighbours
    tried: dict[Part, frozenset[Part]] = {}

    def circumstances(switch: Part) -> frozenset[Part]:
        """Return the service that must change before a switch is worth trying again.

        Any change may make a closed tie needless. An open switch is tried once from each side.
        """
        return state.served if switch in state.closed else state.served & set(neighbours[switch])

    while moved := [s for s in state.closed ^ state.present if tried.get(s) != circumstances(s)]:
        # Switches between de-energised parts go last, so that those parts can be restored one by
        # one.
        switch = min(
            moved,
            key=lambda s: (
                s not in state.closed,
                state.served.isdisjoint(neighbours[s]),
                -priority.get(s, -math.inf),
                s,
            ),
        )
        tried[switch] = circumstances(switch)
        if not restoring and switch in bounding_switches(state):
            continue
        with if_it_gains(state):
            state.turn_on(switch) if switch in state.present else state.turn_off(switch)
    _withdraw_from_idle_parts(state)


def _withdraw_from_idle_parts(state: State) -> None:
    """Replace several open switches around a part that feeds no load by one upstream of it."""
    traces, neighbours = live_feeder_paths(state), state.skeleton.neighbours
    feeding = state.study.propagate(traces)
    opened = state.present - state.closed
    beside = {part for switch in opened for part in neighbours[switch] if part in traces}
    above = {part for start in beside for part in traces.feeder_path(start)} - feeding.keys()
    for switch in traces.feeder:
        if switch in above and switch in state.switches and switch in state.served:
            with if_it_gains(state):
                state.turn_off(switch)
                state.turn_on(*(s for s in opened if state.served.isdisjoint(neighbours[s])))


@contextmanager
def if_it_gains(state: State) -> Iterator[None]:
    """Keep what the block switches only if it serves more loads, or the same by fewer moves.

    The change must also break no rule and add no loop.
    """
    before, loads, loops = (state.served, state.joined), state.loads_served(), cotrees(state).size
    moved = len(state.closed ^ state.present)
    with state.attempt() as attempt:
        yield
        now = state.loads_served()
        gains = now > loads or (now == loads and len(state.closed ^ state.present) < moved)
        unchanged = gains and (state.served, state.joined) == before
        if unchanged or (gains and cotrees(state).size <= loops and state.holds()):
            attempt.keep()

"""Puts back what an algorithm moved for nothing.

A search starts with every switch off, or on, and leaves many there that no load cares about.
"""

from __future__ import annotations

import math

from gtadb.restore.state import State


def tidy(state: State) -> None:
    """Return each switch to its present position if that holds and costs no load its service."""
    priority = state.study.propagate(state.traces)
    neighbours = state.skeleton.neighbours
    tried: dict[int, frozenset[int]] = {}
    while True:
        moved = [s for s in state.closed ^ state.present if tried.get(s) != state.served]
        if not moved:
            return
        # Switches between dead parts go last, so that those parts can come back one by one.
        switch = min(
            moved,
            key=lambda s: (
                s not in state.closed,
                state.served.isdisjoint(neighbours[s]),
                -priority.get(s, -math.inf),
                s,
            ),
        )
        tried[switch] = state.served
        _put_back(state, switch)


def _put_back(state: State, switch: int) -> None:
    served, loads, loops = state.served, state.loads_served(), state.cotrees().size
    moved = len(state.closed ^ state.present)
    with state.attempt() as attempt:
        if switch in state.present:
            state.turn_on(switch)
        else:
            state.turn_off(switch)
        now = state.loads_served()
        gains = now > loads or (now == loads and len(state.closed ^ state.present) < moved)
        if state.served == served or (gains and state.cotrees().size <= loops and state.holds()):
            attempt.keep()

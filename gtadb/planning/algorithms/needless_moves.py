"""Puts back what an algorithm moved for nothing.

A search starts with every switch off, or on, and leaves many there that no load cares about.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

from gtadb.graph.forest import Part
from gtadb.planning.algorithms.state import State
from gtadb.planning.algorithms.traces import (
    bounding_switches,
    cotrees,
    live_feeder_paths,
)


def undo_needless_moves(state: State, restoring: bool = True) -> None:
    """Return each switch to its present position if that holds and costs no load its service.

    Unless `restoring`, no switch is tried that would bring a dead part back.
    """
    priority = state.study.propagate(state.feeder_paths)
    neighbours = state.skeleton.neighbours
    tried: dict[Part, frozenset[Part]] = {}

    def circumstances(switch: Part) -> frozenset[Part]:
        """Any change may free a tie, but a switch that was refused is tried once from each side."""
        return state.served if switch in state.closed else state.served & set(neighbours[switch])

    while moved := [s for s in state.closed ^ state.present if tried.get(s) != circumstances(s)]:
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
        tried[switch] = circumstances(switch)
        if not restoring and switch in bounding_switches(state):
            continue
        with if_it_gains(state):
            state.turn_on(switch) if switch in state.present else state.turn_off(switch)
    _withdraw_from_idle_parts(state)


def _withdraw_from_idle_parts(state: State) -> None:
    """Where several switches are open around a part that feeds no load, one before it will do."""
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
    """Keep a change that serves more loads, or the same with fewer switches moved."""
    before, loads, loops = (state.served, state.joined), state.loads_served(), cotrees(state).size
    moved = len(state.closed ^ state.present)
    with state.attempt() as attempt:
        yield
        now = state.loads_served()
        gains = now > loads or (now == loads and len(state.closed ^ state.present) < moved)
        unchanged = gains and (state.served, state.joined) == before
        if unchanged or (gains and cotrees(state).size <= loops and state.holds()):
            attempt.keep()

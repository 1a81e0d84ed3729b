"""Turns on standbys and bypasses, which the algorithms miss because they look only for paths."""

from __future__ import annotations

import math

from gtadb.graph.forest import Part
from gtadb.planning.algorithms.needless_moves import if_it_gains, undo_needless_moves
from gtadb.planning.algorithms.state import State
from gtadb.planning.algorithms.tie_breaks import switching_cost
from gtadb.planning.algorithms.traces import live_feeder_paths


def use_spares(state: State) -> None:
    """Turn on each standby or bypass that meets a load's dependency or restores its pressure.

    If a load is still short of pressure, try to shed loads of lower priority for it.
    """
    spare = sorted(state.switches - state.closed, key=lambda s: (switching_cost(state, s), s))
    for switch in spare:
        if switch in state.skeleton.dependents or _short_of_pressure(state):
            with if_it_gains(state):
                state.turn_on(switch)
    for level in sorted(_short_of_pressure(state), reverse=True):
        idle = [s for s in spare if s not in state.closed and _would_help(state, s)]
        if _shed_below(state, level, []) or (idle and _shed_below(state, level, idle)):
            undo_needless_moves(state)


def _short_of_pressure(state: State) -> set[float]:
    """Return the priority, its own or inherited, of each load that has lost its pressure."""
    study = state.study
    if not study.supply.pressurised:
        return set()
    lost = state.check.service(state.closed).low_pressure.keys() - study.normal.low_pressure.keys()
    inherited = study.propagate(state.feeder_paths)
    return {
        inherited.get(load.part, load.priority) if load.supports else load.priority
        for load in study.loads
        if load.position in lost
    }


def _would_help(state: State, switch: Part) -> bool:
    """Return whether a switch is a standby or bypass that could work in a pressurised system."""
    return (
        _under_pressure(state, switch)
        and state.served.issuperset(state.skeleton.neighbours[switch])
        and state.skeleton.has_needs_met(switch, state.served)
    )


def _shed_below(state: State, level: float, spare: list[Part]) -> bool:
    """Shut off each branch below a priority, and turn `spare` on, if that ranks higher."""
    traces, check = live_feeder_paths(state), state.check
    priority = state.study.propagate(traces)
    lesser = {
        switch
        for switch in (state.switches & state.served) - traces.meshed
        if _under_pressure(state, switch) and priority.get(switch, math.inf) < level
    }
    before = check.rank(check.judge(state.closed))
    with state.attempt() as attempt:
        state.go_to((state.closed - lesser).union(spare))
        checked = check.judge(state.closed)
        if lesser and not checked.violations and check.rank(checked) > before:
            attempt.keep()
    return attempt.kept


def _under_pressure(state: State, switch: Part) -> bool:
    return state.skeleton.component(switch).system in state.study.solvers.pressurised

"""Restores what the algorithms cannot see, since they look only for a path to each load."""

from __future__ import annotations

import math

from gtadb.planning.algorithms.state import State
from gtadb.planning.algorithms.tidy import if_it_gains, tidy


def boost(state: State) -> None:
    """Turn on what a load needs or gets its pressure back from, then shed lesser loads for it."""
    spare = sorted(state.switches - state.closed, key=lambda s: (state.upheaval(s), s))
    for switch in spare:
        if switch in state.skeleton.dependents or _starved(state):
            with if_it_gains(state):
                state.turn_on(switch)
    for level in sorted(_starved(state), reverse=True):
        idle = [s for s in spare if s not in state.closed and _would_help(state, s)]
        if _shed_below(state, level, []) or (idle and _shed_below(state, level, idle)):
            tidy(state)


def _starved(state: State) -> set[float]:
    """The priorities of the loads that have lost their pressure, inherited ones too."""
    study = state.study
    if not study.supply.pressurised:
        return set()
    lost = state.check.service(state.closed).starved.keys() - study.supply.normal.starved.keys()
    inherited = study.propagate(state.traces)
    return {
        inherited.get(load.part, load.priority) if load.supports else load.priority
        for load in study.loads
        if load.position in lost
    }


def _would_help(state: State, switch: int) -> bool:
    """Whether it is a standby or bypass that could work now, in a system with pressure."""
    needs = state.skeleton.needs.get(switch)
    return (
        _under_pressure(state, switch)
        and state.served.issuperset(state.skeleton.neighbours[switch])
        and (needs is None or needs.met_by(state.served))
    )


def _shed_below(state: State, level: float, spare: list[int]) -> bool:
    """Shut off every branch of lower priority, if the state then ranks higher."""
    traces, check = state.live_traces(), state.check
    priority = state.study.propagate(traces)
    lesser = {
        switch
        for switch in (state.switches & state.served) - traces.meshed
        if _under_pressure(state, switch) and priority.get(switch, math.inf) < level
    }
    before = check.rank(check.judge(state.closed))
    with state.attempt() as attempt:
        state.go_to((state.closed - lesser).union(spare))
        verdict = check.judge(state.closed)
        if lesser and not verdict.violations and check.rank(verdict) > before:
            attempt.keep()
    return attempt.kept


def _under_pressure(state: State, switch: int) -> bool:
    return state.skeleton.component(switch).system in state.study.physics.solvers.pressurised

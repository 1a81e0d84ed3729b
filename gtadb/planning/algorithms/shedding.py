"""Turns switches off until the limits hold: the first half of Cotree Switch (section 3.4)."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Mapping

from gtadb.graph.forest import Forest
from gtadb.graph.operators import Seq, Set
from gtadb.planning.algorithms.state import State
from gtadb.planning.rules.violation import NOISE, Rule, Violation, severity

_IDLE = 1e-3  # a switch that feeds no load and carries this share of the most is not worth opening


def reinforce(state: State) -> None:
    """Before any load is shed, turn on the standbys and bypasses in a mesh that relieve most."""
    while (violations := state.violations()) and (switch := _best_spare(state, violations)):
        state.turn_on(switch)


def _best_spare(state: State, violations: list[Violation]) -> int | None:
    neighbours, loops = state.skeleton.neighbours, state.cotrees().size
    spare, (unmeasured, excess) = Seq(sorted(state.switches - state.closed)), severity(violations)
    best, least = None, (unmeasured, excess - NOISE)
    for switch in spare.collect(lambda s: state.served >= set(neighbours[s])).order(state.upheaval):
        with state.attempt():
            state.turn_on(switch)
            if state.cotrees().size <= loops:
                if not (left := state.violations()):
                    return switch
                if severity(left) < least:
                    best, least = switch, severity(left)
    return best


def shed(state: State, enough: Container[int] = ()) -> None:
    """Relieve one violation at a time, until there is none or no switch can help."""
    while (violations := state.violations()) and _relieve(state, Seq(violations), enough):
        pass


def _relieve(state: State, violations: Seq[Violation], enough: Container[int]) -> bool:
    """Turn off the switch of least priority in the full path of the violation of least priority.

    Of equals, keep the ties that are `enough` on their own, then what was healthy, then most flow.
    """
    traces, flow, part_of = state.live_traces(), state.flows(), state.skeleton.part_of
    priority = defaultdict(lambda: -math.inf, state.study.propagate(traces))
    idle = _IDLE * max(flow.values(), default=0)
    useful = {s for s in state.switches if flow[s] > 0 and (s in priority or flow[s] >= idle)}
    distance = {part: place for place, part in enumerate(traces.feeder)}
    # Opening one switch of a mesh drops no load, so it waits its turn with what it touches.
    meshed = traces.meshed & state.present
    for switch in meshed & useful:
        if switch not in priority:
            priority[switch] = max(priority[end] for end in state.skeleton.neighbours[switch])
    loops = [state.loop(cotree) for cotree in state.cotrees()]
    for violation in violations.order(lambda v: (priority[part_of[v.position]], -v.excess)):
        if cure := _cure(state, violation, priority):
            state.turn_off(cure)
            return True
        if violation.rule is Rule.RADIAL:
            continue
        full_path = _full_path(state, traces, violation)
        # A tie in a loop is no load's only path, so it has no priority.
        looped = Set(s for loop in loops if not full_path.isdisjoint(loop) for s in loop)
        ties = looped.collect(lambda s: s not in state.present)
        others = full_path.collect(useful.__contains__)
        others = others or _across_a_mesh(traces, full_path).collect(useful.__contains__)
        switches = [
            *ties.order(lambda s: (s in enough, flow[s])),
            *others.order(
                lambda s: (priority[s], s in state.healthy, s in meshed, flow[s], -distance[s])
            ),
        ]
        if switches:
            state.turn_off(switches[0])
            return True
    return False


def _cure(state: State, violation: Violation, priority: Mapping[int, float]) -> int | None:
    """The switch to turn off, for a violation that lies in the wiring and not in the load."""
    part = state.skeleton.part_of[violation.position]
    if violation.rule is Rule.RADIAL:
        return min(state.loop(part), key=priority.__getitem__, default=None)
    if violation.rule in (Rule.PHASES, Rule.ROTATION) and part in state.switches:
        return part
    return None


def _full_path(state: State, traces: Forest, violation: Violation) -> Set[int]:
    """All that feeds a violation or is fed by it (equation 9).

    A voltage or pressure also falls with the load beside it, so that path starts further up: at
    the first part that feeds something which isolation alone does not.
    """
    part = state.skeleton.part_of[violation.position]
    # A load on a missing phase has no service, yet draws from what it is joined to.
    top = place = next(p for p in (part, *state.skeleton.neighbours[part]) if p in traces)
    if violation.rule in (Rule.VOLTAGE, Rule.PRESSURE, Rule.OVERPRESSURE):
        added = {
            above for part in state.served - state.healthy for above in traces.feeder_path(part)
        }
        top = next(
            (part for part in traces.feeder_path(place) if part in added), traces.source[place]
        )
    return traces.downstream(top) | traces.feeder_path(top)


def _across_a_mesh(traces: Forest, full_path: Set[int]) -> Set[int]:
    """What feeds and is fed by the far side of each loop: flow need not follow the traces."""
    beyond = [far for near, far in traces.cotree if near in full_path]
    return Set(
        part for far in beyond for part in (*traces.downstream(far), *traces.feeder_path(far))
    )

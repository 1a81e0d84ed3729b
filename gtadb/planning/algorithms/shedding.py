"""Turns switches off until the limits hold, as Cotree Switch does (section 3.4 of the paper)."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Mapping
from functools import partial

from gtadb.graph.forest import Forest, Part
from gtadb.graph.operators import Seq, Set
from gtadb.model.rules import Rule
from gtadb.planning.algorithms.state import State
from gtadb.planning.algorithms.tie_breaks import switching_cost
from gtadb.planning.algorithms.traces import cotrees, live_feeder_paths, loop_of
from gtadb.planning.rules.violation import NOISE, Violation, severity

# A switch that feeds no load is not worth opening if it carries less than this share of the largest
# flow.
_IDLE = 1e-3


def reinforce(state: State) -> None:
    """Before any load is shed, turn on the standbys and bypasses in a mesh that relieve most."""
    while (violations := state.violations()) and (switch := _best_spare(state, violations)):
        state.turn_on(switch)


def _best_spare(state: State, violations: list[Violation]) -> Part | None:
    """Return the standby or bypass that relieves the violations most, if any does."""
    neighbours, loops = state.skeleton.neighbours, cotrees(state).size
    spare, (unmeasured, excess) = Seq(sorted(state.switches - state.closed)), severity(violations)
    best, least = None, (unmeasured, excess - NOISE)
    for switch in spare.collect(lambda s: state.served >= set(neighbours[s])).order(
        partial(switching_cost, state)
    ):
        with state.attempt():
            state.turn_on(switch)
            if cotrees(state).size <= loops:
                if not (left := state.violations()):
                    return switch
                if severity(left) < least:
                    best, least = switch, severity(left)
    return best


def shed(state: State, enough: Container[Part] = ()) -> None:
    """Relieve one violation at a time, until there is none or no switch can help."""
    while (violations := state.violations()) and _relieve(state, Seq(violations), enough):
        pass


def _relieve(state: State, violations: Seq[Violation], enough: Container[Part]) -> bool:
    """Turn off one switch, and return False if there is none that could help.

    The switch is the one of least priority in the full path of the violation of least priority.
    Ties that close a loop go first, and among them those that are `enough` on their own go last.
    Among other switches of equal priority, those that were healthy go last, and those with the
    least flow go first.
    """
    traces, flow, part_of = live_feeder_paths(state), state.flows(), state.skeleton.part_of
    priority = defaultdict(lambda: -math.inf, state.study.propagate(traces))
    idle = _IDLE * max(flow.values(), default=0)
    useful = {s for s in state.switches if flow[s] > 0 and (s in priority or flow[s] >= idle)}
    distance = {part: place for place, part in enumerate(traces.feeder)}
    # Opening one switch of a mesh drops no load, so it takes the priority of the parts it touches.
    meshed = traces.meshed & state.present
    for switch in meshed & useful:
        if switch not in priority:
            priority[switch] = max(priority[end] for end in state.skeleton.neighbours[switch])
    loops = [loop_of(state, cotree) for cotree in cotrees(state)]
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


def _cure(state: State, violation: Violation, priority: Mapping[Part, float]) -> Part | None:
    """Return the switch to turn off if a violation is caused by the wiring and not by the load."""
    part = state.skeleton.part_of[violation.position]
    if violation.rule is Rule.RADIAL:
        return min(loop_of(state, part), key=priority.__getitem__, default=None)
    if violation.rule in (Rule.PHASES, Rule.ROTATION) and part in state.switches:
        return part
    return None


def _full_path(state: State, traces: Forest[Part], violation: Violation) -> Set[Part]:
    """Return the full path of a violation: all that feeds it or is fed by it (equation 9).

    A voltage or pressure also depends on the load on neighbouring branches, so its full path starts
    further up. It starts at the first part that feeds something which isolation alone does not
    serve.
    """
    part = state.skeleton.part_of[violation.position]
    # A load on a missing phase has no service, yet draws from what it is joined to.
    top = place = next(p for p in (part, *state.skeleton.neighbours[part]) if p in traces)
    if violation.rule in (Rule.VOLTAGE, Rule.PRESSURE, Rule.OVERPRESSURE):
        added = {
            above for part in state.served - state.healthy for above in traces.feeder_path(part)
        }
        top = next(
            (part for part in traces.feeder_path(place) if part in added),
            traces.reference_source[place],
        )
    return traces.forward_until_brother(top) | traces.feeder_path(top)


def _across_a_mesh(traces: Forest[Part], full_path: Set[Part]) -> Set[Part]:
    """Return the full path of the far side of each loop, as flow need not follow the traces."""
    across = [far for near, far in traces.adjacent if near in full_path]
    return Set(
        part
        for far in across
        for part in (*traces.forward_until_brother(far), *traces.feeder_path(far))
    )

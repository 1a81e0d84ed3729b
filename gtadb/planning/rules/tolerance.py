"""Decides what a step may leave broken: only what isolation broke, and only if it is no worse."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from gtadb.graph.forest import Part
from gtadb.model.rules import Rule
from gtadb.planning.rules.check import CheckedState
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import NOISE, Violation

# Dropping load raises the voltage or pressure of the rest, which then draws a little more.
_REBOUND = 0.01  # the share of a limit that is allowed for that


def intolerable(
    study: Study,
    inherited: Sequence[Violation],
    state: CheckedState,
    broken: Sequence[Violation],
    turned_on: Part | None,
) -> list[Violation]:
    """Return those of a state's violations, `broken`, that make the step to it unsafe (rule 6).

    `inherited` holds the violations that were tolerated before the step. `turned_on` is the element
    that the step turns on, and is None for a step that turns one off or locks a regulator.
    """

    def system(violation: Violation) -> str:
        return study.network.components[violation.position].system

    was = {(v.rule, v.position): v.excess for v in inherited}
    troubled = set(map(system, inherited))
    unsolved = {system(v) for v in inherited if not v.is_measured}
    closed_in = None if turned_on is None else study.skeleton.component(turned_on).system

    def is_tolerated(v: Violation) -> bool:
        if system(v) not in troubled:
            return False
        if turned_on is None and (system(v) in unsolved or v.rule is Rule.PRESSURE):
            return True  # there were no figures to compare, or the step sheds load
        if not v.is_measured:
            return system(v) != closed_in and (v.rule, v.position) in was
        if system(v) in study.solvers.by_capacity:
            return fits[system(v)]
        slack = _REBOUND if turned_on is None else NOISE
        return v.excess <= was.get((v.rule, v.position), -1) + slack

    by_capacity = troubled.intersection(study.solvers.by_capacity, map(system, broken))
    fits = {name: _fits(study, name, inherited, state) for name in by_capacity}
    return [violation for violation in broken if not is_tolerated(violation)]


def still_inherited(
    study: Study, inherited: Sequence[Violation], tolerated: Iterable[Violation]
) -> list[Violation]:
    """Return the figures that the next step is held to, so that small rises cannot add up.

    A flow or level that physics decides is held to the least that it has been since isolation.
    """
    components, by_capacity = study.network.components, study.solvers.by_capacity
    was = {
        v.key: v
        for v in inherited
        if v.rule is not Rule.PRESSURE and components[v.position].system not in by_capacity
    }
    return [min(v, was.get(v.key, v), key=lambda each: each.excess) for v in tolerated]


def _fits(study: Study, system: str, inherited: Sequence[Violation], state: CheckedState) -> bool:
    """Return whether the flow can be routed so that no inherited overload gets worse.

    This is for a system without physical data, in which a mesh may share the flow in any way.
    """
    solver, limits = study.solvers[system], study.flows.limits(system).flow.copy()
    for violation in inherited:
        if violation.rule is Rule.CAPACITY:
            limits[violation.position] = violation.value * (1 + 1e-6)
    active, _, point = state.conditions
    flows = solver.solve(active, limits, factors=study.flows.factors(point)).flows(solver.members)
    return bool(np.all(flows <= limits[solver.members]))

"""What a step may leave broken: only what isolation broke, and only if it gets no worse."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gtadb.planning.rules.check import Verdict
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import NOISE, Rule, Violation

# Dropping load raises the voltage or pressure of the rest, which then draws a little more.
_REBOUND = 0.01  # of a limit


def intolerable(
    study: Study,
    inherited: Sequence[Violation],
    state: Verdict,
    broken: Sequence[Violation],
    turned_on: int | None = None,
) -> list[Violation]:
    """Those of the violations `broken` in a `state` that make the step to it unsafe (rule 6).

    `inherited` holds those that were tolerated before the step. `turned_on` is the link that the
    step turns on, and is None for a step that turns one off or locks a regulator.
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
        if system(v) in study.physics.solvers.unphysical:
            return fits[system(v)]
        slack = _REBOUND if turned_on is None else NOISE
        return v.excess <= was.get((v.rule, v.position), -1) + slack

    unphysical = troubled.intersection(study.physics.solvers.unphysical, map(system, broken))
    fits = {name: _fits(study, name, inherited, state) for name in unphysical}
    return [violation for violation in broken if not is_tolerated(violation)]


def _fits(study: Study, system: str, inherited: Sequence[Violation], state: Verdict) -> bool:
    """Whether some flow is within the inherited overloads, since a mesh may share it in any way."""
    solver, limits = study.physics.solvers[system], study.physics.limits[system].flow.copy()
    for violation in inherited:
        if violation.rule is Rule.CAPACITY:
            limits[violation.position] = violation.value * (1 + 1e-6)
    flows = solver.solve(state.active, limits).flows(solver.members)
    return bool(np.all(flows <= limits[solver.members]))

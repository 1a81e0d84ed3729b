"""How long tanks last once something has failed, and who is lost when they are empty."""

from __future__ import annotations

import math
from collections.abc import Set

import numpy as np

from gtadb.flow.solver import Solution
from gtadb.model.plan import Tank
from gtadb.planning.rules.supply import Service, Supply

_SAME = 0.05  # a tank's flow, or its hours, this close to normal is not the failure's doing
_TRICKLE = 0.05  # litres a second


def draining_tanks(
    supply: Supply, closed: Set[int], service: Service
) -> tuple[list[Tank], list[str]]:
    """The tanks that run dry sooner than in the normal state, soonest first, and any warnings."""
    skeleton, hours, tanks, warnings = supply.skeleton, dict[int, float](), [], []
    for system in supply.physics.solvers.pressurised:
        now, normal = (
            supply.physics.solve(system, skeleton.mask(state.drawing), frozenset())
            for state in (service, supply.normal)
        )
        if _differ(supply, system, now, normal):
            lasts, known = now.endurance()
            # The normal state need run only until it has outlasted the last of these.
            usual = normal.endurance(max(lasts.values(), default=0) / (1 - _SAME)).hours
            hours |= {t: h for t, h in lasts.items() if h < (1 - _SAME) * usual.get(t, math.inf)}
            if known < math.inf:
                warnings.append(
                    f"the {system} flow does not converge after {known:.1f} h, "
                    "so tanks that run dry later are not listed"
                )
    closed = closed & service.drawing
    for tank in sorted(hours, key=hours.__getitem__):
        closed -= {skeleton.part_of[tank]}
        before, service = service, supply.service(closed, closed, service.served, service.starved)
        lost = (id for id in supply.lost(before, service) if supply.network[id].is_load)
        in_order = supply.scenario.by_priority(supply.network, lost)
        tanks.append(Tank(supply.network.components[tank].id, hours[tank], in_order))
    return tanks, warnings


def _differ(supply: Supply, system: str, now: Solution, normal: Solution) -> bool:
    """Whether any source's flow has changed enough to be worth two extended runs."""
    sources = np.array(
        [p for p, c in enumerate(supply.network) if c.is_source and c.system == system], np.intp
    )
    return not np.allclose(now.flows(sources), normal.flows(sources), rtol=_SAME, atol=_TRICKLE)

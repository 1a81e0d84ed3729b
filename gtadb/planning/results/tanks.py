"""Works out how long tanks last after a failure, and which loads lose service when they empty."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence, Set

import numpy as np

from gtadb.flow.solver import Solution
from gtadb.graph.connected import connected_model_numbers
from gtadb.graph.forest import Part
from gtadb.graph.incidence import marked
from gtadb.model.network import Position
from gtadb.model.plan import Tank
from gtadb.planning.rules.check import Check, CheckedState
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.supply import Service, Supply

_SAME = 0.05  # a flow or a tank's hours within this share of normal count as unchanged
_TRICKLE = 0.05  # a change of flow below this many litres a second is ignored
_MOST_TRIED = 5  # the most standbys and bypasses that are checked as remedies


def draining_tanks(
    study: Study, closed: Set[Part], service: Service
) -> tuple[list[Tank], list[str]]:
    """Return the tanks that run dry sooner than normally, the soonest first, and any warnings."""
    supply, hours, tanks, warnings = study.supply, dict[Position, float](), [], []
    for system in study.solvers.pressurised:
        now, normal = (
            study.flows.solve(system, supply.conditions(state.drawing))
            for state in (service, supply.normal)
        )
        if _differ(supply, system, now, normal):
            lasts, known = now.endurance()
            # The normal state is simulated only until it has outlasted the last of these tanks.
            usual = normal.endurance(max(lasts.values(), default=0) / (1 - _SAME)).hours
            hours |= {t: h for t, h in lasts.items() if h < (1 - _SAME) * usual.get(t, math.inf)}
            if known < math.inf:
                warnings.append(
                    f"the {system} flow does not converge after {known:.1f} h, "
                    "so tanks that run dry later are not listed"
                )
    closed, idle = closed & service.drawing, supply.normal.drawing - service.drawing
    for tank in sorted(hours, key=hours.__getitem__):
        closed -= {study.skeleton.part_of[tank]}
        before, service = service, supply.after(service, closed, closed)
        lost = (id for id in supply.lost(before, service) if supply.network[id].is_load)
        in_order = supply.scenario.by_priority(supply.network, lost)
        stopped = _pumps_of(study, tank, idle)
        tanks.append(Tank(supply.network.components[tank].id, hours[tank], in_order, stopped))
    return tanks, warnings


def _pumps_of(study: Study, tank: Position, parts: Set[Part]) -> tuple[str, ...]:
    """Return the pumps among some parts that are in a tank's own system and connected model."""
    network, model = study.network, study.network.derived(connected_model_numbers)
    own = "pump", network.components[tank].system, model[tank]
    among = ((p, network.components[p]) for p in marked(study.skeleton.mask(parts)))
    return tuple(c.id for p, c in among if (c.kind, c.system, model[p]) == own)


def _differ(supply: Supply, system: str, now: Solution, normal: Solution) -> bool:
    """Return whether any source's flow has changed enough to be worth two extended runs."""
    sources = np.array(
        [p for p, c in supply.network.numbered() if c.is_source and c.system == system], np.intp
    )
    return not np.allclose(now.flows(sources), normal.flows(sources), rtol=_SAME, atol=_TRICKLE)


def tank_remedies(check: Check, end: CheckedState, tanks: Sequence[Tank]) -> Iterator[str]:
    """Yield a warning that names a standby or bypass that would serve more once tanks are empty.

    Turning it on is not a step of the plan, because it serves no more now, and a plan is ranked on
    what it serves now.
    """
    study = check.study
    skeleton = study.skeleton
    if not any(tank.lost for tank in tanks):
        return
    empty = {skeleton.part_of[study.network.position(tank.tank)] for tank in tanks}

    def lasting(closed: frozenset[Part]) -> int:
        return len(study.loads_served(check.service(closed - empty)))

    spare = check.operable - end.closed - check.isolation.boundary
    as_planned = lasting(end.closed)
    gains = {element: lasting(end.closed | {element}) - as_planned for element in sorted(spare)}
    for element in sorted(gains, key=gains.__getitem__, reverse=True)[:_MOST_TRIED]:
        if (
            gains[element] > 0
            and not check.judge(end.closed | {element}, end.conditions.locked).violations
        ):
            name, gain = skeleton.component(element).label, gains[element]
            yield f"turning {name} on would keep {gain} more loads once the tanks are empty"
            return

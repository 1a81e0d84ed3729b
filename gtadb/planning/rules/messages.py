"""A violation as the user is told of it: what a move would do, against the model's own limit."""

from __future__ import annotations

import math
from typing import NamedTuple

from gtadb.model.hydraulic import Reservoir, Tank
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import Rule, Violation

UNSTEADY = "short of pressure whenever what depends on it runs"
_EASED = " since it was past that before the failure"


class Obstacle(NamedTuple):
    rule: str
    component: str
    effect: str  # what follows "would"
    value: float | None = None
    limit: float | None = None  # the one that applies, eased or not


def obstacle(study: Study, violation: Violation) -> Obstacle:
    rule, position, value, limit = violation
    component, scenario = study.network.components[position], study.scenario
    id, figures = component.id, True
    match rule:
        case Rule.CAPACITY:
            unit = " A" if component.electrical else " L/s" if component.hydraulic else ""
            rating = scenario.capacity(component)
            limit = limit if limit > rating * 1.001 else rating
            shown, allowed = _apart(value, limit, 0 if limit >= 100 else 1 if limit >= 10 else 2)
            effect = f"put {shown}{unit} on {id}, rated {rating:g}{unit}"
            effect += f" and allowed {allowed}{unit}{_EASED}" * (limit != rating)
        case Rule.VOLTAGE:
            side, own = ("minimum", scenario.vmin) if value < limit else ("maximum", scenario.vmax)
            shown, allowed = _apart(value, limit, 3)
            effect = f"put {id} at {shown} pu, {side} {own:g}"
            effect += f" and allowed {allowed}{_EASED}" * (limit != own)
        case Rule.PRESSURE if math.isnan(value):
            effect, figures = f"leave {id} {UNSTEADY}", False
        case Rule.PRESSURE:
            value, limit = max(value, 0), least_pressure(study, component.system)
            effect = f"leave {id} {pressure(value, limit)}"
        case Rule.OVERPRESSURE:
            shown, allowed = _apart(value, limit, 1)
            effect = f"put {shown} m of pressure on {id}, maximum {allowed} m"
        case _:
            figures = False
            effect = {
                Rule.ISOLATION: f"feed the failed zone through {id}",
                Rule.RADIAL: f"close a loop, or join two sources, through {id}",
                Rule.PHASES: f"feed a bus on only some of its phases, through {id}",
                Rule.ROTATION: f"reverse the phase rotation, through {id}",
                Rule.CONVERGENCE: f"leave the {component.system} flow without a solution",
            }[rule]
    return Obstacle(rule.value, id, effect, *((value, limit) if figures else ()))


def pressure(value: float, limit: float) -> str:
    shown, least = _apart(value, limit, 1)
    return f"only {shown} m of pressure, minimum {least} m"


def least_pressure(study: Study, system: str) -> float:
    if study.scenario.pmin is not None:
        return study.scenario.pmin
    stores = (c.hydraulic for c in study.network if c.system == system)
    return next(s for s in stores if isinstance(s, Reservoir | Tank)).options.required_pressure


def _apart(value: float, limit: float, decimals: int) -> tuple[str, str]:
    """Both figures, with as many more decimals as it takes to tell them apart."""
    while decimals < 9 and round(value, decimals) == round(limit, decimals):
        decimals += 1
    return f"{round(value, decimals):.12g}", f"{round(limit, decimals):.12g}"

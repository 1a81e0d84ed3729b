"""Puts a violation into words: as a fact about a state, or as what a move would do."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from gtadb.model.hydraulic import Reservoir, Tank
from gtadb.model.network import Network
from gtadb.model.rules import Finding, Rule
from gtadb.planning.rules.situation import Move, Situation
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import Violation

UNSTEADY = "short of pressure whenever what depends on it runs"
_EASED = " since it was past that before the failure"
_WITHOUT_FIGURES = {  # as a fact, and as what follows "would"
    Rule.ISOLATION: ("{id} feeds the failed zone", "feed the failed zone through {id}"),
    Rule.RADIAL: ("{id} closes a loop", "close a loop, or join two sources, through {id}"),
    Rule.PHASES: (
        "{id} feeds a bus on only some of its phases",
        "feed a bus on only some of its phases, through {id}",
    ),
    Rule.ROTATION: ("{id} reverses the phase rotation", "reverse the phase rotation, through {id}"),
    Rule.DUTY: (
        "{id} cannot break load",
        "take load current through {id}, which cannot be made dead",
    ),
    Rule.CONVERGENCE: (
        "the {system} flow does not converge",
        "leave the {system} flow without a solution",
    ),
}


def describe(network: Network, violation: Violation) -> str:
    """Say what is wrong in a state, such as "l1 carries 210 A, limit 200 A"."""
    rule, position, value, limit = violation
    id, system = network.components[position].label, network.components[position].system
    match rule:
        case Rule.CAPACITY:
            flow, most = (f"{float(f'{x:.4g}'):g}{_unit(network, system)}" for x in (value, limit))
            return f"{id} carries {flow}, limit {most}"
        case Rule.VOLTAGE:
            return f"{id} is at {value:.4f} pu, limit {limit:.3f}"
        case Rule.PRESSURE:
            return f"{id} has only {max(value, 0):.1f} m of pressure"
        case Rule.OVERPRESSURE:
            return f"{id} has {value:.1f} m of pressure, limit {limit:.1f} m"
    return _WITHOUT_FIGURES[rule][0].format(id=id, system=system)


def consequence(study: Study, violation: Violation) -> Finding:
    """Say what a move would do, in words that follow "would" and quote the model's own limit."""
    rule, position, value, limit = violation
    component, options = study.network.components[position], study.scenario.options
    id, name, system = component.id, component.label, component.system
    match rule:
        case Rule.CAPACITY:
            unit, rating = _unit(study.network, system), study.scenario.capacity(component)
            limit = limit if limit > rating * 1.001 else rating
            shown, allowed = _apart(value, limit, 0 if limit >= 100 else 1 if limit >= 10 else 2)
            effect = f"put {shown}{unit} on {name}, rated {rating:g}{unit}"
            effect += f" and allowed {allowed}{unit}{_EASED}" * (limit != rating)
        case Rule.VOLTAGE:
            side, own = ("minimum", options.vmin) if value < limit else ("maximum", options.vmax)
            shown, allowed = _apart(value, limit, 3)
            effect = f"put {name} at {shown} pu, {side} {own:g}"
            effect += f" and allowed {allowed}{_EASED}" * (limit != own)
        case Rule.PRESSURE if math.isnan(value):
            return Finding(rule.value, id, f"leave {name} {UNSTEADY}")
        case Rule.PRESSURE:
            value, limit = max(value, 0), least_pressure(study, system)
            effect = f"leave {name} {pressure(value, limit)}"
        case Rule.OVERPRESSURE:
            shown, allowed = _apart(value, limit, 1)
            effect = f"put {shown} m of pressure on {name}, maximum {allowed} m"
        case _:
            return Finding(rule.value, id, _WITHOUT_FIGURES[rule][1].format(id=name, system=system))
    return Finding(rule.value, id, effect, value, limit)


def findings(
    after: Situation, violations: Iterable[Violation], move: Move | None = None
) -> tuple[Finding, ...]:
    """Say what is wrong with a step, or with the situation in which the steps end."""
    return tuple(_finding(after, violation, move) for violation in violations)


def _finding(after: Situation, violation: Violation, move: Move | None) -> Finding:
    study, (rule, position, *_) = after.study, violation
    component, part_of = study.network.components[position], study.skeleton.part_of
    id = component.label
    match rule:
        case Rule.TAG:
            message = (
                f"{id} is tagged, and must stay as it is: {dict(study.scenario.tags)[position]}"
            )
        case Rule.TRIP:
            message = f"{id} is closed, and has not tripped: if it has, report it open"
        case Rule.WORK_ZONE if move:
            on_boundary = part_of[position] in after.check.isolation.work_boundary
            message = f"{id} {'is on the boundary of' if on_boundary else 'energises'} a work zone"
        case Rule.WORK_ZONE:
            message = f"the work zone is not cut off at {id}"
        case Rule.DUTY if move:
            duty = "make" if move.on else "break"
            message = f"{id} cannot {duty} load current: open a load-break device first"
        case Rule.PARALLEL:
            _, _, degrees, most = violation
            message = f"the two sides of {id} are {degrees:.0f} degrees apart, limit {most:g}"
            return Finding(rule.value, component.id, message, degrees, most)
        case Rule.NO_CHANGE if move and move.on is None:
            message = f"{id} is {'not' if move.unlocks else 'already'} locked"
        case Rule.ISOLATION:
            message = f"the failed zone is not cut off at {id}"
        case Rule.REGULATOR:
            message = f"{id} is fed in reverse, and is not locked at neutral"
        case Rule.NO_CHANGE if move:
            message = f"{id} is already {'on' if move.on else 'off'}"
        case Rule.OPERABLE if position in study.scenario.locked:
            message = f"{id} is locked, and must stay as it is"
        case Rule.OPERABLE if position in study.scenario.failed:
            message = f"{id} has failed, so cannot be operated"
        case Rule.OPERABLE if position in study.scenario.work:
            message = f"{id} is being worked on, so cannot be operated"
        case Rule.OPERABLE if component.operable:
            message = f"{id} has fewer than three phases, so cannot be operated"
        case Rule.OPERABLE:
            message = f"{id} is not a switch or a standby that can be operated"
        case Rule.STAGE:
            message = f"{id} is operated by hand, and stage 1 is for automatic switches only"
        case Rule.DEPENDENCY:
            served, where = after.state.served, study.network.position
            lacking = (need for need in component.needs_all if part_of[where(need)] not in served)
            needs = " and ".join(lacking) or " or ".join(component.needs_any)
            message = f"{id} is turned on without service to {needs}, which it needs"
        case _:
            found = consequence(study, violation)
            return replace(found, message=f"this would {found.message}")
    return Finding(rule.value, component.id, message)


def pressure(value: float, limit: float) -> str:
    """Describe a pressure that is below its minimum."""
    shown, least = _apart(value, limit, 1)
    return f"only {shown} m of pressure, minimum {least} m"


def least_pressure(study: Study, system: str) -> float:
    """Return the metres of head that a load needs, from the options or else from the model."""
    if (pmin := study.scenario.options.pmin) is not None:
        return pmin
    stores = (c.hydraulic for c in study.network if c.system == system)
    return next(s for s in stores if isinstance(s, Reservoir | Tank)).options.required_pressure


def _unit(network: Network, system: str) -> str:
    return f" {network.system_kinds[system].flow_unit}".rstrip()


def _apart(value: float, limit: float, decimals: int) -> tuple[str, str]:
    """Format both figures, with as many more decimals as it takes to tell them apart."""
    while decimals < 9 and round(value, decimals) == round(limit, decimals):
        decimals += 1
    return f"{round(value, decimals):.12g}", f"{round(limit, decimals):.12g}"

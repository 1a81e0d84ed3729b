"""The warnings of a plan: what an operator should know, although no rule is broken."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gtadb.flow.solver import Solution
from gtadb.graph.incidence import marked
from gtadb.model.component import Component
from gtadb.model.figures import Tally
from gtadb.model.layers import concerns_tags
from gtadb.model.network import Network
from gtadb.model.options import RETURN_TO_NORMAL
from gtadb.model.prose import Listed, count
from gtadb.model.rules import Rule
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.check import CheckedState
from gtadb.planning.rules.messages import describe
from gtadb.planning.rules.situation import Situation
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import worst_first
from gtadb.planning.switching.stage import JudgedMove, Stage

_STILL = 1e-3  # a pump with less than this share of its normal flow counts as having none


def of_the_inputs(network: Network) -> tuple[list[str], list[str]]:
    """Split a network's warnings into those about its present state, and those about the model."""
    urgent = [w for w in network.warnings if w in network.state_warnings or concerns_tags(w)]
    return urgent, [warning for warning in network.warnings if warning not in urgent]


def already_past(already: Sequence[Tally], systems: Sequence[str]) -> Iterator[str]:
    """Warn of the limits that were exceeded before any failure."""
    rules = [rule.value for rule in Rule]
    for each in sorted(already, key=lambda b: (systems.index(b.system), rules.index(b.rule))):
        yield f"past its limit before any failure: {each}"


def dropping(loads: Sequence[str]) -> Iterator[Listed]:
    """Warn of the healthy loads that the plan drops, if there are any."""
    if loads:
        many = count(len(loads), "load")
        yield Listed(f"this plan drops {many} that isolation alone would serve", loads)


def beyond_the_work(loads: Sequence[Component]) -> Iterator[Listed]:
    """Warn of the loads outside the work zones that their isolation leaves without service."""
    if loads:
        many = count(sum(load.customer_count for load in loads), "customer")
        names = [load.label for load in loads]
        yield Listed(f"the work takes service from {many} outside its zone", names)


def not_normal(scenario: Scenario, left: Sequence[str]) -> Iterator[Listed]:
    """Warn of what a return to normal leaves as it is."""
    if left and scenario.options.task == RETURN_TO_NORMAL:
        cause = "a failure, a tag, a limit or a device that cannot be operated"
        yield Listed(f"{cause} keeps these off normal", left)


def switching_warnings(stages: Sequence[Stage]) -> Iterator[str]:
    """Warn of what a crew must see to beside the steps."""
    for judged in (judged for stage in stages for judged in stage.moves):
        yield from _of_the_step(judged)
    yield from _of_the_work_zones(stages[0].start, stages[-1].situations[-1])


def _of_the_step(judged: JudgedMove) -> Iterator[str]:
    """Warn of a parallel that could not be checked, and of energising up to a tagged switch."""
    move, before, after, _ = judged
    study, skeleton = before.study, before.study.skeleton
    component = study.network.components[move.position]
    if after.parallel is not None and component.system in study.solvers.by_capacity:
        yield (
            f"the parallel at {component.label} is not checked, as the model has no electrical "
            "data: confirm the phasing, and that the loop can carry the circulating current"
        )
    for position, _ in study.scenario.tags:
        tagged = skeleton.part_of[position]
        is_switch = position in study.scenario.locked and tagged in skeleton.elements
        if is_switch and tagged not in after.state.closed:
            sides = set(skeleton.neighbours[tagged]) - before.state.joined
            if not sides.isdisjoint(after.state.joined):
                yield (
                    f"{component.label} energises the dead side of "
                    f"{skeleton.component(tagged).label}, which is open and tagged: confirm that "
                    "nobody is at work there"
                )


def _of_the_work_zones(start: Situation, end: Situation) -> Iterator[str]:
    """Warn of what bounds or can feed a work zone, although no step names it."""
    study, isolation = end.study, end.check.isolation
    skeleton, components = study.skeleton, study.network.components
    already = isolation.work_boundary - start.state.closed - start.unconfirmed
    if study.scenario.options.work_on and already:
        names = ", ".join(skeleton.component(element).label for element in sorted(already))
        yield f"these also isolate the work zone, and are off already, so secure them too: {names}"
    off = frozenset(skeleton.elements) - end.state.closed
    if enclosed := isolation.work_zone - isolation.work_boundary - off:
        inside = (components[position] for position in marked(skeleton.mask(enclosed)))
        if units := ", ".join([component.label for component in inside if component.generates]):
            yield f"no step turns these off inside the work zone, so lock them out: {units}"


def flow_warnings(
    study: Study, solutions: Mapping[str, Solution], end: CheckedState
) -> Iterator[str | Listed]:
    """Warn of overloaded spurs, idle pumps, and regulators that are fed in reverse normally."""
    for system, solution in solutions.items():
        yield from _of_the_flow(study, system, solution, end)
    for id in study.network.labels(study.reversed_normally):
        yield f"{id} is not reversible, yet is fed in reverse normally"


def _of_the_flow(
    study: Study, system: str, solution: Solution, end: CheckedState
) -> Iterator[str | Listed]:
    limits = study.flows.limits(system)
    known = {(violation.rule, violation.position) for violation in limits.already}
    now = limits.past_ratings(solution, end.conditions.active)
    if spurs := [v for v in now if v.rule == Rule.CAPACITY and (v.rule, v.position) not in known]:
        overloads = [describe(study.network, violation) for violation in worst_first(spurs)]
        yield Listed("overloaded on a spur, which no switching can relieve", overloads)
    if idle := _idle_pumps(study, system, solution, end):
        yield f"these pumps run on with no flow, so consider stopping them: {', '.join(idle)}"


def _idle_pumps(study: Study, system: str, solution: Solution, end: CheckedState) -> list[str]:
    pumps = np.flatnonzero([c.kind == "pump" and c.system == system for c in study.network])
    pumps = pumps[end.conditions.active[pumps]]
    idle = solution.flows(pumps) < _STILL * study.flows.limits(system).normal.flows(pumps)
    return [study.network.components[position].label for position in pumps[idle]]

"""Judges the remaining steps of a plan in the present state (docs/guides/carrying-out.md)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from gtadb.graph.areas import Area, Areas
from gtadb.graph.forest import Part
from gtadb.model.audit import Audit, JudgedStep
from gtadb.model.network import Network, Position
from gtadb.model.plan import Plan, Step
from gtadb.model.prose import count, some
from gtadb.model.rules import Finding, Rule
from gtadb.model.scenario import Scenario
from gtadb.planning.results.audit import audit
from gtadb.planning.rules.messages import findings
from gtadb.planning.switching.stage import Progress, Stage, replay
from gtadb.planning.switching.user_steps import moves_of

# These rules protect people, or say that a step cannot be taken, so no approver may override them.
_BINDING = (
    *(Rule.ISOLATION, Rule.WORK_ZONE, Rule.TAG, Rule.DUTY),
    *(Rule.PARALLEL, Rule.TRIP, Rule.OPERABLE),
)


class Cause(NamedTuple):
    """One reason why a plan may not go on."""

    message: str
    step: int | None = None  # counted from 1, or None if it is about the last state
    binding: bool = False  # whether it holds even against an override

    def __str__(self) -> str:
        return f"at step {self.step}, {self.message}" if self.step else self.message


class Extent(NamedTuple):
    """The failures that a plan deals with, the switches that it moves and the areas it touches."""

    failures: frozenset[str]
    switches: frozenset[str]
    areas: frozenset[Area]

    @classmethod
    def of(cls, network: Network, plan: Plan, named: Iterable[str]) -> Extent:
        """Find a plan's extent, as the switches now stand. It was asked for the `named` failures.

        Every plan lists all the failures of its model. One that was not named is the plan's own
        only if it lies in an area that the steps touch, or one switch away.
        """
        areas, switches = network.derived(Areas), frozenset(s.component for s in plan.steps)
        touched = _areas(network, (*switches, *named, *plan.work_on))
        near = {other for a in touched for tie in areas.ties[a] for other in areas.across[tie]}
        own = (id for id in plan.failed if _areas(network, [id]) & (touched | near))
        return cls(frozenset([*named, *own]), switches, touched)

    def touches(self, network: Network, id: str) -> bool:
        return not self.areas.isdisjoint(_areas(network, [id]))

    def shared_with(self, other: Extent) -> str | None:
        """Say what two plans have in common, or return None if they are independent."""
        if failures := sorted(self.failures & other.failures):
            return f"both are for the failure of {some(failures)}"
        if switches := sorted(self.switches & other.switches):
            return f"both operate {some(switches)}"
        return "both switch in the same area" if self.areas & other.areas else None


def resume(
    network: Network,
    scenario: Scenario,
    steps: Sequence[Step],
    taken: int,
    progress: Progress | None = None,
) -> Stage:
    """Replay the steps after the first `taken`, on a network whose state already shows those."""
    moves = moves_of(network, steps)
    remaining = [
        move._replace(isolating=bool(taken) and step.purpose == "isolate")
        for move, step in zip(moves[taken:], steps[taken:], strict=True)
    ]
    return replay(network, scenario, remaining, progress, moves[:taken])


def judge(
    resumed: Stage, plan: Plan, extent: Extent, has_changed: bool
) -> tuple[Audit, tuple[Cause, ...]]:
    """Return the audit of all a plan's steps, and each cause to stop it.

    The steps before the `resumed` ones count as safe. If the state `has_changed` other than by the
    plan, the steps must also still do what the plan says. Whatever is already wrong in an area that
    the plan does not touch is then only a warning, since other plans must deal with it.
    """
    found, taken = audit(resumed), len(plan.steps) - len(resumed.moves)
    elsewhere = _wrong_elsewhere(resumed, extent) if has_changed else set()

    def is_elsewhere(finding: Finding) -> bool:
        return (finding.rule, finding.component) in elsewhere

    def is_excused(finding: Finding) -> bool:
        is_a_leak = finding.rule == Rule.ISOLATION and is_elsewhere(finding)
        return is_a_leak or finding.rule == Rule.NO_CHANGE  # a crew then confirms the position

    steps = list(map(_as_taken, plan.steps[:taken]))
    for step in found.steps:
        left = tuple(finding for finding in step.violations if not is_excused(finding))
        steps.append(replace(step, violations=left, safe=not left))
    last = tuple(finding for finding in found.violations if not is_elsewhere(finding))
    numbered = [(f, n) for n, step in enumerate(steps, 1) for f in step.violations]
    causes = {cause.message: cause for cause in _undone(resumed, plan.steps[:taken])}
    for finding, number in [*numbered, *((finding, None) for finding in last)]:
        causes.setdefault(finding.message, Cause(finding.message, number, finding.rule in _BINDING))
    others = (
        tuple(_changed_effects(resumed, plan, extent, found)) if has_changed and not causes else ()
    )
    warnings = [f"in another area, {f.message}" for f in found.violations if is_elsewhere(f)]
    warnings += _news(resumed, plan) if has_changed else ()
    return replace(
        found,
        safe=not (causes or others),
        steps=tuple(steps),
        violations=last,
        warnings=(*warnings, *found.warnings),
    ), (*causes.values(), *others)


def _areas(network: Network, ids: Iterable[str]) -> frozenset[Area]:
    areas = network.derived(Areas)
    return frozenset(
        a for id in ids if network.has_id(id) for a in areas.touched(network.position(id))
    )


def _wrong_elsewhere(resumed: Stage, extent: Extent) -> set[tuple[str, str]]:
    """Return the rule and component of all that is wrong at present outside a plan's areas."""
    start, network = resumed.start, resumed.start.study.as_reported
    return {
        (finding.rule, finding.component)
        for finding in findings(start, [*start.unfinished(), *start.violations()])
        if not extent.touches(network, finding.component)
    }


def _as_taken(step: Step) -> JudgedStep:
    return JudgedStep(
        action=step.action,
        state=step.state,
        component=step.component,
        safe=True,
        violations=(),
        tolerated=(),
        gained=(),
        lost=(),
        tripped=(),
        parallel=step.parallel,
        confirms_trip=step.tripped,
    )


def _undone(resumed: Stage, taken: Sequence[Step]) -> Iterator[Cause]:
    """Yield each step that was taken, but whose device is reported to be otherwise now."""
    network = resumed.start.study.as_reported
    last = {(step.component, step.state is None): n for n, step in enumerate(taken, 1)}
    for number in sorted(last.values()):
        component = network[(step := taken[number - 1]).component]
        now = component.at_neutral if step.state is None else component.on
        if now != step.turns_on_or_locks:
            message = f"{component.label} is no longer as step {number} left it"
            yield Cause(message, binding=True)


def _lacking(resumed: Stage, plan: Plan) -> set[Position]:
    """Return the loads that a plan was to serve, and that its steps now leave without service."""
    network = resumed.start.study.network
    return {p for p, c in network.numbered() if c.id in plan.served} - resumed.end.loads


def _news(resumed: Stage, plan: Plan) -> Iterator[str]:
    """Yield a warning of the failures, and one of the loads without service, that a plan lacks."""
    study = resumed.start.study
    network, failed = study.network, study.scenario.failed
    if new := network.labels(p for p in failed if network.components[p].id not in plan.failed):
        yield f"these have failed since the plan was made: {some(new)}"
    if lacking := network.labels(_lacking(resumed, plan)):
        yield f"these will be without service too: {some(lacking)}"


def _dead_beside(resumed: Stage, plan: Plan) -> set[Part]:
    """Return the parts that end up dead, and that closed switches join to a device of the plan."""
    study, end = resumed.start.study, resumed.end
    skeleton = study.skeleton
    devices = (skeleton.part_of[study.network.position(step.component)] for step in plan.steps)
    sides = {side for device in devices for side in skeleton.neighbours[device]} - end.joined
    return skeleton.enclosure(sides, end.closed, end.joined)[0]


def _changed_effects(resumed: Stage, plan: Plan, extent: Extent, found: Audit) -> Iterator[Cause]:
    """Yield each way in which steps that break no rule no longer do what their sheet says."""
    study, taken = resumed.start.study, len(plan.steps) - len(resumed.moves)
    network, fault = study.network, resumed.start.check.fault
    if any(step.purpose == "isolate" for step in plan.steps[taken:]):
        for id in sorted(extent.failures - set(found.failed)):
            yield Cause(f"{id} is no longer reported as failed")
    lacking = _lacking(resumed, plan)
    for number, (move, before, after, _) in enumerate(resumed.moves, taken + 1):
        step, name = plan.steps[number - 1], network.components[move.position].label
        had, has = before.state.loads, after.state.loads
        gained, lost = study.customers(has - had), study.customers(had - has)
        is_moved = before.state.closed != after.state.closed
        if is_moved and move.on and before.element(move) in fault.boundary:
            yield Cause(f"{name} would close on to a failed zone", number, binding=True)
        elif step.customers_off is not None and lost > step.customers_off:
            many = count(lost, "customer")
            yield Cause(f"{name} would take off {many}, and not {step.customers_off:,}", number)
        elif is_moved and lacking and gained < _expected_gain(step):
            yield Cause(f"{name} would no longer restore all that it was meant to", number)
        elif after.parallel is not None and not step.parallel:
            yield Cause(f"{name} would make a parallel that the sheet does not show", number)
    for device in _unconfirmed_trips(resumed):
        yield Cause(f"{device} should have tripped, and no step confirms that", binding=True)
    dead, part_of = _dead_beside(resumed, plan), study.skeleton.part_of
    had = resumed.start.state.loads
    if dropped := network.labels(p for p in lacking if p in had or part_of[p] in dead):
        yield Cause(f"the steps would leave these without service: {some(dropped)}")
    if units := [id for id in found.keep_off if id not in plan.keep_off]:
        yield Cause(f"this generation would have to stay off too: {some(units)}")


def _unconfirmed_trips(resumed: Stage) -> Iterator[str]:
    """Yield each device that must have tripped, if a step is taken in the part that it cuts off."""
    start, skeleton = resumed.start, resumed.start.study.skeleton
    elements = [
        start.element(judged.move) for judged in resumed.moves if judged.move.on is not None
    ]
    beside = {part for element in elements for part in skeleton.neighbours[element]}
    for device in sorted(resumed.situations[-1].unconfirmed):
        behind = skeleton.enclosure([device], start.state.closed, start.state.joined)[0]
        if not beside.isdisjoint(behind):
            yield skeleton.component(device).label


def _expected_gain(step: Step) -> int:
    """Return the customers that a step puts on. A plan from an old release does not count them."""
    return int(step.purpose == "restore") if step.customers_on is None else step.customers_on

"""Why each load that a plan leaves without service has none."""

from __future__ import annotations

from collections.abc import Iterator

from gtadb.graph.forest import Forest
from gtadb.model.plan import Unserved
from gtadb.restore.check import Check, Verdict
from gtadb.restore.violation import Rule, Violation, worst

_CLEAR_EXCESS = 0.05  # more than any resting place of the controls would make up


def explain(check: Check, end: Verdict) -> Iterator[Unserved]:
    study, skeleton, isolation = check.study, check.study.skeleton, check.isolation
    shut = (set(skeleton.links) - end.closed - check.operable) | isolation.zone | isolation.boundary
    passable = set(range(len(skeleton.neighbours))) - shut
    traces = Forest(skeleton.neighbours, check.operable - end.closed, passable)
    reasons: dict[int, tuple[str, str]] = {}
    for position, load in enumerate(study.network):
        part = skeleton.part_of[position]
        if load.is_load and position in study.wiring.stranded:
            yield Unserved(load.id, "no-path", "one of its phases does not reach its bus")
        elif position in end.service.starved:
            short = Violation(Rule.PRESSURE, position, end.service.starved[position])
            usual = " even before the failure" * (position in study.supply.normal.starved)
            yield Unserved(load.id, "low-pressure", short.describe(study.network) + usual)
        elif load.is_load and part not in end.served:
            if part not in reasons:
                reasons[part] = _reason(check, end, traces, part)
            yield Unserved(load.id, *reasons[part])


def _reason(check: Check, end: Verdict, traces: Forest, part: int) -> tuple[str, str]:
    study, skeleton, zone = check.study, check.study.skeleton, check.isolation.zone
    is_link = part in skeleton.links
    if part in zone or (is_link and zone.issuperset(skeleton.neighbours[part])):
        return "failed-zone", "no switch or valve parts it from a failure"
    if is_link and part not in end.closed | check.operable:
        return "off", "it is off, and cannot be operated"
    if part not in traces:
        return "no-path", "no path to a source avoids the failures and the switches that must stay"
    path = [p for p in traces.upward(part) if p not in end.served]
    switches = [p for p in reversed(path) if p in skeleton.links and p not in end.closed]
    fenced = end.closed - check.isolation.boundary
    trial = check.judge(fenced.union(switches), end.locked, estimate=True)
    if sum(violation.excess for violation in trial.violations) < _CLEAR_EXCESS:
        trial = check.judge(trial.closed, end.locked)
    for link in reversed(path):
        if link in skeleton.needs and not skeleton.needs[link].met_by(trial.served):
            who = (
                "it" if link == part else f"it is fed through {skeleton.component(link).id}, which"
            )
            return "dependency", f"{who} needs {_missing(check, trial, link)}"
    turning = f"with {' and '.join(skeleton.component(s).id for s in switches)} on"
    starved = trial.service.starved
    dry = [Violation(Rule.PRESSURE, p, starved[p]) for p in starved if skeleton.part_of[p] == part]
    if broken := trial.violations or check.robbed(end.service, trial.service) or dry:
        return "limit", f"{turning}, {worst(broken).describe(study.network)}"
    return "not-restored", f"it would have service {turning}, which this plan does not reach"


def _missing(check: Check, state: Verdict, link: int) -> str:
    network, skeleton = check.study.network, check.study.skeleton

    def dark(ids: tuple[str, ...]) -> list[str]:
        return [id for id in ids if skeleton.part_of[network.position(id)] not in state.served]

    component = skeleton.component(link)
    return " and ".join(dark(component.needs_all)) or " or ".join(dark(component.needs_any))

"""Carries out steps one by one, and says what each breaks (docs/guides/check.md)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from gtadb.graph.isolation import Isolation
from gtadb.model.audit import Finding, JudgedStep
from gtadb.planning.rules.actions import action
from gtadb.planning.rules.check import Check, Verdict
from gtadb.planning.rules.messages import obstacle
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.tolerance import intolerable
from gtadb.planning.rules.violation import Rule, Violation
from gtadb.planning.switching.orders import Order

_REGULATOR = "regulator"


class Replay:
    """The failed zone counts as dead from the start, and `leaks` says what would still feed it.

    Each step is put to the planner's own check, as a plan of one move from the state before it.
    """

    def __init__(self, study: Study) -> None:
        self.study, self.skeleton, self.network = study, study.skeleton, study.network
        skeleton, normal = study.skeleton, Verdict.before_failure(study)
        self.operable = skeleton.operable(study.scenario)
        automatic = {link for link in self.operable if skeleton.component(link).automatic}
        self.isolation, self.remote = (
            Isolation(skeleton, study.scenario.failed, links, normal.closed, normal.served)
            for links in (self.operable, automatic)
        )
        self.closed, self.locked, self.stage = normal.closed, frozenset[int](), 1
        self.state = replace(normal, closed=normal.closed - self.isolation.boundary)
        self.warnings: list[str] = []
        self._inherited: list[Violation] = []  # what isolation broke, and is still tolerated
        self._awaited: set[Finding] = set()  # the locks that isolation calls for
        self.steps: list[JudgedStep] = []
        self.states: list[Verdict] = []
        """That before any step and that after each, with the switches as they really stand."""
        self._advance(isolating=True)
        self.states.append(replace(self.state, closed=self.closed))

    def take(self, order: Order) -> None:
        self.steps.append(self._judged(order))
        self.states.append(replace(self.state, closed=self.closed))

    def isolates(self, order: Order) -> bool:
        link = self.skeleton.part_of[order.position]
        return order.on is False and (link in self.isolation.boundary or self._remotely(order))

    def _remotely(self, order: Order) -> bool:
        """A first stage isolates with automatic switches, and so takes more than the zone."""
        link = self.skeleton.part_of[order.position]
        return order.stage == 1 and order.on is False and link in self.remote.boundary

    def _judged(self, order: Order) -> JudgedStep:
        position, on, stage = order
        component, link = self.network.components[position], self.skeleton.part_of[position]
        before = self.state
        if stage == 2 != self.stage:
            self.stage, self.start = 2, before.service
        violations, tolerated = list(self._refusal(order)), list[Finding]()
        if not violations:
            if on is None:
                self.locked |= {position}
            else:
                self.closed ^= {link}
            self._advance(link if on else None, isolating=self._remotely(order))
            if on:
                violations += (*self.leaks(), *self._too_soon(link))
            for found in self.findings:
                (tolerated if found in self._excused else violations).append(found)
        return JudgedStep(
            action="lock" if on is None else action(component, on),
            state=None if on is None else "on" if on else "off",
            component=component.id,
            safe=not violations,
            violations=tuple(violations),
            tolerated=tuple(tolerated),
            gained=self.ids(self.state.loads - before.loads),
            lost=self.ids(before.loads - self.state.loads),
            tripped=self.ids(
                np.flatnonzero(self.study.followers & before.active & ~self.state.active).tolist()
            ),
        )

    def leaks(self) -> Iterator[Finding]:
        """The links through which a closed path leads from a source to the failed zone."""
        for link in sorted(self.isolation.leaks(self.closed, self.state.served)):
            id = self.skeleton.component(link).id
            yield Finding("isolation", id, f"the failed zone is not cut off at {id}")

    def ids(self, positions: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.network.components[position].id for position in sorted(positions))

    def _advance(self, turned_on: int | None = None, isolating: bool = False) -> None:
        """Bring the state, and what is wrong with it, up to date with the switches and locks."""
        before = replace(self.state, locked=self.locked)
        check = Check(self.study, before, self.operable)
        self.state = state = check.judge(self.closed - self.isolation.boundary)
        if isolating:
            self.start = state.service
        # The check took pressure from the state before. Only a closing step answers for that.
        broken = [v for v in state.violations if v.rule is not Rule.PRESSURE]
        robbed = check.robbed(self.start, state.service)
        robbed += check.robbed(before.service, state.service) if turned_on else []
        broken += dict.fromkeys(robbed)
        broken.sort(key=lambda violation: -violation.excess)
        inherited = broken if isolating else self._inherited
        unsafe = set(intolerable(self.study, inherited, state, broken, turned_on))
        self._inherited = [violation for violation in broken if violation not in unsafe]

        # The check locks what it must, and its figures would be those of a step that is not there.
        unlocked = [
            Finding(_REGULATOR, id, f"{id} is fed in reverse, and is not locked at neutral")
            for id in self.ids(state.locked - self.locked)
        ]
        unknown = set(map(self._system, unlocked))
        found = {v: f for v in broken if self._system(f := self._finding(v)) not in unknown}
        self.findings = [*unlocked, *found.values()]
        self._excused = {found[v] for v in self._inherited if v in found}
        # A lock that isolation calls for may wait until the failed zone is cut off, but no longer.
        self._awaited = set(unlocked) if isolating else self._awaited.intersection(unlocked)
        if not turned_on and any(self.leaks()):
            self._excused |= self._awaited
        if isolating and found:
            worst = next(iter(found.values())).message
            self.warnings.append(f"isolation alone breaks a limit, so relieve it at once: {worst}")

    def _refusal(self, order: Order) -> Iterator[Finding]:
        """Why a step cannot be carried out at all."""
        position, on, _ = order
        component, link = self.network.components[position], self.skeleton.part_of[position]
        scenario, id = self.study.scenario, component.id
        if on is None:
            if position in self.locked:
                yield Finding("no-change", id, f"{id} is already locked")
            return
        failed, is_link = position in scenario.failed, link in self.skeleton.elements
        recloses = on and component.is_source and component.on and not failed
        if position in scenario.locked:
            yield Finding("operable", id, f"{id} is locked, and must stay as it is")
        elif not (link in self.operable or self.isolates(order) or recloses):
            why = "is not a switch or a standby that can be operated"
            if failed or (is_link and component.operable):
                why = "has failed" if failed else "has fewer than three phases"
                why += ", so cannot be operated"
            yield Finding("operable", id, f"{id} {why}")
        elif (link in self.closed) == on:
            yield Finding("no-change", id, f"{id} is already {'on' if on else 'off'}")

    def _too_soon(self, link: int) -> Iterator[Finding]:
        component, served = self.skeleton.component(link), self.state.served

        def dark(ids: Iterable[str]) -> list[str]:
            return [
                id for id in ids if self.skeleton.part_of[self.network.position(id)] not in served
            ]

        if link in self.skeleton.needs and not self.skeleton.needs[link].met_by(served):
            lacks = " and ".join(dark(component.needs_all)) or " or ".join(component.needs_any)
            message = f"{component.id} is turned on without service to {lacks}, which it needs"
            yield Finding("dependency", component.id, message)

    def _finding(self, violation: Violation) -> Finding:
        found = obstacle(self.study, violation)
        message = f"this would {found.effect}"
        return Finding(found.rule, found.component, message, found.value, found.limit)

    def _system(self, found: Finding) -> str:
        return self.network[found.component].system

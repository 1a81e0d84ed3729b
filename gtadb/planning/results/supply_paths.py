"""Tries the supply paths by which service could reach a part that a plan leaves without it."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping, Set
from functools import cached_property
from typing import NamedTuple

from gtadb.graph.forest import Forest, Part
from gtadb.graph.service import joined
from gtadb.model.network import Position
from gtadb.model.rules import Rule
from gtadb.planning.rules.check import Check, CheckedState
from gtadb.planning.rules.violation import Violation, worst

_MOST_PATHS = 8  # the most paths that are tried to one part
_MOST_BY_ONE_ENTRY = 2  # the most of them that may start at the same element
_CLEAR_EXCESS = 0.05  # an exact solve could not remove so large an excess from an estimate

Path = tuple[Part, ...]
"""A run of parts without service, which starts at an element that touches service."""


class Trial(NamedTuple):
    """The result of giving service to one path, and to as little else as the switches allow."""

    on: list[Part]  # the elements to turn on
    off: list[Part]  # those to turn off first
    locks: list[Position]  # the regulators to lock
    low_pressure: Mapping[Position, float]
    stalled: Part | None = None  # the first element on the path that lacks what it needs
    lacking: tuple[Part, ...] = ()  # the parts that it lacks
    violation: Violation | None = None

    @property
    def holds(self) -> bool:
        return self.stalled is None and self.violation is None


class SupplyPaths:
    """The supply paths to the parts without service in an end state, and a trial of each."""

    def __init__(self, check: Check, end: CheckedState) -> None:
        self._check, self._end, self._study = check, end, check.study
        self._skeleton = self._study.skeleton
        self._trials: dict[Path, Trial] = {}
        self._loaded = self._study.priority.keys()
        self._barred = set(self._skeleton.elements) - end.closed - check.operable
        self._barred |= check.isolation.zone | check.isolation.boundary

    def reach(self, part: Part) -> bool:
        """Return whether any supply path reaches a part."""
        return part in self._paths

    def facing_away(self, part: Part) -> Part | None:
        """Return a one-way element that the nearest path to a part would have to pass backwards."""
        inlets, idle = self._skeleton.inlets, self._skeleton.one_way - self._end.served
        if idle and part in (traces := self._undirected):
            for element in traces.feeder_path(part):
                if element in idle and traces.feeder[element] not in inlets[element]:
                    return element
        return None

    def best(self, part: Part, position: Position) -> Trial:
        """Return the trial of a path that serves a component, or else the nearest to doing so."""
        failed = []
        for path in self._paths[part]:
            trial = self._along(path)
            if trial.holds and position in trial.low_pressure:
                short = Violation(Rule.PRESSURE, position, trial.low_pressure[position])
                trial = trial._replace(violation=short)
            if trial.holds:
                return trial
            failed.append(trial)
        if failed[0].stalled is not None:
            return failed[0]
        # A violation with figures tells the user more than a tie on the wrong phases does.
        excess = {n: t.violation.excess for n, t in enumerate(failed) if t.violation}
        return failed[min(excess, key=lambda n: (not excess[n], excess[n]))]

    @cached_property
    def _undirected(self) -> Forest[Part]:
        neighbours = self._skeleton.neighbours
        passable = set(self._skeleton.parts) - self._barred
        return Forest(neighbours, passable - self._end.served, passable)

    @cached_property
    def _paths(self) -> dict[Part, list[Path]]:
        """For each part, the few paths that turn on the fewest elements."""
        end, elements = self._end, self._skeleton.elements
        inlets, outlets = self._skeleton.inlets, self._skeleton.outlets
        barred = self._barred | end.served
        queue: list[tuple[int, int, Path]] = [
            (int(element not in end.closed), 1, (element,))
            for element in elements
            if element not in barred and not end.served.isdisjoint(inlets[element])
        ]
        heapq.heapify(queue)
        paths: dict[Part, list[Path]] = defaultdict(list)
        while queue:
            moves, length, path = heapq.heappop(queue)
            known = paths[path[-1]]
            alike = sum(other[0] == path[0] for other in known)
            if len(known) < _MOST_PATHS and alike < _MOST_BY_ONE_ENTRY:
                known.append(path)
                for part in outlets[path[-1]]:
                    if part not in barred and part not in path:
                        turned = part in elements and part not in end.closed
                        heapq.heappush(queue, (moves + turned, length + 1, (*path, part)))
        return dict(paths)

    def _along(self, path: Path) -> Trial:
        """Try a path, one group of loads at a time.

        If the path fails at loads on the way, that trial stands for all beyond, which saves solves.
        """
        for length, part in enumerate(path[:-1], 1):
            if part in self._loaded and _is_final(trial := self._trial(path[:length])):
                return trial
        return self._trial(path)

    def _trial(self, path: Path) -> Trial:
        if path not in self._trials:
            trial = self._try(path, fewest_phases=1)
            if _lacks_phases(trial):
                # The other phases may run apart from the path, each through switches of its own.
                whole = self._try(path, fewest_phases=3)
                trial = trial._replace(off=[]) if _lacks_phases(whole) else whole
            self._trials[path] = trial
        return self._trials[path]

    def _try(self, path: Path, fewest_phases: int) -> Trial:
        """Switch one path on, and report the first need or the worst violation that stops it."""
        check, end, skeleton = self._check, self._end, self._skeleton
        on = [part for part in path if part in skeleton.elements and part not in end.closed]
        if not on and not skeleton.has_needs_met(path[0], end.served):
            return self._stalled(Trial([], [], [], end.service.low_pressure), path[0], end.served)
        closed = self._cleared(path, fewest_phases).union(on)
        service = check.service(closed)
        served = service.served
        trial = Trial(on, self._to_open(closed, served), [], service.low_pressure)
        if stuck := sorted(check.operable.intersection(on) - check.movable):
            return trial._replace(
                off=[], violation=Violation(Rule.DUTY, skeleton.position[stuck[0]])
            )
        either = served | end.served
        for element in path:
            if not skeleton.has_needs_met(element, either):
                return self._stalled(trial, element, either)

        state = check.judge(closed, end.conditions.locked, estimate=True)
        if sum(violation.excess for violation in state.violations) < _CLEAR_EXCESS:
            state = check.judge(closed, end.conditions.locked)
        broken = state.violations or check.pressure_losses(end.service, service)
        if not broken and path[-1] not in served:
            # The path's own load, or one that it needs, is short of pressure. A value of NaN means
            # that it is short only while what depends on it runs.
            short = service.drawing - served - (end.service.drawing - end.served)
            positions = sorted(map(skeleton.position.__getitem__, short))
            broken = [
                Violation(Rule.PRESSURE, p, service.low_pressure.get(p, math.nan))
                for p in positions or [skeleton.position[path[0]]]
            ]
        locks = sorted(state.conditions.locked - end.conditions.locked)
        return trial._replace(locks=locks, violation=worst(broken) if broken else None)

    def _to_open(self, closed: frozenset[Part], served: frozenset[Part]) -> list[Part]:
        """Return the elements that a trial must turn off.

        Those are the elements that would otherwise pass service on, close a loop or feed the failed
        zone.
        """
        skeleton, isolation, loops = self._skeleton, self._check.isolation, self._study.loops
        cleared = self._end.closed - closed
        off = {
            element
            for element in cleared
            if not served.isdisjoint(skeleton.inlets[element])
            and skeleton.has_needs_met(element, served)
        }
        while True:
            on = closed | (cleared - off)
            live = joined(skeleton, on - isolation.boundary, served)
            around = (loops.around(live, cotree) for cotree in loops.idle_cotrees(live, served))
            looped = next(
                (element for loop in around for element in loop if element in cleared), None
            )
            if looped is None:
                return sorted(off | (cleared & isolation.leaks(on, live)))
            off.add(looped)

    def _stalled(self, trial: Trial, element: Part, served: Set[Part]) -> Trial:
        needs = self._skeleton.needs[element]
        lacking = tuple(part for part in needs.all_of if part not in served)
        return trial._replace(stalled=element, lacking=lacking or needs.any_of)

    def _cleared(self, path: Path, fewest_phases: int) -> frozenset[Part]:
        """Return the elements that are on, less those that would pass service on from the path.

        A switch that normally has service stays on if it is in parallel with the path, or if it has
        fewer than `fewest_phases` phases.
        """
        check, end, skeleton = self._check, self._end, self._skeleton
        along = {*path, *skeleton.neighbours[path[0]]}

        def stays(element: Part) -> bool:
            ends, component = skeleton.neighbours[element], skeleton.component(element)
            if element not in self._study.normal.served or component.is_source or len(ends) < 2:
                return False
            return along.issuperset(ends) or component.phases < fewest_phases

        idle = (end.closed & check.operable) - end.service.drawing - along
        return (
            end.closed
            - check.isolation.boundary
            - {element for element in idle if not stays(element)}
        )


def _lacks_phases(trial: Trial) -> bool:
    return trial.violation is not None and trial.violation.rule is Rule.PHASES


def _is_final(trial: Trial) -> bool:
    """Return whether a trial would also fail with more load, as a high voltage might not."""
    if (found := trial.violation) is None:
        return not trial.holds
    return not (found.rule in (Rule.VOLTAGE, Rule.OVERPRESSURE) and found.value > found.limit)

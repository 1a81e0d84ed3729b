"""Tries the ways by which service could reach a part that a plan leaves without it."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping, Set
from functools import cached_property
from typing import NamedTuple

from gtadb.graph.forest import Forest
from gtadb.graph.service import joined
from gtadb.planning.rules.check import Check, Verdict
from gtadb.planning.rules.violation import Rule, Violation, worst

MOST_WAYS = 8  # to one part
_MOST_BY_ONE_ENTRY = 2
_CLEAR_EXCESS = 0.05  # more than any resting place of the controls would make up

Way = tuple[int, ...]
"""Parts without service, from a link that touches service onward."""


class Trial(NamedTuple):
    """What comes of giving service to one way, and to as little else as the switches allow."""

    on: list[int]  # the links to turn on
    off: list[int]  # those to turn off first
    locks: list[int]  # positions of the regulators to lock
    starved: Mapping[int, float]
    stalled: int | None = None  # the first link on the way that lacks what it needs
    lacking: tuple[int, ...] = ()  # the parts that it lacks
    violation: Violation | None = None

    @property
    def holds(self) -> bool:
        return self.stalled is None and self.violation is None


class WaysIn:
    def __init__(self, check: Check, end: Verdict) -> None:
        self._check, self._end, self._skeleton = check, end, check.study.skeleton
        self._trials: dict[Way, Trial] = {}
        self._loaded = check.study.priority.keys()
        self._barred = set(self._skeleton.elements) - end.closed - check.operable
        self._barred |= check.isolation.zone | check.isolation.boundary

    def reach(self, part: int) -> bool:
        return part in self._ways

    def facing_away(self, part: int) -> int | None:
        """A one-way link that the nearest path to a part would have to pass backwards."""
        inlets, idle = self._skeleton.inlets, self._skeleton.one_way - self._end.served
        if idle and part in (traces := self._either_way):
            for link in traces.feeder_path(part):
                if link in idle and traces.feeder[link] not in inlets[link]:
                    return link
        return None

    def best(self, part: int, position: int) -> Trial:
        """A way that serves the component at `position`, or else the one that is nearest to it."""
        failed = []
        for way in self._ways[part]:
            trial = self._along(way)
            if trial.holds and position in trial.starved:
                short = Violation(Rule.PRESSURE, position, trial.starved[position])
                trial = trial._replace(violation=short)
            if trial.holds:
                return trial
            failed.append(trial)
        if failed[0].stalled is not None:
            return failed[0]
        # A limit with figures says more than a tie on the wrong phases does.
        excess = {n: t.violation.excess for n, t in enumerate(failed) if t.violation}
        return failed[min(excess, key=lambda n: (not excess[n], excess[n]))]

    @cached_property
    def _either_way(self) -> Forest:
        neighbours = self._skeleton.neighbours
        passable = set(range(len(neighbours))) - self._barred
        return Forest(neighbours, passable - self._end.served, passable)

    @cached_property
    def _ways(self) -> dict[int, list[Way]]:
        """For each part, the few that turn on the fewest links."""
        end, links = self._end, self._skeleton.elements
        inlets, outlets = self._skeleton.inlets, self._skeleton.outlets
        barred = self._barred | end.served
        queue: list[tuple[int, int, Way]] = [
            (int(link not in end.closed), 1, (link,))
            for link in links
            if link not in barred and not end.served.isdisjoint(inlets[link])
        ]
        heapq.heapify(queue)
        ways: dict[int, list[Way]] = defaultdict(list)
        while queue:
            moves, length, way = heapq.heappop(queue)
            known = ways[way[-1]]
            alike = sum(other[0] == way[0] for other in known)
            if len(known) < MOST_WAYS and alike < _MOST_BY_ONE_ENTRY:
                known.append(way)
                for part in outlets[way[-1]]:
                    if part not in barred and part not in way:
                        turned = part in links and part not in end.closed
                        heapq.heappush(queue, (moves + turned, length + 1, (*way, part)))
        return dict(ways)

    def _along(self, way: Way) -> Trial:
        """What stops a way at its first loads stops it for all beyond, at no further solve."""
        for length, part in enumerate(way[:-1], 1):
            if part in self._loaded and _is_final(trial := self._trial(way[:length])):
                return trial
        return self._trial(way)

    def _trial(self, way: Way) -> Trial:
        if way not in self._trials:
            trial = self._try(way, fewest_phases=1)
            if _lacks_phases(trial):
                # The other phases may run apart from the way, each through switches of its own.
                whole = self._try(way, fewest_phases=3)
                trial = trial._replace(off=[]) if _lacks_phases(whole) else whole
            self._trials[way] = trial
        return self._trials[way]

    def _try(self, way: Way, fewest_phases: int) -> Trial:
        check, end, skeleton = self._check, self._end, self._skeleton
        on = [part for part in way if part in skeleton.elements and part not in end.closed]
        needs = skeleton.needs
        if not on and way[0] in needs and not needs[way[0]].met_by(end.served):
            return self._stalled(Trial([], [], [], end.service.starved), way[0], end.served)
        closed = self._cleared(way, fewest_phases).union(on)
        service = check.service(closed)
        served = service.served
        trial = Trial(on, self._to_open(closed, served), [], service.starved)
        either = served | end.served
        for link in way:
            if link in needs and not needs[link].met_by(either):
                return self._stalled(trial, link, either)

        state = check.judge(closed, end.locked, estimate=True)
        if sum(violation.excess for violation in state.violations) < _CLEAR_EXCESS:
            state = check.judge(closed, end.locked)
        broken = state.violations or check.robbed(end.service, service)
        if not broken and way[-1] not in served:
            # The way's own load, or one that it needs, is short: with no figure, only at times.
            short = service.drawing - served - (end.service.drawing - end.served)
            positions = sorted(map(skeleton.position.__getitem__, short))
            broken = [
                Violation(Rule.PRESSURE, p, service.starved.get(p, math.nan))
                for p in positions or [skeleton.position[way[0]]]
            ]
        locks = sorted(state.locked - end.locked)
        return trial._replace(locks=locks, violation=worst(broken) if broken else None)

    def _to_open(self, closed: frozenset[int], served: frozenset[int]) -> list[int]:
        """Of the links that a trial turns off, those that would pass on service or break a rule."""
        skeleton, isolation, loops = self._skeleton, self._check.isolation, self._check.study.loops
        cleared, needs = self._end.closed - closed, skeleton.needs
        off = {
            link
            for link in cleared
            if not served.isdisjoint(skeleton.inlets[link])
            and (link not in needs or needs[link].met_by(served))
        }
        while True:
            on = closed | (cleared - off)
            live = joined(skeleton, on - isolation.boundary, served)
            around = (loops.around(live, closer) for closer in loops.idle_closers(live, served))
            looped = next((link for loop in around for link in loop if link in cleared), None)
            if looped is None:
                return sorted(off | (cleared & isolation.leaks(on, live)))
            off.add(looped)

    def _stalled(self, trial: Trial, link: int, served: Set[int]) -> Trial:
        needs = self._skeleton.needs[link]
        lacking = tuple(part for part in needs.all_of if part not in served)
        return trial._replace(stalled=link, lacking=lacking or needs.any_of)

    def _cleared(self, way: Way, fewest_phases: int) -> frozenset[int]:
        """The links that are on, less the switches that would pass service on from the way.

        Those that normally run beside it stay, as do those with less than `fewest_phases`.
        """
        check, end, skeleton = self._check, self._end, self._skeleton
        along = {*way, *skeleton.neighbours[way[0]]}

        def stays(link: int) -> bool:
            ends, component = skeleton.neighbours[link], skeleton.component(link)
            if link not in check.study.normal or component.is_source or len(ends) < 2:
                return False
            return along.issuperset(ends) or component.phases < fewest_phases

        idle = (end.closed & check.operable) - end.service.drawing - along
        return end.closed - check.isolation.boundary - {link for link in idle if not stays(link)}


def _lacks_phases(trial: Trial) -> bool:
    return trial.violation is not None and trial.violation.rule is Rule.PHASES


def _is_final(trial: Trial) -> bool:
    """Whether more load beyond could not mend it, as it might a high voltage or pressure."""
    if (found := trial.violation) is None:
        return not trial.holds
    return not (found.rule in (Rule.VOLTAGE, Rule.OVERPRESSURE) and found.value > found.limit)

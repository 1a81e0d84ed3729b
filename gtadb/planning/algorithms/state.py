"""The state that an algorithm works on: switches to turn, and the check behind them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Set
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from gtadb.graph.circles import sustaining
from gtadb.graph.forest import Forest
from gtadb.graph.operators import Seq
from gtadb.graph.service import joined, spread
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.supply import Service
from gtadb.planning.rules.violation import Violation, no_worse

T = TypeVar("T")


@dataclass
class Attempt:
    kept: bool = False

    def keep(self) -> None:
        self.kept = True


class State:
    """Switches and all else are parts of the skeleton. The failed zone is already fenced off.

    `switches` are the links that the algorithm may turn. `traces` shows each part's feeder path as
    the network stands, across open switches where it must. `held` links stay as they are, and
    `dropped` ones are off.
    """

    def __init__(
        self,
        check: Check,
        tick: Callable[[], object],
        held: Set[int] = frozenset(),
        dropped: Set[int] = frozenset(),
    ) -> None:
        self.check, self.study, self.skeleton = check, check.study, check.study.skeleton
        self._tick = tick
        isolation, links = check.isolation, self.skeleton.elements
        fenced = isolation.boundary | isolation.zone
        self.present = check.present.closed - isolation.boundary - dropped
        self.healthy = check.isolated.served
        free = check.operable - fenced - held - dropped
        self.switches = frozenset(
            link for link in free if not isolation.zone.issuperset(self.skeleton.neighbours[link])
        )
        passable = frozenset(
            part
            for part in range(len(self.skeleton.neighbours))
            if part not in fenced and (part not in links or part in self.present or part in free)
        )
        # A tank runs dry, so feeder paths, and priorities with them, go by the pumps if they can.
        last_resorts = (self.switches - self.present) | self.skeleton.tanks
        self.traces = self.skeleton.traces(passable, last_resorts)
        self.loads = Seq(self.study.loads).collect(lambda load: load.part in self.traces)
        self.estimates = True  # whether its checks may be hasty: see `Physics`
        self._attempts: list[frozenset[int]] = []  # the links that were on as each began
        self._tolerated: list[Violation] = []
        self._safe = [] if check.isolated.violations else [(self.healthy, check.isolated.joined)]
        self._given_way: set[int] = set()  # the switches opened to make way for another
        self.closed: frozenset[int] = self.present
        self.served: frozenset[int] = (
            check.service(self.present).served if dropped else self.healthy
        )

    @property
    def joined(self) -> frozenset[int]:
        """The parts with a closed path to a source that is on, with service or without."""
        return joined(self.skeleton, self.closed, self.served)

    def turn_all_off(self) -> None:
        """Spare only what a running circle of dependencies hangs on, and what feeds no load."""
        spared = sustaining(self.skeleton, self.healthy)
        if not self.check.isolated.violations:
            spared |= self.healthy - self.study.propagate(self.traces).keys()
        self._become(self.present - (self.switches - spared))
        self._rejoin()
        self._tolerated = self.violations()

    def turn_all_on(self) -> None:
        self._become(self.present | self.switches)

    def go_to(self, closed: Set[int]) -> None:
        self._become(frozenset(closed - self.check.isolation.boundary))

    def turn_off(self, switch: int) -> None:
        self._become(self.closed - {switch})

    def turn_on(self, *switches: int) -> None:
        """Switches that are on at present and now lie between live parts come back on too."""
        self._close(switches)
        self._rejoin()
        if self._given_way.isdisjoint(switches):  # or two switches could take turns for ever
            self.open_idle_loops(but=switches)

    def open_idle_loops(self, but: Container[int] = ()) -> None:
        """Open each new loop through something without service, where that drops no load.

        So the incomer from a dead substation is opened when a generator is started behind it.
        """
        loops = self.study.loops
        for closer in loops.idle_closers(self.joined, self.served):
            if closer not in loops.idle_closers(self.joined, self.served):
                continue
            loads, loop = self.loads_served(), self.loop(closer)
            for switch in loop.order(lambda s: (s in self.present, s in self.served)):
                with self.attempt() as attempt:
                    self.turn_off(switch)
                    if switch not in but and self.loads_served() >= loads:
                        attempt.keep()
                        self._given_way.add(switch)
                        break

    @contextmanager
    def attempt(self) -> Iterator[Attempt]:
        """Undo what is switched within, unless the attempt is kept."""
        before, attempt = (self.closed, self.served), Attempt()
        self._attempts.append(self.closed)
        yield attempt
        self._attempts.pop()
        if not attempt.kept:
            self.closed, self.served = before

    def insist(self) -> None:
        """From now on take no estimate, and tolerate nothing."""
        self.estimates, self._tolerated = False, []

    def violations(self, final: bool = False) -> list[Violation]:
        """What the state breaks. It is `final` if nothing more is to be turned on."""
        if not final and self._known_safe():
            return []
        self._tick()
        return self.check.judge(self.closed, estimate=self.estimates).violations

    def holds(self) -> bool:
        """Whether the attempt at hand breaks no rule that turning everything off did not."""
        if not no_worse(self.violations(), self._tolerated):
            return False
        if not self.study.supply.pressurised or self._known_safe():
            return True
        return not self.check.robbed(*map(self.check.service, (self._attempts[0], self.closed)))

    def bounding_switches(self) -> Seq[int]:
        """The switches that are off and would give service to something without it (equation 8)."""
        inlets, needs, served = self.skeleton.inlets, self.skeleton.needs, self.served
        return Seq(sorted(self.switches - self.closed)).collect(
            lambda switch: (
                not served.isdisjoint(inlets[switch])
                and not served.issuperset(self.beyond(switch))
                and (switch not in needs or needs[switch].met_by(served))
            )
        )

    def beyond(self, switch: int) -> list[int]:
        """What a switch would give service to: its dead sides, or itself if it is a load."""
        ends = self.skeleton.ends(switch)
        return [end for end in ends if end not in self.served] if len(ends) > 1 else [switch]

    def upheaval(self, switch: int) -> int:
        """How far from the present state it is to have a switch on: the way to break a tie."""
        if switch in self.present:
            return 0
        if switch in self.skeleton.closed:
            return 1
        return 3 if self.skeleton.component(switch).is_standby else 2

    def least_change_first(
        self, options: Iterable[T], switches: Callable[[T], Set[int]]
    ) -> Iterator[T]:
        """Order ways forward by upheaval. Of equals, first those that need no more switching."""
        groups = defaultdict(list)
        for option in options:
            groups[sum(map(self.upheaval, switches(option)))].append(option)
        for upheaval, group in sorted(groups.items()):
            later = []
            for option in group:
                if not upheaval or self.carries_all(switches(option)):
                    yield option
                else:
                    later.append(option)
            yield from later

    def carries_all(self, switches: Set[int]) -> bool:
        """Whether the state would hold with these on, and all beyond them as it stands."""
        restored, neighbours = self.served - self.healthy, self.skeleton.neighbours
        as_they_stand = [
            s for s in self.present - self.closed if restored.isdisjoint(neighbours[s])
        ]
        with self.attempt():
            self.turn_on(*switches, *as_they_stand)
            if carries := not self.violations():
                self._safe.append((self.served, self.joined))
        return carries

    def live_traces(self) -> Forest:
        """The feeder paths of what has service now."""
        return self.skeleton.traces(self.served, self.closed - self.present)

    def cotrees(self) -> Seq[int]:
        """The switches that close new loops (equation 10)."""
        return Seq(self.study.loops.closers(self.joined))

    def loop(self, cotree: int) -> Seq[int]:
        """The switches on the feeder paths of a cotree's two sides, and itself."""
        loops, live = self.study.loops, self.joined
        within = live if cotree in loops.idle_closers(live, self.served) else self.served
        return Seq(loops.around(within, cotree)).collect(self.switches.__contains__)

    def flows(self) -> dict[int, float]:
        """The flow through each switch; infinite where there is no solution."""
        verdict = self.check.judge(self.closed, estimate=self.estimates)
        flows: dict[int, float] = {}
        for system in self.study.physics.solvers:
            switches = [s for s in self.switches if self.skeleton.component(s).system == system]
            positions = np.array([self.skeleton.position[s] for s in switches], np.intp)
            solution = self.study.physics.solve(
                system, verdict.active, verdict.locked, self.estimates
            )
            found = solution.flows(positions) if solution.converged else [math.inf] * len(switches)
            flows |= zip(switches, map(float, found), strict=True)
        return flows

    def loads_served(self) -> frozenset[int]:
        """The positions of the loads that have service."""
        if self.study.supply.pressurised:
            return self.study.loads_served(self.check.service(self.closed))
        return self.study.loads_served(Service(self.served, self.served, self.served, {}))

    def losses_kw(self) -> float:
        """In the systems that have any."""
        verdict, physics = (
            self.check.judge(self.closed, estimate=self.estimates),
            self.study.physics,
        )
        return sum(
            physics.solve(system, verdict.active, verdict.locked, self.estimates).losses_kw() or 0
            for system in physics.solvers
        )

    def target(self) -> frozenset[int]:
        """The links that are on, with those at the failed zone that are joined to no source."""
        isolation = self.check.isolation
        idle = (isolation.boundary & self.check.present.closed) - isolation.opened
        return self.closed | (idle - isolation.leaks(idle | self.closed, self.served))

    def _known_safe(self) -> bool:
        # Part of a state that holds is only a stop on the way back to it. Judging it could keep a
        # healthy load dark for want of a generator or capacitor that lies beyond.
        return self.estimates and any(
            self.served <= served and self.joined <= live for served, live in self._safe
        )

    def _become(self, closed: frozenset[int]) -> None:
        self.closed, self.served = closed, self.check.service(closed).served

    def _close(self, switches: Iterable[int]) -> None:
        closed, supply = self.closed.union(switches), self.study.supply
        back = not self.present.isdisjoint(closed - self.closed)
        # Service only spreads, unless pressure is lost or a circle turns out never to have stopped.
        if self.skeleton.needs and (back or supply.pressurised or supply.stranded):
            self._become(closed)
        else:
            working = closed - self.check.isolation.failed_links
            self.closed, self.served = closed, spread(self.skeleton, working, self.served)

    def _rejoin(self) -> None:
        while back := self.study.loops.harmless(self.served, self.present - self.closed):
            self._close(back)

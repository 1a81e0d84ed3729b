"""The state that a greedy algorithm works on, with methods to turn switches and to check it."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterable, Iterator, Set
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from gtadb.flow.solver import Solution
from gtadb.graph.circles import sustaining_parts
from gtadb.graph.forest import Part
from gtadb.graph.operators import Seq
from gtadb.graph.service import joined, spread
from gtadb.model.network import Position
from gtadb.model.rules import Rule
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.supply import Service
from gtadb.planning.rules.violation import Violation, no_worse

Tick = Callable[[], object]
"""Called for each state that is checked, to report progress or to end a search."""


@dataclass
class Attempt:
    """Some switching on trial, which is undone unless it is kept."""

    kept: bool = False

    def keep(self) -> None:
        self.kept = True


class State:
    """The switch positions that an algorithm is trying, with the failed zone already cut off.

    `switches` holds the elements that the algorithm may turn, `closed` the elements that are on,
    and `served` the parts that have service. `held` elements stay as they are, and `dropped` ones
    stay off.

    `feeder_paths` has each part's feeder path as the network stands at present, across open
    switches where there is no other way. The other traces are in `traces.py`.
    """

    def __init__(
        self,
        check: Check,
        tick: Tick,
        held: Set[Part] = frozenset(),
        dropped: Set[Part] = frozenset(),
    ) -> None:
        self.check, self._tick = check, tick
        self.study = study = check.study
        self.skeleton = skeleton = study.skeleton
        isolation, elements = check.isolation, skeleton.elements
        cut_off = isolation.boundary | isolation.zone
        self.present = check.present.closed - isolation.boundary - dropped
        self.healthy = check.isolated.served
        free = check.movable - cut_off - held - dropped
        self.switches = frozenset(
            switch for switch in free if not isolation.zone.issuperset(skeleton.neighbours[switch])
        )
        passable = frozenset(
            part
            for part in skeleton.parts
            if part not in cut_off
            and (part not in elements or part in self.present or part in free)
        )
        # A tank runs dry in time, so feeder paths avoid tanks and priorities pass to the pumps.
        last_resorts = (self.switches - self.present) | skeleton.tanks
        self.feeder_paths = skeleton.traces(passable, last_resorts)
        self.loads = Seq(study.loads).collect(lambda load: load.part in self.feeder_paths)
        self.estimates = True  # whether its checks may rest on estimates: see `Flows`
        self._attempts: list[frozenset[Part]] = []  # the elements that were on as each began
        self._tolerated: list[Violation] = []
        self._safe = [] if check.isolated.violations else [(self.healthy, check.isolated.joined)]
        self._given_way: set[Part] = set()  # the switches opened to make way for another
        self.closed: frozenset[Part] = self.present
        self.served = check.service(self.present).served if dropped else self.healthy

    @property
    def joined(self) -> frozenset[Part]:
        """The parts with a closed path to a source that is on, with service or without."""
        return joined(self.skeleton, self.closed, self.served)

    def turn_all_off(self) -> None:
        """Turn off every switch, except those that keep a circular dependency running.

        If isolation alone is safe, the healthy switches that feed no load also stay on.
        """
        spared = sustaining_parts(self.skeleton, self.healthy)
        if not self.check.isolated.violations:
            spared |= self.healthy - self.study.propagate(self.feeder_paths).keys()
        self._become(self.present - (self.switches - spared))
        self._rejoin()
        self._tolerated = self.violations()

    def turn_all_on(self) -> None:
        self._become(self.present | self.switches)

    def go_to(self, closed: Set[Part]) -> None:
        self._become(frozenset(closed - self.check.isolation.boundary))

    def turn_off(self, switch: Part) -> None:
        self._become(self.closed - {switch})

    def turn_on(self, *switches: Part) -> None:
        """Turn switches on, with any that are on at present and then lie between live parts."""
        self._close(switches)
        self._rejoin()
        if self._given_way.isdisjoint(switches):  # or two switches could take turns for ever
            self.open_idle_loops(but=switches)

    def open_idle_loops(self, but: Container[Part] = ()) -> None:
        """Open each new loop through something without service, where that drops no load.

        For example, this opens the incomer from a de-energised substation when a generator is
        started behind it. The switches in `but` stay on.
        """
        loops = self.study.loops
        for cotree in loops.idle_cotrees(self.joined, self.served):
            if cotree not in loops.idle_cotrees(self.joined, self.served):
                continue
            loads, loop = self.loads_served(), Seq(loops.around(self.joined, cotree))
            for switch in loop.order(lambda s: (s in self.present, s in self.served)):
                if switch in self.switches:
                    with self.attempt() as attempt:
                        self.turn_off(switch)
                        if switch not in but and self.loads_served() >= loads:
                            attempt.keep()
                            self._given_way.add(switch)
                            break

    @contextmanager
    def attempt(self) -> Iterator[Attempt]:
        """Undo what is switched within the block, unless the attempt is kept."""
        before, attempt = (self.closed, self.served), Attempt()
        self._attempts.append(self.closed)
        yield attempt
        self._attempts.pop()
        if not attempt.kept:
            self.closed, self.served = before

    def check_exactly(self) -> None:
        """From now on accept no estimate, and tolerate no violation."""
        self.estimates, self._tolerated = False, []

    def violations(self, final: bool = False) -> list[Violation]:
        """Return what the state breaks. It is `final` if nothing more is to be turned on."""
        if not final and self._known_safe():
            return []
        self._tick()
        return self.check.judge(self.closed, estimate=self.estimates).violations

    def holds(self) -> bool:
        """Return whether the current attempt adds no violation to those left by `turn_all_off`."""
        if not no_worse(filter(self._is_lasting, self.violations()), self._tolerated):
            return False
        if not self.study.supply.pressurised or self._known_safe():
            return True
        before, after = map(self.check.service, (self._attempts[0], self.closed))
        return not self.check.pressure_losses(before, after)

    def remember_as_safe(self) -> None:
        self._safe.append((self.served, self.joined))

    def flows(self) -> dict[Part, float]:
        """Return the flow through each switch. It is infinite where there is no solution."""
        flows: dict[Part, float] = {}
        for system, solution in self._solutions().items():
            switches = [s for s in self.switches if self.skeleton.component(s).system == system]
            positions = np.array([self.skeleton.position[s] for s in switches], np.intp)
            found = solution.flows(positions) if solution.converged else [math.inf] * len(switches)
            flows |= zip(switches, map(float, found), strict=True)
        return flows

    def losses_kw(self) -> float:
        """Return the total real losses of the electric systems."""
        return sum(solution.losses_kw() or 0 for solution in self._solutions().values())

    def loads_served(self) -> frozenset[Position]:
        if self.study.supply.pressurised:
            return self.study.loads_served(self.check.service(self.closed))
        return self.study.loads_served(Service(self.served, self.served, self.served, {}))

    def target(self) -> frozenset[Part]:
        """Return the elements that are on in the end state.

        They include the closed boundary elements that no source feeds, which need not be opened.
        """
        isolation = self.check.isolation
        idle = (isolation.boundary & self.check.present.closed) - isolation.opened
        return self.closed | (idle - isolation.leaks(idle | self.closed, self.served))

    def _is_lasting(self, violation: Violation) -> bool:
        """Return whether a violation is more than a side effect of turning all off.

        A pump that feeds only a part of its usual load gives too much pressure, until the search
        has opened the other valves again. The exact check of the end state still applies.
        """
        if violation.rule is not Rule.OVERPRESSURE or not self.estimates:
            return True
        system = self.study.network.components[violation.position].system
        moved = {
            e for e in self.closed ^ self.present if self.skeleton.component(e).system == system
        }
        return bool(self.check.isolated.violations or not moved or moved - self.present)

    def _solutions(self) -> dict[str, Solution]:
        conditions = self.check.judge(self.closed, estimate=self.estimates).conditions
        return self.study.flows.solve_all(conditions, self.estimates)

    def _known_safe(self) -> bool:
        # A state that serves part of what a safe state serves is only on the way to that one, so it
        # is not judged. Judging it could leave a healthy load without service for want of a
        # generator or capacitor that is not yet connected.
        return self.estimates and any(
            self.served <= served and self.joined <= live for served, live in self._safe
        )

    def _become(self, closed: frozenset[Part]) -> None:
        self.closed, self.served = closed, self.check.service(closed).served

    def _close(self, switches: Iterable[Part]) -> None:
        closed, supply = self.closed.union(switches), self.study.supply
        back = not self.present.isdisjoint(closed - self.closed)
        # Closing a switch only spreads service, so the quick `spread` is enough. The exceptions are
        # a loss of pressure, and a circular dependency that turns out never to have stopped.
        if self.skeleton.needs and (back or supply.pressurised or supply.on_dead_phase):
            self._become(closed)
        else:
            working = closed - self.check.isolation.failed_elements
            self.closed, self.served = closed, spread(self.skeleton, working, self.served)

    def _rejoin(self) -> None:
        """Turn back on each switch that is on at present, if it lies between served parts.

        A switch that would close a new loop stays off.
        """
        while back := self.study.loops.harmless(self.served, self.present - self.closed):
            self._close(back)

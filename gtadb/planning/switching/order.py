"""Chooses which operation to take next on the way to an end state (rule 10)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from itertools import chain

from gtadb.graph.forest import Part
from gtadb.planning.rules.check import Check, CheckedState
from gtadb.planning.rules.situation import Situation
from gtadb.planning.rules.violation import severity
from gtadb.planning.switching.operations import (
    Operation,
    adds_loop,
    energises_waiting,
    in_parallel,
    is_safe,
    plainly,
    while_dead,
)


class Method(Enum):
    """A way to order the steps."""

    BREAK_BEFORE_MAKE = auto()
    MAKE_BEFORE_BREAK = auto()
    DEAD_DEVICES_FIRST = auto()  # make before break, but no-load-break devices before interruptions


class Order:
    """The operations that lead on towards a `target` state, from any situation on the way."""

    def __init__(self, check: Check, target: CheckedState, method: Method) -> None:
        self._check, self._target, self._study = check, target, check.study
        self._skeleton, self._method = self._study.skeleton, method
        self._traces = self._skeleton.traces(target.served)
        self._priority = self._study.propagate(self._traces)
        boundary = check.isolation.work_boundary
        self._pumps = {e for e in boundary if self._skeleton.component(e).kind == "pump"}
        """The pumps of the work zones, which stop before their valves are shut."""

    def isolating(self, now: Situation, element: Part) -> Operation | None:
        """Return a safe way to open an element on the boundary of the failed zone, if any."""
        if is_safe(operation := plainly(now, element)):
            return operation
        return min(self._dead(now, [element]), key=self._harm, default=None)

    def next(self, now: Situation) -> Iterator[Operation]:
        """Yield the safe operations that lead on from a situation, the best first."""
        makes_first = self._method is not Method.BREAK_BEFORE_MAKE
        operations = self._make_before_break(now) if makes_first else self._break_before_make(now)
        if now.broken:
            # Isolation alone has broken a limit, so take what relieves it most.
            operations = sorted(operations, key=lambda each: severity(each[-1].after.broken))
        return (each for each in operations if is_safe(each) and self._ends_well(each[-1].after))

    def left(self, closed: frozenset[Part]) -> tuple[list[Part], list[Part]]:
        """Return the elements still to open, and those still to close, by priority."""
        target, priority = self._target.closed, self._priority
        ranked = sorted(closed ^ target, key=lambda e: (-priority.get(e, -math.inf), e))
        opens = sorted((e for e in ranked if e in closed), key=lambda e: e not in self._pumps)
        return opens, [e for e in ranked if e in target]

    def _break_before_make(self, now: Situation) -> Iterable[Operation]:
        """Open all that must open, the work zones first, and only then close."""
        opens, closes = self.left(now.state.closed)
        if not opens:
            early, late = self._closing_order(now, closes)
            return chain(self._plain(now, early), self._dead(now, closes), self._plain(now, late))
        isolation, served = self._check.isolation, now.state.served
        work = isolation.work_boundary
        fed = isolation.leaks(now.state.closed, isolation.served) if work else work
        first = fed | self._pumps
        opens.sort(key=lambda e: (e not in work, e not in first if e in work else e in served))
        return chain(self._plain(now, opens), self._dead(now, opens))

    def _make_before_break(self, now: Situation) -> Iterator[Operation]:
        """Do all that interrupts nobody, and otherwise what interrupts the fewest customers."""
        state, target = now.state, self._target
        opens, closes = self.left(state.closed)
        closes.sort(key=lambda element: self._traces.feeder.get(element) not in state.served)
        early, late = self._closing_order(now, closes)

        def only_restores(operation: Operation) -> bool:
            gained = operation[-1].after.state.served - state.served
            return not opens or (gained <= target.served and not adds_loop(operation))

        yield from self._plain(now, [each for each in opens if each not in state.joined])
        yield from filter(only_restores, self._plain(now, early))
        for element in closes if opens else ():
            yield from in_parallel(now, element, target.closed)
        breaking = self._plain(now, [each for each in opens if each in state.joined])
        dead = list(self._dead(now, opens + closes))
        yield from dead if self._method is Method.DEAD_DEVICES_FIRST else ()
        yield from sorted([*breaking, *dead], key=self._harm)
        yield from filter(only_restores, self._plain(now, late))

    def _closing_order(self, now: Situation, closes: list[Part]) -> tuple[list[Part], list[Part]]:
        """Split the elements to close into those to go first, and those that should wait.

        An element waits if it would energise a no-load-break device that has yet to move. Otherwise
        those that have service as soon as they are closed go first.
        """
        closed, target = now.state.closed, self._target.closed
        closes = sorted(closes, key=lambda e: e not in now.check.service(closed | {e}).served)
        late = [element for element in closes if energises_waiting(now, element, target)]
        return [element for element in closes if element not in late], late

    def _plain(self, now: Situation, elements: Iterable[Part]) -> Iterator[Operation]:
        """Yield the move of each element, unless it stops what the target assumes to keep going."""
        kept = self._target.service.kept & now.state.service.kept
        operations = (plainly(now, element) for element in elements)
        return (each for each in operations if each[-1].after.state.service.kept >= kept)

    def _dead(self, now: Situation, elements: Iterable[Part]) -> Iterator[Operation]:
        """Yield the ways to operate each no-load-break device dead, the least harmful first."""
        ways = (way for each in elements for way in while_dead(now, each, self._target.closed))
        yield from sorted(ways, key=self._harm)

    def _harm(self, operation: Operation) -> tuple[int, int, int]:
        """Return a key that puts first what interrupts the fewest customers, in the fewest steps.

        An interruption takes as little else off as it can, so that a tie can end it at once. Load
        that stays off is shed from the top, so that the switches below are moved dead.
        """
        had = operation[0].before.state.loads
        lost = had - had.intersection(*(judged.after.state.loads for judged in operation))
        waiting, off = map(self._study.customers, (lost & self._target.loads, lost))
        return waiting, len(operation), off if waiting else -off

    def _ends_well(self, situation: Situation) -> bool:
        """Return whether a situation is short of the target, or else is as good as it.

        The last state may differ from the target as it was checked. A regulator that is locked on
        the way stays locked, and what is interrupted so that a device can be operated dead may not
        come back.
        """
        state, target = situation.state, self._target
        is_whole = state.service.kept >= target.service.kept or state.loads >= target.loads
        return state.closed != target.closed or (is_whole and not situation.broken)

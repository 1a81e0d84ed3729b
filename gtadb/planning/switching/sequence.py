"""Finds a safe order for the steps to an end state: isolate, sectionalise, and then close."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from gtadb.graph.forest import Part
from gtadb.planning.rules.check import Check, CheckedState
from gtadb.planning.rules.step import Move, Situation
from gtadb.planning.rules.violation import severity
from gtadb.planning.switching.stage import JudgedMove, Stage, carry_out

_MOST_DEAD_ENDS = 20

_Operation = list[JudgedMove]  # the move of one element, preceded by any locks that it needs


class UnsafeOrderError(Exception):
    """No safe order was found in which to move `element`.

    `closed` holds the elements that were on at the dead end. If the search was `exhausted`, no safe
    order exists.
    """

    def __init__(self, element: Part, closed: frozenset[Part], exhausted: bool) -> None:
        self.element, self.closed, self.exhausted = element, closed, exhausted


def sequence(check: Check, target: CheckedState) -> Stage:
    """Order the moves from the present state to `target`, backtracking from any dead end."""
    study, isolation = check.study, check.isolation
    start = now = Situation.after_failure(check)
    isolating: list[JudgedMove] = []
    boundary = (start.state.closed - target.closed) & isolation.boundary
    # The boundary elements that a source feeds are opened first.
    for element in sorted(boundary, key=lambda e: (e not in isolation.opened, e)):
        if not _is_safe(operation := _operate(now, element)):
            raise UnsafeOrderError(element, now.state.closed, exhausted=True)
        isolating, now = isolating + operation, operation[-1].after

    priority = study.propagate(study.skeleton.traces(target.served))
    ranked = sorted(
        now.state.closed ^ target.closed, key=lambda e: (-priority.get(e, -math.inf), e)
    )
    taken, choices = list[_Operation](), [_next_operations(now, target, ranked)]
    dead_ends: list[frozenset[Part]] = []
    while now.state.closed != target.closed:
        untried = (each for each in choices[-1] if each[-1].after.state.closed not in dead_ends)
        if operation := next(untried, []):
            taken.append(operation)
            now = operation[-1].after
            choices.append(_next_operations(now, target, ranked))
            continue
        dead_ends.append(now.state.closed)
        if not taken or len(dead_ends) > _MOST_DEAD_ENDS:
            element = _left(dead_ends[0], target, ranked)[-1]
            raise UnsafeOrderError(element, dead_ends[0], exhausted=not taken)
        now = taken.pop()[0].before
        choices.pop()
    return Stage(start, [*isolating, *(judged for operation in taken for judged in operation)])


def _left(closed: frozenset[Part], target: CheckedState, ranked: list[Part]) -> list[Part]:
    """Return the elements still to open or, if there are none, those still to close."""
    left = (closed - target.closed) or (target.closed - closed)
    return [element for element in ranked if element in left]


def _next_operations(
    now: Situation, target: CheckedState, ranked: list[Part]
) -> Iterator[_Operation]:
    """Yield the safe operations that lead on from a situation, the best first."""
    closed, elements = now.state.closed, _left(now.state.closed, target, ranked)
    if closed - target.closed:
        elements.sort(key=lambda element: element in now.state.served)
    else:
        # Elements that have service as soon as they are closed go first.
        elements.sort(key=lambda e: e not in now.check.service(closed | {e}).served)
    operations: Iterable[_Operation] = (_operate(now, element) for element in elements)
    if now.broken:
        # Isolation alone has broken a limit, so take what relieves it most.
        operations = sorted(operations, key=lambda operation: severity(operation[-1].after.broken))
    return (each for each in operations if _is_safe(each) and _leads_to(target, each[-1].after))


def _operate(now: Situation, element: Part) -> _Operation:
    """Move an element, and first lock each regulator that this would feed in reverse."""
    move = Move(now.study.skeleton.position[element], on=element not in now.state.closed)
    alone = list(carry_out(now, [move]))
    locks = [Move(position, on=None) for position in alone[0].after.unlocked]
    return list(carry_out(now, [*locks, move])) if locks else alone


def _is_safe(operation: _Operation) -> bool:
    return not any(judged.violations for judged in operation)


def _leads_to(target: CheckedState, situation: Situation) -> bool:
    """Return whether the target can still be reached as it was checked.

    A part that the target assumes to keep its service must not lose it on the way. Also, a
    regulator that is locked on the way stays locked. The last state may therefore differ from the
    target, so it must be safe itself.
    """
    state = situation.state
    ends_well = state.closed != target.closed or not situation.broken
    return ends_well and state.service.kept >= target.service.kept

"""Finds a safe order for the steps to an end state: confirm the trips, isolate, and then switch."""

from __future__ import annotations

from gtadb.graph.forest import Part
from gtadb.model.options import RETURN_TO_NORMAL
from gtadb.planning.rules.check import Check, CheckedState
from gtadb.planning.rules.situation import Move, Situation
from gtadb.planning.switching.operations import Operation, unlocking
from gtadb.planning.switching.order import Method, Order
from gtadb.planning.switching.stage import Stage, carry_out

_MOST_DEAD_ENDS = 20


class UnsafeOrderError(Exception):
    """No safe order was found in which to move `element`.

    `closed` holds the elements that were on at the dead end. If the search was `exhausted`, no safe
    order exists.
    """

    def __init__(self, element: Part, closed: frozenset[Part], exhausted: bool) -> None:
        self.element, self.closed, self.exhausted = element, closed, exhausted


def sequence(check: Check, target: CheckedState) -> Stage:
    """Order the moves from the present state to `target`.

    If make-before-break cannot spare everyone, the other methods are tried too. The order that
    interrupts the fewest customers is taken, and of those the shortest.
    """
    if not check.study.scenario.options.make_before_break:
        return _search(check, target, Method.BREAK_BEFORE_MAKE)
    methods, stages, errors = [Method.MAKE_BEFORE_BREAK, Method.BREAK_BEFORE_MAKE], [], []
    for method in methods + [Method.DEAD_DEVICES_FIRST] * bool(check.study.skeleton.no_load_break):
        try:
            stages.append(_search(check, target, method))
        except UnsafeOrderError as error:
            errors.append(error)
        if stages and not stages[-1].customers_interrupted:
            break
    if not stages:
        raise errors[0]
    return min(stages, key=lambda stage: (stage.customers_interrupted, len(stage.moves)))


def _search(check: Check, target: CheckedState, method: Method) -> Stage:
    """Order the moves by one method, backtracking from any dead end."""
    start, order = Situation.after_failure(check), Order(check, target, method)
    unlocks = check.study.scenario.options.task == RETURN_TO_NORMAL
    first = _isolate(start, target, order)
    first += unlocking(first[-1].after if first else start) if unlocks else []
    now = first[-1].after if first else start

    taken, choices = list[Operation](), [order.next(now)]
    dead_ends: list[frozenset[Part]] = []
    while now.state.closed != target.closed:
        untried = (each for each in choices[-1] if each[-1].after.state.closed not in dead_ends)
        if operation := next(untried, []):
            taken.append(operation + (unlocking(operation[-1].after) if unlocks else []))
            now = taken[-1][-1].after
            choices.append(order.next(now))
            continue
        dead_ends.append(now.state.closed)
        if not taken or len(dead_ends) > _MOST_DEAD_ENDS:
            opens, closes = order.left(dead_ends[0])
            chosen = [e for e in opens or closes if e in target.closed ^ check.present.closed]
            raise UnsafeOrderError((chosen or opens or closes)[-1], dead_ends[0], not taken)
        now = taken.pop()[0].before
        choices.pop()
    return Stage(start, [*first, *(judged for operation in taken for judged in operation)])


def confirmations(situation: Situation) -> list[Move]:
    """Return a move for each tripped device, which confirms that it is open."""
    position = situation.study.skeleton.position
    return [Move(position[device], on=False) for device in sorted(situation.unconfirmed)]


def _isolate(start: Situation, target: CheckedState, order: Order) -> Operation:
    """Confirm the trips and open the failed zone's boundary, starting where a source feeds it."""
    moves, fault = list(carry_out(start, confirmations(start))), start.check.fault
    boundary = (start.state.closed - target.closed) & fault.boundary
    for element in sorted(boundary, key=lambda e: (e not in fault.opened, e)):
        now = moves[-1].after if moves else start
        if element in now.state.closed:
            if (operation := order.isolating(now, element)) is None:
                raise UnsafeOrderError(element, now.state.closed, exhausted=True)
            moves += operation
    return moves

"""The ways to move one element: as it is, through a parallel, or while it is made dead."""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Set

from gtadb.graph.duty import carries_load, unloading_sets
from gtadb.graph.forest import ROOT, Part
from gtadb.graph.service import joined
from gtadb.model.options import RETURN_TO_NORMAL
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.situation import Move, Situation
from gtadb.planning.switching.stage import JudgedMove, carry_out

Operation = list[JudgedMove]
"""Moves that are taken one straight after another."""


def is_safe(operation: Operation) -> bool:
    return not any(judged.violations for judged in operation)


def adds_loop(operation: Operation) -> bool:
    """Return whether an operation leaves a new loop closed, which only Cotree Switch allows."""
    before, after = operation[0].before, operation[-1].after
    cotrees = before.study.loops.cotrees
    return len(cotrees(after.state.joined)) > len(cotrees(before.state.joined))


def plainly(now: Situation, element: Part) -> Operation:
    """Move an element, and first lock each regulator that this would feed in reverse."""
    return _with_locks(now, [_move(now, element)])


def in_parallel(now: Situation, element: Part, target: Set[Part]) -> Iterator[Operation]:
    """Yield the safe ways to close an element onto a loop, and then open the loop at once.

    The loop is opened at an element that is off in the `target` state, and first at the one that
    leaves the closed element feeding most nearly what it will in the end. If that element cannot
    break load, a load-break switch on the loop opens before it.
    """
    skeleton, loops, check = now.study.skeleton, now.study.loops, now.check
    looped = (now.state.closed | {element}) - check.fault.boundary
    live = joined(skeleton, looped, now.state.served)
    new = sorted(set(loops.cotrees(live)) - set(loops.cotrees(now.state.joined)))
    if not new or element not in (loop := loops.around(live, new[0])):
        return

    def fed(closed: Set[Part]) -> frozenset[Part]:
        return joined(skeleton, closed) - joined(skeleton, closed - {element})

    finally_fed, closing = fed(target), _move(now, element)._replace(parallel=True)
    others = sorted(set(loop) - {element}, key=lambda e: (len(fed(looped - {e}) ^ finally_fed), e))
    ways = [[each] for each in others if each not in target and each not in skeleton.no_load_break]
    ways += (
        [switch, dead]
        for dead in others
        if dead not in target and dead in skeleton.no_load_break
        for switch in others
        if switch in check.operable - skeleton.no_load_break
        and not carries_load(skeleton, looped - {switch}, dead, check.faulted)
    )
    for way in ways:
        if is_safe(operation := _with_locks(now, [closing, *(_move(now, each) for each in way)])):
            yield operation


def while_dead(now: Situation, element: Part, target: Set[Part]) -> Iterator[Operation]:
    """Yield the safe ways to move a no-load-break device by opening load-break devices first.

    Any other such device that this unloads is moved to its `target` position too, so that nobody
    loses supply twice. The load-break devices are then closed again, unless they must wait.
    """
    skeleton, check, closed = now.study.skeleton, now.check, now.state.closed
    if element not in skeleton.no_load_break:
        return
    usable = load_break_devices(check, element)
    for devices in filter(None, unloading_sets(skeleton, closed, element, check.faulted, usable)):
        operation = list[JudgedMove]()
        for each in (*sorted(devices), element):
            operation += plainly(operation[-1].after if operation else now, each)
        if not is_safe(operation):
            continue
        live = joined(skeleton, closed - devices)
        others = (closed ^ target) & skeleton.no_load_break - {element}
        unloaded = skeleton.enclosure(devices, closed | others | {element}, live)[0] - live
        for other in sorted(others, key=lambda each: (each in target, each)):
            if other in unloaded or carries_load(skeleton, closed, other, check.faulted):
                operation += _if_safe(operation[-1].after, other)
        for device in sorted(devices & target):
            if not energises_waiting(operation[-1].after, device, target):
                operation += _if_safe(operation[-1].after, device)
        yield operation


def energises_waiting(now: Situation, element: Part, target: Set[Part]) -> bool:
    """Return whether closing an element would energise a no-load-break device that has to move."""
    skeleton, state = now.study.skeleton, now.state
    if not (waiting := skeleton.no_load_break & (state.closed ^ target) - {element}):
        return False
    reached = joined(skeleton, state.closed | {element}, state.joined) - state.joined
    return any(not reached.isdisjoint(skeleton.neighbours[device]) for device in waiting)


def load_break_devices(check: Check, element: Part) -> frozenset[Part]:
    """Return the devices that may be opened so that an element can be moved dead.

    A source is one of them only if the move is not optional: to isolate, to reclose or to return to
    normal. A first stage, in which manual switches do not count, never opens one for this.
    """
    skeleton, scenario = check.study.skeleton, check.study.scenario
    usable, returns = (
        check.operable - skeleton.no_load_break,
        scenario.options.task == RETURN_TO_NORMAL,
    )
    is_required = returns or element in check.isolation.boundary | check.study.supply.tripped
    if is_required and check.operable >= skeleton.operable(scenario):
        sources = (e for e in skeleton.neighbours[ROOT] if skeleton.component(e).is_source)
        usable |= {e for e in sources if skeleton.position[e] not in scenario.locked}
    return usable


def unlocking(now: Situation) -> Operation:
    """Release each locked regulator that it is safe to release, outside the isolated zones."""
    operation, part_of = list[JudgedMove](), now.study.skeleton.part_of
    for position in sorted(now.locked - now.state.in_reverse):
        if part_of[position] not in now.check.isolation.zone:
            step = list(carry_out(now, [Move(position, None, unlocks=True)]))
            if is_safe(step):
                operation, now = operation + step, step[-1].after
    return operation


def _move(now: Situation, element: Part) -> Move:
    return Move(now.study.skeleton.position[element], on=element not in now.state.closed)


def _with_locks(now: Situation, moves: Sequence[Move]) -> Operation:
    """Take some moves, and first lock each regulator that they would feed in reverse."""
    alone = list(carry_out(now, moves))
    reversed_ = sorted({position for judged in alone for position in judged.after.unlocked})
    locks = [Move(position, on=None) for position in reversed_]
    return list(carry_out(now, [*locks, *moves])) if locks else alone


def _if_safe(now: Situation, element: Part) -> Operation:
    operation = plainly(now, element)
    return operation if is_safe(operation) and not adds_loop(operation) else []

"""The order of the steps: isolate, sectionalise, then close, through safe states only."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gtadb.planning.rules.check import Check, Verdict
from gtadb.planning.rules.tolerance import intolerable
from gtadb.planning.rules.violation import severity

_MOST_DEAD_ENDS = 20


class Move(NamedTuple):
    """One link is turned. The moves that isolate all have the state that ends them as `after`."""

    link: int
    isolates: bool
    after: Verdict


class UnsafeOrderError(Exception):
    """No safe order was found that moves `link`. The links `closed` were on by then.

    If the search was `exhausted`, there is none.
    """

    def __init__(self, link: int, closed: frozenset[int], exhausted: bool) -> None:
        self.link, self.closed, self.exhausted = link, closed, exhausted


def sequence(check: Check, target: Verdict) -> list[Move]:
    """Order the moves from the present state to `target`, going back from a dead end."""
    isolation, skeleton = check.isolation, check.study.skeleton
    fence = (check.present.closed - target.closed) & isolation.boundary
    start = check.judge(check.present.closed - fence)
    # The sides that are live go first.
    isolating = sorted(fence, key=lambda link: (link not in isolation.opened, link))
    moves = [Move(link, True, start) for link in isolating]

    priority = check.study.propagate(skeleton.traces(target.served))
    ranked = sorted(start.closed ^ target.closed, key=lambda s: (-priority.get(s, -math.inf), s))
    states, choices = [start], [_next_moves(check, start, target, ranked)]
    dead_ends: list[frozenset[int]] = []
    while states[-1].closed != target.closed:
        # What the target counts on never stopping must not lose its pressure on the way.
        steady = (m for m in choices[-1] if m.after.service.kept >= target.service.kept)
        move = next((m for m in steady if m.after.closed not in dead_ends), None)
        if move:
            moves.append(move)
            states.append(move.after)
            choices.append(_next_moves(check, move.after, target, ranked))
            continue
        dead_ends.append(states.pop().closed)
        if not states or len(dead_ends) > _MOST_DEAD_ENDS:
            link = _left(dead_ends[0], target, ranked)[-1]
            raise UnsafeOrderError(link, dead_ends[0], exhausted=not states)
        del moves[-1], choices[-1]
    return moves


def _left(closed: frozenset[int], target: Verdict, ranked: list[int]) -> list[int]:
    """The links still to open or, if there are none, those still to close."""
    left = (closed - target.closed) or (target.closed - closed)
    return [link for link in ranked if link in left]


def _next_moves(check: Check, now: Verdict, target: Verdict, ranked: list[int]) -> Iterator[Move]:
    """The safe moves from a state, best first."""
    links = _left(now.closed, target, ranked)
    if now.closed - target.closed:
        links.sort(key=lambda link: link in now.served)
    else:
        # Nothing is turned on before what it needs, and what can work at once goes first.
        needs = check.study.skeleton.needs
        links = [link for link in links if link not in needs or needs[link].met_by(now.served)]
        links.sort(key=lambda link: link not in check.service(now.closed | {link}).served)
    moves: Iterable[Move] = (
        Move(link, False, check.judge(now.closed ^ {link}, now.locked)) for link in links
    )
    if now.violations:
        # Isolation alone has broken a limit: take what relieves it most.
        moves = sorted(moves, key=lambda move: severity(move.after.violations))
    return (move for move in moves if _is_safe(check, now, move) and _ends_well(move.after, target))


def _is_safe(check: Check, now: Verdict, move: Move) -> bool:
    """Whether the move, and any lock that comes before it, breaks nothing more than `now` does."""
    study, (link, _, after) = check.study, move
    if after.locked != now.locked:
        locking = check.judge(now.closed, after.locked)
        if intolerable(study, now.violations, locking, check.all_broken(locking)):
            return False
        now = locking
    if link in now.closed:
        return not intolerable(study, now.violations, after, check.all_broken(after))
    broken = check.all_broken(after) + check.robbed(now.service, after.service)
    return not intolerable(study, now.violations, after, broken, link)


def _ends_well(state: Verdict, target: Verdict) -> bool:
    """A lock taken on the way stays, so the last state may differ from the one aimed at."""
    return state.closed != target.closed or not state.violations

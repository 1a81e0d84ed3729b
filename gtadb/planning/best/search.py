"""The search: a safe plan at once, then better ones, and a proof if one can be had."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from gtadb.model.errors import NoSafeStateError
from gtadb.model.prose import some
from gtadb.model.scenario import Effort
from gtadb.planning.best.budget import Budget
from gtadb.planning.best.incumbent import Leader
from gtadb.planning.best.local_search import Relief
from gtadb.planning.best.proof import Proof
from gtadb.planning.best.space import Space, Value
from gtadb.planning.rules.actions import action
from gtadb.planning.rules.check import Check, Verdict
from gtadb.planning.rules.violation import Rule, worst
from gtadb.planning.switching.sequence import Move

Tick = Callable[[], object]
Greedy = Callable[[str, Tick], Verdict]
"""The state in which one of the paper's algorithms ends."""

_FIRST, _OTHERS = "hybrid", ("from-loads", "from-sources", "cotree")
_QUICK_RELIEF, _QUICK_PROOF, _EXACT_RELIEF, _RELIEF, _PROOF = 0.02, 0.15, 0.3, 0.7, 0.9
"""The shares of the budget by which these end."""
_FIRST_SOLVE = 200  # the work that one solve may take, at first


class Found(NamedTuple):
    moves: list[Move]
    notes: list[str]
    optimal: bool
    bounds: Mapping[float, float] | None
    """By priority, the most share that a higher-ranking plan could serve; None if there is none."""
    reachable: frozenset[int]


def best(check: Check, greedy: Greedy, tick: Tick, effort: Effort) -> Found:
    budget, space = Budget(effort.seconds), Space(check)
    leader = Leader(space, budget, tick, effort.most_operations)
    proof, notes = Proof(leader), list[str]()

    def in_time() -> None:
        """Only the clock cuts a greedy search short, and never before there is a plan."""
        tick()
        if effort.seconds is not None and leader.value:
            budget.spend(0)

    def proven() -> bool:
        proof.catch_up()
        return proof.complete

    @cache
    def consult(algorithm: str) -> None:
        with budget.until(1), suppress(NoSafeStateError):
            end = greedy(algorithm, in_time)
            leader.offer(check.judge(end.closed))
            if check.rank(end) < check.rank(check.isolated) and not check.isolated.violations:
                notes[:] = [
                    f"the plan of {algorithm} serves less now, but more once tanks are empty"
                ]

    leader.offer(check.isolated)
    proof.catch_up()
    if not proof.complete and leader.value:
        with budget.until(_QUICK_RELIEF):
            Relief(leader).search((), proven)
    if not proven():
        if not leader.serves_all:
            consult(_FIRST)
        with budget.until(_QUICK_PROOF):
            proof.advance(_FIRST_SOLVE)
    if not proof.complete:
        for algorithm in (_FIRST, *_OTHERS):
            consult(algorithm)
        # Without physics the relaxation is exact, and the better guide.
        with budget.until(_RELIEF if check.study.physics.solvers.physical else _EXACT_RELIEF):
            (relief := Relief(leader)).search(proof.failed, proven)
        relieved = leader.value
        with budget.until(_PROOF):
            for doubling in itertools.count(1):
                budget.spend(1)
                proof.advance(_FIRST_SOLVE * 2**doubling)
                if proof.complete:
                    break
        if not proof.complete and leader.value != relieved:
            with budget.until(1):  # the levels that the proof did not come to
                (relief := Relief(leader)).search((), proven)
        if not proof.complete and leader.value:
            with budget.uncounted():
                relief.polish()
    proof.catch_up()
    if not leader.value:
        raise NoSafeStateError(_why_no_plan(check, leader.unordered))

    ceiling = list(space.whole) if leader.gave_up else proof.ceiling
    ranks_first = leader.value[:-1] >= tuple(ceiling[: len(space.levels)])
    return Found(
        leader.moves,
        notes,
        proof.complete and not leader.gave_up,
        None if ranks_first else dict(zip(space.priorities, ceiling[1::2], strict=False)),
        space.reachable,
    )


def _why_no_plan(check: Check, unordered: Mapping[frozenset[int], Value]) -> str:
    """`unordered` holds the safe states to which no safe order of steps was found."""
    study, broken = check.study, check.isolated.violations
    cause = f": after isolation, {worst(broken).describe(study.network)}" if broken else ""
    if not unordered:
        components = study.network.components
        high = {components[v.position].system for v in broken if v.rule is Rule.OVERPRESSURE}
        pumps = [
            c.id
            for c in study.network
            if c.kind == "pump" and c.system in high and c.on and not c.operable
        ]
        remedy = f". A plan may stop a pump that a table marks operable: {some(pumps)}" * bool(
            pumps
        )
        return f"no safe state was found{cause}{remedy}"
    closed = max(unordered, key=unordered.__getitem__)
    links = sorted((closed ^ check.present.closed) - check.isolation.opened)
    moved = ((study.skeleton.component(link), link in closed) for link in links)
    moves = some([f"{action(component, on)} {component.id}" for component, on in moved])
    return (
        f"no safe order of steps was found{cause}. These moves together would give a safe state, "
        f"but one at a time they make things worse on the way: {moves}"
    )

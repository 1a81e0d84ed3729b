"""One stage of a plan: runs an algorithm, and lets out only what has passed the check."""

from __future__ import annotations

from collections.abc import Callable, Set
from contextlib import suppress
from dataclasses import dataclass

from gtadb.model.errors import NoSafeStateError
from gtadb.restore.boost import boost
from gtadb.restore.check import Check, Verdict
from gtadb.restore.cotree import cotree
from gtadb.restore.daop import daop
from gtadb.restore.from_loads import from_loads
from gtadb.restore.from_sources import from_sources
from gtadb.restore.hybrid import hybrid
from gtadb.restore.sequence import Move, UnsafeOrderError, sequence
from gtadb.restore.shedding import reinforce, shed
from gtadb.restore.state import State
from gtadb.restore.study import Study
from gtadb.restore.tidy import tidy
from gtadb.restore.violation import Rule, worst

_ALGORITHMS = {
    "from-loads": from_loads,
    "from-sources": from_sources,
    "hybrid": hybrid,
    "cotree": cotree,
    "daop": daop,
}


@dataclass(frozen=True)
class Stage:
    check: Check
    moves: list[Move]
    notes: tuple[str, ...]

    @property
    def end(self) -> Verdict:
        return self.moves[-1].after if self.moves else self.check.isolated


def plan_stage(
    study: Study,
    algorithm: str,
    present: Verdict,
    operable: frozenset[int],
    tick: Callable[[], object],
) -> Stage:
    """Plan from the `present` state. `tick` is called for each state that is checked."""
    waived = {Rule.RADIAL} if algorithm == "cotree" else set()
    check = Check(study, present, operable, waived)
    if {violation.rule for violation in check.isolated.violations} != {Rule.HUNTING}:
        return _until_safe(check, algorithm, tick)
    # Hunting that isolation alone brings on is no reason to drop a customer.
    with suppress(NoSafeStateError):
        stage = _until_safe(check, algorithm, tick)
        if check.no_worse_than_isolation(stage.end):
            return stage
    return _until_safe(Check(study, present, operable, waived | {Rule.HUNTING}), algorithm, tick)


def _until_safe(check: Check, algorithm: str, tick: Callable[[], object]) -> Stage:
    """Run the algorithm, and again with less freedom for as long as its result will not do."""
    study, broken = check.study, check.isolated.violations
    held, dropped, eased = set[int](), set[int](), set[int]()
    notes: dict[str, None] = {}
    while True:
        state = State(check, tick, held, dropped)
        target = _search(state, _ALGORITHMS[algorithm])
        if broken:
            # Isolation alone is no plan to fall back on, but with the least shed it may be.
            relieved = _search(State(check, tick, held, dropped), shed)
            if not relieved.violations and (
                target.violations or check.rank(relieved) > check.rank(target)
            ):
                target = relieved
                notes[f"shedding from the isolated state did better than {algorithm}"] = None
        if target.violations or not (broken or check.no_worse_than_isolation(target)):
            if dropped:
                dropped.clear()
            elif broken:
                cause = worst(broken).describe(study.network)
                raise NoSafeStateError(f"{algorithm} found no safe state: after isolation, {cause}")
            else:
                held |= (state.switches & state.healthy) or state.switches
                notes[f"{algorithm} did worse than isolation alone, so healthy parts were held"] = (
                    None
                )
            continue
        if not broken and _gains_nothing(check, target):
            target = check.isolated
        try:
            moves = sequence(check, target)
        except UnsafeOrderError as stuck:
            if stuck.link in held:
                raise NoSafeStateError(f"{algorithm} found no safe order of steps") from None
            name = study.skeleton.component(stuck.link).id
            if stuck.link not in eased and (room := _room_for(stuck, check, tick, held)):
                dropped |= room
            else:
                held.add(stuck.link)
                notes[f"{name} was left as it is: no safe order was found that moves it"] = None
            eased.add(stuck.link)
            continue
        for link in sorted(dropped.intersection(move.link for move in moves)):
            name = study.skeleton.component(link).id
            notes[f"{name} must be off on the way, and may be able to go back on afterwards"] = None
        return Stage(check, moves, tuple(notes))


def _room_for(
    stuck: UnsafeOrderError, check: Check, tick: Callable[[], object], held: Set[int]
) -> frozenset[int]:
    """The switches to shed so that a link can be turned on at the step where it could not."""
    if stuck.link in stuck.closed:
        return frozenset()
    state = State(check, tick, held | {stuck.link})
    state.insist()
    state.go_to(stuck.closed | {stuck.link})
    before = state.closed
    shed(state)
    return frozenset() if state.violations() else before - state.closed


def _gains_nothing(check: Check, target: Verdict) -> bool:
    """Whether isolation alone serves all the same loads, and leaves no loop to open."""
    isolated = check.isolated
    return target.loads <= isolated.loads and not check.study.loops.closers(isolated.served)


def _search(state: State, algorithm: Callable[[State], None]) -> Verdict:
    algorithm(state)
    tidy(state)
    boost(state)
    state.insist()
    if state.violations():
        reinforce(state)
        shed(state)
        tidy(state, restoring=False)
    return state.check.judge(state.target())

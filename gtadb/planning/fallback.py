"""One stage of a plan: runs an algorithm, and lets out only what has passed the check."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from gtadb.model.errors import NoSafeStateError
from gtadb.model.scenario import Effort
from gtadb.planning.algorithms.boost import boost
from gtadb.planning.algorithms.cotree import cotree
from gtadb.planning.algorithms.daop import daop
from gtadb.planning.algorithms.from_loads import from_loads
from gtadb.planning.algorithms.from_sources import from_sources
from gtadb.planning.algorithms.hybrid import hybrid
from gtadb.planning.algorithms.shedding import reinforce, shed
from gtadb.planning.algorithms.state import State
from gtadb.planning.algorithms.tidy import tidy
from gtadb.planning.best.search import Found, best
from gtadb.planning.rules.check import Check, Verdict
from gtadb.planning.rules.study import Study
from gtadb.planning.switching.sequence import Move, UnsafeOrderError, sequence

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
    found: Found | None = None  # what `best` can say of other plans

    @property
    def end(self) -> Verdict:
        return self.moves[-1].after if self.moves else self.check.isolated


def plan_stage(
    study: Study,
    algorithm: str,
    present: Verdict,
    operable: frozenset[int],
    tick: Callable[[], object],
    effort: Effort,
) -> Stage:
    """Plan from the `present` state. `tick` is called for each state that is checked."""
    check = Check(study, present, operable, may_loop=algorithm == "cotree")
    notes: list[str] = []
    if algorithm != "best":
        try:
            return _Attempts(check, algorithm, tick).until_safe()
        except NoSafeStateError:
            check = Check(study, present, operable)
            notes.append(f"{algorithm} found no safe plan, so this is the plan of best")

    def greedy(algorithm: str, tick: Callable[[], object]) -> Verdict:
        own = Check(study, present, operable, may_loop=True) if algorithm == "cotree" else check
        return _Attempts(own, algorithm, tick).until_safe().end

    found = best(check, greedy, tick, effort)
    return Stage(check, found.moves, (*notes, *found.notes), None if notes else found)


class _Attempts:
    """Runs an algorithm, and again with less freedom for as long as its result will not do."""

    def __init__(self, check: Check, algorithm: str, tick: Callable[[], object]) -> None:
        self.check, self.algorithm, self.tick = check, algorithm, tick
        self.held: set[int] = set()  # links that stay as they are
        self.dropped: set[int] = set()  # links kept off, so that a step can be taken
        self.stuck: set[int] = set()  # links for which that has been tried
        self.notes: list[str] = []

    def until_safe(self) -> Stage:
        while True:
            if (target := self._target()) is None:
                continue
            try:
                moves = sequence(self.check, target)
            except UnsafeOrderError as error:
                self._get_past(error)
                continue
            self.notes += (
                f"{self._name(link)} must be off on the way, and may be able to go back on after"
                for link in sorted(self.dropped.intersection(move.link for move in moves))
            )
            return Stage(self.check, moves, tuple(dict.fromkeys(self.notes)))

    def _target(self) -> Verdict | None:
        """The state to aim for; or none, having narrowed the next search."""
        check, algorithm, broken = self.check, self.algorithm, self.check.isolated.violations
        state = self._state()
        target = _search(state, _ALGORITHMS[algorithm])
        if broken:
            # Isolation alone is no plan to fall back on, but with the least shed it may be.
            relieved = _search(self._state(), shed)
            better = target.violations or check.rank(relieved) > check.rank(target)
            if better and not relieved.violations:
                self.notes.append(f"shedding from the isolated state did better than {algorithm}")
                return relieved
            if not target.violations:
                return target
        elif not target.violations and check.no_worse_than_isolation(target):
            return check.isolated if _gains_nothing(check, target) else target

        if self.dropped:
            self.dropped.clear()
        elif broken:
            raise NoSafeStateError(f"{algorithm} found no safe state")
        else:
            self.held |= (state.switches & state.healthy) or state.switches
            self.notes.append(f"{algorithm} did worse than isolation, so healthy parts were held")
        return None

    def _get_past(self, error: UnsafeOrderError) -> None:
        """Shed what stands in the way of a link's step or, failing that, leave the link alone."""
        link = error.link
        if link in self.held:
            raise NoSafeStateError(f"{self.algorithm} found no safe order of steps") from None
        if link not in self.stuck and link not in error.closed:
            self.stuck.add(link)
            state = State(self.check, self.tick, self.held | {link})
            state.insist()
            state.go_to(error.closed | {link})
            before = state.closed
            shed(state)
            if state.closed < before and not state.violations():
                self.dropped |= before - state.closed
                return
        self.held.add(link)
        self.notes.append(f"{self._name(link)} was left as it is: no safe order was found for it")

    def _state(self) -> State:
        return State(self.check, self.tick, self.held, self.dropped)

    def _name(self, link: int) -> str:
        return self.check.study.skeleton.component(link).id


def _gains_nothing(check: Check, target: Verdict) -> bool:
    """Whether isolation alone serves all the same loads, and leaves no loop to open."""
    isolated = check.isolated
    return target.loads <= isolated.loads and not check.study.loops.closers(isolated.joined)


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

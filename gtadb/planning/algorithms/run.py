"""Runs one of the greedy algorithms, and returns only a plan that has passed the check."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from gtadb.graph.forest import Part
from gtadb.model.errors import NoSafeStateError
from gtadb.planning.algorithms.cotree import cotree
from gtadb.planning.algorithms.daop import daop
from gtadb.planning.algorithms.from_loads import from_loads
from gtadb.planning.algorithms.from_sources import from_sources
from gtadb.planning.algorithms.hybrid import hybrid
from gtadb.planning.algorithms.needless_moves import undo_needless_moves
from gtadb.planning.algorithms.shedding import reinforce, shed
from gtadb.planning.algorithms.spares import use_spares
from gtadb.planning.algorithms.state import State, Tick
from gtadb.planning.rules.check import Check, CheckedState
from gtadb.planning.switching.sequence import UnsafeOrderError, sequence
from gtadb.planning.switching.stage import Stage

_ALGORITHMS = {
    "from-loads": from_loads,
    "from-sources": from_sources,
    "hybrid": hybrid,
    "cotree": cotree,
    "daop": daop,
}


def run_algorithm(check: Check, algorithm: str, tick: Tick) -> Stage:
    """Plan one stage. Only Cotree Switch may leave a loop closed.

    Raises:
        NoSafeStateError: The algorithm found no safe state, or no safe order of steps.
    """
    if algorithm == "cotree":
        check = check.with_loops()
    return _Attempts(check, algorithm, tick).until_safe()


class _Attempts:
    """Runs an algorithm again and again with less freedom, until its result is acceptable."""

    def __init__(self, check: Check, algorithm: str, tick: Tick) -> None:
        self.check, self.study, self.algorithm, self.tick = check, check.study, algorithm, tick
        self.held: set[Part] = set()  # elements that stay as they are
        self.dropped: set[Part] = set()  # elements kept off, so that a step can be taken
        self.stuck: set[Part] = set()  # elements for which shedding has been tried
        self.warnings: list[str] = []

    def until_safe(self) -> Stage:
        while True:
            if (target := self._target()) is None:
                continue
            try:
                stage = sequence(self.check, target)
            except UnsafeOrderError as error:
                self._get_past(error)
                continue
            self.warnings += (
                f"{self._name(element)} must be off on the way, and may be able to go back on after"
                for element in sorted(self.dropped & (target.closed ^ self.check.present.closed))
            )
            return replace(stage, warnings=tuple(dict.fromkeys(self.warnings)))

    def _target(self) -> CheckedState | None:
        """Return the state to aim for, or else restrict the next search and return None."""
        check, algorithm, broken = self.check, self.algorithm, self.check.isolated.violations
        state = self._state()
        target = _search(state, _ALGORITHMS[algorithm])
        if broken:
            # Isolation alone is not safe here, but it may be once some load is shed.
            relieved = _search(self._state(), shed)
            better = target.violations or check.rank(relieved) > check.rank(target)
            if better and not relieved.violations:
                self.warnings.append(
                    f"shedding from the isolated state did better than {algorithm}"
                )
                return relieved
            if not target.violations:
                return target
        elif not target.violations and check.no_worse_than_isolation(target):
            return check.isolated if self._gains_nothing(target) else target

        if self.dropped:
            self.dropped.clear()
        elif broken:
            raise NoSafeStateError(f"{algorithm} found no safe state")
        else:
            self.held |= (state.switches & state.healthy) or state.switches
            self.warnings.append(
                f"{algorithm} did worse than isolation, so healthy parts were held"
            )
        return None

    def _gains_nothing(self, target: CheckedState) -> bool:
        """Return whether isolation alone serves all the same loads, and leaves no loop to open."""
        isolated = self.check.isolated
        return target.loads <= isolated.loads and not self.study.loops.cotrees(isolated.joined)

    def _get_past(self, error: UnsafeOrderError) -> None:
        """Shed the load that makes an element's step unsafe or, failing that, hold the element."""
        element = error.element
        if element in self.held:
            raise NoSafeStateError(f"{self.algorithm} found no safe order of steps") from None
        if element not in self.stuck and element not in error.closed:
            self.stuck.add(element)
            state = State(self.check, self.tick, self.held | {element})
            state.check_exactly()
            state.go_to(error.closed | {element})
            before = state.closed
            shed(state)
            if state.closed < before and not state.violations():
                self.dropped |= before - state.closed
                return
        self.held.add(element)
        name = self._name(element)
        self.warnings.append(f"{name} was left as it is: no safe order was found for it")

    def _state(self) -> State:
        return State(self.check, self.tick, self.held, self.dropped)

    def _name(self, element: Part) -> str:
        return self.study.skeleton.component(element).label


def _search(state: State, algorithm: Callable[[State], None]) -> CheckedState:
    """Run an algorithm, tidy its result, and relieve whatever an exact check then finds."""
    algorithm(state)
    undo_needless_moves(state)
    use_spares(state)
    state.check_exactly()
    if state.violations():
        reinforce(state)
        shed(state)
        undo_needless_moves(state, restoring=False)
    return state.check.judge(state.target())

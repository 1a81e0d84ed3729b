"""The search of `best`, which finds a safe plan, improves it, and proves it optimal if it can.

Its phases are those of docs/internals/best.md, under the same names.
"""

from __future__ import annotations

import itertools
from contextlib import suppress
from dataclasses import replace

from gtadb.model.errors import NoSafeStateError
from gtadb.model.prose import some
from gtadb.model.rules import Rule
from gtadb.planning.algorithms.run import run_algorithm
from gtadb.planning.algorithms.state import Tick
from gtadb.planning.best.bounds import Claim
from gtadb.planning.best.budget import Budget, Effort
from gtadb.planning.best.incumbent import Incumbent
from gtadb.planning.best.local_search import LocalSearch
from gtadb.planning.best.proof import Proof
from gtadb.planning.best.space import SearchSpace
from gtadb.planning.rules.actions import action
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.messages import describe
from gtadb.planning.rules.violation import worst
from gtadb.planning.switching.stage import Stage

_GREEDY = ("hybrid", "from-loads", "from-sources", "cotree")
# Each phase ends when this share of the whole budget has been spent.
_QUICK_SEARCH, _QUICK_PROOF, _LOCAL_SEARCH, _FULL_PROOF = 0.02, 0.15, 0.7, 0.9
_LOCAL_SEARCH_WITHOUT_PHYSICS = 0.3  # without physics the relaxation is exact, and gets more
_FIRST_SOLVE = 200  # the work that one solve may take, at first


def best(check: Check, tick: Tick, effort: Effort) -> tuple[Stage, Claim]:
    """Return the best plan that is found for one stage, and what is proven about it."""
    search = _Search(check, tick, effort)
    search.isolate()
    phases = (
        search.quick_search,
        search.quick_proof,
        search.greedy_plans,
        search.local_search,
        search.full_proof,
        search.polish,
    )
    for phase in phases:
        if not search.is_proven():
            phase()
    return search.result()


class _Search:
    """The phases of the search, which share the incumbent, the upper bound and the budget."""

    def __init__(self, check: Check, tick: Tick, effort: Effort) -> None:
        self.check, self.study, self.tick = check, check.study, tick
        self.budget, self.space = Budget(effort.seconds), SearchSpace(check)
        self.incumbent = Incumbent(self.space, self.budget, tick, effort.most_operations)
        self.proof, self.neighbourhood = Proof(self.incumbent), LocalSearch(self.incumbent)
        self._consulted, self._warnings = set[str](), tuple[str, ...]()

    def is_proven(self) -> bool:
        self.proof.catch_up()
        return self.proof.complete

    def isolate(self) -> None:
        """Take isolation alone as the first incumbent, if it is safe."""
        self.incumbent.offer(self.check.isolated)

    def quick_search(self) -> None:
        """Search briefly around isolation alone, which is enough for most single faults."""
        if self.incumbent.value:
            with self.budget.until(_QUICK_SEARCH):
                LocalSearch(self.incumbent).search((), self.is_proven)

    def quick_proof(self) -> None:
        """Take Hybrid's plan if load is still unserved, then briefly solve the relaxation."""
        if not self.incumbent.serves_all:
            self._consult(_GREEDY[0])
        with self.budget.until(_QUICK_PROOF):
            self.proof.advance(_FIRST_SOLVE)

    def greedy_plans(self) -> None:
        """Take the plans of all four of the paper's algorithms, so as never to rank below them."""
        for algorithm in _GREEDY:
            self._consult(algorithm)

    def local_search(self) -> None:
        """Search with real flow solves, including from the relaxation's rejected states."""
        solvers = self.study.solvers
        has_physics = len(solvers.by_capacity) < len(solvers)
        with self.budget.until(_LOCAL_SEARCH if has_physics else _LOCAL_SEARCH_WITHOUT_PHYSICS):
            self.neighbourhood.search(self.proof.failed, self.is_proven)

    def full_proof(self) -> None:
        """Give the relaxation ever longer solves, and then search around what it has found."""
        before = self.incumbent.value
        with self.budget.until(_FULL_PROOF):
            for doubling in itertools.count(1):
                self.budget.spend(1)
                self.proof.advance(_FIRST_SOLVE * 2**doubling)
                if self.proof.complete:
                    return
        if not self.proof.complete and self.incumbent.value != before:
            self.neighbourhood = LocalSearch(self.incumbent)
            with self.budget.until(1):  # for the levels that the proof did not reach
                self.neighbourhood.search((), self.is_proven)

    def polish(self) -> None:
        """Take each single change that improves on the incumbent, whatever work that takes."""
        if self.incumbent.value:
            with self.budget.uncounted():
                self.neighbourhood.polish()

    def result(self) -> tuple[Stage, Claim]:
        incumbent, space, optimal = self.incumbent, self.space, self.is_proven()
        if incumbent.stage is None:
            raise NoSafeStateError(self._why_no_plan())
        bound = list(space.whole) if incumbent.gave_up else self.proof.upper_bound
        ranks_first = incumbent.value[:-1] >= tuple(bound[: len(space.levels)])
        shares = None if ranks_first else dict(zip(space.priorities, bound[1::2], strict=False))
        claim = Claim(optimal and not incumbent.gave_up, shares, space.reachable)
        return replace(incumbent.stage, warnings=self._warnings), claim

    def _consult(self, algorithm: str) -> None:
        """Offer the end state of one of the paper's algorithms, unless that has been done."""
        if algorithm in self._consulted:
            return
        self._consulted.add(algorithm)
        check = self.check
        with self.budget.until(1), suppress(NoSafeStateError):
            end = run_algorithm(check, algorithm, self._tick_in_time).end
            self.incumbent.offer(check.judge(end.closed))
            if check.rank(end) < check.rank(check.isolated) and not check.isolated.violations:
                warning = f"the plan of {algorithm} serves less now, but more once tanks are empty"
                self._warnings = (warning,)

    def _tick_in_time(self) -> None:
        """Report progress, and end a greedy search if time is up and there is already a plan."""
        self.tick()
        if self.budget.seconds is not None and self.incumbent.value:
            self.budget.spend(0)

    def _why_no_plan(self) -> str:
        """Return the message of the error that is raised when no safe plan was found."""
        check, network, unordered = self.check, self.study.network, self.incumbent.unordered
        broken = check.isolated.violations
        cause = f": after isolation, {describe(network, worst(broken))}" if broken else ""
        if not unordered:
            too_high = (v.position for v in broken if v.rule is Rule.OVERPRESSURE)
            systems = {network.components[position].system for position in too_high}
            running = (c for c in network if c.kind == "pump" and c.system in systems and c.on)
            if pumps := some([pump.label for pump in running if not pump.operable]):
                cause += f". A plan may stop a pump that a table marks operable: {pumps}"
            return f"no safe state was found{cause}"
        closed, component = max(unordered, key=unordered.__getitem__), self.study.skeleton.component
        moved = sorted((closed ^ check.present.closed) - check.isolation.opened)
        moves = some([f"{action(component(e), e in closed)} {component(e).label}" for e in moved])
        return (
            f"no safe order of steps was found{cause}. These moves together would give a safe "
            f"state, but one at a time they make things worse on the way: {moves}"
        )

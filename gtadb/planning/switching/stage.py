"""Applies the step rule to a series of moves, and holds the judged moves as a stage."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from typing import NamedTuple

from gtadb.model.network import Network, Position
from gtadb.model.scenario import Scenario
from gtadb.planning.rules.check import Check, CheckedState
from gtadb.planning.rules.situation import Move, Situation
from gtadb.planning.rules.step import apply
from gtadb.planning.rules.study import Study
from gtadb.planning.rules.violation import Violation

Progress = Callable[[str], object]


class JudgedMove(NamedTuple):
    """A move, the situations around it, and the violations that make it unsafe."""

    move: Move
    before: Situation
    after: Situation
    violations: list[Violation]


@dataclass(frozen=True)
class Stage:
    """Judged moves from one starting situation: a stage of a plan, or all of a user's steps."""

    start: Situation
    moves: Sequence[JudgedMove]
    warnings: tuple[str, ...] = ()

    @property
    def situations(self) -> list[Situation]:
        """The situation before the first move, and the one after each."""
        return [self.start, *(judged.after for judged in self.moves)]

    @property
    def end(self) -> CheckedState:
        return (self.moves[-1].after if self.moves else self.start).state

    @property
    def operations(self) -> int:
        """The number of steps that name a switch. A step on a regulator is not one."""
        return sum(judged.move.on is not None for judged in self.moves)

    @property
    def customers_interrupted(self) -> int:
        """The customers that have service at the start and the end, but not throughout."""
        return self.start.study.customers(interrupted([self], frozenset()))

    @property
    def moved(self) -> int:
        """The number of elements that end in another position than isolation starts from."""
        return len(self.start.check.present.closed ^ self.end.closed)


def carry_out(situation: Situation, moves: Iterable[Move]) -> Iterator[JudgedMove]:
    """Apply each move in turn, and go on after an unsafe one."""
    for move in moves:
        before, (situation, violations) = situation, apply(situation, move)
        yield JudgedMove(move, before, situation, violations)


def replay(
    network: Network,
    scenario: Scenario,
    moves: Sequence[Move],
    progress: Progress | None = None,
    taken: Sequence[Move] = (),
) -> Stage:
    """Judge a user's own moves, in their order, from the present state.

    That state may be the result of the moves of the same plan that were `taken` before.
    """
    say = progress or (lambda text: None)
    say("solving the normal state (the first run compiles the solver)")
    study = Study(network, scenario, valves={move.position for move in (*taken, *moves)})
    start = Situation.after_failure(Check(study)).following(taken, moves)

    def announced() -> Iterator[Move]:
        for number, move in enumerate(moves, 1):
            say(f"checking step {number} of {len(moves)}")
            yield move._replace(parallel=move.parallel or scenario.options.make_before_break)

    return Stage(start, list(carry_out(start, announced())))


def interrupted(stages: Sequence[Stage], healthy: Set[Position]) -> frozenset[Position]:
    """Return the loads that are `healthy` or start with service, and lose it only on the way."""
    loads = stages[-1].end.loads & (stages[0].start.state.loads | healthy)
    return loads - loads.intersection(
        *(s.state.loads for stage in stages for s in stage.situations)
    )

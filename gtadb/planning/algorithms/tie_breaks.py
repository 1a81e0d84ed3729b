"""Chooses between switches that the paper's algorithms rank as equal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Set
from typing import TypeVar

from gtadb.graph.forest import Part
from gtadb.planning.algorithms.state import State

T = TypeVar("T")


def switching_cost(state: State, switch: Part) -> int:
    """Return how far having a switch on departs from the present and normal positions.

    The cost is 0 if it is on at present, 1 if it is on normally, 3 for a standby, and otherwise 2.
    """
    if switch in state.present:
        return 0
    if switch in state.skeleton.normally_closed:
        return 1
    return 3 if state.skeleton.component(switch).is_standby else 2


def cheapest_first(
    state: State, choices: Iterable[T], switches: Callable[[T], Set[Part]]
) -> Iterator[T]:
    """Order choices by switching cost. Among equals, those that can carry all load go first."""
    groups = defaultdict(list)
    for choice in choices:
        groups[sum(switching_cost(state, switch) for switch in switches(choice))].append(choice)
    for cost, group in sorted(groups.items()):
        later = []
        for choice in group:
            if not cost or carries_all(state, switches(choice)):
                yield choice
            else:
                later.append(choice)
        yield from later


def carries_all(state: State, switches: Set[Part]) -> bool:
    """Return whether these switches can carry all that lies beyond them at present."""
    restored, neighbours = state.served - state.healthy, state.skeleton.neighbours
    unmoved = [s for s in state.present - state.closed if restored.isdisjoint(neighbours[s])]
    with state.attempt():
        state.turn_on(*switches, *unmoved)
        if carries := not state.violations():
            state.remember_as_safe()
    return carries

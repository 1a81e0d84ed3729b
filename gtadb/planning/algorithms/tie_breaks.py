"""Chooses between switches that the paper's algorithms rank as equal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Set
from typing import TypeVar

from gtadb.graph.forest import Part
from gtadb.planning.algorithms.state import State

T = TypeVar("T")


def switching_cost(state: State, switch: Part) -> int:
    """Return how far it is from the present state to have a switch on. A standby costs most."""
    if switch in state.present:
        return 0
    if switch in state.skeleton.normally_closed:
        return 1
    return 3 if state.skeleton.component(switch).is_standby else 2


def cheapest_first(
    state: State, choices: Iterable[T], switches: Callable[[T], Set[Part]]
) -> Iterator[T]:
    """Order choices by switching cost. Of equals, those that need no more switching go first."""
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
    """Return whether the state would hold with these switches on, and all beyond them as it is."""
    restored, neighbours = state.served - state.healthy, state.skeleton.neighbours
    unmoved = [s for s in state.present - state.closed if restored.isdisjoint(neighbours[s])]
    with state.attempt():
        state.turn_on(*switches, *unmoved)
        if carries := not state.violations():
            state.remember_as_safe()
    return carries

"""The cuts that remove a judged solution from the relaxation, but never a better safe state."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Set

from gtadb.graph.forest import ROOT, Forest, Part
from gtadb.model.rules import Rule
from gtadb.planning.best.variables import Variables
from gtadb.planning.rules.check import CheckedState

_OF_A_GROUP = (Rule.CAPACITY, Rule.VOLTAGE, Rule.ROTATION)


def cut_off(v: Variables, ones: Set[int], state: CheckedState, has_order: bool) -> None:
    """Rule out a state that has been judged, and the states that must have the same outcome.

    `ones` holds the columns that were 1 in the solution that proposed the state. `has_order` is
    false if the state is safe but no safe order of steps was found for it.
    """
    space, closed = v.space, state.closed
    live = space.joined(closed, space.served(closed))
    _no_good(v, state, live, has_order)
    _same_group(v, state)
    _wrong_service(v, ones, closed, v.served, space.served)
    _wrong_service(v, ones, closed, v.kept, lambda on: space.kept(on) & space.uninterrupted)
    _closed_paths(v, closed, live)


def _no_good(v: Variables, state: CheckedState, live: Set[Part], has_order: bool) -> None:
    """Require that some switch differs from the judged state.

    If the switches among de-energised parts cannot change the outcome, that switch must be beside a
    live part.
    """
    space, closed = v.space, state.closed
    alike = state.violations or (has_order and closed == space.simplest(closed, live))
    elements = sorted(space.beside(live) if alike else space.movable)
    moved = [(v.on[element], -1 if element in closed else 1) for element in elements]
    v.row(moved, low=1 - len(closed.intersection(elements)))


def _same_group(v: Variables, state: CheckedState) -> None:
    """Rule out every state with the same group of joined parts that broke an electrical limit.

    Switching outside the group cannot relieve it. That is not true in a system where a control
    measures a place that it is not wired to, so such a system gets no cut.
    """
    study, skeleton = v.study, v.skeleton
    if not (broken := next((each for each in state.violations if each.rule in _OF_A_GROUP), None)):
        return
    if study.network.components[broken.position].system not in v.space.separable_systems:
        return
    group = v.space.group(state.served, skeleton.part_of[broken.position])
    around = {other for part in group for other in skeleton.neighbours[part]} - group - {ROOT}
    # The flow of generation, or of a load on a missing phase, does not follow from service alone.
    if study.generation[skeleton.mask(group)].any() or around & study.supply.on_dead_phase:
        return
    if v.served.keys() >= group:
        changed = [(v.served[part], -1) for part in sorted(group)]
        changed += ((v.served[part], 1) for part in sorted(around & v.served.keys()))
        v.row(changed, low=1 - len(group))


def _wrong_service(
    v: Variables,
    ones: Set[int],
    closed: frozenset[Part],
    columns: Mapping[Part, int],
    has: Callable[[Set[Part]], Set[Part]],
) -> None:
    """If the solution is wrong about a part's service, add a cut on the elements that decide it."""
    truly = has(closed)
    for part, column in columns.items():
        if column in ones and part not in truly:
            for element in sorted(v.on.keys() - closed):
                closed = closed if part in has(closed | {element}) else closed | {element}
            wanted = ((v.on[element], 1) for element in sorted(v.on.keys() - closed))
            v.row([*wanted, (column, -1)], low=0)
            return
        # Low pressure can take away what the switches give.
        if part in truly and column not in ones and not v.study.supply.pressurised:
            for element in sorted(v.on.keys() & closed):
                closed = closed - {element} if part in has(closed - {element}) else closed
            enough = [(v.on[element], -1) for element in sorted(v.on.keys() & closed)]
            v.row([*enough, (column, 1)], low=1 - len(enough))
            return


def _closed_paths(v: Variables, closed: Set[Part], live: frozenset[Part]) -> None:
    """Forbid each closed path from a source to the failed zone, or to a new loop and round it."""
    loops, neighbours = v.study.loops, v.skeleton.neighbours
    paths = [[element] for element in sorted(v.space.isolation.leaks(closed, live))]
    paths += (loops.around(live, cotree) for cotree in loops.cotrees(live))
    traces = Forest(neighbours, within=live)
    for path in paths:
        if v.served.keys() >= set(path):
            v.row(((v.served[element], 1) for element in path), high=len(path) - 1)
        entry = next(end for end in neighbours[path[0]] if end in traces)
        elements = sorted(v.on.keys() & {*path, *traces.feeder_path(entry)})
        v.row(((v.on[element], 1) for element in elements), high=len(elements) - 1)

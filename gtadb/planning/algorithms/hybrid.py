"""The Hybrid algorithm (section 3.3 of the paper)."""

from __future__ import annotations

from functools import cache

from gtadb.graph.forest import Part
from gtadb.graph.operators import Seq
from gtadb.planning.algorithms.from_sources import Growth
from gtadb.planning.algorithms.paths import RestorePaths
from gtadb.planning.algorithms.state import State


def hybrid(state: State) -> None:
    """Spread from the sources, but only along paths to the unserved loads of highest priority."""
    state.turn_all_off()
    growth, paths = Growth(state), RestorePaths(state)

    @cache
    def switches_toward(load: Part) -> frozenset[Part]:
        return state.switches & {part for path in paths.whole(load) for part in path}

    def marked(loads: Seq[Part]) -> frozenset[Part]:
        unserved = loads.collect(lambda load: load not in state.served)
        return frozenset[Part]().union(*map(switches_toward, unserved))

    for working_priority in growth.levels:
        loads = _loads_of_at_least(working_priority, growth)
        while growth.turn_on_one(growth.bounding_switches().collect(marked(loads).__contains__)):
            pass


def _loads_of_at_least(least: float, growth: Growth) -> Seq[Part]:
    """Return the loads of at least some priority, and the parts that those loads need."""
    needed = growth.state.skeleton.dependents
    own = growth.state.study.priority
    return Seq(
        part
        for part, inherited in growth.priorities.items()
        if inherited >= least and (part in needed or (part in own and own[part] >= least))
    )

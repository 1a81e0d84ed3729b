"""Lists the paths along which a load could be joined to a source (section 3.1 of the paper)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile

from gtadb.graph.forest import Part
from gtadb.graph.operators import Seq, Set
from gtadb.planning.algorithms.state import State
from gtadb.planning.algorithms.tie_breaks import cheapest_first

Path = tuple[Part, ...]


class RestorePaths:
    """The paths that could restore each load.

    They are the load's feeder path, and one more path for each adjacent trace of the parts that
    share its reference source.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self._adjacent = defaultdict(list)
        for near, far in state.feeder_paths.adjacent:
            self._adjacent[state.feeder_paths.reference_source[near]].append((near, far))

    def whole(self, load: Part) -> Seq[Path]:
        """Return each path from the load itself to a source."""
        traces = self._state.feeder_paths
        if load not in traces:
            return Seq()
        return Seq(
            [
                tuple(traces.feeder_path(load)),
                *(
                    (*traces.between(load, near), *traces.feeder_path(far))
                    for near, far in self._adjacent[traces.reference_source[load]]
                ),
            ]
        )

    def to_service(self, load: Part) -> Iterator[Path]:
        """Yield each path up to the first part that has service, by rising switching cost."""
        state = self._state
        cut = Set(
            tuple(takewhile(lambda p: p not in state.served, path)) for path in self.whole(load)
        )
        simple = cut.collect(lambda path: len(set(path)) == len(path)).order(len)
        return cheapest_first(state, simple, state.switches.intersection)

"""The paths along which a load could be joined to a source (section 3.1)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile

from gtadb.graph.operators import Seq, Set
from gtadb.planning.algorithms.state import State

Path = tuple[int, ...]


class RestorePaths:
    """A load's feeder path, and one path across each tie that has its reference source."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._ties = defaultdict(list)
        for near, far in state.traces.cotree:
            self._ties[state.traces.source[near]].append((near, far))

    def whole(self, load: int) -> Seq[Path]:
        """Each path from the load itself to a source."""
        traces = self._state.traces
        if load not in traces:
            return Seq()
        return Seq(
            [
                tuple(traces.feeder_path(load)),
                *(
                    (*traces.between(load, near), *traces.feeder_path(far))
                    for near, far in self._ties[traces.source[load]]
                ),
            ]
        )

    def to_service(self, load: int) -> Iterator[Path]:
        """Each path as far as the first part that has service, those that change least first."""
        state = self._state
        cut = Set(
            tuple(takewhile(lambda p: p not in state.served, path)) for path in self.whole(load)
        )
        simple = cut.collect(lambda path: len(set(path)) == len(path)).order(len)
        return state.least_change_first(simple, state.switches.intersection)

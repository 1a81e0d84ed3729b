"""The paths along which a load could be joined to a source (section 3.1)."""

from __future__ import annotations

from collections import defaultdict
from itertools import takewhile

from gtadb.graph.forest import ROOT
from gtadb.graph.operators import Seq
from gtadb.restore.state import State

Path = tuple[int, ...]


class RestorePaths:
    """A load's feeder path, and one path across each tie that has its reference source."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._source: dict[int, int] = {}
        for part, feeder in state.traces.feeder.items():
            self._source[part] = part if feeder == ROOT else self._source[feeder]
        self._ties = defaultdict(list)
        for near, far in state.traces.cotree:
            self._ties[self._source[near]].append((near, far))

    def whole(self, load: int) -> Seq[Path]:
        """Each path from the load itself to a source."""
        traces = self._state.traces
        if load not in traces:
            return Seq()
        return Seq(
            [
                tuple(traces.upward(load)),
                *(
                    (*traces.between(load, near), *traces.upward(far))
                    for near, far in self._ties[self._source[load]]
                ),
            ]
        )

    def to_service(self, load: int) -> Seq[Path]:
        """Each path as far as the first part that has service, those that change least first."""
        state = self._state
        paths = (tuple(takewhile(lambda p: p not in state.served, path)) for path in self.whole(load))
        return (
            Seq(dict.fromkeys(paths))
            .collect(lambda path: len(set(path)) == len(path))
            .order(lambda path: (self._upheaval(path), len(path)))
        )

    def _upheaval(self, path: Path) -> int:
        return sum(map(self._state.upheaval, self._state.switches.intersection(path)))

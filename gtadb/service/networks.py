"""Keeps stored graphs in memory, so that a report or a tag needs no new pull or solvers."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import reduce

from cachetools import LRUCache, cached

from gtadb.model.component import Component
from gtadb.model.layers import in_normal_state, is_unusual, with_tag
from gtadb.model.network import Network
from gtadb.store import models
from gtadb.store.database import Database
from gtadb.store.models import Reported, Span, Tagged, Version

MOST_COMPONENTS = 200_000  # the limit for one graph, and for all the kept graphs together
_GRAPHS, _VERSIONS = 16, 4

Spans = tuple[Span, ...] | None  # some connected models, or None for all


class PulledGraph:
    """Some or all of a graph, which gives the network of any version that shares it.

    Those networks share their solvers, which have state. So a thread holds `lock` while it solves.
    """

    def __init__(self, database: Database, version: Version, spans: Spans = None) -> None:
        self._recorded = models.pull(database, version, spans, models.UNTAGGED, states={})
        self._normal = in_normal_state(self._recorded)
        self._unusual = {c.id.casefold() for c in self._recorded if is_unusual(c)}
        self.lock = threading.RLock()
        self.network = cached(
            LRUCache(_VERSIONS),
            key=lambda database, version: version.cache_key,
            condition=threading.Condition(),
        )(self._network)
        """Returns a version's network, with the tags that are now in force."""

    def __len__(self) -> int:
        return len(self._recorded)

    def _network(self, database: Database, version: Version) -> Network:
        read = database.read
        return self.in_state(models.differences(read, version), models.tags_on(read, version))

    def in_state(self, states: Mapping[str, Reported], tagged: Tagged) -> Network:
        """Return the network with some states in place of its records', and with some tags."""
        reasons, changed = tagged.reasons(), list[Component]()
        for key in filter(self._recorded.has_id, {*self._unusual, *states, *reasons}):
            component = self._recorded[key]
            if state := states.get(key):
                on, failed, normally_on, at_neutral, _ = state
                component = replace(
                    component, on=on, failed=failed, normally_on=normally_on, at_neutral=at_neutral
                )
            changed.append(reduce(with_tag, reasons.get(key, ()), component))
        if not (changed or tagged.warnings):
            return self._normal
        network = self._normal.as_reported(changed, tagged.warnings)
        if all(c.is_normally_on == self._normal[c.id].on for c in changed):
            return network
        # The records of an old format hold reported positions, and not the normal ones.
        return Network(network, network.nodes, network.warnings)


@cached(
    LRUCache(MOST_COMPONENTS, lambda graph: max(len(graph), MOST_COMPONENTS // _GRAPHS)),
    key=lambda database, version, spans=None: (version.graph, spans),
    condition=threading.Condition(),  # simultaneous requests wait for a single pull
)
def pulled(database: Database, version: Version, spans: Spans = None) -> PulledGraph:
    """Return a version's graph, and pull it if it is not yet in this process's memory."""
    return PulledGraph(database, version, spans)


def around(database: Database, version: Version, ids: Iterable[str]) -> PulledGraph | None:
    """Return a version's graph, or of a large one only the connected models of some components.

    Return None if even those are too large to keep in memory.
    """
    if version.components <= MOST_COMPONENTS:
        return pulled(database, version)
    wanted = {each.island for each in models.named(database.read, version, ids)}
    rows = database.read("list_islands", version_id=version.graph)
    spans = tuple((row["first"], row["last"]) for row in rows if row["number"] in wanted)
    size = sum(last - first + 1 for first, last in spans)
    return pulled(database, version, spans) if 0 < size <= MOST_COMPONENTS else None

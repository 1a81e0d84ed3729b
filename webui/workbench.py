"""Whole models in memory, with their drawings and replays. They keep, as no version changes."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from functools import cached_property, lru_cache

import msgspec
from cachetools import LRUCache, cached

from gtadb.model.audit import Audit
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.plan import Step
from gtadb.model.scenario import Scenario
from gtadb.restore.audit import audit, replayed
from gtadb.restore.orders import orders
from gtadb.restore.replay import Replay
from gtadb.restore.snapshot import snapshot
from gtadb.store import models
from gtadb.store.database import Database
from gtadb.store.models import Version

from .drawing import draw

MOST_COMPONENTS = 200_000  # of one model, and of all that are kept
_MODELS, _REPLAYS, _SNAPSHOTS = 16, 8, 64


class Workbench:
    """A network's solvers have state, so one thread uses them at a time."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._busy = threading.Lock()
        self._replay = lru_cache(_REPLAYS)(self._replayed)
        self.state = cached(LRUCache(_SNAPSHOTS), condition=threading.Condition())(self._state)

    @cached_property
    def drawing(self) -> bytes:
        return msgspec.json.encode(draw(self.network))

    def check(self, scenario: Scenario, steps: Sequence[Step]) -> Audit:
        with self._busy:
            return audit(self._replay(scenario, tuple(steps)))

    def _state(self, scenario: Scenario, steps: tuple[Step, ...], taken: int) -> bytes:
        with self._busy:
            return msgspec.json.encode(snapshot(self._replay(scenario, steps), taken))

    def _replayed(self, scenario: Scenario, steps: tuple[Step, ...]) -> Replay:
        return replayed(self.network, scenario, orders(self.network, steps))


@cached(
    LRUCache(MOST_COMPONENTS, lambda bench: max(len(bench.network), MOST_COMPONENTS // _MODELS)),
    key=lambda database, version: version.id,
    condition=threading.Condition(),  # many who ask at once wait for one pull
)
def workbench(database: Database, version: Version) -> Workbench:
    if version.components > MOST_COMPONENTS:
        raise InputError(
            f"{version.model} has {version.components:,} components, and the dashboard draws "
            f"and checks at most {MOST_COMPONENTS:,}: plans and sheets still work"
        )
    return Workbench(models.pull(database, version))

"""Whole models in memory, with their drawings and replays. They keep, as no version changes."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

import msgspec
from cachetools import LRUCache, cached

from gtadb.model.audit import Audit
from gtadb.model.collector import collector_paused
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.plan import Step
from gtadb.model.scenario import Scenario
from gtadb.planning.results.audit import audit
from gtadb.planning.results.snapshot import snapshot
from gtadb.planning.switching.stage import Stage, replay
from gtadb.planning.switching.user_steps import moves_of
from gtadb.store import models
from gtadb.store.database import Database
from gtadb.store.models import Version

from .bounds import admitted, within
from .drawing import draw

MOST_COMPONENTS = 200_000  # of one model, and of all that are kept
LONGEST_S = 120  # of one replay
_MODELS, _REPLAYS, _SNAPSHOTS = 16, 8, 64

_solving = threading.Semaphore(8)  # or waiting to, so that threads are left for the rest


class Workbench:
    """A network's solvers have state, so one thread uses them at a time."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._busy = threading.Lock()
        self._replay = lru_cache(_REPLAYS)(self._replayed)
        self.state = cached(LRUCache(_SNAPSHOTS), condition=threading.Condition())(self._state)
        self.drawing = cached({}, condition=threading.Condition())(self._drawing)

    def check(self, scenario: Scenario, steps: Sequence[Step]) -> Audit:
        with self._turn():
            return audit(self._replay(scenario, tuple(steps)))

    def _drawing(self) -> bytes:
        with collector_paused():
            return msgspec.json.encode(draw(self.network))

    def _state(self, scenario: Scenario, steps: tuple[Step, ...], taken: int) -> bytes:
        with self._turn():
            return msgspec.json.encode(snapshot(self._replay(scenario, steps), taken))

    def _replayed(self, scenario: Scenario, steps: tuple[Step, ...]) -> Stage:
        progress = within(LONGEST_S, "'gtadb check' has no such limit")
        return replay(self.network, scenario, moves_of(self.network, steps), progress)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with (
            admitted(_solving, 1, "too many networks are being solved: try again soon"),
            self._busy,
        ):
            yield


def fits(version: Version) -> bool:
    return version.components <= MOST_COMPONENTS


def too_large(version: Version) -> str:
    return (
        f"{version.model} has {version.components:,} components, and the dashboard draws "
        f"and checks at most {MOST_COMPONENTS:,}"
    )


@cached(
    LRUCache(MOST_COMPONENTS, lambda bench: max(len(bench.network), MOST_COMPONENTS // _MODELS)),
    key=lambda database, version: version.id,
    condition=threading.Condition(),  # many who ask at once wait for one pull
)
def workbench(database: Database, version: Version) -> Workbench:
    if not fits(version):
        raise InputError(f"{too_large(version)}: plans, sheets and the commands still work")
    return Workbench(models.pull(database, version))

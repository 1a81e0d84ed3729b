"""Keeps whole models in memory with their drawings and replays, until their tags change."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache

import msgspec
from cachetools import LRUCache, cached

from gtadb.model.audit import Audit
from gtadb.model.collector import collector_paused
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.plan import Step
from gtadb.model.scenario import Scenario
from gtadb.planning.remaining import resume
from gtadb.planning.results.audit import audit
from gtadb.planning.results.snapshot import snapshot
from gtadb.planning.switching.stage import Progress, Stage
from gtadb.service import networks, tagging
from gtadb.service.status import Judged, Recheck
from gtadb.store.database import Database
from gtadb.store.models import Version

from .bounds import admitted, within
from .drawing import draw

MOST_COMPONENTS = networks.MOST_COMPONENTS  # for one model, and for all that are kept
LONGEST_S = 120  # the most seconds that one replay may take
_MODELS, _REPLAYS, _SNAPSHOTS = 16, 8, 64

# Few requests may solve or wait to solve at once, so that threads are left for other requests.
_solving = threading.Semaphore(8)
_BUSY = "too many networks are being solved: try again soon"


class Workbench:
    """One model in memory, with caches of its drawing, its replays and their snapshots.

    A network's solvers have state, so only one thread uses them at a time.
    """

    def __init__(self, network: Network, busy: AbstractContextManager[object]) -> None:
        self.network, self._busy = network, busy
        self._replay = lru_cache(_REPLAYS)(self._replayed)
        self.state = cached(LRUCache(_SNAPSHOTS), condition=threading.Condition())(self._state)
        self.drawing = cached({}, condition=threading.Condition())(self._drawing)

    def check(self, scenario: Scenario, steps: Sequence[Step]) -> Audit:
        with self._turn():
            return audit(self._replay(scenario, tuple(steps), 0))

    def _drawing(self) -> bytes:
        with collector_paused():
            return msgspec.json.encode(draw(self.network))

    def _state(
        self, scenario: Scenario, steps: tuple[Step, ...], taken: int, done: int = 0
    ) -> bytes:
        """Return the snapshot after `taken` steps, of which the network shows those `done`."""
        with self._turn():
            return msgspec.json.encode(snapshot(self._replay(scenario, steps, done), taken - done))

    def _replayed(self, scenario: Scenario, steps: tuple[Step, ...], done: int) -> Stage:
        return resume(self.network, scenario, steps, done, _in_time())

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Wait for sole use of the solvers, unless too many requests are already waiting."""
        with admitted(_solving, 1, _BUSY), self._busy:
            yield


def recheck(plan: Judged) -> Recheck:
    """Check a plan's remaining steps in the present state, within the limits of a request."""
    _check_size(plan.now)
    with admitted(_solving, 1, _BUSY):
        return plan.recheck(_in_time())


def _in_time() -> Progress:
    return within(LONGEST_S, "try fewer steps or failures")


def fits(version: Version) -> bool:
    """Return whether a version is small enough to draw and check in the dashboard."""
    return version.components <= MOST_COMPONENTS


def too_large(version: Version) -> str:
    return (
        f"{version.model} has {version.components:,} components, and the dashboard draws "
        f"and checks at most {MOST_COMPONENTS:,}"
    )


@cached(
    LRUCache(MOST_COMPONENTS, lambda bench: max(len(bench.network), MOST_COMPONENTS // _MODELS)),
    key=lambda database, version: version.cache_key,
    condition=threading.Condition(),  # simultaneous requests wait for a single pull
)
def workbench(database: Database, version: Version) -> Workbench:
    """Return a version's workbench, with today's tags, and pull it if it is not yet in memory."""
    _check_size(version)
    graph = networks.pulled(database, version)
    return Workbench(graph.network(database, version), graph.lock)


def as_it_was(database: Database, version: Version) -> Network:
    """Return a version with the tags of its own time, to compare it with another."""
    if not version.retagged:
        return workbench(database, version).network
    _check_size(version)
    with admitted(_solving, 1, _BUSY):
        return tagging.as_it_was(database, version)


def _check_size(version: Version) -> None:
    if not fits(version):
        raise InputError(f"{too_large(version)}: plans and sheets still work")

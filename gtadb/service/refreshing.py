"""Brings the graph that queries see up to date with a version (docs/guides/database.md).

A report sets the `status` of its components at once, and plans need no more. The flows, service and
traces in the graph take a solve of each connected model that the report touches, so in a large
model they wait until a query or a worker asks for them.
"""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from itertools import chain

from gtadb.model.errors import GtadbError, InputError, StoreError
from gtadb.model.records import network_of
from gtadb.store import batches, models, plans, states
from gtadb.store.database import Database, Row
from gtadb.store.graphs import drafts, maintenance, refreshing, saving
from gtadb.store.graphs.rows import Placed
from gtadb.store.models import Version

AT_ONCE = 1000  # the most components of a model whose graph a report refreshes itself
_POLL_S, _REST = 2.0, 3  # a worker rests for three times as long as its last refresh took

log = logging.getLogger(__name__)


def refresh(database: Database, name: str, progress: Callable[[str], object] = len) -> Version:
    """Make the graph show the named version, and return that version.

    A version whose graph has passed to a later one is given a copy.
    """
    if (version := models.find(database, name)).is_shown:
        return version
    progress(f"bringing the graph of {version} up to date")
    with drafts.locked(database, version.key) as lock:
        maintenance.finish(database, key=version.key)
        if not (version := models.find(database, name)).is_shown:
            (_copy if version.shown is None else _rewrite)(database, lock, version, progress)
    return version


def refresh_if_small(database: Database, name: str) -> None:
    """Refresh a model's graph if that takes only a moment. A failure is left to the next query."""
    with suppress(GtadbError):
        if models.find(database, name).components <= AT_ONCE:
            refresh(database, name)


def keep_refreshing(database: Database, done: threading.Event) -> None:
    """Refresh the graph of each model that needs it, until `done` is set."""
    pause_s = _POLL_S
    while not done.wait(pause_s):
        started = time.monotonic()
        with suppress(StoreError):  # the worker itself tells of an outage
            for name in (each.model for each in models.current(database) if not each.is_shown):
                with suppress(InputError):  # a query of that model tells of its problem
                    log.info("refreshed the graph of %s", refresh(database, name))
        pause_s = max(_POLL_S, _REST * (time.monotonic() - started))


class Background:
    """Runs one refresh at a time in a thread, which goes on if its caller cannot wait for it."""

    def __init__(self) -> None:
        self._turn = threading.Lock()

    def within(self, database: Database, name: str, seconds: float) -> bool:
        """Refresh the named version, and return whether that was finished in time."""
        deadline, outcome = time.monotonic() + seconds, Future[Version]()

        def work() -> None:
            try:
                outcome.set_result(refresh(database, name))
            except Exception as error:
                outcome.set_exception(error)
            finally:
                self._turn.release()

        if self._turn.acquire(timeout=max(seconds, 0)):
            threading.Thread(target=work, daemon=True).start()
            with suppress(TimeoutError):
                return bool(outcome.result(deadline - time.monotonic()))
        return False


def _copy(
    database: Database, lock: drafts.Draft, version: Version, progress: Callable[[str], object]
) -> None:
    from gtadb.service.solving import solve_all

    network = models.pull(database, version, tagged=models.UNTAGGED)  # no graph holds a tag
    saving.copy(database, lock, version, network, solve_all(network), progress)


def _rewrite(
    database: Database, lock: drafts.Draft, version: Version, progress: Callable[[str], object]
) -> None:
    """Write what differs in each connected model that a report has touched."""
    islands = database.read("list_islands", version_id=version.graph)
    if version.shown:
        touched = set(states.changed(database.read, version, version.shown).values())
        islands = [island for island in islands if island["number"] in touched]
    else:
        lock.commit(partial(plans.link_all, version=version))
    differences = models.differences(database.read, version)
    groups = (_solved(database, version, g, differences) for g in _grouped(islands))
    changes = (refreshing.changes(database, version, group) for group in groups)
    writes = chain(chain.from_iterable(changes), refreshing.finishing(version))
    if version.components <= batches.SMALL:
        lock.commit(partial(drafts.run_all, list(writes)))
        return
    for count, write in enumerate(writes, 1):
        lock.commit(partial(drafts.run_all, [write]))
        progress(f"stored batch {count:,} of the changes to the graph of {version}")


def _grouped(islands: Sequence[Row]) -> Iterator[list[Row]]:
    """Gather small connected models into groups, so that each does not cost its own statements."""
    group, size = list[Row](), 0
    for island in islands:
        group.append(island)
        size += island["last"] - island["first"] + 1
        if size >= batches.ROWS or island is islands[-1]:
            yield group
            group, size = [], 0


def _solved(
    database: Database,
    version: Version,
    islands: Sequence[Row],
    differences: Mapping[str, models.Reported],
) -> list[Placed]:
    """Pull some connected models, and solve each as it stands in a version."""
    from gtadb.service.solving import solve_state

    members: dict[int, list[models.Stored]] = {island["number"]: [] for island in islands}
    spans = [(island["first"], island["last"]) for island in islands]
    for each in sorted(models.pulled(database.read, version, spans)):
        members[each.island].append(each)
    found = []
    for island in islands:
        number, own = island["number"], members.pop(island["number"])
        network = network_of((each.row, each.record(differences)) for each in own)
        solved, slots = solve_state(network), [each.slot for each in own]
        usual = version.islands + number
        found.append(Placed(network, solved, number, island["first"], slots, usual))
    return found

"""Works out each model's outage in the background, once for each version and not each poll."""

from __future__ import annotations

import logging
import threading
from concurrent.futures import Future, ThreadPoolExecutor

from cachetools import LRUCache

from gtadb.model.errors import GtadbError, StoreError
from gtadb.service import present
from gtadb.service.present import Outage
from gtadb.store.database import Database
from gtadb.store.models import Version

from . import workbench

KEPT_MODELS = 1024

_solvers = ThreadPoolExecutor(2)  # so that one large model does not hold up the rest
_latest = LRUCache[str, tuple[str, Future[Outage]]](KEPT_MODELS)  # a version's id, by model
_lock = threading.Lock()

log = logging.getLogger(__name__)


def outage_of(database: Database, version: Version) -> Future[Outage]:
    """Return the outage of a model's current version, and begin to work it out if need be."""
    with _lock:
        id, found = _latest.get(version.key, (None, None))
        if found and id == version.id and not _lost_the_database(found):
            return found
        if found:
            found.cancel()
        found = _solvers.submit(_solve, database, version)
        _latest[version.key] = version.id, found
        return found


def _solve(database: Database, version: Version) -> Outage:
    try:
        return present.outage(database, version, workbench.MOST_COMPONENTS)
    except GtadbError:
        raise
    except Exception as error:
        log.exception("the outage of %s: a fault in gtadb", version)
        raise GtadbError("a fault in gtadb, of which the server's log has the details") from error


def _lost_the_database(outage: Future[Outage]) -> bool:
    return outage.done() and isinstance(outage.exception(), StoreError)

"""Prunes a model, and leaves each graph that stays showing a version that is kept."""

from __future__ import annotations

from collections.abc import Callable

from gtadb.service import refreshing
from gtadb.store import models
from gtadb.store.database import Database
from gtadb.store.graphs import removal
from gtadb.store.models import Version


def prune(
    database: Database,
    version: Version,
    keep: int,
    days: float | None,
    progress: Callable[[str], object] = len,
) -> list[int]:
    """Remove the versions that `removal.unneeded` lists, and return their numbers."""
    sharing = {v.id for v in models.all_of(database.read, version.key) if v.shown is None}
    removed = removal.prune(database, version, keep, days)
    for kept in models.all_of(database.read, version.key):
        if kept.id in sharing and kept.shown is not None:  # its graph has passed back to it
            refreshing.refresh(database, str(kept), progress)
    return removed

"""Looks up the names that users gave to components, without pulling the whole model."""

from __future__ import annotations

from collections.abc import Iterable

from gtadb.store import models
from gtadb.store.database import Database
from gtadb.store.models import Version


def names_of(database: Database, version: Version, ids: Iterable[str]) -> dict[str, str]:
    """Return the name of each of these components that has one, by id."""
    if "name" not in version.attributes:
        return {}
    found = models.outline(models.named(database.read, version, ids), {})
    return {c.id: c.name for c in found if c.label != c.id}

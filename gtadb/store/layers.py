"""Stores each version's overlays and present states. A version with neither has no node."""

from __future__ import annotations

from gtadb.model.errors import ConflictError, InputError
from gtadb.model.layers import Layers
from gtadb.model.records import dumps, loads
from gtadb.store.database import Database, Transaction
from gtadb.store.models import OVERTAKEN, First, Version

_MOST_BYTES = 12_000_000  # the embedded server takes 16 MB at a time


def read(database: Database, version: Version) -> Layers:
    """Return a version's overlays and present states."""
    found = database.read("find_layers", version_id=version.id)
    return loads(found[0]["data"], Layers) if found else Layers()


def following(previous: Version | None, layers: Layers) -> First:
    """Return a callback for `models.save` that stores the new version's layers.

    The callback raises `ConflictError` if another version has been stored since `previous`.
    """

    def first(transaction: Transaction, version_id: str, number: int) -> None:
        if number != 1 + (previous.number if previous else 0):
            raise ConflictError(OVERTAKEN)
        if layers != Layers():
            _save(transaction, version_id, layers)

    return first


def replace(database: Database, version: Version, layers: Layers) -> None:
    """Replace the current version's layers, without making a new version.

    This is for layers that leave the current model as it is, but may change the next import.
    """

    def work(transaction: Transaction) -> None:
        if transaction.run("lock_model", key=version.key) != [{"version": version.number}]:
            raise ConflictError(OVERTAKEN)
        _save(transaction, version.id, layers)

    if layers != read(database, version):
        database.atomically(work)


def _save(transaction: Transaction, version_id: str, layers: Layers) -> None:
    if len((data := dumps(layers)).encode()) > _MOST_BYTES:
        raise InputError(
            f"the model's overlays hold over {_MOST_BYTES // 10**6} MB: "
            "put the largest in its base's folder or mapping, or use globs"
        )
    transaction.run("save_layers", version_id=version_id, data=data)

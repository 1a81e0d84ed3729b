"""Moves the local database to another engine, and keeps the old copy as it was."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from gtadb.store.backup import restoring
from gtadb.store.backup.backing_up import back_up
from gtadb.store.database import Database
from gtadb.store.local.folder import DataFolder
from gtadb.store.local.server import Server


class Moved(NamedTuple):
    """The names of the models that were moved, and the folder of the copy that was left."""

    models: list[str]
    old_copy: Path | None


def use(folder: DataFolder, engine: str, progress: Callable[[str], object] = len) -> Moved:
    """Make a data folder run on `engine`, and leave its server running.

    The new copy is put in use only when it is whole, so a move that fails or is killed changes
    nothing. A folder that runs on that engine already is left as it is.
    """
    with folder.locked():
        old, new = folder.server(), folder.new_copy(engine)
        progress(f"starting {new.title}")
        if not old or old.engine == engine:
            (old or new).start()
            return Moved([], None)
        new.program()  # if it cannot be fetched, nobody has been disturbed
        with folder.changing(old, new):
            return Moved(_copy(old, new, progress), old.folder)


def _copy(old: Server, new: Server, progress: Callable[[str], object]) -> list[str]:
    """Copy everything from one server to another, and return the names of the models."""
    file = new.folder / "moving.backup"
    with Database(new.start()) as target:
        if not old.has_data():
            return []
        # On a new port the server has no other client, and none can find it while the folder is
        # locked. The backup therefore holds every write that the server will ever acknowledge.
        progress(f"restarting {old.title}")
        with Database(old.start(new_port=True)) as source:
            held = back_up(source, file, progress=progress)
        with restoring.opened(file) as saved:
            restoring.restore(target, saved, restoring.lacking(target, saved), progress)
    file.unlink()
    return [model.name for model in held.models.values()]

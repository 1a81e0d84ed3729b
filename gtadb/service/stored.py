"""Decides whether a name means a file or a stored model, and pulls and stores models."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from gtadb.formats.sources import Named, looks_like_a_file
from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.store.address import PREFIX, is_in_use

if TYPE_CHECKING:
    from gtadb.store.database import Database
    from gtadb.store.graphs.saving import Finish
    from gtadb.store.models import Version


def is_stored(name: str | os.PathLike[str]) -> bool:
    """Return whether to look for a name in the database. A file or folder of that name wins."""
    if not isinstance(name, str) or os.path.lexists(name):
        return False
    if name.lower().startswith(PREFIX):
        return True
    return bool(name) and not looks_like_a_file(name) and is_in_use()


def find(database: Database, name: str) -> Version:
    """Find a stored version by a name that could also have been a path, as the error then says."""
    from gtadb.store import models

    try:
        return models.find(database, name)
    except InputError as error:
        if name.lower().startswith(PREFIX):
            raise
        raise InputError(f"{name}: no such file or folder, and {error}") from None


def pulled(name: str | os.PathLike[str]) -> Named | str | os.PathLike[str]:
    """Pull the stored model that a name means. Return any other name unchanged."""
    if not is_stored(name):
        return name
    from gtadb.store import models
    from gtadb.store.connecting import connect

    with connect() as database:
        return Named(str(name), models.pull(database, find(database, str(name))))


def check_name(name: str) -> None:
    """Raise `InputError` if a name is not valid for a stored model, or looks like a file."""
    from gtadb.store import models

    models.check_name(name)
    if looks_like_a_file(name) or name.lower().startswith(PREFIX):
        raise InputError(f"'{name}' would read as a file or an example: choose a plain name")


def store(
    database: Database,
    name: str,
    network: Network,
    progress: Callable[[str], object],
    finish: Finish | None = None,
) -> Version:
    """Solve a network as it stands, and store it as the next version of `name`."""
    from gtadb.service.solving import solve_all
    from gtadb.store.graphs import saving

    check_name(name)
    progress("solving the normal state (the first run compiles the solver)")
    solved = solve_all(network)
    progress(f"storing {len(network):,} components")
    return saving.save(database, name, network, solved, finish, progress)

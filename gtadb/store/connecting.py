"""Connects to whichever database the environment names."""

from __future__ import annotations

from gtadb.store.address import home, named_server
from gtadb.store.database import Database


def connect(start: bool = True) -> Database:
    """Connect to the server that `NEO4J_URI` names, or else to the local server.

    If the local server is stopped, it is started unless `start` is False.
    """
    if address := named_server():
        return Database(address)
    from gtadb.store.local.folder import DataFolder

    folder = DataFolder(home())
    return Database(folder.start() if start else folder.address())

"""Holds the state that all requests to one running dashboard share."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from flask import current_app

from gtadb.model.errors import StoreError
from gtadb.store.database import Database

from .accounts import Accounts


@dataclass
class Site:
    """The accounts, settings and database connection of one running dashboard."""

    accounts: Accounts
    connect: Callable[[], Database]
    second_person: bool = False
    https: bool = False  # whether an HTTPS proxy is in front of the dashboard
    _database: Database | None = None
    _connecting: threading.Lock = field(default_factory=threading.Lock)

    def database(self) -> Database:
        """Return the shared connection, and open it on first use."""
        if opened := self._database:
            return opened
        # Connect outside the lock, or requests would queue only to find the database still down.
        fresh = self.connect()
        with self._connecting:
            kept = self._database = self._database or fresh
        if kept is not fresh:
            fresh.close()
        return kept

    def recover(self) -> bool:
        """Reconnect after an error if necessary, and return whether the database answers.

        The local server may restart on another port, so a lost connection is replaced. A connection
        that still works is kept, since closing it would fail every request that is using it.
        """
        if not (suspect := self._database):
            return False
        with suppress(StoreError):
            suspect.check_format()
            return True
        with self._connecting:
            if self._database is suspect:
                self._database = None
        suspect.close()
        with suppress(StoreError):
            self.database()
            return True
        return False

    def close(self) -> None:
        if self._database:
            self._database.close()


def site() -> Site:
    found: Site = current_app.extensions["gtadb"]
    return found


def database() -> Database:
    return site().database()

"""What all requests of one running dashboard share."""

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
    accounts: Accounts
    connect: Callable[[], Database]
    second_person: bool = False
    https: bool = False  # a proxy in front of it speaks that
    _database: Database | None = None
    _connecting: threading.Lock = field(default_factory=threading.Lock)

    def database(self) -> Database:
        if opened := self._database:
            return opened
        # Not under the lock, or requests would queue to find that it is still down.
        fresh = self.connect()
        with self._connecting:
            kept = self._database = self._database or fresh
        if kept is not fresh:
            fresh.close()
        return kept

    def recover(self) -> bool:
        """After an error: whether the database answers now.

        The embedded server comes back on another port, so a lost connection is made anew. One
        that still works is kept, since to close it would fail every request that is using it.
        """
        if not (doubted := self._database):
            return False
        with suppress(StoreError):
            doubted.check_format()
            return True
        with self._connecting:
            if self._database is doubted:
                self._database = None
        doubted.close()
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

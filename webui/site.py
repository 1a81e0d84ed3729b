"""What all requests of one running dashboard share."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from flask import current_app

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

    def disconnect(self) -> None:
        """The embedded server comes back on another port, so a lost connection is made anew."""
        with self._connecting:
            lost, self._database = self._database, None
        if lost:
            lost.close()


def site() -> Site:
    found: Site = current_app.extensions["gtadb"]
    return found


def database() -> Database:
    return site().database()

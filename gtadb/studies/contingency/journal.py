"""Saves each outcome to a file when it is ready, so that a screening of files can be resumed."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import msgspec

from gtadb.model.errors import InputError
from gtadb.model.network import Network
from gtadb.model.records import dumps, loads
from gtadb.model.screening import Failed, Outcome
from gtadb.studies.contingency.packing import as_text

_HEADING = b'{"gtadb_contingencies": 1}'


class Journal:
    """A file of outcomes, one on each line.

    Lines that were written for another model or under other options are kept, but are not used.
    """

    def __init__(self, path: Path, network: Network, options_key: str) -> None:
        self._path = path
        self._key = hashlib.sha256(f"{options_key}{as_text(network)}".encode()).hexdigest()[:32]

    def load(self, wanted: Iterable[Failed]) -> list[Outcome]:
        self._append(b"")
        lines = self._path.read_bytes().splitlines()
        if not lines:
            self._append(_HEADING)
        elif lines[0] != _HEADING:
            raise InputError(f"{self._path} holds something else: name a new file to resume from")
        found, wanted = [], set(wanted)
        for line in lines[1:]:
            with suppress(msgspec.DecodeError, UnicodeDecodeError):  # cut short by a crash
                key, outcome = loads(line.decode(), tuple[str, Outcome])
                if key == self._key and outcome.failed in wanted:
                    found.append(outcome)
        return found

    def save(self, outcome: Outcome) -> None:
        self._append(f"\n{dumps((self._key, outcome))}".encode())

    def _append(self, data: bytes) -> None:
        try:
            with self._path.open("ab") as file:
                file.write(data)
        except OSError as error:
            raise InputError(f"{self._path}: cannot be written: {error.strerror}") from None

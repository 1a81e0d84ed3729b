"""Access to the keys and values of a mapping's TOML, with checks and helpful errors."""

from __future__ import annotations

import difflib
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from gtadb.formats.tables.names import LONGEST
from gtadb.formats.tables.report import first_few
from gtadb.formats.workbook.cells import tidy, typed
from gtadb.model.errors import InputError

_MOST_LISTED = 20


@dataclass(frozen=True)
class Entries:
    """One TOML table of a mapping, whose values are checked as they are read."""

    where: str  # such as `assets.toml, components 2, demand`
    values: Mapping[str, Any]

    def error(self, message: str) -> InputError:
        return InputError(f"{self.where}: {message}")

    def allow(self, keys: Collection[str]) -> None:
        """Raise `InputError` for a password, or for any key that is not among `keys`."""
        for key in self.values:
            if key.lower() in ("password", "pwd", "passwd"):
                raise self.error("put the password in a variable, and its name in 'password_env'")
            if key not in keys:
                raise self.error(f"unknown key '{key}'; {nearest(key, keys)}")

    def text(self, key: str) -> str | None:
        value = self.values.get(key)
        if value is not None and not (isinstance(value, str) and value and "\0" not in value):
            raise self.error(f"'{key}' must be text in quotes")
        return value

    def number(self, key: str) -> float | None:
        value = self.values.get(key)
        if value is None:
            return None
        if type(value) not in (int, float) or not -1e300 < value < 1e300:
            raise self.error(f"'{key}' must be a number, without quotes")
        return float(value)

    def cell(self, key: str) -> str:
        """Return a key's value as the text of a table's cell."""
        return self._cell(key, self.values[key])

    def cells(self, key: str) -> list[str]:
        """Return a key's value, which may be one item or a list, as a list of cells."""
        value = self.values.get(key, [])
        return [self._cell(key, each) for each in (value if isinstance(value, list) else [value])]

    def inside(self, key: str) -> Entries:
        """Return the TOML table under a key, which is empty if the key is absent."""
        value = self.values.get(key, {})
        if not isinstance(value, dict):
            raise self.error(f"write {key} = {{ NAME = ... }}, or {key}.NAME = ...")
        return Entries(f"{self.where}, {key}", value)

    def _cell(self, key: str, value: object) -> str:
        if isinstance(value, bool):
            return "true" if value else "false"
        if isinstance(value, int) or (isinstance(value, float) and not math.isnan(value)):
            return typed(value)
        if not isinstance(value, str):
            remedy = "a name with a point or a space in it needs quotes"
            raise self.error(f"'{key}' must be a number or text in quotes; {remedy}")
        if len(value) > LONGEST:
            raise self.error(f"'{key}' is longer than {LONGEST:,} characters; shorten it")
        return tidy(value)


def nearest(word: str, known: Iterable[str]) -> str:
    """Return a hint for an unknown word: the closest known word, or else a list of choices."""
    names = {name.casefold(): name for name in known}
    if near := difflib.get_close_matches(word.casefold()[:200], names, n=1):
        return f"did you mean '{names[near[0]]}'?"
    return f"choose from: {first_few(names.values(), _MOST_LISTED)}" if names else "there are none"

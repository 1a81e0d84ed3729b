"""Look-up of ids while components are still being added, without scanning all of them each time."""

from __future__ import annotations

import difflib
import fnmatch
import re
from bisect import bisect_left
from collections.abc import Iterator

from gtadb.formats.tables.report import CellError

LONGEST = 1_000  # characters of an id, node or glob; fnmatch takes quadratic time over "[[[["

_GLOB = re.compile(r"[*?\[]")
_FEW = 40  # each side of where a wrong id would stand in the sorted ids
_MOST_HINTS = 100
_LONGEST_HINTED = 200


def is_glob(name: str) -> bool:
    return "*" in name or "?" in name or "[" in name


class Names:
    """An index of ids. Like `Network.matching`, it accepts any case, bare names and globs."""

    def __init__(self) -> None:
        self.ids: dict[str, str] = {}  # by case-folded id
        self.bare: dict[str, list[str]] = {}  # by what follows the first dot, case-folded
        self._at: dict[str, list[str]] = {}  # by case-folded node
        self._forwards: list[str] = []
        self._backwards: list[str] = []
        self._unsorted: list[tuple[str, tuple[str, ...]]] = []
        self._position: dict[str, int] = {}
        self._hints = 0

    def add(self, id: str, nodes: tuple[str, ...]) -> None:
        key = id.casefold()
        self.ids[key] = id
        if bare := key.partition(".")[2]:
            self.bare.setdefault(bare, []).append(id)
        self._unsorted.append((id, nodes))

    def find(self, column: str, name: str) -> list[str]:
        """Return the ids that a cell of `column` names, or raise `CellError` if there are none."""
        key = name.casefold()
        if key in self.ids:
            return [self.ids[key]]
        found = self.bare.get(key, [])
        if len(found) > 1:
            choices = " or ".join(found[:5])
            raise CellError(column, f"ambiguous id '{name}': write {choices}", "ambiguous-id")
        if found:
            return [*found]
        if not is_glob(key):
            raise CellError(column, f"unknown id '{name}'{self._hint(key)}", "unknown-id")
        if len(name) > LONGEST:
            raise CellError(column, f"a glob has at most {LONGEST:,} characters", "bad-cell")
        keys = fnmatch.filter(self._candidates(key), key)
        found = [self.ids[k] for k in keys if k in self.ids]
        found = found or [id for k in set(keys) for id in self.bare[k]]
        if not found:
            raise CellError(column, f"no id matches '{name}'", "unknown-id")
        return sorted(set(found), key=self._position.__getitem__)

    def _candidates(self, glob: str) -> list[str]:
        """Return the names with the glob's fixed prefix, or with its fixed suffix if fewer."""
        self._sort()
        start, end = _GLOB.split(glob)[0], re.split(r"[*?\[\]]", glob)[-1]
        ahead, behind = _starting(self._forwards, start), _starting(self._backwards, end[::-1])
        if len(ahead) <= len(behind):
            return [self._forwards[i] for i in ahead]
        return [self._backwards[i][::-1] for i in behind]

    def _hint(self, key: str) -> str:
        """Return the end of the message for an unknown id, which suggests what was meant."""
        self._sort()
        if there := self._at.get(key.removeprefix("junction.")):
            return f", which is only a node; at it: {', '.join(list(dict.fromkeys(there[:6]))[:3])}"
        self._hints += 1
        if self._hints > _MOST_HINTS or len(key) > _LONGEST_HINTED:
            return ""
        near = difflib.get_close_matches(key, set(self._alike(key)), n=3, cutoff=0.5)
        ids = dict.fromkeys(self.ids.get(k) or self.bare[k][0] for k in near)
        return f"; nearest: {', '.join(ids)}" if ids else ""

    def _alike(self, key: str) -> Iterator[str]:
        """Yield the names that sort next to `key`, when read forwards and when read backwards.

        A typing error leaves either the start or the end of a name unchanged.
        """
        for names, step in ((self._forwards, 1), (self._backwards, -1)):
            at = bisect_left(names, key[::step])
            yield from (name[::step] for name in names[max(at - _FEW, 0) : at + _FEW])

    def _sort(self) -> None:
        """Bring the sorted indexes up to date. Only globs and unknown ids need them."""
        keys: list[str] = []
        for id, nodes in self._unsorted:
            self._position[id] = len(self._position)
            keys += filter(None, (id.casefold(), id.casefold().partition(".")[2]))
            for node in nodes:
                self._at.setdefault(node.casefold(), []).append(id)
        if keys:
            self._forwards = sorted(self._forwards + keys)
            self._backwards = sorted(self._backwards + [key[::-1] for key in keys])
            self._unsorted = []


def _starting(names: list[str], start: str) -> range:
    return range(bisect_left(names, start), bisect_left(names, start + "\U0010ffff"))

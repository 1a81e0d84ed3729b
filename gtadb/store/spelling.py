"""Lists the stored names that a user's name for a component may mean.

With these, a large model need not be read whole to resolve a name or to suggest another.
"""

from __future__ import annotations

import fnmatch
import re
import string
from collections.abc import Callable, Iterator, Sequence

from gtadb.model.network import LONGEST_GLOB

_LETTERS = string.ascii_lowercase + string.digits + "._-~ "
_LONGEST_NAME = 64  # a name has about 80 near spellings for each of its characters


def bare_name(id: str) -> str:
    """Return an id in lower case and without its class, so that `Line.L1` becomes `l1`."""
    key = id.strip().casefold()
    return key.partition(".")[2] or key


def bare_names(name: str) -> set[str]:
    """Return the bare names to look up, since a name may be an id with or without its class."""
    return {name.casefold(), bare_name(name)}


def near_spellings(names: Sequence[str]) -> Iterator[str]:
    """Yield the near spellings of the first name that is not a glob.

    Each has one character added, removed or changed, or two neighbouring characters swapped.
    """
    plain = next((name for name in names if not _is_glob(name)), "")[:_LONGEST_NAME].casefold()
    letters = {*_LETTERS, *plain}
    for at in range(len(plain) + 1 if plain else 0):
        start, rest = plain[:at], plain[at:]
        endings = [rest[1:], rest[1:2] + rest[:1] + rest[2:]]
        endings += (letter + after for letter in letters for after in (rest, rest[1:]))
        for ending in endings:
            yield from bare_names(start + ending)


def matcher(names: Sequence[str]) -> Callable[[str], bool] | None:
    """Return a test of whether an id may match any glob in `names`, or None if there is none."""
    globs = [name.casefold() for name in names if _is_glob(name) and len(name) <= LONGEST_GLOB]
    match = re.compile("|".join(map(fnmatch.translate, globs))).match
    return (lambda id: any(map(match, bare_names(id)))) if globs else None


def _is_glob(name: str) -> bool:
    return any(mark in name for mark in "*?[")

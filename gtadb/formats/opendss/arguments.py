"""Splits an OpenDSS line into arguments as the engine does, and writes them back unambiguously."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

_CLOSERS = {'"': '"', "'": "'", "(": ")", "[": "]", "{": "}"}
_BARE = r"(?:[^ \t,=!/]|/(?!/))*"
_TOKEN = rf"""(?>"[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{{[^}}]*\}}?|{_BARE})"""
_ARGUMENT = re.compile(rf"(?:({_TOKEN})[ \t]*=[ \t]*)?({_TOKEN})")
_GAP = re.compile(r"[ \t]*[,=]?[ \t]*")
# After a quoted, named value, a comma that follows a space is an empty argument.
_GAP_AFTER_QUOTES = re.compile(r"[,=]?[ \t]*")


class Word(NamedTuple):
    """One token of a line, with the quote or bracket that enclosed it."""

    text: str
    opener: str = ""  # the opening quote or bracket, if any

    def __str__(self) -> str:
        opener = self.opener or '"' * (not self.text)
        return opener + self.text + _CLOSERS.get(opener, "")


class Argument(NamedTuple):
    """One argument of a command, as `name=value` or as a value alone."""

    name: Word  # empty for a positional argument
    value: Word

    def __str__(self) -> str:
        return f"{self.name}={self.value}" if self.name.text else str(self.value)


def arguments(line: str) -> Iterator[Argument]:
    return (argument for argument, _ in _scan(line.strip(" \t")))


def split_after(line: str, count: int) -> tuple[list[Argument], str]:
    """Return the first `count` arguments of a line, and the rest of the line unchanged."""
    head = list(islice(_scan(line), count))
    return [argument for argument, _ in head], line[head[-1][1] :] if head else line


def expand(word: str, names: Sequence[str]) -> str | None:
    """Return the name that `word` abbreviates: as in OpenDSS, the first that begins with it."""
    word = word.lower()
    return word if word in names else next((n for n in names if n.startswith(word)), None)


def _scan(line: str) -> Iterator[tuple[Argument, int]]:
    """Yield each argument with the offset at which the next one begins."""
    position = 0
    while position < len(line) and not line.startswith(("!", "//"), position):
        found = _ARGUMENT.match(line, position)
        assert found  # the pattern also matches an empty token
        argument = Argument(_word(found[1] or ""), _word(found[2]))
        gap = _GAP_AFTER_QUOTES if found[1] and argument.value.opener else _GAP
        skipped = gap.match(line, found.end())
        assert skipped
        position = skipped.end()
        yield argument, position


def _word(token: str) -> Word:
    if closer := _CLOSERS.get(token[:1]):
        return Word(token[1:].removesuffix(closer), token[0])
    return Word(token)

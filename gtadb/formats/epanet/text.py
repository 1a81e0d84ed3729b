"""Splits an input file into sections, lines and words as EPANET does."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import TypeVar

from gtadb.formats.encoding import read_text
from gtadb.formats.tables.report import Report
from gtadb.model.errors import InputError, shortened

T = TypeVar("T")

_READ = (
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "DEMANDS", "EMITTERS"),
    *("LEAKAGE", "PATTERNS", "CURVES", "STATUS", "CONTROLS", "RULES", "TIMES", "OPTIONS"),
    "COORDINATES",
)
_IGNORED = (
    *("TITLE", "TAGS", "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "REPORT"),
    *("ROUGHNESS", "VERTICES", "LABELS", "BACKDROP"),
)
_WORD = re.compile(r'"([^"]*)"?|([^ \t]+)')  # other white space may be part of an id
_HEADER = re.compile(r"\[(\w+)(?:\]|$)")
_MOST_WORDS = 40
_LARGEST = 1e30


@dataclass(frozen=True, slots=True)
class Line:
    """A line of data, without its comment. Its words are counted from 0."""

    path: Path
    number: int
    section: str
    words: list[str]

    def __len__(self) -> int:
        return len(self.words)

    def __getitem__(self, index: int) -> str:
        try:
            return self.words[index]
        except IndexError:
            raise self.error("too few values") from None

    def error(self, problem: str) -> InputError:
        """Return an error that names this line and quotes it."""
        text = shortened(" ".join(self.words), 120)
        return InputError(f"{self.path}, line {self.number}: {problem} in [{self.section}]: {text}")

    def keyword(self, index: int, *keywords: str) -> str | None:
        """Return the first of `keywords` that word `index` begins with, in any case, or None."""
        word = self.words[index].upper() if index < len(self.words) else ""
        return next((keyword for keyword in keywords if word.startswith(keyword)), None)

    def choice(self, index: int, *keywords: str) -> str:
        """Return the first of `keywords` that word `index` begins with, or raise `InputError`."""
        if keyword := self.keyword(index, *keywords):
            return keyword
        raise self.error(f"invalid option value {self[index]}")

    def value(self, index: int, default: float | None = None) -> float:
        """Return word `index` as a number, or `default`, if given, when the line ends earlier."""
        if default is not None and index >= len(self.words):
            return default
        if (value := number_in(self[index])) is None:
            raise self.error(f"illegal numeric value {self[index]}")
        return value

    def not_negative(self, index: int, default: float | None = None) -> float:
        if (value := self.value(index, default)) < 0:
            raise self.error(f"illegal negative value {self[index]}")
        return value

    def positive(self, index: int, default: float | None = None) -> float:
        if (value := self.value(index, default)) < 1 / _LARGEST:
            raise self.error(f"the value {self[index]} must be more than zero")
        return value

    def look_up(self, index: int, known: Mapping[str, T], what: str) -> T:
        """Return the entry of `known` that word `index` names. Ids are case-sensitive."""
        if self[index] not in known:
            raise self.error(f"undefined {what} {self[index]}")
        return known[self[index]]

    def new_id(self, known: Mapping[str, object]) -> str:
        """Return the id that the line defines, which must not be in `known`."""
        if not self[0].strip():
            raise self.error("empty ID label")
        if self[0] in known:
            raise self.error(f"duplicate ID label {self[0]}")
        return self[0]


class Text:
    """The lines of an input file by section, and the warnings about the file."""

    def __init__(self, path: Path) -> None:
        self.path, self.report = path, Report()
        self.headers: set[str] = set()
        self._lines: dict[str, list[Line]] = defaultdict(list)
        section = "TITLE"
        for number, whole in enumerate(re.split(r"\r\n|\r|\n", read_text(path).text), 1):
            if not (data := whole.partition(";")[0]).strip():
                continue
            words = [quoted or plain for quoted, plain in _WORD.findall(data)]
            if name := _section_begun(words, section):
                if name == "END":
                    break
                self.headers.add(section := name)
            elif section in _READ:
                self._add(Line(path, number, section, words))
            elif section not in _IGNORED:
                raise InputError(f"{path}, line {number}: EPANET has no section [{section}]")

    def lines(self, *sections: str) -> list[Line]:
        """Return the lines of these sections, in the order of the file."""
        found = (line for section in sections for line in self._lines[section])
        return sorted(found, key=attrgetter("number"))

    def warn(self, message: str, *about: Line | str) -> None:
        names = (f"line {each.number}" if isinstance(each, Line) else each for each in about)
        self.report.warn(f"{self.path}: {message}", *names)

    def _add(self, line: Line) -> None:
        if len(line) > _MOST_WORDS:
            self.warn(f"as in EPANET, only the first {_MOST_WORDS} words of a line count", line)
            del line.words[_MOST_WORDS:]
        self._lines[line.section].append(line)


def number_in(word: str) -> float | None:
    """Return a word as a decimal number, or None if it is not one or is too large to use."""
    try:
        value = float(word)
    except ValueError:
        return None
    return value if abs(value) <= _LARGEST and "_" not in word else None


def _section_begun(words: list[str], present: str) -> str | None:
    """Return the name of the section that this line begins, or None.

    Free text, such as a title, may also begin with a bracket.
    """
    if not words[0].startswith("["):
        return None
    header = _HEADER.match(words[0])
    name = header[1].upper() if header else " ".join(words).strip("[]")
    is_text = present in _IGNORED and not (header and len(words) == 1)
    if header and name in (*_READ, *_IGNORED, "END"):
        return name
    if name.strip().upper() in _READ or not is_text:
        return shortened(name, 40) or " "
    return None

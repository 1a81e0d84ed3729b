"""Runs a stranger's script so that the engine opens nothing but copies of its own files.

No line reaches the engine as it came. Each is split as the engine would split it, and written
again with every property under its full name, which undoes abbreviations, positions and quotes.
Then the ways to a file are few: the properties below, a value such as `(file=...)`, and the
commands and options that `Script` already keeps from the engine.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache

from gtadb.formats.opendss.arguments import Argument, Word, arguments, expand
from gtadb.formats.opendss.engine import ASSIGNS, CONTINUES, NAMES_ITS_OBJECT
from gtadb.formats.opendss.fenced import FencedScript
from gtadb.formats.opendss.properties import resolved
from gtadb.formats.opendss.script import IGNORED_OPTIONS, NOT_RUN, LineError

_READS = ("csvfile", "sngfile", "dblfile", "pqcsvfile")
_LOADS_CODE = ("usermodel", "shaftmodel", "dynadll")
_MAY_WRITE = ("debugtrace", "action")  # to a file named after the object, slashes and all
GUARDED = (*_READS, *_LOADS_CODE, *_MAY_WRITE)

# By initial, as the engine knows them: allocate, clear or close, normalize, open, process, reduce
# and take or trip. The others save.
_QUIET_ACTIONS = tuple("acnoprt")
_PLAIN_NAME = re.compile(r"[\w%.~#+-]+")
_NUMBER = re.compile(r"[\d.eE+-]*")


class ConfinedScript(FencedScript):
    def _with_copies(self, line: str) -> str:
        return line  # they are made once it is known what each value is

    def _send(self, verb: str, line: str) -> None:
        if "\0" in line:
            raise LineError("not text: save the file as UTF-8")
        first, *rest = arguments(line)
        if first.name.text.lower() in ("", "command"):
            # `Script` let the line through for the verb that it saw there.
            is_plain = not (first.name.opener or first.value.opener)
            if not is_plain or expand(first.value.text, self._commands) != verb:
                raise LineError(f"cannot read '{line[:40]}'")
            words = [verb, *map(str, self._arguments_of(verb, rest))]
        else:
            verb, words = ASSIGNS, list(map(str, self._assignment(first, rest)))
        super()._send(verb, " ".join(words))

    def _arguments_of(self, verb: str, given: list[Argument]) -> Iterator[Argument]:
        if verb in NAMES_ITS_OBJECT and given:
            yield self._checked(given[0])
            yield from self._properties(self.engine.class_of(given[0].value.text), given[1:])
        elif verb in CONTINUES:
            yield from self._properties(self.engine.class_of(""), given)
        elif verb == "set":
            for argument in given:
                option = expand(argument.name.text, self._options)
                if argument.name.text and option not in (*IGNORED_OPTIONS, "datapath"):
                    yield self._checked(argument)
        elif verb == "var":
            # The engine puts a value in without a second look. These are put in from here.
            yield from (a for a in given if not {"=", '"'} & set(a.value.text))
        else:
            yield from map(self._checked, given)

    def _assignment(self, first: Argument, rest: list[Argument]) -> list[Argument]:
        """`Line.a.length=2`, `a.length=2` or `length=2`, and perhaps more properties."""
        *owner, name = first.name.text.split(".", 2)
        given = [Argument(Word(name), first.value), *rest]
        kept = list(self._properties(self.engine.class_of(".".join(owner)), given))
        if not kept:
            kept = [Argument(Word("like"), Word(""))]  # which only makes the object the active one
        if '"' in kept[0].value.text:  # the engine puts it between quotes, and splits it again
            raise LineError(f"cannot read '{kept[0].value.text[:40]}'")
        whole = Word(".".join([*owner, kept[0].name.text]), first.name.opener)
        return [Argument(whole, kept[0].value), *kept[1:]]

    def _properties(self, family: str, given: Sequence[Argument]) -> Iterator[Argument]:
        """All are named, so none is a guarded one in disguise even if `family` is mistaken."""
        for known, (word, value) in resolved(family, given):
            name = known or _unknown_name(word.text)
            if name in _LOADS_CODE:
                raise LineError(NOT_RUN)
            if name in _READS and value.text:
                yield Argument(Word(name), Word(self._copy(str(value))))
            elif name == "action":
                if (action := self.engine.meaning(value.text)).lower().startswith(_QUIET_ACTIONS):
                    yield Argument(Word(name), Word(action[0]))
            elif name != "debugtrace":
                # A generator's `d` would be a shape's `dblfile`.
                if _begins_a_guarded_name(name) and not _NUMBER.fullmatch(value.text):
                    raise LineError(f"in an upload, '{name}' must be a plain number")
                yield self._checked(Argument(Word(name), value))

    def _checked(self, argument: Argument) -> Argument:
        """Any list may come from a file, and only a value with `=` in it can say so."""
        text = self.engine.meaning(argument.value.text)
        if "=" not in text:
            return argument
        (source, file), *settings = arguments(text)
        kind = expand(source.text, ("file", "dblfile", "sngfile")) if source.text else None
        if kind is None or not all(re.fullmatch(r"\w+=\w+", str(s)) for s in settings):
            raise LineError(f"'{text[:40]}' is not supported in an upload: use gtadb import")
        parts = [f"{kind}={self._copy(str(file))}", *map(str, _columns(settings))]
        return Argument(argument.name, Word(" ".join(parts), "("))


def _columns(settings: list[Argument]) -> list[Argument]:
    return [s for s in settings if expand(s.name.text, ("column", "header"))]


def _unknown_name(written: str) -> str:
    """A name that the class lacks is left for the engine to warn of, unless it could misread it."""
    if not _PLAIN_NAME.fullmatch(written):
        return "?"
    return f"{written}?" if _begins_a_guarded_name(written) else written


@cache
def _begins_a_guarded_name(name: str) -> bool:
    return expand(name, (*GUARDED, "command")) is not None

"""Runs an untrusted script so that the engine opens nothing but copies of the upload's files.

No line reaches the engine unchanged. Each is split as the engine would split it, and written again
with every property under its full name, which undoes abbreviations, positions and quotes. That
leaves only three ways to reach a file: the properties listed below, a value such as `(file=...)`,
and the commands and options that `Script` already keeps from the engine.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache

from gtadb.formats.opendss.arguments import Argument, Word, arguments, expand
from gtadb.formats.opendss.engine import ASSIGNS, CONTINUES, NAMES_ITS_OBJECT
from gtadb.formats.opendss.folder_bound import FolderBoundScript
from gtadb.formats.opendss.properties import resolved
from gtadb.formats.opendss.script import IGNORED_OPTIONS, NOT_RUN, LineError

_READS = ("csvfile", "sngfile", "dblfile", "pqcsvfile")
_LOADS_CODE = ("usermodel", "shaftmodel", "dynadll")
# These write a file whose path is the object's name, slashes included.
_MAY_WRITE = ("debugtrace", "action")
GUARDED = (*_READS, *_LOADS_CODE, *_MAY_WRITE)

# The engine recognises an action by its initial. These are allocate, clear or close, normalize,
# open, process, reduce, and take or trip. The other actions save a file.
_SAFE_ACTIONS = tuple("acnoprt")
_PLAIN_NAME = re.compile(r"[\w%.~#+-]+")
_NUMBER = re.compile(r"[\d.eE+-]*")


class ConfinedScript(FolderBoundScript):
    """A script runner for uploads, which checks and rewrites every line for the engine."""

    def _with_copies(self, line: str) -> str:
        return line  # files are copied later, once each value's property is known

    def _send(self, verb: str, line: str) -> None:
        if "\0" in line:
            raise LineError("not text: save the file as UTF-8")
        first, *rest = arguments(line)
        if first.name.text.lower() in ("", "command"):
            # The verb must be the one for which `Script` accepted the line.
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
            # The engine substitutes a variable without any check, so values with `=` or a quote are
            # kept from it. `_checked` substitutes those instead.
            yield from (a for a in given if not {"=", '"'} & set(a.value.text))
        else:
            yield from map(self._checked, given)

    def _assignment(self, first: Argument, rest: list[Argument]) -> list[Argument]:
        """Rewrite `Line.a.length=2`, `a.length=2` or `length=2`, and any properties after it."""
        *owner, name = first.name.text.split(".", 2)
        given = [Argument(Word(name), first.value), *rest]
        kept = list(self._properties(self.engine.class_of(".".join(owner)), given))
        if not kept:
            kept = [Argument(Word("like"), Word(""))]  # this only makes the object active
        if '"' in kept[0].value.text:  # the engine would quote the value and split it again
            raise LineError(f"cannot read '{kept[0].value.text[:40]}'")
        whole = Word(".".join([*owner, kept[0].name.text]), first.name.opener)
        return [Argument(whole, kept[0].value), *kept[1:]]

    def _properties(self, class_name: str, given: Sequence[Argument]) -> Iterator[Argument]:
        """Yield the properties under their full names, with guarded ones made safe or dropped.

        Because every property is named, none can turn out to be a guarded one, even if `class_name`
        is wrong.
        """
        for known, (word, value) in resolved(class_name, given):
            name = known or _unknown_name(word.text)
            if name in _LOADS_CODE:
                raise LineError(NOT_RUN)
            if name in _READS and value.text:
                yield Argument(Word(name), Word(self._copy(str(value))))
            elif name == "action":
                if (action := self.engine.substitute(value.text)).lower().startswith(_SAFE_ACTIONS):
                    yield Argument(Word(name), Word(action[0]))
            elif name != "debugtrace":
                # If the class were mistaken, a generator's `d` would be a load shape's `dblfile`.
                if _begins_a_guarded_name(name) and not _NUMBER.fullmatch(value.text):
                    raise LineError(f"in an upload, '{name}' must be a plain number")
                yield self._checked(Argument(Word(name), value))

    def _checked(self, argument: Argument) -> Argument:
        """Return the argument, with any file that its value names replaced by a copy.

        Any list may be read from a file, but only by a value that has `=` in it.
        """
        text = self.engine.substitute(argument.value.text)
        if "=" not in text:
            return argument
        (source, file), *settings = arguments(text)
        kind = expand(source.text, ("file", "dblfile", "sngfile")) if source.text else None
        if kind is None or not all(re.fullmatch(r"\w+=\w+", str(s)) for s in settings):
            raise LineError(f"'{text[:40]}' is not supported in an upload: use gtadb import")
        columns = [str(s) for s in settings if expand(s.name.text, ("column", "header"))]
        parts = [f"{kind}={self._copy(str(file))}", *columns]
        return Argument(argument.name, Word(" ".join(parts), "("))


def _unknown_name(written: str) -> str:
    """Return an unknown property name for the engine to warn of, altered if it could be misread."""
    if not _PLAIN_NAME.fullmatch(written):
        return "?"
    return f"{written}?" if _begins_a_guarded_name(written) else written


@cache
def _begins_a_guarded_name(name: str) -> bool:
    return expand(name, (*GUARDED, "command")) is not None

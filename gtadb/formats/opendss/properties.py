"""The properties of the engine's classes: their names, and their values in the active object."""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import opendssdirect

from gtadb.formats.opendss.arguments import Argument, expand


class Settings:
    """The properties of one element, read while it is active."""

    def __init__(self, dss: Any, name: str) -> None:
        dss.Circuit.SetActiveElement(name)
        names = dss.CktElement.AllPropertyNames()
        self._values = {key.lower(): str(dss.Properties.Value(key)) for key in names}

    def __getitem__(self, key: str) -> float:
        return float(self._values[key])

    def text(self, key: str) -> str:
        return self._values[key]

    def yes(self, key: str) -> bool:
        return self._values[key] == "Yes"


def numbers(text: str) -> list[float]:
    """The numbers of a list, as the engine prints one."""
    return [float(number) for number in re.findall(r"[^\s,\[\]]+", text)]


def is_stated(dss: Any, name: str) -> bool:
    """Whether the file sets this property of the active object."""
    return name in map(str.lower, json.loads(dss.Element.ToJSON()))


def resolved(family: str, given: Iterable[Argument]) -> Iterator[tuple[str | None, Argument]]:
    """Each argument with the full name of the property that it sets, if the class has one."""
    names = property_names("vsource" if family == "circuit" else family)
    position = int(family == "circuit")  # the engine has given its source a bus
    for argument in given:
        if argument.name.text:
            name = _expanded(argument.name.text, names)
            position = names.index(name) + 1 if name else 0
        else:
            name = names[position] if position < len(names) else None
            position += 1
        yield name, argument


_expanded = cache(expand)


@cache
def property_names(family: str) -> tuple[str, ...]:
    """In the engine's order, which it tells only of an object that exists."""
    dss = _sample_circuit()
    if family not in map(str.lower, dss.Basic.Classes()):
        return ()
    with contextlib.suppress(opendssdirect.DSSException):  # a control wants something to control
        dss.Text.Command(f"new {family}.sample")
    dss.Basic.SetActiveClass(family)
    dss.ActiveClass.First()
    return tuple(name.lower() for name in dss.Element.AllPropertyNames())


@cache
def _sample_circuit() -> Any:
    dss = opendssdirect.dss.NewContext()
    dss.Text.Command("new circuit.sample")
    return dss

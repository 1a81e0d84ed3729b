"""Looks up the property names of the engine's classes, and the values in the active object."""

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
    """A copy of all the property values of one element. Creating it makes the element active."""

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
    """Return the numbers in a list as the engine prints it."""
    return [float(number) for number in re.findall(r"[^\s,\[\]]+", text)]


def is_stated(dss: Any, name: str) -> bool:
    """Return whether the file sets this property of the active object."""
    return name in map(str.lower, json.loads(dss.Element.ToJSON()))


def resolved(class_name: str, given: Iterable[Argument]) -> Iterator[tuple[str | None, Argument]]:
    """Yield each argument with the full name of the property that it sets, or None if unknown."""
    names = property_names("vsource" if class_name == "circuit" else class_name)
    position = int(class_name == "circuit")  # the engine has already given the source its bus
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
def property_names(class_name: str) -> tuple[str, ...]:
    """Return a class's property names in the engine's order.

    The engine lists them only for an object that exists, so a sample object is created.
    """
    dss = _sample_circuit()
    if class_name not in map(str.lower, dss.Basic.Classes()):
        return ()
    with contextlib.suppress(opendssdirect.DSSException):  # a control has no element here
        dss.Text.Command(f"new {class_name}.sample")
    dss.Basic.SetActiveClass(class_name)
    dss.ActiveClass.First()
    return tuple(name.lower() for name in dss.Element.AllPropertyNames())


@cache
def _sample_circuit() -> Any:
    dss = opendssdirect.dss.NewContext()
    dss.Text.Command("new circuit.sample")
    return dss

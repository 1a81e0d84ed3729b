"""The traces, operators and questions in `cypher/`, run by name with a user's words."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from gtadb.model.errors import InputError
from gtadb.store import models
from gtadb.store.database import Database
from gtadb.store.models import Version
from gtadb.store.reading import Answer, ask
from gtadb.store.statements import statement

_FOLDERS = ("questions", "traces", "operators")
_PARAMETER = re.compile(r"^// \$(\w+)(?: = (\S+))?: ", re.MULTILINE)
_COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
_TEXTS = ("id", "system", "kind", "status", "source")
_FLAGS = ("operable", "automatic", "served", "served_normally")
_NUMBERS = ("priority", "capacity", "flow", "required_flow", "output", "customers", "position")


class Named(NamedTuple):
    name: str
    folder: str
    summary: str
    parameters: dict[str, str | None]  # and their defaults
    cypher: str


@cache
def catalogue() -> dict[str, Named]:
    found = {}
    for folder in _FOLDERS:
        names = (file.name for file in (files("gtadb.cypher") / folder).iterdir())
        for name in sorted(n.removesuffix(".cypher") for n in names if n.endswith(".cypher")):
            cypher = statement(name, folder)
            parameters = {key: default or None for key, default in _PARAMETER.findall(cypher)}
            found[name] = Named(name, folder, cypher.splitlines()[0][3:], parameters, cypher)
    return found


def find(name: str) -> Named:
    return catalogue()[_choice("query", name, catalogue())]


def run(
    database: Database, query: Named, given: Mapping[str, str], seconds: float, limit: int
) -> Answer:
    words = query.parameters | dict(given)
    if words.keys() != query.parameters.keys() or None in words.values():
        usage = " ".join(f"{k}={v or '...'}" for k, v in query.parameters.items())
        raise InputError(f"the query '{query.name}' takes {usage}")
    version = models.find(database, str(words["model"]))
    parameters = _parameters(database, version, query, {k: str(v) for k, v in words.items()})
    answer = ask(database, query.cypher, parameters, seconds, limit)
    if version.current and models.find(database, version.model).id != version.id:
        return run(database, query, given, seconds, limit)  # an import came between
    return answer._replace(warnings=tuple(_doubts(database, version, query, parameters)))


def _doubts(
    database: Database, version: Version, query: Named, parameters: Mapping[str, Any]
) -> Iterator[str]:
    if version.pressurised and query.name in ("impact", "single-points"):
        yield "pressure is not solved here, so more may be lost: 'gtadb impact' solves it"
    if query.name == "single-points":
        [row] = database.read("describe", model=version.tag, id=parameters["id"])
        if not row["served"]:
            yield f"{parameters['id']} has no service even now, so no failure is listed"


def _parameters(
    database: Database, version: Version, query: Named, words: dict[str, str]
) -> dict[str, Any]:
    """A word that is wrong must be refused, for Cypher would quietly find nothing."""
    parameters: dict[str, Any] = words | {"model": version.tag}
    ids = {key: words[key] for key in ("id", "other") if key in words}
    named, _ = models.look_up(database, version, ids.values())
    parameters |= {key: named[id].id for key, id in ids.items()}
    traces = [name for name, each in catalogue().items() if each.folder == "traces"]
    for key in words.keys() & {"trace", "other_trace"}:
        parameters[key] = _choice("trace", words[key], traces)
    if "is" in words:
        parameters["is"] = _choice("comparison", words["is"], _COMPARISONS)
    if "property" in words:
        numbers = (
            *_NUMBERS,
            *(f"capacity_{name}" for name in version.ratings),
            *(f"priority_{name}" for name in version.missions),
        )
        others = (*_TEXTS, *_FLAGS, *(f"attribute_{name}" for name in version.attributes))
        known = numbers if query.name == "sum" else numbers + others
        parameters["property"] = name = _choice("property", words["property"], known)
        if name in ("id", "source") and words.get("is") in ("=", "<>"):
            value = words["value"]
            parameters["value"] = models.look_up(database, version, [value])[0][value].id
        elif "value" in words:
            parameters["value"] = _value(name, words["value"], name in numbers)
    return parameters


def _value(property: str, text: str, numeric: bool) -> object:
    if property in _FLAGS:
        return _choice("value", text, ("true", "false", "yes", "no")) in ("true", "yes")
    if property == "status":
        return _choice("status", text, ("on", "off", "failed"))
    if not numeric:
        return text.lower() if property in ("system", "kind") else text
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise InputError(f"{property} is a number, and '{text}' is not")


def _choice(what: str, word: str, known: Collection[str]) -> str:
    def plain(name: str) -> str:
        return re.sub("[_ ]", "-", name.strip().casefold())

    for candidate in known:
        if plain(candidate) == plain(word):
            return candidate
    nearest = difflib.get_close_matches(word, list(known), n=6, cutoff=0)
    raise InputError(f"unknown {what} '{word}'; nearest: {', '.join(nearest)}")

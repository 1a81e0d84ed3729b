"""The traces, operators and questions in `cypher/`, run by name with a user's words."""

from __future__ import annotations

import difflib
import graphlib
import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from gtadb.model.errors import InputError, TooSlowError
from gtadb.store import chores, models
from gtadb.store.database import Database
from gtadb.store.models import Version
from gtadb.store.reading import Answer, ask
from gtadb.store.statements import statement

LONGEST_CHAIN = 1000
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
    if not chores.settled_within(database, version.key, seconds):
        raise TooSlowError(f"{version.model} is changing to a new version: ask again shortly")
    answer = _answer(database, version, query, parameters, seconds, limit)
    if version.current and models.find(database, version.model).id != version.id:
        return run(database, query, given, seconds, limit)  # an import came between
    return answer._replace(warnings=tuple(_doubts(database, version, query, parameters)))


def _answer(
    database: Database,
    version: Version,
    query: Named,
    parameters: Mapping[str, Any],
    seconds: float,
    limit: int,
) -> Answer:
    """What would take the server very long is refused, since it cannot always be stopped."""
    if query.name in ("relies-on", "circles") and _has_long_chain(database, version):
        raise InputError(
            f"{version.model} has a chain of over {LONGEST_CHAIN:,} dependencies, "
            f"which is too long for '{query.name}': 'needs' gives one step of it"
        )
    try:
        return ask(database, query.cypher, parameters, seconds, limit)
    except InputError as error:
        if "too much to follow" not in str(error.__context__):
            raise
        raise InputError(
            f"the outage is too large, or its chain of dependencies too long, for '{query.name}' "
            "in Cypher: 'gtadb impact' works out any failure"
        ) from None


def _has_long_chain(database: Database, version: Version) -> bool:
    """Those two search from each dependency, at a cost of the square of a chain's length."""
    if version.components <= LONGEST_CHAIN:
        return False
    graph = {
        (part["island"], part["number"]): [(part["island"], need) for need in part["needs"]]
        for part in database.read("list_needs", version_id=version.id)
    }
    sorter, length = graphlib.TopologicalSorter(graph), 0
    with suppress(graphlib.CycleError):  # it still gives all that no circle holds up
        sorter.prepare()
    while ready := sorter.get_ready():
        sorter.done(*ready)
        length += 1
    return length > LONGEST_CHAIN + 1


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

"""Runs the named queries in `cypher/` (traces, operators and questions) on a user's arguments."""

from __future__ import annotations

import difflib
import graphlib
import math
import re
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from gtadb.model.errors import InputError, TooSlowError
from gtadb.store import models
from gtadb.store.database import Database
from gtadb.store.graphs import maintenance
from gtadb.store.models import Version
from gtadb.store.queries.reading import Answer, ask
from gtadb.store.statements import statement

LONGEST_CHAIN = 1000
_FOLDERS = ("questions", "traces", "operators")
_PARAMETER = re.compile(r"^// \$(\w+)(?: = (\S+))?: ", re.MULTILINE)
_COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
_STATES = ("auto", "present", "normal")
_REPORTED = "states were reported while this ran, and the answer may not include them: ask again"
_TEXTS = ("id", "system", "kind", "status", "source")
_FLAGS = ("operable", "automatic", "served", "served_normally")
_NUMBERS = (
    *("priority", "capacity", "flow", "required_flow", "output", "customers", "position"),
    *("x", "y", "kv", "phases", "length", "diameter"),
)


class Named(NamedTuple):
    """A named query, with the summary and parameters that its opening comment declares."""

    name: str
    folder: str
    summary: str
    parameters: dict[str, str | None]  # and their defaults
    cypher: str


@cache
def catalogue() -> dict[str, Named]:
    """Return every named query, by name."""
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
    database: Database,
    query: Named,
    given: Mapping[str, str],
    seconds: float,
    limit: int,
    refresh: Callable[[str], object] = len,
) -> Answer:
    """Run a named query on arguments that are given as text, within a time and a row limit.

    `refresh` is called with the model's name if the graph does not yet show that version.
    """
    arguments = query.parameters | dict(given)
    if arguments.keys() != query.parameters.keys() or None in arguments.values():
        usage = " ".join(f"{k}={v or '...'}" for k, v in query.parameters.items())
        raise InputError(f"the query '{query.name}' takes {usage}")
    name, deadline = str(arguments["model"]), time.monotonic() + seconds
    while True:
        version = models.find(database, name)
        parameters = _parameters(
            database, version, query, {k: str(v) for k, v in arguments.items()}
        )
        if not version.is_shown:
            refresh(name)
        if not maintenance.finish(database, seconds, key=version.key):
            raise TooSlowError(f"{version.model} is changing to a new version: ask again shortly")
        answer = _answer(database, version, query, parameters, seconds, limit)
        now = models.find(database, name)
        is_same = now.is_shown and (now.id, now.tag) == (version.id, version.tag)
        is_reported = now.graph == version.graph and now.tag == version.tag
        if is_same or (is_reported and time.monotonic() > deadline):
            warnings = [
                *_warnings(database, version, query, parameters),
                *[_REPORTED] * (not is_same),
            ]
            return answer._replace(warnings=tuple(warnings))


def _answer(
    database: Database,
    version: Version,
    query: Named,
    parameters: Mapping[str, Any],
    seconds: float,
    limit: int,
) -> Answer:
    """Run the query, but refuse work that would take very long, which cannot always be stopped."""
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
    """Return whether a chain of dependencies is longer than `LONGEST_CHAIN`.

    The queries `relies-on` and `circles` search from each dependency, so their cost grows with the
    square of a chain's length.
    """
    if version.components <= LONGEST_CHAIN:
        return False
    graph = {
        (part["island"], part["number"]): [(part["island"], need) for need in part["needs"]]
        for part in database.read("list_needs", version_id=version.graph)
    }
    sorter, length = graphlib.TopologicalSorter(graph), 0
    with suppress(graphlib.CycleError):  # the sorter still yields all that no cycle blocks
        sorter.prepare()
    while ready := sorter.get_ready():
        sorter.done(*ready)
        length += 1
    return length > LONGEST_CHAIN + 1


def _warnings(
    database: Database, version: Version, query: Named, parameters: Mapping[str, Any]
) -> Iterator[str]:
    """Yield the warnings that a reader of this query's answer needs."""
    if version.pressurised and query.name in ("impact", "single-points"):
        yield "pressure is not solved here, so more may be lost: 'gtadb impact' solves it"
    if query.name == "single-points":
        id, state = parameters["id"], parameters["state"]
        for row in database.read("describe", model=version.tag, id=id):
            if state == "present" and not row["served"]:
                yield f"{id} has no service even now, so no failure is listed"
            elif (state == "normal" or not row["served"]) and not row["usually_served"]:
                yield f"{id} has no service even in the normal state, so no failure is listed"
            elif state == "auto" and not row["served"]:
                yield f"{id} has no service even now, so the answer is for the normal state instead"


def _parameters(
    database: Database, version: Version, query: Named, arguments: dict[str, str]
) -> dict[str, Any]:
    """Turn a user's arguments into the query's parameters.

    A wrong argument must be refused here, because Cypher would silently find nothing.
    """
    parameters: dict[str, Any] = arguments | {"model": version.tag}
    ids = {key: arguments[key] for key in ("id", "other") if key in arguments}
    named, _ = models.look_up(database, version, ids.values())
    parameters |= {key: named[id].id for key, id in ids.items()}
    traces = [name for name, each in catalogue().items() if each.folder == "traces"]
    for key in arguments.keys() & {"trace", "other_trace"}:
        parameters[key] = _choice("trace", arguments[key], traces)
    if "state" in arguments:
        parameters["state"] = _choice("state", arguments["state"], _STATES)
    if "is" in arguments:
        parameters["is"] = _choice("comparison", arguments["is"], _COMPARISONS)
    if "property" in arguments:
        numbers = (
            *_NUMBERS,
            *(f"capacity_{name}" for name in version.ratings),
            *(f"priority_{name}" for name in version.missions),
        )
        others = (*_TEXTS, *_FLAGS, *(f"attribute_{name}" for name in version.attributes))
        known = numbers if query.name == "sum" else numbers + others
        parameters["property"] = name = _choice("property", arguments["property"], known)
        if name in ("id", "source") and arguments.get("is") in ("=", "<>"):
            value = arguments["value"]
            parameters["value"] = models.look_up(database, version, [value])[0][value].id
        elif "value" in arguments:
            parameters["value"] = _value(name, arguments["value"], name in numbers)
    return parameters


def _value(property: str, text: str, numeric: bool) -> object:
    """Convert the text of a value to the type of the property that it is compared with."""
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
    """Return the known name that a word means, ignoring case and the kind of separator."""

    def plain(name: str) -> str:
        return re.sub("[_ ]", "-", name.strip().casefold())

    for candidate in known:
        if plain(candidate) == plain(word):
            return candidate
    nearest = difflib.get_close_matches(word, list(known), n=6, cutoff=0)
    raise InputError(f"unknown {what} '{word}'; nearest: {', '.join(nearest)}")

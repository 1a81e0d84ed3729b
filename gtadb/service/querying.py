"""Runs a user's own Cypher once the graph shows the versions that the query names."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from gtadb.model.errors import InputError
from gtadb.model.prose import some
from gtadb.store import models
from gtadb.store.database import Database
from gtadb.store.queries import guard, reading
from gtadb.store.queries.reading import Answer

MOST_COPIES = 20  # the earlier versions that one query may have copied for it

_PART_OF_A_NAME = re.compile(r"@\d*$")


def ask_own(
    database: Database,
    cypher: str,
    parameters: Mapping[str, Any],
    seconds: float,
    limit: int,
    refresh: Callable[[str], object],
) -> Answer:
    """Run the query, after calling `refresh` with each name of a model or version that needs it.

    A name counts if it is a whole string in the query or its parameters. The answer warns if a
    graph is still out of date: that of a named model, or of any model if none is named.
    """
    guard.read_only(cypher)
    texts = {*guard.strings(cypher), *_strings(parameters)}
    current = {version.model: version for version in models.current(database)}
    numbered = [t for t in texts if models.is_numbered(t) and t.rpartition("@")[0] in current]
    earlier = (models.numbered(database.read, *models.key_and_number(t)) for t in numbered)
    named = [*filter(None, earlier), *(current[name] for name in current.keys() & texts)]
    wanted = [version for version in named if version.tag in texts and not version.is_shown]
    if sum(version.shown is None for version in wanted) > MOST_COPIES:
        raise InputError(
            f"a query may name at most {MOST_COPIES} earlier versions that have no graph yet"
        )
    for version in wanted:
        refresh(version.tag)
    answer = reading.ask_own(database, cypher, parameters, seconds, limit)
    warnings = [*answer.warnings]
    meant = (v for v in models.current(database) if not named or v.tag in texts)
    if behind := [version.model for version in meant if not version.is_shown]:
        warnings.append(
            f"the graph of {some(behind)} is from before the latest report or upgrade, so parts of "
            "it may be old or missing: 'gtadb db refresh' brings it up to date"
        )
    if any(map(_PART_OF_A_NAME.search, texts.difference(numbered))):
        warnings.append(
            "an earlier version may have no components until a query names it in full, as NAME@N"
        )
    return answer._replace(warnings=tuple(warnings))


def _strings(parameters: Mapping[str, Any]) -> Iterator[str]:
    """Yield every string among the parameters, at any depth."""
    pending = list(parameters.values())
    for value in pending:
        if isinstance(value, str):
            yield value
        elif isinstance(value, list | dict):
            pending += value.values() if isinstance(value, dict) else value

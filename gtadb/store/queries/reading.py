"""Runs a user's query read-only, within a time limit and a row limit, and returns plain values."""

from __future__ import annotations

import math
import re
import secrets
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from neo4j import Transaction, exceptions, graph, spatial, time

from gtadb.model.errors import GtadbError, InputError, StoreError, TooSlowError, UnreachableError
from gtadb.store.bolt import said
from gtadb.store.database import Database
from gtadb.store.graphs import maintenance
from gtadb.store.queries.figures import Figure, figures
from gtadb.store.queries.guard import read_only
from gtadb.store.queries.quirks.columns import columns
from gtadb.store.queries.quirks.forms import NOTICE, refuse_quirks
from gtadb.store.statements import statement

_GRACE_S = 0.5
_ROUND_TRIPS = 6  # to open a connection, begin a transaction and fetch the rows


class Answer(NamedTuple):
    """The result of a query: its columns, its rows and any warnings."""

    columns: list[str]
    rows: list[list[Any]]  # of JSON's types
    cut: bool  # there were more rows than the limit
    warnings: tuple[str, ...] = ()
    figures: tuple[Figure, ...] = ()

    def to_dicts(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


def ask_own(
    database: Database, cypher: str, parameters: Mapping[str, Any], seconds: float, limit: int
) -> Answer:
    """Run Cypher that a user wrote.

    Unlike a named query it is untested, so it is first checked for the forms that ArcadeDB gets
    wrong. The answer warns of that server, and of any model that was changing meanwhile.
    """
    if database.is_arcade:
        refuse_quirks(cypher)
    changing = [*maintenance.unfinished(database)]
    answer = ask(database, cypher, parameters, seconds, limit)
    warnings = sorted({*changing, *maintenance.unfinished(database)})
    return answer._replace(warnings=(NOTICE, *warnings) if database.is_arcade else (*warnings,))


def ask(
    database: Database, cypher: str, parameters: Mapping[str, Any], seconds: float, limit: int
) -> Answer:
    """Run a read-only query on its own thread, since neither server obeys a time-out promptly.

    The time spent on the way to a distant server does not count against the query.
    """
    allowed_s = seconds + _ROUND_TRIPS * database.round_trip_s
    grace_s = _GRACE_S + 2 * database.round_trip_s  # to discard any more rows, and roll back
    mark = f"// gtadb {secrets.token_hex(8)}\n"
    marked, outcome = mark + read_only(cypher), Future[Answer]()

    def work() -> None:
        try:
            with database.as_reader(limit + 1) as session:
                transaction = session.begin_transaction(timeout=allowed_s + _GRACE_S)
                try:
                    outcome.set_result(_fetch(transaction, marked, parameters, limit))
                finally:
                    with suppress(exceptions.GqlError):  # it may have been ended from outside
                        transaction.close()  # never committed
        except Exception as error:
            if not outcome.done():
                outcome.set_exception(error)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    try:
        return outcome.result(allowed_s)
    except TimeoutError:
        remedy = "narrow it, or raise --timeout"
        raise TooSlowError(f"the query took over {seconds:g} s: {remedy}") from None
    except UnreachableError:
        database.check_format()  # it raises if the database is really down
        raise StoreError("the database hung up on the query: try again, or simplify it") from None
    finally:
        thread.join(grace_s if outcome.done() else 0)
        if thread.is_alive():
            _end(database, mark)
            thread.join(4 * grace_s)


def _fetch(
    transaction: Transaction, cypher: str, parameters: Mapping[str, Any], limit: int
) -> Answer:
    try:
        result = transaction.run(cypher, dict(parameters))
        records = [tuple(record) for record in islice(result, limit + 1)]
        rows = [list(map(_plain, record)) for record in records[:limit]]
        names = list(result.keys()) or columns(cypher)
        drawn = tuple(figures(names, records[:limit]))
    except exceptions.ClientError as error:
        raise InputError(f"the query is wrong: {_unmarked(said(error))}") from None
    except (exceptions.BrokenRecordError, RecursionError):
        cause = "a date past the year 9999, say, or very deep lists"
        raise InputError(f"the answer cannot be read: it holds {cause}") from None
    return Answer(names, rows, len(records) > limit, figures=drawn)


def _end(database: Database, mark: str) -> None:
    """Terminate the running query that starts with the comment `mark`, if there is one."""
    with suppress(GtadbError), database.as_reader() as session:
        if ids := session.run(statement("find_query"), mark=mark.strip()).value():
            session.run(statement("end_query"), ids=ids).consume()


def _unmarked(message: str) -> str:
    """Correct the line number in an error, since Neo4j counts the marking comment as a line."""
    place = r"\(line (\d+), column (\d+) \(offset: \d+\)\)"
    return re.sub(place, lambda at: f"(line {int(at[1]) - 1}, column {at[2]})", message)


def _plain(value: Any) -> Any:
    """Convert a value from the driver to the types that JSON has."""
    match value:
        case None | bool() | int() | str():
            return value
        case float():
            return value if math.isfinite(value) else str(value)
        case graph.Path():
            return [_plain(node) for node in value.nodes]
        case graph.Relationship():
            return {"type": value.type} | _plain(dict(value))
        case graph.Node():  # a component's `data` repeats its other properties at length
            hidden = "data" if "Component" in value.labels else None
            return {key: _plain(item) for key, item in sorted(value.items()) if key != hidden}
        case dict():
            return {key: _plain(item) for key, item in value.items()}
        case time.Date() | time.Time() | time.DateTime() | time.Duration():
            return value.iso_format()
        case list() | spatial.Point():
            return [_plain(item) for item in value]
    return value.hex() if isinstance(value, bytes | bytearray) else str(value)

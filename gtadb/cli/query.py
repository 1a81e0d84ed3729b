"""Defines `gtadb query`, which runs named queries and a user's own Cypher."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

import click

from gtadb.cli import options
from gtadb.cli.database import connected
from gtadb.cli.output.rows import show_csv, show_rows
from gtadb.cli.output.terminal import complain, progress
from gtadb.cli.output.text import names_in
from gtadb.model.errors import InputError

_LONGEST_S = 3600


@click.command()
@click.argument("cypher", metavar="[NAME|CYPHER]", required=False)
@click.argument("pairs", metavar="[PARAMETER=VALUE]...", nargs=-1)
@click.option(
    "--timeout",
    type=options.Seconds(0, _LONGEST_S, min_open=True),
    default=30,
    show_default=True,
    help="How long the query may take.",
)
@options.limit(default=10_000, help="The most rows to return.")
@options.as_csv
@options.as_json
def query(
    cypher: str | None,
    pairs: Sequence[str],
    timeout: float,
    limit: int,
    as_csv: bool,
    as_json: bool,
) -> None:
    """Run a named query, or your own read-only Cypher.

    With no argument, the named queries are listed. With -, Cypher is read from standard input.

    \b
    gtadb query impact model=ship id=pump-1
    gtadb query 'MATCH (c:Load {model: $m}) RETURN c.id' m=ship
    """
    from gtadb.service import querying, refreshing
    from gtadb.store.queries import guard, named, reading

    if as_csv and as_json:
        raise InputError("give --csv or --json, not both")
    if cypher == "-":
        cypher = _standard_input(guard.LONGEST_QUERY)
    arguments = _arguments(pairs)
    if cypher is None:
        listed = [[q.name, " ".join(q.parameters), q.summary] for q in named.catalogue().values()]
        answer = reading.Answer(["name", "parameters", "gives"], listed, cut=False)
    elif re.fullmatch(r"[\w-]+", cypher.strip()):
        chosen = named.find(cypher)
        with progress() as say, connected() as database:
            refresh = partial(refreshing.refresh, database, progress=say)
            answer = named.run(database, chosen, arguments, timeout, limit, refresh)
    else:
        guard.read_only(cypher)  # before a server is started for nothing
        parameters = {name: _value(text) for name, text in arguments.items()}
        with progress() as say, connected() as database:
            refresh = partial(refreshing.refresh, database, progress=say)
            answer = querying.ask_own(database, cypher, parameters, timeout, limit, refresh)
    if as_csv:
        show_csv(answer.columns, answer.rows)
    else:
        show_rows(answer.to_dicts(), as_json, "No rows.")
    for warning in answer.warnings:
        complain(warning)
    if answer.cut:
        complain(f"only the first {limit:,} rows are shown; raise --limit for more")


def trace_stored(
    name: str, start: str, kind: str, with_names: bool
) -> tuple[str, list[list[str]], dict[str, str], Sequence[str]]:
    """Run a trace on a stored model, in the database.

    Return the id that the trace starts from, each component's id, kind and status, their names if
    those are wanted, and the model's warnings.
    """
    from gtadb.service import refreshing, stored
    from gtadb.store import models
    from gtadb.store.queries import named

    with connected() as database:
        version = stored.find(database, name)
        origin = models.look_up(database, version, [start])[0][start].id
        asked = named.find(kind), {"model": name, "id": origin}, _LONGEST_S, version.components
        answer = named.run(database, *asked, partial(refreshing.refresh, database))
        ids = [origin, *(row[0] for row in answer.rows)] if with_names else []
        names = names_in(models.outline(models.named(database.read, version, ids), {}))
    return origin, answer.rows, names, (*version.warnings, *answer.warnings)


def _standard_input(most: int) -> str:
    try:
        return sys.stdin.buffer.read(4 * most + 4).decode("utf-8-sig")
    except UnicodeDecodeError:
        raise InputError("standard input is not UTF-8") from None


def _arguments(pairs: Sequence[str]) -> dict[str, str]:
    """Parse PARAMETER=VALUE arguments into a dictionary of text."""
    arguments: dict[str, str] = {}
    for pair in pairs:
        name, is_pair, text = pair.partition("=")
        if not is_pair or not name.isidentifier():
            raise InputError(f"'{pair}' is not PARAMETER=VALUE; put Cypher in quotes")
        if arguments.setdefault(name, text) != text:
            raise InputError(f"the parameter {name} is given twice")
    return arguments


def _value(text: str) -> Any:
    """Return a parameter's value, parsed as JSON if it is valid JSON and otherwise left as text."""

    def whole(digits: str) -> int:
        if not -(2**63) <= int(digits) < 2**63:
            raise OverflowError
        return int(digits)

    try:
        return json.loads(text, parse_int=whole, parse_constant=str)
    except (ValueError, OverflowError, RecursionError):
        return text

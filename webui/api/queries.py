"""Defines the routes that run named queries and read-only Cypher."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from flask import Response
from msgspec import Struct

from gtadb.formats.spreadsheet import csv_text
from gtadb.model.errors import ConflictError, InputError, StoreError, TooSlowError, UnreachableError
from gtadb.service import querying, refreshing
from gtadb.store import models
from gtadb.store.queries import named, reading
from gtadb.store.queries.figures import Figure

from ..bounds import admitted
from ..site import database
from . import asking
from .routing import Page, Routes, answer, download, page_of

routes = Routes("queries", "Questions to the graph. None can change it.")

_running = threading.Semaphore(6)  # so that slow queries leave threads for the rest
_refresher = refreshing.Background()


class NamedQuery(Struct):
    """A named query, with its parameters, their defaults and its Cypher."""

    name: str
    group: str
    summary: str
    parameters: dict[str, str | None]
    cypher: str


class Rows(Struct, omit_defaults=True):
    """The result of a query. `cut` is set if there were more rows than the limit."""

    columns: list[str]
    rows: list[dict[str, Any]]
    cut: bool
    warnings: Sequence[str]
    figures: Sequence[Figure] = ()  # of the cells that hold nodes, relationships or paths


@routes.at("GET", "/queries", "listQueries")
@routes.takes(asking.Paging, "query")
@routes.answers(Page[NamedQuery])
def listed(asked: dict[str, Any]) -> Response:
    """List the named questions, traces and operators."""
    return page_of(asked, [NamedQuery(*query) for query in named.catalogue().values()])


@routes.at("POST", "/queries", "runCypher")
@routes.takes(asking.OwnQuery)
@routes.answers(Rows, files=["text/csv"])
def own(asked: dict[str, Any]) -> Response:
    """Run your own Cypher."""
    return _run(querying.ask_own, asked["cypher"], asked, may_lag=asked["format"] != "csv")


@routes.at("POST", "/queries/<name>", "runQuery")
@routes.takes(asking.Question)
@routes.answers(Rows, files=["text/csv"])
def question(asked: dict[str, Any], name: str) -> Response:
    """Run a named query."""
    return _run(named.run, named.find(name), asked, may_lag=False)


def _run(
    ask: Callable[..., reading.Answer], query: object, asked: dict[str, Any], may_lag: bool
) -> Response:
    """Answer a query. If it `may_lag`, a current version's graph need not be up to date in time."""
    opened, deadline = database(), time.monotonic() + asked["timeout"]

    def refresh(name: str) -> None:
        is_ready = _refresher.within(opened, name, deadline - time.monotonic())
        if not (is_ready or (may_lag and not models.is_numbered(name))):
            raise ConflictError(f"the graph of {name} is being brought up to date: ask again soon")

    try:
        with admitted(_running, 1, "too many queries are running: try again soon"):
            found = ask(
                opened, query, asked["parameters"], asked["timeout"], asked["limit"], refresh
            )
    except UnreachableError:
        raise
    except TooSlowError:
        raise InputError(f"the query took over {asked['timeout']:g} s: narrow it") from None
    except StoreError as error:  # the server is there, and cannot do this one
        raise InputError(str(error)) from None
    if asked["format"] == "csv":
        if found.cut:  # a file has no place to say so
            raise InputError(
                f"there are over {asked['limit']:,} rows: narrow it, or raise the limit"
            )
        text = csv_text(found.columns, found.rows)
        marked = text.encode("utf-8-sig")  # for Excel
        return download(marked, "query.csv", "text/csv", found.warnings)
    return answer(Rows(found.columns, found.to_dicts(), found.cut, found.warnings, found.figures))

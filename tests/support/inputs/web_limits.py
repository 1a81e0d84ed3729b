"""The dashboard's limits as the code sets them, by their rows in docs/reference/limits.md."""

import inspect
import re

from gtadb.cli import query
from gtadb.formats.states import LONGEST_NOTE
from gtadb.model.layers import LONGEST_REASON
from gtadb.service import querying, reporting
from gtadb.store import layers, reviews
from gtadb.store.queries import named
from gtadb.webui import accounts, app, server, workbench
from gtadb.webui.api import asking, jobs, queries, updates
from gtadb.webui.pages import sign_in
from support.inputs.past_limits import megabytes

_RATES = re.findall(r"(\d+)/(minute|hour)", inspect.getsource(sign_in.routes))
_WHOSE = ("from an address", *["for one name from an address"] * 2, "for one name")
_NUMBERS = {
    "Items of a page": asking._MOST_ITEMS,
    "Ids in a job's `fail` or `lock`": asking._MOST_IDS,
    "Characters of the comment on a review or a step": reviews.LONGEST_COMMENT,
    "Rows of a query through the API": asking.MOST_ROWS,
    "Components of a model that is drawn, traced or checked": workbench.MOST_COMPONENTS,
    "Components of a model that the dashboard stores": updates.MOST_COMPONENTS,
    "Dependencies in a chain, for the queries `relies-on` and `circles`": named.LONGEST_CHAIN,
    "Characters of an `Idempotency-Key`": asking._LONGEST_KEY,
    "Open connections": server.MOST_CONNECTIONS,
    "Open jobs": jobs.MOST_OPEN,
    "Uploads at a time": updates._uploading._value,
    "Reports of states at a time, after a wait of 10 s": updates._reporting._value,
    "Rows of a report of states": reporting.MOST_ROWS,
    "Characters of an event's source or author": LONGEST_NOTE,
    "Characters of the reason for a tag": LONGEST_REASON,
    "Earlier versions that need copying for one query": querying.MOST_COPIES,
    "Queries at a time": queries._running._value,
    "Requests that solve a network at a time": workbench._solving._value,
    "Characters of a password": accounts.LONGEST_PASSWORD,
    "Characters of a user's name": int(re.search(r"(\d+)}", accounts._NAME.pattern)[1]),
}
_SECONDS = {
    "A job's `time_limit`": asking.LONGEST_SEARCH_S,
    "A query's `timeout` through the API": asking.LONGEST_QUERY_S,
    "A query's `--timeout`": query._LONGEST_S,
    "Processor time to replay steps": workbench.LONGEST_S,
    "Processor time to solve and store a model": updates.LONGEST_S,
}
FIGURES = {
    **{row: f"{number:,}" for row, number in _NUMBERS.items()},
    **{row: f"{seconds:,} s" for row, seconds in _SECONDS.items()},
    **{f"Sign-ins {w}, each {per}": n for w, (n, per) in zip(_WHOSE, _RATES, strict=True)},
    "A request, other than an upload": megabytes(app._MOST_BYTES),
    "The tables that are kept over a model": megabytes(layers._MOST_BYTES),
}

"""Splits reads and writes into batches that are small enough for either server."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import Any, TypeVar

T = TypeVar("T")

ROWS = 5000
SMALL = 10_000  # components that may be written, or deleted, in one transaction
_CHARACTERS = 600_000  # small, so that the server can start while the rest is prepared


def pages(wanted: Iterable[T], most: int | None = None) -> Iterator[list[T]]:
    """Yield the items in lists of a limited length, which is `ROWS` by default."""
    pending = iter(wanted)
    while page := list(islice(pending, most or ROWS)):
        yield page


def ahead(items: Iterable[T]) -> Iterator[T]:
    """Yield the items, and prepare each next one in a thread while the server takes the last."""
    pending = ([item] for item in items)
    with ThreadPoolExecutor(1) as thread:
        following = thread.submit(next, pending, None)
        while found := following.result():
            following = thread.submit(next, pending, None)
            yield from found


def batches(named: Iterable[tuple[str, Any]], names: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Yield the rows in batches of limited count and size, each grouped by label or type."""
    pending = iter(named)
    while True:
        batch: dict[str, list[Any]] = {name: [] for name in names}
        count = size = 0
        for name, row in pending:
            batch[name].append(row)
            count += 1
            if isinstance(row, dict):
                size += len(row.get("data", ""))
                count += len(row.get("slots", ()))  # the terminals of a bus
            if count >= ROWS or size > _CHARACTERS:
                break
        if not count:
            return
        yield batch

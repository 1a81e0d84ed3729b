"""Splits reads and writes into batches that are small enough for either server."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

T = TypeVar("T")

ROWS = 5000
SMALL = 10_000  # components that may be written, or deleted, in one transaction
_CHARACTERS = 4_000_000  # the embedded server takes 16 MB at a time


def pages(wanted: Iterable[T]) -> Iterator[list[T]]:
    """Yield the items in lists of at most `ROWS`."""
    pending = iter(wanted)
    while page := list(islice(pending, ROWS)):
        yield page


def batches(named: Iterable[tuple[str, Any]], names: Sequence[str]) -> Iterator[dict[str, Any]]:
    """Yield the rows in batches of limited count and size, each grouped by label or type."""
    pending = iter(named)
    while True:
        batch: dict[str, list[Any]] = {name: [] for name in names}
        count = size = 0
        for name, row in pending:
            batch[name].append(row)
            count += 1
            size += len(row.get("data", "")) if isinstance(row, dict) else 0
            if count == ROWS or size > _CHARACTERS:
                break
        if not count:
            return
        yield batch

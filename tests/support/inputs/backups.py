"""Backups as lists of rows, read and written without gtadb."""

import gzip
import json

from support.paths import TESTS

SAMPLE = TESTS / "format2" / "sample.backup"


def rows_of(path):
    """The header, and then each row."""
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def written(path, rows):
    path.write_bytes(gzip.compress("".join(json.dumps(row) + "\n" for row in rows).encode(), 1))
    return path


def graph_of(path, without=(), added=()):
    """What it has of the database, as text, so that 1 is not 1.0. Parts and links have no order."""
    rows = [row for row in rows_of(path)[1:] if row[0] not in ("User", *without)]
    for _, row in rows:
        for name in set(added).intersection(row):
            del row[name]
    return sorted(json.dumps(row, sort_keys=True) for row in rows)

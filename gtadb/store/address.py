"""Finds the address of the database, and the accounts that sign in to it."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

PREFIX = "stored:"  # marks a name as a stored model's, and not a file's

Account = tuple[str, str]  # user and password


@dataclass(frozen=True)
class Address:
    """The location of a database server, with an account for writing and one for reading."""

    uri: str
    database: str | None
    writer: Account | None = field(repr=False)
    reader: Account | None = field(repr=False)  # for users' own queries
    folder: Path | None = None  # the data folder, if the server is the local one

    def __str__(self) -> str:
        return re.sub(r"(?<=//).*@", "", self.uri)  # someone may have put a password there


def named_server() -> Address | None:
    """Return the address of the server that `NEO4J_URI` names, or None if it is unset."""
    uri, password = os.environ.get("NEO4J_URI", "").strip(), os.environ.get("NEO4J_PASSWORD")
    if not uri:
        return None
    account = (os.environ.get("NEO4J_USERNAME") or "neo4j", password) if password else None
    return Address(uri, os.environ.get("NEO4J_DATABASE") or None, account, account)


def is_in_use() -> bool:
    """Return whether there is any database that could hold a model, without connecting to it."""
    return bool(named_server()) or home().is_dir()


def home() -> Path:
    """Return the folder in which the local database keeps its data."""
    if given := os.environ.get("GTADB_HOME"):
        return Path(given).expanduser().resolve() / "database"
    from platformdirs import user_data_path

    return user_data_path("gtadb", appauthor=False) / "database"

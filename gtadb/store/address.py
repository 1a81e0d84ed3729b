"""Where the database is, and who may sign in to it."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

PREFIX = "stored:"  # marks a model's name as not a file's

Account = tuple[str, str]  # user and password


@dataclass(frozen=True)
class Address:
    uri: str
    database: str | None
    writer: Account | None = field(repr=False)
    reader: Account | None = field(repr=False)  # for users' own queries
    folder: Path | None = None  # of the embedded server's data

    def __str__(self) -> str:
        return re.sub(r"(?<=//).*@", "", self.uri)  # someone may have put a password there


def named_server() -> Address | None:
    """The server that the environment names, if any."""
    uri, password = os.environ.get("NEO4J_URI", "").strip(), os.environ.get("NEO4J_PASSWORD")
    if not uri:
        return None
    account = (os.environ.get("NEO4J_USERNAME") or "neo4j", password) if password else None
    return Address(uri, os.environ.get("NEO4J_DATABASE") or None, account, account)


def is_in_use() -> bool:
    """Whether there is any database that could hold a model."""
    return bool(named_server()) or home().is_dir()


def home() -> Path:
    """The folder of the embedded database."""
    if given := os.environ.get("GTADB_HOME"):
        return Path(given).expanduser().resolve() / "database"
    from platformdirs import user_data_path

    return user_data_path("gtadb", appauthor=False) / "database"

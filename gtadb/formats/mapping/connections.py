"""Database connections that only read, see one snapshot, and keep passwords out of messages."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

from gtadb.formats.extras import library
from gtadb.formats.mapping.origins import Origin
from gtadb.model.errors import InputError

CONNECT_SECONDS = 5
LOCK_SECONDS = 30
MOST_UPLOAD_STEPS = 50_000_000  # SQLite instructions; scanning a row takes about eight
MOST_UPLOAD_CELL = 1_000_000  # bytes

_STRIDE = 100_000
_READING = {sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION}
_READING |= {sqlite3.SQLITE_RECURSIVE, sqlite3.SQLITE_TRANSACTION}
_DESCRIBING = ("table_info", "table_xinfo", "read_uncommitted")  # the pragmas that SQLAlchemy uses
_ON_CONNECTING = {
    "postgresql": (
        "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY",
        f"SET LOCAL lock_timeout = '{LOCK_SECONDS}s'",
    ),
    "mysql": ("START TRANSACTION READ ONLY",),
    "mariadb": ("START TRANSACTION READ ONLY",),
    "oracle": ("SET TRANSACTION READ ONLY",),
    "sqlite": ("BEGIN",),
}
_CAUSES = {
    "not authorized": "a query may only read this database; write one SELECT",
    "authorization denied": "a query may only read this database; write one SELECT",
    "interrupted": "too much work for an upload; simplify the query, or run gtadb import",
}


class Database:
    """A connection to an SQLite file or a database server, on which nothing is ever committed."""

    def __init__(self, origin: Origin, is_upload: bool) -> None:
        self.sql = library("sqlalchemy", "sql", f"{origin.where}: reading a database")
        self.is_upload = is_upload
        self._password: str | None = None
        if origin.file:
            self.name = str(origin.file)
            self._engine = self._of_file(origin.file, is_upload)
        else:
            url = self._url(origin)
            self.name = url.database or url.host or url.drivername
            self._engine = self._of_server(url, origin)

    def __enter__(self) -> Database:
        with self.explaining(f"{self.name}: cannot connect"):
            self.connection = self._engine.connect()
            for statement in _ON_CONNECTING.get(self._engine.dialect.name, ()):
                self.connection.exec_driver_sql(statement)
        return self

    def __exit__(self, *_: object) -> None:
        self.connection.invalidate()  # skips the rollback, which fails if the server is lost
        self.connection.close()

    @contextmanager
    def explaining(self, where: str) -> Iterator[None]:
        """Turn a driver's error into a one-line `InputError` from which the password is removed."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # a driver may raise anything
            said = str(getattr(error, "orig", None) or error)
            if self._password:
                for form in (self._password, quote(self._password, safe="")):
                    said = said.replace(form, "***")
            line = " ".join(said.strip().partition("\n")[0].split())[:300]
            raise InputError(f"{where}: {_CAUSES.get(line, line)}") from None

    def _url(self, origin: Origin) -> Any:
        try:
            url = self.sql.make_url(origin.url)
        except (self.sql.exc.ArgumentError, ValueError):
            url = None
        if url is None or url.password is not None or url.get_backend_name() == "sqlite":
            example = "a file, or a URL such as postgresql://user@host/name with no password"
            raise InputError(f"{origin.where}: 'database' must be {example}")
        is_postgres = url.drivername in ("postgres", "postgresql")
        return url.set(drivername="postgresql+psycopg") if is_postgres else url

    def _of_server(self, url: Any, origin: Origin) -> Any:
        if origin.password_env:
            self._password = os.environ.get(origin.password_env)
            if not self._password:
                raise InputError(f"{origin.where}: set {origin.password_env} to the password")
            url = url.set(password=self._password)
        if url.drivername == "postgresql+psycopg":
            library("psycopg", "sql", f"{origin.where}: reading PostgreSQL")
        has_timeout = url.get_backend_name() in ("postgresql", "mysql", "mariadb")
        if has_timeout and "connect_timeout" not in url.query:
            url = url.update_query_dict({"connect_timeout": str(CONNECT_SECONDS)})
        with self.explaining(f"{origin.where}: install the driver for {url.drivername}"):
            return self.sql.create_engine(url, poolclass=self.sql.NullPool)

    def _of_file(self, path: Path, is_upload: bool) -> Any:
        return self.sql.create_engine(
            "sqlite://", creator=lambda: _sqlite(path, is_upload), poolclass=self.sql.NullPool
        )


def _sqlite(path: Path, is_upload: bool) -> sqlite3.Connection:
    """Open an SQLite file for reading only. An upload also gets limits on work and cell size."""
    with path.open("rb") as file:
        header = file.read(18)
    page = size if (size := int.from_bytes(header[16:])) > 1 else 65_536  # which is written as 1
    if not header.startswith(b"SQLite format 3") or path.stat().st_size % page:
        # SQLite itself would read the rest of a page that is cut short as zeros.
        raise InputError(f"{path}: cut short, or not an SQLite database; copy it again")
    logs = (Path(f"{path}-{suffix}") for suffix in ("wal", "journal"))
    if is_upload and any(log.is_file() and log.stat().st_size for log in logs):
        raise InputError(f"{path}: its latest edits are in a journal; send a copy made by .backup")
    # An immutable database is read without its journal, which could name another file.
    mode = "?mode=ro" + "&immutable=1" * is_upload
    connection = sqlite3.connect(path.resolve().as_uri() + mode, timeout=LOCK_SECONDS, uri=True)
    connection.execute("PRAGMA trusted_schema = OFF")
    connection.set_authorizer(_authorise)
    if is_upload:
        strides = iter(range(MOST_UPLOAD_STEPS // _STRIDE))
        connection.set_progress_handler(lambda: next(strides, None) is None, _STRIDE)
        connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MOST_UPLOAD_CELL)
    return connection


def _authorise(action: int, subject: str | None, *_: str | None) -> int:
    is_allowed = action in _READING or (action == sqlite3.SQLITE_PRAGMA and subject in _DESCRIBING)
    return sqlite3.SQLITE_OK if is_allowed else sqlite3.SQLITE_DENY

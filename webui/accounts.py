"""Keeps the dashboard's users and their keys in a private SQLite file.

They are not in the graph, because anyone who may run queries can read all of it. A key is an API
token, a browser's session or a sign-in link. Only its digest is kept.
"""

from __future__ import annotations

import hashlib
import re
import secrets
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from werkzeug.security import check_password_hash, generate_password_hash

from gtadb.model.errors import InputError, StoreError
from gtadb.store.address import home
from gtadb.store.backup.row_shapes import SavedUser

ROLES = ("viewer", "planner", "approver")  # each may do all that those before it may
SHORTEST_PASSWORD, LONGEST_PASSWORD = 10, 1000
SESSION_S, LINK_S = 12 * 3600, 24 * 3600

Use = Literal["token", "session", "link"]

_FORMAT = 1
_NAME = re.compile(r"[\w.@-]{1,64}")
_ADD_USER = "INSERT OR IGNORE INTO users VALUES (?, ?, ?, ?)"
_ADD_KEY = "INSERT OR IGNORE INTO keys VALUES (?, ?, ?, ?)"
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS users (
    key TEXT PRIMARY KEY, name TEXT NOT NULL, role TEXT NOT NULL, password TEXT);
CREATE TABLE IF NOT EXISTS keys (
    digest TEXT PRIMARY KEY, user TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    use TEXT NOT NULL, expires REAL);
CREATE TABLE IF NOT EXISTS secrets (name TEXT PRIMARY KEY, value TEXT NOT NULL);
PRAGMA user_version = {_FORMAT};
COMMIT;
"""


class User(NamedTuple):
    """A user's name and role."""

    name: str
    role: str

    def may(self, role: str) -> bool:
        """Return whether the user has this role or a higher one."""
        return ROLES.index(self.role) >= ROLES.index(role)


class Accounts:
    """The file of users and keys, which threads and processes may share.

    A change takes effect at the next request.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or home().with_name("accounts.sqlite")
        try:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.path.touch(mode=0o600)
        except OSError as error:
            remedy = "set GTADB_HOME"
            raise StoreError(f"cannot keep {self.path}: {error.strerror}; {remedy}") from None
        with self._opened() as connection:
            [found] = connection.execute("PRAGMA user_version").fetchone()
            if found > _FORMAT:
                raise StoreError(f"{self.path} is from a later gtadb: upgrade this one")
            if found < _FORMAT:
                connection.executescript(_SCHEMA)

    def secret_key(self) -> str:
        """Return the key that signs cookies, which is generated at random on first use."""
        self._run("INSERT OR IGNORE INTO secrets VALUES ('flask', ?)", secrets.token_hex(32))
        return str(self._run("SELECT value FROM secrets WHERE name = 'flask'")[0][0])

    def add(self, name: str, role: str, password: str | None) -> None:
        """Add a user. One who has no password can sign in only with a link or a token."""
        if not _NAME.fullmatch(name):
            raise InputError("a user's name has 1 to 64 letters, digits and marks from . @ _ -")
        row = name.casefold(), name, role, None if password is None else _hashed(password)
        if not self._run(f"{_ADD_USER} RETURNING key", *row):
            raise InputError(f"there is a user '{name}' already")

    def remove(self, name: str) -> None:
        self._run("DELETE FROM users WHERE key = ?", self.key_of(name))

    def set_role(self, name: str, role: str) -> None:
        self._run("UPDATE users SET role = ? WHERE key = ?", role, self.key_of(name))

    def set_password(self, name: str, password: str) -> None:
        """Set a user's password, and end their sessions and links. Their tokens stay."""
        key, hashed = self.key_of(name), _hashed(password)
        with self._transaction() as connection:
            connection.execute("UPDATE users SET password = ? WHERE key = ?", (hashed, key))
            connection.execute("DELETE FROM keys WHERE user = ? AND use != 'token'", (key,))

    def listed(self) -> list[dict[str, Any]]:
        rows = self._run(
            "SELECT name, role, password IS NOT NULL, (SELECT count(*) FROM keys WHERE user = key "
            "AND use = 'token' AND coalesce(expires > ?, TRUE)) FROM users ORDER BY key",
            time.time(),
        )
        return [{"name": n, "role": r, "password": bool(p), "tokens": t} for n, r, p, t in rows]

    def key_of(self, name: str) -> str:
        """Return the name under which a user is filed. Raise `InputError` if there is none."""
        if not (_NAME.fullmatch(name) and (found := self._find(name))):
            raise InputError(f"no user '{name}': 'gtadb users list' names them")
        return str(found[0]).casefold()

    def with_password(self, name: str, password: str) -> User | None:
        """Return the user with this name and password, or None.

        The check takes as long for an unknown name, so its timing does not reveal who exists.
        """
        name, role, hashed = self._find(name.strip()) or ("", "", None)
        right = check_password_hash(hashed or _unguessable(), password)
        return User(name, role) if right and hashed else None

    def issue(self, name: str, use: Use, seconds: float | None) -> str:
        """Create and return a key for a user, which expires after `seconds` if that is given."""
        key, now = "gtadb_" + secrets.token_urlsafe(32), time.time()
        self._run("DELETE FROM keys WHERE expires < ?", now)
        row = _digest(key), self.key_of(name), use, seconds and now + seconds
        self._run(_ADD_KEY, *row)
        return key

    def with_key(self, key: str, use: Use) -> User | None:
        """Return the user whom a valid key belongs to, or None. A link works only once."""
        found = self._run(
            "SELECT name, role FROM keys JOIN users ON user = key "
            "WHERE digest = ? AND use = ? AND coalesce(expires > ?, TRUE)",
            *(_digest(key), use, time.time()),
        )
        return User(*found[0]) if found and (use != "link" or self.withdraw(key)) else None

    def withdraw(self, key: str) -> bool:
        """Delete a key, and return whether it existed."""
        return bool(self._run("DELETE FROM keys WHERE digest = ? RETURNING use", _digest(key)))

    def withdraw_all(self, name: str) -> int:
        """Delete all of a user's keys, and return how many there were."""
        return len(self._run("DELETE FROM keys WHERE user = ? RETURNING use", self.key_of(name)))

    def saved(self) -> list[SavedUser]:
        """Return the users and their tokens, for a backup.

        Sessions, links and the key that signs cookies are left out, so users must sign in again
        after a restore.
        """
        rows = self._run(
            "SELECT name, role, password, digest, expires FROM users "
            "LEFT JOIN keys ON user = key AND use = 'token' ORDER BY key, digest"
        )
        users = {name: SavedUser(name, role, password) for name, role, password, *_ in rows}
        for name, _, _, digest, expires in rows:
            if digest:
                users[name].tokens.append(digest)
                users[name].expiries.append(expires or 0.0)
        return list(users.values())

    def adopt(self, users: Iterable[SavedUser]) -> bool:
        """Add the users of a backup if there are no users yet, and return whether they were added.

        The condition keeps a restore from bringing back anyone who has been removed.
        """
        with self._transaction() as connection:
            if connection.execute("SELECT 1 FROM users").fetchone():
                return False
            for user in users:
                key = user.name.casefold()
                connection.execute(_ADD_USER, (key, user.name, user.role, user.password))
                for digest, expires in zip(user.tokens, user.expiries, strict=True):
                    connection.execute(_ADD_KEY, (digest, key, "token", expires or None))
            return True

    def _find(self, name: str) -> tuple[Any, ...] | None:
        found = self._run("SELECT name, role, password FROM users WHERE key = ?", name.casefold())
        return found[0] if found else None

    def _run(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        with self._opened() as connection:
            return connection.execute(statement, values).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._opened() as connection, connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        uri = self.path.absolute().as_uri() + "?mode=rw"  # a file that SQLite made would be public
        try:
            with closing(sqlite3.connect(uri, 30, isolation_level=None, uri=True)) as connection:
                connection.execute("PRAGMA foreign_keys = ON")
                yield connection
        except sqlite3.Error as error:
            raise StoreError(f"cannot use the file of accounts: {error}") from error


def _hashed(password: str) -> str:
    if not (SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD and password.isprintable()):
        limits = f"{SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,}"
        raise InputError(f"a password has {limits} printable characters")
    return generate_password_hash(password)


@cache
def _unguessable() -> str:
    """Return the hash of a random password, to check against when a user has no hash."""
    return generate_password_hash(secrets.token_hex())


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()

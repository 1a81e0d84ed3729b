"""Configures Neo4j Community, so that it answers only on loopback and reports to nobody."""

from __future__ import annotations

import hashlib
import secrets
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import psutil

from gtadb.store.local import java
from gtadb.store.local.jars import Release
from gtadb.store.local.server import LOOPBACK, Program, Server, save

_OPENED = ("java.nio", "java.io", "sun.nio.ch")
_HASH_ROUNDS = 1024
_MB = 2**20

_PRIVATE = {
    "server.default_listen_address": LOOPBACK,
    "server.http.enabled": "false",
    "server.fleet_discovery.enabled": "false",
    "dbms.fleet_manager.enabled": "false",
    "dbms.usage_report.enabled": "false",
    "client.allow_telemetry": "false",
    # These two close LOAD CSV, to files and to URLs.
    "dbms.security.allow_csv_import_from_file_urls": "false",
    "internal.dbms.cypher_ip_blocklist": "0.0.0.0/0,::/0",
    # The password cannot be guessed, and a few typing errors would otherwise lock gtadb out.
    "dbms.security.auth_max_failed_attempts": "0",
}
# By default the transaction logs take 512 MB at once, and grow to 2 GB more. Frequent checkpoints
# also shorten recovery, and limit what has still to be written when the disk is nearly full.
_SMALL_LOGS = {
    "db.tx_log.preallocate": "false",
    "db.tx_log.rotation.size": "32M",
    "db.tx_log.rotation.retention_policy": "keep_none",
    "db.checkpoint": "VOLUME",
    "db.checkpoint.interval.volume": "64M",
}


class Neo4jServer(Server):
    """A local Neo4j Community, which has no roles and so has one account."""

    engine, title, database = "neo4j", "Neo4j", "neo4j"
    writer = reader = "neo4j"
    release = Release(Path(__file__).with_name("neo4j.jars"))
    _data_folder, _main_class = "data", "org.neo4j.server.Neo4jCommunity"

    def program(self) -> Program:
        places = [f"--home-dir={self.folder}", f"--config-dir={self.folder / 'conf'}"]
        return Program(java.find(), self.release.fetched(), ["--console-mode", *places])

    def settings(self) -> dict[str, str]:
        """Return the contents of `neo4j.conf`, apart from the port."""
        # The page cache and the heap, which may take a quarter of the memory, grow only as needed.
        cache_mb = min(max(psutil.virtual_memory().total // 8 // _MB, 128), 4096)
        return {
            **_PRIVATE,
            **_SMALL_LOGS,
            "server.memory.pagecache.size": f"{cache_mb}M",
            # Without this, stopping takes ten seconds longer.
            "internal.dbms.bolt.netty_server_shutdown_quiet_period_duration": "0s",
        }

    def _configure(self, port: int, passwords: Mapping[str, str]) -> list[str]:
        settings = self.settings() | {"server.bolt.listen_address": f"{LOOPBACK}:{port}"}
        lines = (f"{name}={value}\n" for name, value in settings.items())
        save(self.folder / "conf" / "neo4j.conf", "".join(lines))
        account = _initial_account(self.writer, passwords[self.writer])
        save(self.folder / "data" / "dbms" / "auth.ini", account)
        return [
            *(f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in _OPENED),
            "--enable-native-access=ALL-UNNAMED",
            "-XX:+ExitOnOutOfMemoryError",  # the next command then starts a sound server
            self._main_class,
        ]

    def _forget_accounts(self) -> None:
        # The accounts are in the system database, which is made again if it is missing.
        for part in ("databases", "transactions"):
            with suppress(FileNotFoundError):
                shutil.rmtree(self.folder / "data" / part / "system")


def _initial_account(user: str, password: str) -> str:
    """Return the line that `neo4j-admin dbms set-initial-password` would write.

    Running that tool would add the start of a second Java process to the first command.
    """
    salt = secrets.token_bytes(32)
    digest = salt + password.encode()
    for _ in range(_HASH_ROUNDS):
        digest = hashlib.sha256(digest).digest()
    return f"{user}:SHA-256,{digest.hex()},{salt.hex()},{_HASH_ROUNDS}:\n"

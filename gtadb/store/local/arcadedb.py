"""Configures ArcadeDB, which pip installs, and which therefore works without a network."""

from __future__ import annotations

import json
from collections.abc import Mapping

from gtadb.model.errors import StoreError
from gtadb.store.local import java
from gtadb.store.local.server import LOOPBACK, Program, Server, free_port, save

_LONGEST_QUERY_S = 3600  # for a query whose client died before it could end it
_RECORDS = ["createRecord", "readRecord", "updateRecord", "deleteRecord"]
_ADMINISTRATION = ["updateSecurity", "updateSchema", "updateDatabaseSettings"]
_GROUPS = {
    "admin": {"access": _ADMINISTRATION, "types": {"*": {"access": _RECORDS}}},
    "reader": {"access": [], "types": {"*": {"access": ["readRecord"]}}},
}


class ArcadeServer(Server):
    """A local ArcadeDB, with an account that can only read beside the one that writes."""

    engine, title, database = "arcadedb", "ArcadeDB", "gtadb"
    writer, reader = "root", "reader"
    _data_folder = "databases"

    def program(self) -> Program:
        if not (package := java.arcadedb_package()):
            raise StoreError("ArcadeDB has no build for this platform")
        return Program(java.runtime_in(package / "jre"), package / "jars")

    def _configure(self, port: int, passwords: Mapping[str, str]) -> list[str]:
        groups = {"version": 2, "databases": {"*": {"groups": _GROUPS}}}
        save(self.folder / "config" / "server-groups.json", json.dumps(groups))
        settings = {
            "server.rootPath": ".",
            "server.rootPassword": passwords["root"],
            "server.defaultDatabases": f"{self.database}[reader:{passwords['reader']}:reader]",
            "server.plugins": "Bolt:com.arcadedb.bolt.BoltProtocolPlugin",
            "bolt.host": LOOPBACK,
            "bolt.port": port,
            "server.httpIncomingHost": LOOPBACK,
            "server.httpIncomingPort": free_port(other_than=port),
            "txWalFlush": 2,  # by default a commit is not synced to disk
            "queryMaxConcurrent": 0,  # or four slow queries would hold up every worker
            "command.timeout": _LONGEST_QUERY_S * 1000,
            "polyglotEngineEnabled": "false",
            "opencypher.loadCsv.allowFileUrls": "false",
            "opencypher.loadCsv.allowRemoteUrls": "false",
        }
        return [
            "--add-modules=jdk.incubator.vector",
            *(f"-Darcadedb.{name}={value}" for name, value in settings.items()),
            "com.arcadedb.server.ArcadeDBServer",
        ]

    def _forget_accounts(self) -> None:
        (self.folder / "config" / "server-users.jsonl").unlink(missing_ok=True)

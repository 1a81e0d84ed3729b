"""Disposable database servers, for tests and benchmarks. Run it to fetch Neo4j into the cache.

| Kind | Server | Found through |
| `neo4j` | The local Neo4j, as a new data folder gets it. | GTADB_HOME |
| `neo4j-5` | The oldest Neo4j that gtadb supports, as someone else might run it. | NEO4J_URI |
| `arcadedb` | The local ArcadeDB. | GTADB_HOME |

The server that GTADB_TEST_NEO4J_URI names can stand in for `neo4j-5`. NEO4J_URI never does, since
that server may be in use.
"""

import contextlib
import dataclasses
import os
from pathlib import Path

import pytest

from gtadb.store.address import Address
from gtadb.store.local.folder import ENGINES
from gtadb.store.local.jars import Release
from gtadb.store.local.neo4j import Neo4jServer
from support.selection import missing, sweep

KINDS = ("neo4j", "neo4j-5", "arcadedb")

# Even without --thorough, a test with one of these markers runs on both engines, or on all servers.
BOTH_ENGINES = pytest.mark.parametrize("server", sweep(KINDS, sample=[*ENGINES]), indirect=True)


def swept(*sample):
    """Return every kind of server with --thorough, and otherwise only the sample."""
    return sweep(KINDS, sample=sample)


def quick():
    """Return the engine for a test that needs a server of its own, but no particular one.

    ArcadeDB is ready in a quarter of the time, so Neo4j is used only with --thorough.
    """
    return sweep("neo4j", sample="arcadedb")


class Neo4j5Server(Neo4jServer):
    """It is left able to load files and URLs, as it is by default."""

    release = Release(Path(__file__).with_name("neo4j-5.jars"))
    _main_class = "org.neo4j.server.CommunityEntryPoint"

    def settings(self):
        left_out = ("fleet", "csv", "blocklist", "quiet_period")
        given = super().settings()
        return {name: given[name] for name in given if not any(w in name for w in left_out)}


class Own:
    """A server in a child process, which may be killed and started again."""

    def __init__(self, kind, home, settings=None):
        engine = Neo4j5Server if kind == "neo4j-5" else ENGINES[kind]
        self.kind, self.environment = kind, {"GTADB_HOME": str(home)}
        self.local = engine(home.resolve() / "database" / engine.engine)
        self.local.folder.parent.mkdir(parents=True, exist_ok=True)
        if kind != "arcadedb":
            require(engine.release)
            defaults = self.local.settings()
            self.local.settings = lambda: defaults | (settings or {})

    def start(self):
        self._address = self.local.start()
        self.pid = self.local.running().pid
        if self.kind == "neo4j-5":
            self._address = dataclasses.replace(self._address, database=None, folder=None)
            self.environment = _naming(self._address)

    def address(self):
        return self._address

    def kill(self):
        self.local.kill()


class Named:
    """A server that something else started, and that cannot be killed."""

    kind, kill = "neo4j-5", None

    def __init__(self, uri, password):
        self._address = Address(uri, None, ("neo4j", password), ("neo4j", password))
        self.environment = _naming(self._address)

    def address(self):
        return self._address


def _naming(address):
    return {"NEO4J_URI": address.uri, "NEO4J_PASSWORD": address.writer[1]}


def require(release=Neo4jServer.release):
    """Make sure that a release is in the cache, since a test may not fetch it."""
    if release.lacking():
        missing(f"Neo4j {release.version} is not in the cache: run 'make neo4j'")


@contextlib.contextmanager
def running(kind, home):
    """Yield a server that need not be killed, so it may be one that the environment names."""
    if kind == "neo4j-5" and (uri := os.environ.get("GTADB_TEST_NEO4J_URI")):
        yield Named(uri, os.environ["GTADB_TEST_NEO4J_PASSWORD"])
    else:
        with own(kind, home) as server:
            yield server


@contextlib.contextmanager
def own(kind, home, settings=None):
    """Yield a new server. `settings` are added to those of a Neo4j."""
    server = Own(kind, home, settings)
    try:
        server.start()
        yield server
    finally:
        server.kill()


if __name__ == "__main__":
    for each in (Neo4jServer, Neo4j5Server):
        each.release.fetched()

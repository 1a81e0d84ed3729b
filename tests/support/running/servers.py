"""Disposable database servers, for tests and benchmarks. Run it to fetch Neo4j from Maven.

Neo4j is the one that GTADB_TEST_NEO4J_URI names, else a container, else Maven's artifacts. It is
never NEO4J_URI, which may be in use. It is left able to load files and URLs, as it is by default.
"""

import contextlib
import functools
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import neo4j
import psutil
from platformdirs import user_cache_path

from gtadb.store.address import Address
from gtadb.store.embedded import EmbeddedServer

KINDS = ("embedded", "neo4j")
VERSION = "5.26.30"
JARS = user_cache_path("gtadb-tests") / f"neo4j-{VERSION}"  # GPL-3.0, so not in the project
_POM = f"""<project><modelVersion>4.0.0</modelVersion>
<groupId>gtadb</groupId><artifactId>tests</artifactId><version>1</version>
<dependencies><dependency>
<groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{VERSION}</version>
</dependency></dependencies></project>"""
_QUIET = {"dbms.usage_report.enabled": "false", "client.allow_telemetry": "false"}


class UnavailableError(Exception):
    pass


class Embedded:
    kind = "embedded"

    def __init__(self, folder):
        self.environment = {"GTADB_HOME": str(folder)}
        self._server = EmbeddedServer(folder.resolve() / "database")

    def start(self):
        self._address = self._server.start()
        self.pid = self._server.running().pid

    def address(self):
        return self._address

    def kill(self):
        if running := self._server.running():
            process = psutil.Process(running.pid)
            process.kill()
            psutil.wait_procs([process], timeout=30)  # or the next may find its files locked


class Neo4j:
    """One that something else started, and that cannot be killed."""

    kind, kill = "neo4j", None

    def __init__(self, uri, password):
        self.environment = {"NEO4J_URI": uri, "NEO4J_PASSWORD": password}
        self._address = Address(uri, None, ("neo4j", password), ("neo4j", password))

    def address(self):
        return self._address


class MavenNeo4j(Neo4j):
    def __init__(self, folder, settings=(), tuned=False):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            listen = f"127.0.0.1:{probe.getsockname()[1]}"
        super().__init__(f"bolt://{listen}", secrets.token_hex(12))
        self._folder, self._process = folder, None
        self._java = ["java", "-Xmx2g", "-cp", str(JARS / "*")]
        if not tuned:  # a short life never repays the optimising compiler
            self._java[1:1] = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
        given = _QUIET | dict(settings)
        given |= {"server.bolt.listen_address": listen, "server.http.enabled": "false"}
        (folder / "conf").mkdir()
        (folder / "conf" / "neo4j.conf").write_text("".join(f"{k}={v}\n" for k, v in given.items()))
        admin = ["org.neo4j.cli.AdminTool", "dbms", "set-initial-password", self._address.writer[1]]
        home = os.environ | {"NEO4J_HOME": str(folder)}
        subprocess.run([*self._java, *admin], env=home, check=True, capture_output=True)

    def start(self):
        folder, address = self._folder, self._address
        command = [*self._java, "org.neo4j.server.CommunityEntryPoint", "--console-mode"]
        command += [f"--home-dir={folder}", f"--config-dir={folder / 'conf'}"]
        with (folder / "log").open("w") as log:
            self._process = subprocess.Popen(command, stdout=log, stderr=log)
        self.pid = self._process.pid
        deadline = time.monotonic() + 180
        with neo4j.GraphDatabase.driver(address.uri, auth=address.writer) as driver:
            while self._process.poll() is None and time.monotonic() < deadline:
                with contextlib.suppress(neo4j.exceptions.GqlError), driver.session() as session:
                    session.run("RETURN 1").consume()
                    return
                time.sleep(0.2)
        raise RuntimeError(f"Neo4j did not start:\n{(folder / 'log').read_text()[-2000:]}")

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()


@contextlib.contextmanager
def running(kind, folder, **options):
    if kind == "neo4j" and (uri := os.environ.get("GTADB_TEST_NEO4J_URI")):
        yield Neo4j(uri, os.environ["GTADB_TEST_NEO4J_PASSWORD"])
    elif kind == "neo4j" and _has_docker():
        with _container() as container:
            yield Neo4j(container.get_connection_url(), container.password)
    else:
        with own(kind, folder, **options) as server:
            yield server


@contextlib.contextmanager
def own(kind, folder, **options):
    """A new server in a child process, which may be killed and started again."""
    if kind == "neo4j" and not (JARS.is_dir() and shutil.which("java")):
        raise UnavailableError("no Neo4j: with Java 17 or 21 and Maven, 'make test' fetches it")
    server = Embedded(folder) if kind == "embedded" else MavenNeo4j(folder, **options)
    try:
        server.start()
        yield server
    finally:
        server.kill()


def _container():
    from testcontainers.community.neo4j import Neo4jContainer

    container = Neo4jContainer(f"neo4j:{VERSION}", password=secrets.token_hex(12))
    for setting, value in _QUIET.items():
        container.with_env("NEO4J_" + setting.replace("_", "__").replace(".", "_"), value)
    container.ports = {str(container.port): ("127.0.0.1", None)}
    return container


@functools.cache
def _has_docker():
    docker = shutil.which("docker")
    return docker and not subprocess.run([docker, "info"], capture_output=True).returncode


def fetch():
    JARS.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=JARS.parent) as scratch:
        Path(scratch, "pom.xml").write_text(_POM)
        goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=lib"]
        subprocess.run([shutil.which("mvn"), "-q", "-B", *goal], cwd=scratch, check=True)
        Path(scratch, "lib").rename(JARS)


if __name__ == "__main__" and not JARS.is_dir():
    fetch() if shutil.which("mvn") else print("Maven is not installed", file=sys.stderr)

"""`gtadb db use` moves a data folder to another engine, and loses nothing."""

import contextlib
import subprocess
import threading

import psutil
import pytest
from support.inputs.backups import SAMPLE, graph_of
from support.running import servers
from support.running.stored_models import GTADB, eventually
from support.selection import sweep

from gtadb.model.errors import StoreError
from gtadb.service import worker
from gtadb.store import jobs, models
from gtadb.store.connecting import connect
from gtadb.store.local import moving
from gtadb.store.local.arcadedb import ArcadeServer
from gtadb.store.local.folder import ENGINES, DataFolder

pytestmark = pytest.mark.server


@pytest.fixture
def folder(tmp_path, monkeypatch, cli):
    """A data folder as earlier releases made it, with an ArcadeDB that holds the sample backup."""
    servers.require()
    monkeypatch.setenv("GTADB_HOME", str(tmp_path))
    made = DataFolder(tmp_path / "database")
    try:
        ArcadeServer(made.path).start()
        cli("db", "restore", SAMPLE)
        yield made
    finally:
        made.stop()


def servers_in(folder):
    lines = (process.info["cmdline"] or () for process in psutil.process_iter(["cmdline"]))
    return sum(any(word.startswith(f"@{folder.path}") for word in line) for line in lines)


@contextlib.contextmanager
def submitting():
    """Keep queueing jobs on one connection, as a dashboard might, and yield those acknowledged."""
    acknowledged, over = [], threading.Event()

    def submit():
        while not over.wait(0.1):
            with contextlib.suppress(StoreError), connect(start=False) as database:
                version = models.find(database, "kept")
                asked = worker.request(database, version)
                while not over.wait(0.1):
                    acknowledged.append((jobs.submit(database, version, asked).id, database))

    (thread := threading.Thread(target=submit)).start()
    try:
        yield acknowledged
    finally:
        over.set()
        thread.join()


class StandIn(ArcadeServer):
    """An ArcadeDB under Neo4j's name. A move treats all engines alike, and this starts sooner."""

    engine = "neo4j"


def test_a_move_keeps_every_write_that_was_acknowledged_meanwhile(folder, cli, monkeypatch):
    monkeypatch.setitem(ENGINES, "neo4j", sweep(ENGINES["neo4j"], sample=StandIn))
    assert cli("db", "status")["engine"] == "arcadedb"
    before = cli("models"), cli("plans", "kept")
    with submitting() as acknowledged:
        eventually(lambda: acknowledged)
        moved = cli("db", "use", "neo4j")
        eventually(lambda: acknowledged[-1][1].address.uri == moved["uri"])
    assert (moved["engine"], moved["old_copy"]) == ("neo4j", str(folder.path))
    assert moved["models"] == [model["name"] for model in before[0]]
    assert (cli("models"), cli("plans", "kept")) == before
    with connect() as database:
        assert {jobs.find(database, id).state for id, _ in acknowledged} == {"queued"}
    assert ArcadeServer(folder.path).has_data()
    assert servers_in(folder) == 1
    assert cli("db", "use", "neo4j") == moved | {"models": [], "old_copy": None}


@pytest.mark.thorough
def test_a_move_that_is_killed_or_fails_changes_nothing(folder, cli, tmp_path):
    cli("db", "backup", tmp_path / "before")
    with subprocess.Popen([*GTADB, "db", "use", "neo4j"]) as move:
        eventually((folder.path / "neo4j" / "moving.backup").exists)
        move.kill()
    assert cli("db", "start")["engine"] == "arcadedb"
    assert (servers_in(folder), (folder.path / "neo4j").exists()) == (1, False)

    def interrupt(text):
        if text.startswith("storing"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        moving.use(folder, "neo4j", interrupt)
    assert (servers_in(folder), (folder.path / "neo4j").exists()) == (1, False)
    assert cli("db", "use", "neo4j")["engine"] == "neo4j"
    cli("db", "backup", tmp_path / "after")
    assert graph_of(tmp_path / "after") == graph_of(tmp_path / "before")


@pytest.mark.thorough
def test_going_back_takes_the_present_data_and_not_the_old_copy(folder, cli, tmp_path):
    with subprocess.Popen([*GTADB, "db", "use", "neo4j"], stdout=subprocess.DEVNULL) as move:
        eventually((folder.path / "moving").exists)
        cli("import", "example:ship", "--name", "later")  # it waits for the move
    assert move.returncode == 0
    cli("db", "backup", tmp_path / "before")
    moved = cli("db", "use", "arcadedb")
    assert (moved["engine"], moved["old_copy"]) == ("arcadedb", str(folder.path / "neo4j"))
    assert "later" in moved["models"]
    cli("db", "backup", tmp_path / "after")
    assert graph_of(tmp_path / "after") == graph_of(tmp_path / "before")

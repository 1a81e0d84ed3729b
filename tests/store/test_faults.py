"""A full disk, and what the soak has found. The soak itself is in `soak/`."""

import contextlib
import json
import os
import shutil
import subprocess
import threading

import pytest
from support.inputs.backups import SAMPLE, graph_of
from support.running import servers
from support.running.stored_models import cypher, eventually

from gtadb.model.errors import StoreError
from gtadb.service import approving, worker
from gtadb.store import database as connection
from gtadb.store import jobs
from gtadb.store.database import Database


@pytest.fixture
def disk(tmp_path):
    """A file system of its own."""
    (folder := tmp_path / "disk").mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=200m", "none", folder]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("mounting a small disk takes root on Linux, outside a plain container")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


@contextlib.contextmanager
def full(disk):
    with (disk / "filler").open("wb", buffering=0) as filler:
        os.posix_fallocate(filler.fileno(), 0, shutil.disk_usage(disk).free - 2**20)
        filler.seek(0, os.SEEK_END)
        with pytest.raises(OSError, match="No space"):
            while True:
                filler.write(bytes(4096))
    yield
    (disk / "filler").unlink()


@pytest.mark.server
@pytest.mark.parametrize("kind", servers.swept("arcadedb"))  # it is the quickest to start
def test_a_full_disk_is_named_and_loses_nothing(kind, disk, tmp_path, cli, refusal, monkeypatch):
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(servers.own(kind, disk))
        for variable, value in ({"GTADB_HOME": str(disk)} | server.environment).items():
            monkeypatch.setenv(variable, value)
        (tmp_path / "old").write_bytes(SAMPLE.read_bytes())
        assert "would lack" in refusal(2, "db", "backup", tmp_path / "old")
        assert cli("db", "restore", SAMPLE)["users"] == 2
        undecided = cli("restore", "kept", "--algorithm", "hybrid")["id"]
        database = stack.enter_context(Database(server.address()))
        job = jobs.claim(database, 0)
        before = disk / "before"
        assert cli("db", "backup", before)["users"] == 2
        users, saved = cli("users", "list"), before.read_bytes()

        with full(disk):
            assert "No space left" in refusal(2, "db", "backup", before)
            assert "No space left" in refusal(2, "export", "kept", "-o", disk / "model.json")
            assert "disk is full" in refusal(1, "users", "add", "cy", "--no-password")
            cli("db", "backup", tmp_path / "elsewhere")  # the way out
            assert " is full" in refusal(1, "import", "example:ship", "--name", "ship")
            with pytest.raises(StoreError, match=" is full"):
                worker.run(database, job, 600)
            with pytest.raises(StoreError, match=" is full"):
                approving.decide(database, undecided, "approved", "ada", "", False)

        assert before.read_bytes() == saved
        assert not [*disk.glob("*.json"), *disk.glob(".*")]
        server.kill()
        server.start()
        cli("db", "backup", tmp_path / "after")
        assert graph_of(tmp_path / "after") == graph_of(tmp_path / "elsewhere") == graph_of(before)
        assert cli("users", "list") == users
        assert cli("import", "example:ship", "--name", "ship")["version"] == 1


@servers.BOTH_ENGINES
def test_short_writes_do_not_starve_a_long_one(database, name, monkeypatch):
    monkeypatch.setattr(connection, "_CONTENTION_S", 10)
    cypher(database, "CREATE (:Counter {name: $name, n: 0})", name=name)
    bump, over, bumps = "MATCH (c:Counter {name: $name}) SET c.n = c.n + 1", threading.Event(), []

    def keep_bumping():
        while not over.is_set():
            bumps.append(cypher(database, bump, name=name))

    def long_one(transaction):
        transaction._transaction.run(bump, name=name).consume()
        over.wait(0.3)

    (others := threading.Thread(target=keep_bumping)).start()
    try:
        eventually(lambda: bumps)
        database.atomically(long_one)
    finally:
        over.set()
        others.join()
    text = "MATCH (c:Counter {name: $name}) WITH c, c.n AS n DELETE c RETURN n"
    counted = cypher(database, text, name=name)
    assert counted == [{"n": len(bumps) + 1}]


@pytest.mark.parametrize("server", ["neo4j"], indirect=True)
def test_a_server_is_found_if_its_launcher_was_killed_before_it_could_record_it(server):
    running = server.local.running()
    (server.local.folder / "server.json").write_text(json.dumps([None, running.uri]))
    assert server.local.running() == running

"""The embedded server's launcher."""

import json
import os
import stat
import subprocess

import psutil
import pytest
from support.running.stored_models import GTADB

import gtadb
from gtadb.store.embedded import EmbeddedServer


@pytest.fixture
def server(tmp_path, monkeypatch):
    home = tmp_path / "a home with spaces, ü and #"
    monkeypatch.setenv("GTADB_HOME", str(home))
    server = EmbeddedServer(home / "database")
    yield server
    server.stop()


@pytest.mark.server
def test_commands_that_start_at_once_share_one_private_server(server, cli):
    assert cli("db", "status")["running"] is False
    assert not server.folder.exists()
    commands = [
        subprocess.Popen(
            [*GTADB, "import", "example:ship", "--name", "ship"], stdout=subprocess.PIPE
        )
        for _ in range(3)
    ]
    said = sorted(command.communicate()[0].split()[0] for command in commands)
    assert said == [b"Nothing", b"Nothing", b"Stored"]
    assert [version["version"] for version in cli("models", "ship")] == [1]
    status = cli("db", "status")
    mark = f"@{server.folder / 'server.args'}"
    ours = [p for p in psutil.process_iter(["cmdline"]) if mark in (p.info["cmdline"] or ())]
    assert [process.pid for process in ours] == [status["pid"]]

    listening = {c.laddr.ip for c in ours[0].net_connections() if c.status == psutil.CONN_LISTEN}
    assert {address.removeprefix("::ffff:") for address in listening} == {"127.0.0.1"}
    assert stat.S_IMODE(server.folder.stat().st_mode) == 0o700
    passwords = json.loads((server.folder / "passwords.json").read_text()).values()
    public = " ".join(ours[0].cmdline()) + (server.folder / "server.log").read_text()
    assert not any(password in public for password in passwords)

    assert cli("db", "stop")["running"] is False
    (server.folder / "passwords.json").unlink()  # lost, so new ones are made
    assert len(gtadb.read("ship")) == 41
    assert cli("db", "start")["pid"] != status["pid"]


def test_stop_spares_another_process_that_has_the_recorded_id(server, cli):
    server.folder.mkdir(parents=True)
    (server.folder / "server.json").write_text(json.dumps([os.getpid(), "bolt://127.0.0.1:1"]))
    assert cli("db", "stop")["running"] is False


def test_a_missing_file_starts_no_server(server, refusal):
    assert "no such file or folder" in refusal(2, "restore", "feeder")
    assert not server.folder.exists()


def test_a_home_that_cannot_be_made_is_one_line(tmp_path, monkeypatch, refusal):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GTADB_HOME", str(tmp_path / "file"))
    assert "set GTADB_HOME" in refusal(1, "db", "start")


def test_it_does_not_manage_a_named_server(monkeypatch, refusal):
    monkeypatch.setenv("NEO4J_URI", "bolt://127.0.0.1:1")
    assert "does not manage" in refusal(2, "db", "stop")

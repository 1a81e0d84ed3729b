"""Which engine a data folder gets, and how its server is started and stopped."""

import json
import os
import socket
import stat
import subprocess
import tomllib

import neo4j
import psutil
import pytest
from support.running import servers
from support.running.stored_models import GTADB, eventually

import gtadb
from gtadb.cli import main
from gtadb.store.local.arcadedb import ArcadeServer
from gtadb.store.local.folder import DataFolder
from gtadb.store.local.jars import Release
from gtadb.store.local.server import Server

ODD_NAME = "a home with spaces, ü and #"
BEING_MADE = {"neo4j": "neo4j/data/databases/system/*", "arcadedb": "arcadedb/databases/*/*"}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GTADB_HOME", str(tmp_path / ODD_NAME))
    yield (made := DataFolder(tmp_path / ODD_NAME / "database"))
    if made.path.is_dir() and (server := made.server()):
        server.kill()


@pytest.fixture
def offline(tmp_path, monkeypatch):
    """An empty cache. The tests' repository always refuses connections."""
    monkeypatch.setattr(Release, "folder", tmp_path / "cache")


def listening(pid):
    connections = psutil.Process(pid).net_connections("all")
    open_to_others = (c for c in connections if c.laddr and c.status != psutil.CONN_ESTABLISHED)
    return {
        (c.laddr.ip.removeprefix("::ffff:"), c.laddr.port)
        if c.family != socket.AF_UNIX
        else c.laddr
        for c in open_to_others
        if c.status in (psutil.CONN_LISTEN, psutil.CONN_NONE)
    }


def assert_private(server):
    assert stat.S_IMODE(server.folder.parent.stat().st_mode) == 0o700
    assert_no_password_shows(server)


def assert_no_password_shows(server):
    process = psutil.Process(server.running().pid)
    public = f"{process.cmdline()} {process.environ()}"
    public += "".join(log.read_text("utf-8") for log in server.folder.rglob("*.log"))
    assert not any(password in public for password in server.passwords().values())


@pytest.fixture(scope="class")
def new_server(tmp_path_factory):
    """A new folder whose first start was killed, and which three commands then used at once."""
    servers.require()
    home = tmp_path_factory.mktemp("new") / ODD_NAME
    folder = DataFolder(home / "database")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GTADB_HOME", str(home))
        patch.setenv("LC_ALL", "C")
        patch.setenv("GTADB_ENGINE", servers.quick())
        try:
            with subprocess.Popen([*GTADB, "db", "start"]) as first:
                eventually(lambda: any(folder.path.glob(BEING_MADE[servers.quick()])))
                first.kill()
            folder.server().kill()
            importing = [*GTADB, "import", "example:ship", "--name", "ship"]
            commands = [subprocess.Popen(importing, stdout=subprocess.PIPE) for _ in range(3)]
            said = sorted(command.communicate()[0][:6] for command in commands)
            yield folder.server(), said
        finally:
            folder.server().kill()


class TestANewFolder:
    def test_commands_that_start_at_once_share_one_server(self, new_server, cli):
        server, said = new_server
        assert said == [b"Nothin", b"Nothin", b"Stored"]
        mark, status = f"@{server.folder / 'server.args'}", cli("db", "status")
        ours = [p for p in psutil.process_iter(["cmdline"]) if mark in (p.info["cmdline"] or ())]
        assert [process.pid for process in ours] == [status["pid"]]
        assert (status["server"], status["engine"]) == ("embedded", servers.quick())
        assert_private(server)

    @pytest.mark.thorough
    def test_it_keeps_its_port_and_its_data_when_its_password_is_lost(
        self, new_server, cli, monkeypatch
    ):
        server, _ = new_server
        before = cli("db", "status", "--password")
        assert cli("db", "stop")["running"] is False
        server.password_file.unlink()
        monkeypatch.setenv("GTADB_ENGINE", "arcadedb")  # which is only for new folders
        assert [version["version"] for version in cli("models", "ship")] == [1]
        after = cli("db", "status", "--password")
        assert {key for key in after if after[key] != before[key]} == {"pid", "password"}


def test_a_new_folder_gets_neo4j(folder, monkeypatch):
    servers.require()
    monkeypatch.setattr(Server, "start", lambda server: server.engine)
    assert folder.start() == "neo4j"


@pytest.mark.parametrize("server", ["neo4j"], indirect=True)
class TestTheLocalNeo4j:
    def test_it_listens_on_its_bolt_port_and_nothing_else(self, server):
        pid, uri = server.local.running()
        assert listening(pid) == {("127.0.0.1", int(uri.rpartition(":")[2]))}
        peers = {c.raddr.ip for c in psutil.Process(pid).net_connections() if c.raddr}
        assert peers <= {"127.0.0.1", "::ffff:127.0.0.1"}
        assert_no_password_shows(server.local)

    def test_the_known_cases_give_their_rows(self, server, shared, cli, name):
        cli("import", "example:town", "--name", name)
        text = (shared / "cases" / "cypher.toml").read_text("utf-8")
        cases = tomllib.loads(text.replace("model:'town'", f"model:'{name}'"))
        assert cases
        found = {title: cli("query", case["query"]) for title, case in cases.items()}
        assert found == {title: case["rows"] for title, case in cases.items()}

    def test_the_status_is_enough_to_connect(self, server, cli, capsys, tmp_path, name):
        cli("import", "example:ship", "--name", name)
        status = cli("db", "status", "--password")
        account = status["user"], status["password"]
        with (
            neo4j.GraphDatabase.driver(status["uri"], auth=account) as driver,
            driver.session(database=status["database"]) as session,
        ):
            counted = session.run("MATCH (c:Component {model: $m}) RETURN count(c)", m=name).value()
            assert counted == [len(gtadb.read("example:ship"))]
            (file := tmp_path / "rows.csv").write_text("a\n")
            with pytest.raises(neo4j.exceptions.Neo4jError, match="allow_csv_import"):
                session.run("LOAD CSV FROM $url AS row RETURN row", url=file.as_uri()).consume()
        assert "password" not in cli("db", "status")
        assert main(["db", "status"]) == 0
        printed = capsys.readouterr().out
        assert all(part in printed for part in (status["uri"], "Browser", "passwords.json"))
        assert status["password"] not in printed


@pytest.mark.server
def test_offline_a_new_folder_gets_a_private_arcadedb_and_keeps_it(folder, offline, cli, capsys):
    assert main(["import", "example:ship", "--name", "ship", "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["version"] == 1
    assert all(part in err for part in ("cannot fetch Neo4j", "ArcadeDB", "gtadb db use neo4j"))
    before = cli("db", "status")
    assert before["engine"] == "arcadedb"
    assert {address for address, _ in listening(before["pid"])} == {"127.0.0.1"}
    assert_private(folder.server())

    assert main(["db", "use", "neo4j"]) == 1
    assert "cannot fetch Neo4j" in capsys.readouterr().err
    assert cli("db", "status") == before

    cli("db", "stop")
    folder.server().password_file.unlink()
    with socket.create_server(("127.0.0.1", int(before["uri"].rpartition(":")[2]))):
        assert len(gtadb.read("ship")) == 41
    assert capsys.readouterr().err == ""
    assert cli("db", "status")["uri"] != before["uri"]


@pytest.mark.parametrize("reason", ["asked for", "has data"])
def test_offline_there_is_no_fallback_from_a_neo4j_that(
    reason, folder, offline, monkeypatch, capsys
):
    if reason == "asked for":
        monkeypatch.setenv("GTADB_ENGINE", " Neo4j ")
    else:
        (folder.path / "neo4j" / "data").mkdir(parents=True)
    assert main(["models"]) == 1
    assert "cannot fetch Neo4j" in capsys.readouterr().err
    assert not (folder.path / "arcadedb").exists()


def test_an_unknown_engine_is_refused(folder, monkeypatch, refusal):
    assert "neo4j" in refusal(2, "db", "use", "sqlite")
    monkeypatch.setenv("GTADB_ENGINE", "sqlite")
    assert "set it to neo4j or arcadedb" in refusal(2, "models")
    assert not folder.path.exists()


def test_it_does_not_guess_which_of_two_copies_is_in_use(folder, refusal):
    for name in ("databases", "neo4j"):
        (folder.path / name).mkdir(parents=True)
    assert "must name the copy" in refusal(1, "models")
    (folder.path / "current").write_text("neo4j-2")
    assert "has '.', 'neo4j'" in refusal(1, "db", "status")
    (folder.path / "current").write_text(".\n")
    assert isinstance(folder.server(), ArcadeServer)


def test_stop_spares_another_process_that_has_the_recorded_id(folder, cli):
    (folder.path / "neo4j").mkdir(parents=True)
    record = json.dumps([os.getpid(), "bolt://127.0.0.1:1"])
    (folder.path / "neo4j" / "server.json").write_text(record)
    assert cli("db", "stop")["running"] is False


def test_asking_about_a_new_folder_or_a_missing_file_makes_nothing(folder, cli, refusal):
    assert "no such file or folder" in refusal(2, "restore", "feeder")
    assert "no password yet" in refusal(2, "db", "status", "--password")
    status = cli("db", "status")
    assert (status["running"], status["engine"]) == (False, None)
    assert cli("db", "stop") == status
    assert not folder.path.exists()


def test_a_home_that_cannot_be_made_is_one_line(tmp_path, monkeypatch, refusal):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GTADB_HOME", str(tmp_path / "file"))
    assert "set GTADB_HOME" in refusal(1, "db", "start")


@pytest.mark.parametrize("command", ["stop", "use neo4j", "status --password"])
def test_it_does_not_manage_a_named_server(monkeypatch, refusal, command):
    monkeypatch.setenv("NEO4J_URI", "bolt://127.0.0.1:1")
    assert "does not manage" in refusal(2, "db", *command.split())

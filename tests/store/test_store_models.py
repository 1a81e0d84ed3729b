"""Storing models: versions, names, the schema, and what survives a crash."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.running import servers
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import GTADB, contents, cypher, eventually, plan_of, store

import gtadb
from gtadb.store.database import Database, Transaction
from gtadb.store.schema import FORMAT

HEADER = "id,system,kind,from,to,demand,owner\n"
COUNT = "MATCH (c:Component {model: $model}) RETURN count(c) AS n"


def table(path, *rows):
    path.write_text(HEADER + "".join(f"{row}\n" for row in rows), "utf-8")
    return path


def feeder(path, loads):
    rows = (f"load{n},electric,load,b,,{n + 1}," for n in range(loads))
    return table(path, "grid,electric,source,,a,,", "cb,electric,switch,a,b,,", *rows)


@BOTH_ENGINES
def test_the_graph_has_the_documented_schema(database, name, cli, tmp_path):
    # grid -cb- b: motor (120), which pump p1 needs;   well -p1- w1: clinic, which surgery needs
    (tmp_path / "components.csv").write_text(
        "id,system,kind,from,to,capacity,capacity_summer,demand,priority,owner\n"
        "grid,electric,source,,a,500,,,,\ncb,electric,switch,a,b,400,300,,,north\n"
        "motor,electric,load,b,,,,120,,\nwell,water,source,,w0,,,,,\np1,water,pump,w0,w1,,,,,\n"
        "clinic,water,load,w1,,,,3,8,\nsurgery,mission,mission,,,,,,9,\n"
    )
    (tmp_path / "needs.csv").write_text("component,needs,mode\np1,motor,AND\nsurgery,clinic,OR\n")
    cli("import", tmp_path, "--name", name)
    rows = cli("query", "MATCH (c:Component {model: $m}) RETURN c, labels(c) AS l", f"m={name}")
    nodes = {row["c"]["id"]: row["c"] for row in rows}
    labels = {row["c"]["id"]: set(row["l"]) - {"Component"} for row in rows}
    assert labels == {
        **{"grid": {"Source"}, "well": {"Source"}, "cb": {"Switch"}, "p1": set()},
        **{"motor": {"Load"}, "clinic": {"Load"}, "surgery": {"Mission"}},
    }
    expected = {"model": name, "system": "electric", "kind": "switch", "status": "on"}
    expected |= {"operable": True, "capacity": 400, "capacity_summer": 300, "flow": 120}
    expected |= {"source": "grid", "position": 1, "attribute_owner": "north", "served": True}
    assert nodes["cb"].items() >= expected.items()
    assert (nodes["clinic"]["required_flow"], nodes["clinic"]["priority"]) == (3, 8)
    assert ("capacity" in nodes["p1"], nodes["grid"]["capacity_summer"]) == (False, 500)
    edges = "MATCH (a:Component {model: $m})-[r]->(b:Component) RETURN a.id, type(r), b.id, r.mode"
    assert {tuple(row.values()) for row in cli("query", edges, f"m={name}")} == {
        *((a, "FORWARD", b, None) for a, b in [("grid", "cb"), ("cb", "motor")]),
        *((b, "FEEDER_PATH", a, None) for a, b in [("grid", "cb"), ("cb", "motor")]),
        *((a, "FORWARD", b, None) for a, b in [("well", "p1"), ("p1", "clinic")]),
        *((b, "FEEDER_PATH", a, None) for a, b in [("well", "p1"), ("p1", "clinic")]),
        ("p1", "DEPENDS_ON", "motor", "AND"),
        ("surgery", "DEPENDS_ON", "clinic", "OR"),
    }


def test_a_plan_stays_with_the_version_that_it_was_made_on(database, name, cli, tmp_path):
    cli("import", feeder(tmp_path / "a.csv", 2), "--name", name)
    plan = cli("restore", name)
    assert cli("import", feeder(tmp_path / "b.csv", 5), "--name", name.upper())["version"] == 2

    assert cypher(database, COUNT, model=name) == [{"n": 7}]
    assert cypher(database, COUNT, model=f"{name}@1") == [{"n": 4}]
    assert [len(gtadb.read(n)) for n in (name, f"{name}@1", f"stored:{name}@2")] == [7, 4, 7]
    assert [(v["version"], v["components"]) for v in cli("models", name)] == [(1, 4), (2, 7)]
    assert [m["version"] for m in cli("models") if m["name"] == name] == [2]
    kept = cli("plan", plan["id"])
    assert (plan_of(kept), kept["version"], kept["stale"]) == (plan_of(plan), plan["version"], True)
    assert plan["served"] == ["load0", "load1"]
    newer = cli("restore", name)
    assert [(p["id"], p["stale"]) for p in cli("plans", name)] == [
        (newer["id"], False),
        (plan["id"], True),
    ]
    assert [p["id"] for p in cli("plans", f"{name}@1")] == [plan["id"]]


@BOTH_ENGINES
def test_imports_at_the_same_time_each_make_one_version(database, name, tmp_path):
    networks = [gtadb.read(feeder(tmp_path / f"{n}.csv", 40 + n)) for n in range(4)]
    with ThreadPoolExecutor(4) as pool:
        versions = list(pool.map(lambda network: store(database, name, network), networks))
    assert sorted(version.number for version in versions) == [1, 2, 3, 4]
    for version, network in zip(versions, networks, strict=True):
        assert contents(gtadb.read(str(version))) == contents(network)
        tag = name if version.number == 4 else str(version)
        assert cypher(database, COUNT, model=tag) == [{"n": len(network)}]


def test_nothing_of_an_import_shows_until_all_of_it_does(database, name, monkeypatch, tmp_path):
    store(database, name, gtadb.read(feeder(tmp_path / "a.csv", 2)))
    run, seen = Transaction.run, []

    def watched(transaction, statement, **parameters):
        rows = run(transaction, statement, **parameters)
        if statement.startswith(("tag", "create", "save")):
            with ThreadPoolExecutor(1) as other:
                seen.append(other.submit(cypher, database, COUNT, model=name).result()[0]["n"])
        return rows

    monkeypatch.setattr(Transaction, "run", watched)
    store(database, name, gtadb.read(feeder(tmp_path / "b.csv", 5)))
    assert seen == [4] * 5
    assert cypher(database, COUNT, model=name) == [{"n": 7}]


KILLED_IMPORT = """
import os, signal, sys
from gtadb.cli import main
from gtadb.store import batches
from gtadb.store.database import Transaction

batches.ROWS = 40  # so that it dies with some batches sent and others not

def run(transaction, statement, run=Transaction.run, **parameters):
    rows = run(transaction, statement, **parameters)
    if statement == sys.argv[1]:
        os.kill(os.getpid(), signal.SIGKILL)
    return rows

Transaction.run = run
main(sys.argv[2:])
"""


@pytest.mark.parametrize("after", ["create_nodes", "create_relationships"])
def test_a_killed_import_leaves_the_earlier_version_whole(database, name, cli, tmp_path, after):
    ship = gtadb.read("example:ship")
    store(database, name, ship)
    everything = "MATCH (n) WHERE n.version_id IS NOT NULL RETURN count(n) AS n"
    before = cypher(database, everything)
    command = ["import", feeder(tmp_path / "large.csv", 100), "--name", name]
    assert subprocess.run([GTADB[0], "-c", KILLED_IMPORT, after, *command]).returncode == -9
    assert contents(gtadb.read(name)) == contents(ship)
    assert cypher(database, COUNT, model=name) == [{"n": len(ship)}]
    assert cypher(database, everything) == before
    assert cli("import", "example:town", "--name", name)["version"] == 2


@pytest.mark.server
@pytest.mark.parametrize("kind", servers.swept("arcadedb"))  # it is the quickest to start
def test_models_plans_and_a_waiting_worker_survive_a_killed_database(
    kind, cli, tmp_path, monkeypatch
):
    with servers.own(kind, tmp_path) as server:
        for variable, value in server.environment.items():
            monkeypatch.setenv(variable, value)
        with subprocess.Popen([*GTADB, "worker"], stderr=subprocess.PIPE, text=True) as worker:
            try:
                assert "waiting for jobs" in worker.stderr.readline()
                cli("import", "example:ship", "--name", "ship")
                plan = cli("restore", "ship")
                server.kill()
                assert "trying again" in worker.stderr.readline()
                server.start()
                assert cli("plan", plan["id"]) == plan
                assert contents(gtadb.read("ship")) == contents(gtadb.read("example:ship"))
                job = cli("restore", "ship", "--queue")
                eventually(lambda: cli("jobs")[0]["state"] == "done")
                assert plan_of(cli("plan", job["id"])) == plan_of(plan)
            finally:
                worker.terminate()
        assert worker.returncode == 0


def test_a_newer_format_is_refused_by_name(server, database, refusal):
    mark = "MATCH (g:Gtadb) SET g.format = $format, g.release = $release"
    [before] = database.read("read_format")
    cypher(database, mark, format=FORMAT + 1, release="9.9")
    try:
        assert f"has format {FORMAT + 1}, from gtadb 9.9" in refusal(1, "models")
        with pytest.raises(gtadb.StoreError, match=f"reads format {FORMAT}: upgrade"):
            Database(server.address())
    finally:
        cypher(database, mark, **before)


ODD = ['O\'Hare "east"', "x'}) DETACH DELETE c //", "`$model`\\u0041;", "=1+1", "#1:0", "Straße 7"]


@pytest.mark.parametrize("text", ODD)
def test_names_and_ids_stay_text(database, name, cli, tmp_path, text):
    cell = '"' + text.replace('"', '""') + '"'
    rows = [f"grid,{cell},source,,a,,", f"cb,{cell},switch,a,{cell},,"]
    path = table(tmp_path / "odd.csv", *rows, f"{cell},{cell},load,{cell},,5,{cell}")
    name = f"{text} {name}"
    assert cli("import", path, "--name", name)["name"] == name
    assert contents(gtadb.read(name)) == contents(gtadb.read(path))
    assert cli("trace", name, "--from", text)["components"] == ["cb", "grid"]
    assert cli("restore", name, "--fail", text)["failed"] == [text]
    asked = [f"model={name}", "id=grid", "property=attribute_owner", f"value={text}"]
    assert [row["id"] for row in cli("query", "collect", *asked)] == [text]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ("", "1 to 100"),
        ("x" * 101, "1 to 100"),
        ("a\nb", "printable"),
        ("ship@2", "a version"),
        ("ship.dss", "a file"),
        ("example:ship", "an example"),
    ],
)
def test_a_name_that_would_be_misread_is_refused(refusal, bad, cause):
    assert cause in refusal(2, "import", "example:ship", "--name", bad)


def test_wrong_names_get_the_nearest(database, name, cli, refusal):
    cli("import", "example:ship", "--name", name)
    assert f"nearest: {name}" in refusal(2, "flow", f"{name}x")
    assert "the latest version is 1" in refusal(2, "flow", f"{name}@2")
    assert "nearest: gun" in refusal(2, "restore", name, "--fail", "gunn")
    assert "no id matches" in refusal(2, "restore", name, "--lock", "zz*")
    assert "unknown mission" in refusal(2, "restore", name, "--mission", "picnic")
    assert cli("jobs", name) == []


def test_a_folder_comes_before_a_stored_model(database, name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("import", "example:ship", "--name", name)
    (tmp_path / name).mkdir()
    feeder(tmp_path / name / "a.csv", 1)
    assert [len(gtadb.read(n)) for n in (name, f"stored:{name}")] == [3, 41]


def test_every_command_takes_a_stored_name(database, name, cli, tmp_path):
    cli("import", "example:town", "--name", name)
    for command in (["flow"], ["impact", "--fail", "well"], ["trace", "--from", "SCHOOL"]):
        assert cli(*command, name) == cli(*command, "example:town")
    assert list(map(plan_of, cli("compare", name))) == [
        plan_of(plan) for plan in cli("compare", "example:town")
    ]
    (overlay := tmp_path / "first.csv").write_text("id,priority\nquarry,99\n")
    laid_over = cli("restore", name, overlay)
    assert laid_over["totals"][0]["priority"] == 99
    assert plan_of(laid_over) == plan_of(cli("restore", "example:town", overlay))


def test_export_and_import_again_loses_nothing(database, name, cli, refusal, tmp_path):
    path = tmp_path / "town.json"
    cli("import", "example:town", "--name", name)
    cli("export", name, "--output", path)
    assert not cli("import", path, "--name", name)["stored"]
    cli("import", path, "--name", f"{name}-again")
    assert contents(gtadb.read(f"{name}-again")) == contents(gtadb.read("example:town"))
    assert "--force" in refusal(2, "export", name, "--output", path)


@BOTH_ENGINES
def test_deleting_a_model_leaves_nothing_of_it_and_all_of_others(
    database, name, cli, refusal, tmp_path
):
    cli("import", "example:ship", "--name", f"{name}-kept")
    kept = cli("restore", f"{name}-kept")
    everything = "MATCH (n) RETURN count(n) AS n"
    before = cypher(database, everything)
    for priority in (2, 3):
        (overlay := tmp_path / "over.csv").write_text(f"id,priority\nhomes,{priority}\n")
        cli("import", "example:town", overlay, "--name", name)
        cli("restore", name)
    assert "2 versions" in refusal(2, "delete", name)
    assert "alone" in refusal(2, "delete", f"{name}@1", "--yes")
    cli("delete", name, "--yes")
    assert cypher(database, everything) == before
    assert cli("plan", kept["id"]) == kept


def test_a_version_that_someone_damaged_is_not_planned_on(database, name, cli, refusal):
    cli("import", "example:ship", "--name", name)
    cypher(database, "MATCH (c:Component {model: $m, id: 'galley'}) DETACH DELETE c", m=name)
    assert "import it again" in refusal(1, "restore", name)


def test_a_model_that_does_not_converge_can_be_stored_and_traced(
    database, name, cli, refusal, dss_file
):
    path = dss_file("""
        New Circuit.weak basekv=12.47 bus1=a
        New Line.long bus1=a bus2=b r1=40 x1=40 length=1
        New Load.huge bus1=b kv=12.47 kw=90000 vminpu=0.0001 vlowpu=0
    """)
    cli("import", path, "--name", name)
    assert cli("trace", name, "--from", "huge")["components"] == ["Line.long", "Vsource.source"]
    assert cypher(database, "MATCH (c:Load {model: $m}) RETURN c.flow AS f", m=name) == [
        {"f": None}
    ]
    assert "does not converge" in refusal(1, "restore", name)

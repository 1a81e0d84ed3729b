"""A database as each earlier format wrote it opens whole, and then works as a new one does."""

import json

import neo4j
import pytest
from support.inputs.backups import graph_of
from support.paths import TESTS
from support.running import servers
from support.running.stored_models import contents, cypher, graph_of_model, holds, report

import gtadb
from gtadb.service import worker
from gtadb.store import jobs, schema, screenings
from gtadb.store.database import Database

NODES = "MATCH (n) WHERE NOT n:Gtadb RETURN labels(n) AS labels, properties(n) AS properties"


def rows_in(number):
    lines = (TESTS / f"format{number}" / "graph.jsonl").read_text().splitlines()
    return list(map(json.loads, lines))


def write(address, rows):
    """Write a sample with the bare driver. Each names the ends of a relationship in its own way."""
    with (
        neo4j.GraphDatabase.driver(address.uri, auth=address.writer) as driver,
        driver.session(database=address.database) as session,
    ):
        made = []
        for row in rows:
            if "define" in row:
                session.run(row["define"]).consume()
            elif "labels" in row:
                text = f"CREATE (n:{':'.join(row['labels'])}) SET n = $p RETURN elementId(n)"
                made.append((session.run(text, p=row["properties"]).value()[0], row["properties"]))
            else:
                ids = {node.get("id"): place for place, (_, node) in enumerate(made)}
                a, b = (made[ids.get(row[end], row[end])][0] for end in ("from", "to"))
                text = (
                    "MATCH (a) WHERE elementId(a) = $a WITH a MATCH (b) WHERE elementId(b) = $b "
                    f"CREATE (a)-[r:{row['type']}]->(b) SET r = $p"
                )
                session.run(text, a=a, b=b, p=row["properties"]).consume()


@pytest.fixture
def written(server, database, cli):
    """Give a function that adds a sample to the shared database, which takes its format."""

    def add(rows, number):
        rows = [row for row in rows if "define" not in row]
        write(server.address(), [r | {"labels": ["Unused"]} if is_mark(r) else r for r in rows])
        cypher(database, "MATCH (g:Gtadb) SET g.format = $number", number=number)
        Database(server.address()).close()

    yield add
    cypher(database, "MATCH (n) WHERE n:Unused OR (n:Review AND n.key = 'sample') DELETE n")
    for model in {"sample", "afresh-2", "afresh-4"} & {model["name"] for model in cli("models")}:
        cli("delete", model, "--yes")


def is_mark(row):
    return row.get("labels") == ["Gtadb"]


def check_sample(database, cli, folder):
    """The samples of formats 2 and 3 have the same history, so they must give the same answers."""
    plan = json.loads((folder / "stored_plan.json").read_text())
    assert holds(cli("plan", plan["id"]), plan)
    assert plan["review"]["comment"] == "Crew 2 is on site"
    states = [
        (n["line"].failed, n["breaker"].on) for n in (gtadb.read(f"sample@{v}") for v in "123")
    ]
    assert states == [(False, True), (True, True), (True, False)]
    assert [state["id"] for state in cli("state", "sample")] == ["line", "breaker"]
    [screening] = jobs.latest(database, "sample", 9, kind="screening")
    assert len(screenings.ranking(database, screening, 99)) == screening.rows > 0
    worker.run(database, job := jobs.claim(database, 600), 600)
    assert [step["component"] for step in cli("plan", job.id)["steps"]] == ["switch", "tie"]

    old = report(
        database, "sample", [(id, "on", "2020-01-01T00:00Z") for id in ("line", "breaker")]
    )
    assert (old.stored, old.late) == (False, ("line", "breaker"))
    update = report(database, "sample", [("line", "on")])
    assert (update.version.number, update.states, update.overlays) == (4, 2, ["critical.csv"])
    for number in (2, 4):
        cli("import", f"sample@{number}", "--name", f"afresh-{number}")
        tag = f"sample@{number}".removesuffix("@4")
        cli("db", "refresh", tag)
        assert graph_of_model(database, tag) == graph_of_model(database, f"afresh-{number}")
    failed = "MATCH (:Plan {id: $id})-[:FAILED]->(c) RETURN c.model AS model, c.id AS id"
    assert cypher(database, failed, id=plan["id"]) == [{"model": "sample@2", "id": "line"}]
    assert report(database, "sample", [], whole=True).states == 0
    assert contents(gtadb.read("sample")) == contents(gtadb.read("sample@1"))


@servers.BOTH_ENGINES
def test_format_1_with_a_plan_and_a_queued_job(written, database, cli):
    folder = TESTS / "format1"
    plan = json.loads((folder / "plan.json").read_text())
    written(rows_in(1), 1)
    assert contents(gtadb.read("sample")) == contents(gtadb.read(folder / "model.json"))
    assert holds(cli("plan", plan["id"]), plan)
    worker.run(database, job := jobs.claim(database, 600), 600)
    assert holds(cli("plan", job.id)["steps"], plan["steps"])
    lost = cli("query", "impact", "model=sample", "id=Line.main")
    assert {"Load.works", "pump.P"} < {row["id"] for row in lost}


@servers.BOTH_ENGINES
def test_format_2(written, database, cli):
    if not database.is_arcade:  # one of that format's constraints stands for all
        database.define(next(r["define"] for r in rows_in(2) if "job_id" in r.get("define", "")))
    written(rows_in(2), 2)
    assert not any("job_id" in str(row) for row in schema._constraints(database))
    check_sample(database, cli, TESTS / "format2")


@pytest.mark.thorough
@pytest.mark.server
@pytest.mark.parametrize("kind", servers.KINDS)
def test_format_2_with_its_whole_schema_among_the_data_of_others(kind, cli, tmp_path, monkeypatch):
    rows = rows_in(2)
    theirs = [
        {"labels": ["Job"], "properties": {"id": "theirs", "key": "sample", "due": 0}},
        {"labels": ["Version"], "properties": {"id": "theirs", "key": "sample", "number": 3}},
        {"labels": ["Review"], "properties": {"id": "theirs", "decision": "approved"}},
    ]
    # They made one constraint before gtadb came, which happens to be the same as one of its own.
    defined = [row for row in rows if "define" in row and "component_model" not in row["define"]]
    defined.sort(key=lambda row: "plan_id" not in row["define"])
    with servers.own(kind, tmp_path) as server:
        for variable, value in server.environment.items():
            monkeypatch.setenv(variable, value)
        write(server.address(), [*defined, *(row for row in rows if "define" not in row), *theirs])
        with Database(server.address()) as database:
            check_sample(database, cli, TESTS / "format2")
            for model in cli("models"):
                cli("delete", model["name"], "--yes")
            left = [row for row in cypher(database, NODES) if not row["properties"].get("gtadb")]
            names = {row["name"] for row in schema._constraints(database)}
    assert sorted(left, key=str) == sorted(theirs, key=str)
    assert kind == "arcadedb" or {n for n in names if not n.startswith("gtadb_")} == {"plan_id"}


@pytest.mark.parametrize("source", ["graph", "backup"])
def test_format_3(written, database, cli, source, tmp_path):
    folder = TESTS / "format3"
    written(rows_in(3), 3) if source == "graph" else cli("db", "restore", folder / "sample.backup")
    cli("db", "backup", tmp_path / "again", "--model", "sample")
    assert graph_of(tmp_path / "again") == graph_of(folder / "sample.backup")
    assert cli("state", "sample@2", "--log")[0]["time"] == "2026-03-01T09:00:00Z"
    check_sample(database, cli, folder)

"""Pruning removes the versions that nothing needs, and leaves the others as they were."""

import pytest
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import contents, cypher, graph_of_model, plan_of, report
from support.running.web_client import SMALL

import gtadb
from gtadb.service import approving, worker
from gtadb.store import jobs, models

TAGS = (
    "MATCH (c:Component {id: 'grid'}) WHERE c.model = $m OR c.model STARTS WITH $m + '@' "
    "RETURN c.model AS model ORDER BY model"
)
EVERYTHING = "MATCH (n) RETURN count(n) AS n"


@pytest.fixture
def load(server, cli, name, tmp_path):
    def imported(demand):
        (tmp_path / "base.csv").write_text(SMALL.replace("30,2", f"{demand},2"))
        return cli("import", tmp_path / "base.csv", "--name", name)

    return imported


def numbers(cli, name):
    return [version["version"] for version in cli("models", name)]


@BOTH_ENGINES
def test_only_the_current_version_and_those_of_plans_stay(load, database, cli, refusal, name):
    nothing = cypher(database, EVERYTHING)
    load(30)  # 1, whose graph 2 and 3 share
    report(database, name, [("feed", "off")])
    plan, second = cli("restore", name, "--fail", "line"), contents(gtadb.read(name))
    graph = graph_of_model(database, name)
    report(database, name, [("feed", "on"), ("tie", "on")])
    load(31)  # 4, whose graph no plan needs
    cli("contingency", name)
    load(32)  # 5, whose graph 6 shares
    report(database, name, [("tie", "off")])
    latest, log = contents(gtadb.read(name)), cli("state", name, "--log")

    gone = [{"name": name, "removed": [1, 3, 4, 5]}]
    assert cli("db", "prune", name, "--dry-run") == gone
    assert numbers(cli, name) == [1, 2, 3, 4, 5, 6]
    assert cli("db", "prune", name) == gone
    assert numbers(cli, name) == [2, 6]
    assert [row["model"] for row in cypher(database, TAGS, m=name)] == [name, f"{name}@2"]
    assert graph_of_model(database, f"{name}@2") == graph
    assert (contents(gtadb.read(f"{name}@2")), contents(gtadb.read(name))) == (second, latest)
    kept = cli("plan", plan["id"])
    assert (plan_of(kept), kept["stale"], cli("state", name, "--log")) == (plan_of(plan), True, log)
    assert "it was pruned" in refusal(2, "flow", f"{name}@3")
    assert ("far", 32) in [(change["id"], change["new"]) for change in cli("diff", name)["changed"]]
    assert report(database, name, [("feed", "off")]).version.number == 7
    cli("delete", name, "--yes")
    assert cypher(database, EVERYTHING) == nothing


def test_reviewed_plans_and_waiting_jobs_outlast_the_days_given(load, database, cli, name):
    load(30)
    for word in ("off", "on", "off", "on", "off"):
        report(database, name, [("feed", word)])
    cli("restore", f"{name}@1", "--algorithm", "hybrid")
    rejected = cli("restore", f"{name}@2", "--algorithm", "hybrid")["id"]
    approving.decide(database, rejected, "rejected", "ada", "Too late", False)
    cli("restore", f"{name}@3", "--queue", "--algorithm", "hybrid")
    assert cli("db", "prune", name, "--plan-days", 1, "--keep", 2)[0]["removed"] == [4]
    assert cli("db", "prune", name, "--plan-days", 0)[0]["removed"] == [1, 5]
    worker.run(database, jobs.claim(database, 600), 600)
    assert [plan["version"] for plan in cli("plans", name)] == [3, 2]
    states = "MATCH (s:ReportedState {version_id: $id}) RETURN s.since AS since ORDER BY since"
    found = cypher(database, states, id=models.find(database, name).graph)
    assert [row["since"] for row in found] == [2, 3, 6]


def test_a_pruned_model_comes_back_from_its_backup(load, database, cli, name, tmp_path):
    load(30)
    report(database, name, [("feed", "off")])
    plan = cli("restore", name, "--fail", "line")["id"]
    report(database, name, [("feed", "on")], whole=True)
    cli("db", "prune", name)

    def seen():
        graphs = [graph_of_model(database, name), cli("state", name), cli("state", name, "--log")]
        return graphs, cli("models", name), cli("plan", plan), contents(gtadb.read(f"{name}@2"))

    before = seen()
    cli("db", "backup", tmp_path / "backup", "--model", name)
    cli("delete", name, "--yes")
    cli("db", "restore", tmp_path / "backup")
    assert seen() == before
    assert report(database, name, [("tie", "on", "2024-01-01T00:00Z")]).late == ("tie",)


def test_a_version_cannot_be_named(load, refusal, name):
    load(30)
    assert "give the name alone" in refusal(2, "db", "prune", f"{name}@1")

"""After any reports, queries see the graph that an import of the same states would write."""

import random
import subprocess
import threading

import pytest
from support.inputs.random_tables import entangled_case
from support.running import web_client
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import (
    GTADB,
    cypher,
    eventually,
    graph_of_model,
    islands_case,
    report,
    store,
)
from support.selection import sweep

import gtadb
from gtadb.service import refreshing
from gtadb.store import batches, models
from gtadb.store.graphs import drafts
from gtadb.store.queries import named

web = web_client.web

SERVED = "MATCH (c:Component {model: $m, id: 'homes'}) RETURN c.served AS served"
REPAIR = [("mill-road", "on")]


def assert_as_if_imported(database, cli, name, version):
    """Importing a stored version under a new name writes its graph afresh, with its states."""
    fresh = f"{name}-{version.partition('@')[2]}-afresh"
    cli("import", version, "--name", fresh)
    tag = refreshing.refresh(database, version).tag
    assert graph_of_model(database, tag) == graph_of_model(database, fresh)


@pytest.mark.parametrize("seed", sweep(range(40), sample=range(1)))
def test_random_reports_on_random_models(database, cli, name, tmp_path, seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(batches, "SMALL", 0)
        monkeypatch.setattr(batches, "ROWS", 40)
        monkeypatch.setattr(refreshing, "AT_ONCE", 0)
    network = (islands_case if seed % 3 else entangled_case)(seed).read(tmp_path)
    store(database, name, network)
    dice, ids = random.Random(seed), [c.id for c in network if c.kind != "mission"]
    for turn in range(4):
        states = [(id, dice.choice(["on", "off", "off", "failed"])) for id in dice.sample(ids, 3)]
        report(database, name, states, whole=dice.random() < 0.25)
        if turn == 1:
            refreshing.refresh(database, name)
    assert_as_if_imported(database, cli, name, name)
    assert_as_if_imported(database, cli, name, f"{name}@2")


@pytest.fixture
def large(database, name, monkeypatch):
    """Store the town as if it were too large to refresh at once, and repair its failure."""
    monkeypatch.setattr(refreshing, "AT_ONCE", 0)
    store(database, name, gtadb.read("example:town"))
    report(database, name, REPAIR)


def test_a_small_model_is_up_to_date_when_the_report_returns(database, name):
    store(database, name, gtadb.read("example:town"))
    report(database, name, REPAIR)
    assert cypher(database, SERVED, m=name) == [{"served": True}]


@BOTH_ENGINES
def test_a_large_one_has_its_status_at_once_and_the_rest_when_it_is_asked(
    large, database, cli, name, capsys
):
    status = "MATCH (c:Component {model: $m, id: 'mill-road'}) RETURN c.status AS status"
    assert cypher(database, status, m=name) == [{"status": "on"}]
    assert cypher(database, SERVED, m=name) == [{"served": False}]
    assert gtadb.cli.main(["query", "MATCH (c:Mission) RETURN count(c), '@1'"]) == 0
    warnings = capsys.readouterr().err
    assert name in warnings.partition("is from before the latest report")[0]
    assert "until a query names it in full" in warnings
    assert cli("query", SERVED.replace("$m", f"'{name}'")) == [{"served": True}]
    report(database, name, [("mill-road", "failed")])
    assert not cli("query", "needs", f"model={name}", "id=surgery")[0]["served"]
    report(database, name, REPAIR)
    assert cli("db", "refresh", name) == [{"name": name, "version": 4}]
    assert_as_if_imported(database, cli, name, name)


def test_a_query_has_only_so_many_versions_copied(large, refusal, name, monkeypatch):
    monkeypatch.setattr("gtadb.service.querying.MOST_COPIES", 0)
    assert "at most 0 earlier versions" in refusal(2, "query", SERVED, f"m={name}@1")


def test_a_worker_refreshes_by_itself(large, database, name):
    with subprocess.Popen([*GTADB, "worker"], stderr=subprocess.DEVNULL) as worker:
        try:
            eventually(lambda: cypher(database, SERVED, m=name) == [{"served": True}])
        finally:
            worker.terminate()


def test_a_refresh_that_stops_half_way_harms_no_plan_and_can_run_again(
    large, database, cli, name, monkeypatch
):
    def stop(text):
        if text.startswith("stored batch 2"):
            raise TimeoutError

    report(database, name, [("church-switch", "off"), ("bridge-tie", "on")])
    with monkeypatch.context() as patch, pytest.raises(TimeoutError):
        patch.setattr(batches, "SMALL", 0)
        patch.setattr(batches, "ROWS", 5)
        refreshing.refresh(database, name, stop)
    assert len(cli("restore", name)["served"]) > 9
    report(database, name, [], whole=True)
    assert_as_if_imported(database, cli, name, name)


def test_a_report_during_a_refresh_keeps_its_status(large, database, cli, name, monkeypatch):
    def overtaken(*given, solved=refreshing._solved):
        report(database, name, [("mill-road", "off")])
        return solved(*given)

    with monkeypatch.context() as patch:
        patch.setattr(refreshing, "_solved", overtaken)
        assert refreshing.refresh(database, name).number == 2
    status = "MATCH (c:Component {model: $m, id: 'mill-road'}) RETURN c.status AS status"
    assert cypher(database, status, m=name) == [{"status": "off"}]
    assert not models.find(database, name).is_shown
    assert_as_if_imported(database, cli, name, name)


def test_a_named_query_that_reports_keep_overtaking_says_so(large, database, name):
    def refresh(model):
        refreshing.refresh(database, model)
        report(database, name, [("quarry", next(words))])
        threading.Event().wait(2)

    words, asked = iter(["off", "on"]), {"model": name, "id": "surgery"}
    [warning] = named.run(database, named.find("needs"), asked, 2, 9, refresh).warnings
    assert "states were reported while this ran" in warning


def test_the_dashboard_does_not_wait_for_a_refresh_past_the_time_limit(large, web, database, name):
    own = {"cypher": SERVED, "parameters": {"m": name}, "timeout": 1}
    needs = {"parameters": {"model": name, "id": "surgery"}, "timeout": 1}
    with drafts.locked(database, name):
        assert "ask again soon" in web.refusal("/queries/needs", 409, **needs)
        assert "before the latest report" in web.post("/queries", 200, **own)["warnings"][-1]
    assert web.post("/queries", 200, **own | {"timeout": 60})["rows"] == [{"served": True}]

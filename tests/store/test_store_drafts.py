"""Large versions: written in batches, published at a stroke, and finished by anyone.

The limits are lowered here, so that a model of a dozen components is a large one.
"""

import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.paths import ROOT
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import GTADB, contents, cypher, eventually, store

import gtadb
from gtadb.model.component import Component
from gtadb.service import stored
from gtadb.store import batches, models
from gtadb.store.database import Database, Transaction
from gtadb.store.graphs import drafts, maintenance
from gtadb.store.queries import named, reading

TAGGED = "MATCH (c:Component {model: $model}) RETURN c.id AS id, c.version AS version"
EVERYTHING = "MATCH (n) WHERE n.version_id IS NOT NULL OR n:Version RETURN count(n) AS n"
LINKS = "MATCH (a:Component {model: $model})-[r]->(b) RETURN a.id, type(r), b.id, b.name, r.mode"


@pytest.fixture(autouse=True)
def _all_is_large(monkeypatch):
    monkeypatch.setattr(batches, "SMALL", 0)
    monkeypatch.setattr(batches, "ROWS", 8)


def feeder(loads):
    def part(id, kind, *nodes, **more):
        return Component(id=id, system="electric", kind=kind, nodes=nodes, **more)

    rest = (part(f"Load.n{n}", "load", "a", demand=1.0) for n in loads)
    return gtadb.Network([part("grid", "source", "a"), *rest])


def tagged(database, model):
    return sorted((row["id"], row["version"]) for row in cypher(database, TAGGED, model=model))


def whole(network, number):
    return sorted((component.id, number) for component in network)


def after_each_commit(monkeypatch, look):
    atomically, main = Database.atomically, threading.current_thread()

    def watched(database, work, access="WRITE"):
        done = atomically(database, work, access)
        if access == "WRITE" and threading.current_thread() is main:
            with ThreadPoolExecutor(1) as other:
                other.submit(look).result()
        return done

    monkeypatch.setattr(Database, "atomically", watched)


@BOTH_ENGINES
def test_batches_make_the_graph_that_one_transaction_makes(database, name, monkeypatch):
    ship = gtadb.read("example:ship")
    monkeypatch.setattr(batches, "ROWS", 30)
    store(database, name, ship)
    monkeypatch.undo()
    store(database, f"{name}-at-once", ship)

    def graph(model):
        nodes = cypher(database, "MATCH (c:Component {model: $m}) RETURN c ORDER BY c.id", m=model)
        links = sorted(map(str, cypher(database, LINKS, model=model)))
        return [row["c"] | {"model": "", "version_id": ""} for row in nodes], links

    assert graph(name) == graph(f"{name}-at-once")


def test_between_any_two_commits_each_id_is_found_once(database, name, monkeypatch):
    old, new, seen = feeder(range(12)), feeder(range(3, 17)), []
    store(database, name, old)
    manual = (ROOT / "docs/guides/database.md").read_text("utf-8")
    by_version = manual.split("```cypher")[1].split("```")[0].replace("'ship'", "$name")

    def look():
        version = models.find(database, name)
        assert contents(models.pull(database, version)) == contents((old, new)[version.number - 1])
        assert cypher(database, by_version, name=name) == [{"count(c)": version.components}]
        warnings = reading.ask_own(database, "RETURN 1", {}, 30, 1).warnings
        seen.append((version.number, tagged(database, name), any(name in w for w in warnings)))

    with monkeypatch.context() as patch:
        after_each_commit(patch, look)
        store(database, name, new)
    both = {c.id for c in old} & {c.id for c in new}
    for number, found, warned in seen:
        ids = [id for id, _ in found]
        assert len(ids) == len(set(ids))
        assert both <= set(ids)
        assert warned or found == whole((old, new)[number - 1], number)
    assert {(number, warned) for number, _, warned in seen} == {(1, False), (2, True), (2, False)}
    assert tagged(database, f"{name}@1") == whole(old, 1)


KILLED = """
import os, signal, sys
from gtadb.cli import main
from gtadb.store import batches
from gtadb.store.graphs import maintenance
from gtadb.store.database import Transaction

batches.SMALL, batches.ROWS, maintenance.LEASE_S, seen = 0, 30, 0.5, []

def run(transaction, statement, run=Transaction.run, **parameters):
    seen.append(statement)
    if seen.count(sys.argv[1]) == 2:  # so one such batch is committed
        os.kill(os.getpid(), signal.SIGKILL)
    return run(transaction, statement, **parameters)

Transaction.run = run
main(sys.argv[2:])
"""


def kill_at(statement, *command):
    assert subprocess.run([GTADB[0], "-c", KILLED, statement, *command]).returncode == -9


def test_what_killed_commands_leave_is_finished_or_cleared(database, name, cli, monkeypatch):
    monkeypatch.setattr(batches, "ROWS", 30)
    ship, town = gtadb.read("example:ship"), gtadb.read("example:town")
    nothing = cypher(database, EVERYTHING)
    store(database, name, ship)
    before = cypher(database, EVERYTHING)

    kill_at("create_relationships", "import", "example:town", "--name", name)
    assert tagged(database, name) == whole(ship, 1)
    assert cypher(database, EVERYTHING) != before
    eventually(lambda: all(task["is_due"] for task in database.read("list_chores")))
    assert not cli("import", "example:ship", "--name", name)["stored"]
    assert cypher(database, EVERYTHING) == before

    kill_at("tag_components", "import", "example:town", "--name", name)
    assert contents(gtadb.read(name)) == contents(town)
    assert cli("query", "size", f"model={name}", "id=hospital", "trace=feeder-path") == [
        {"size": 5}  # high-street, church-switch, mill-road, north-breaker and north-sub
    ]
    assert (tagged(database, name), tagged(database, f"{name}@1")) == (
        whole(town, 2),
        whole(ship, 1),
    )

    kill_at("delete_components", "delete", name, "--yes")
    assert name not in [model["name"] for model in cli("models")]
    assert store(database, name, ship).number == 1
    assert tagged(database, name) == whole(ship, 1)
    cli("delete", name, "--yes")
    assert cypher(database, EVERYTHING) == nothing


@BOTH_ENGINES
def test_imports_of_the_same_ids_at_once_each_make_one_version(database, name):
    networks = [feeder(range(n, 12 + 2 * n)) for n in range(3)]
    with ThreadPoolExecutor(3) as pool:
        versions = list(pool.map(lambda network: store(database, name, network), networks))
    assert sorted(version.number for version in versions) == [1, 2, 3]
    for version, network in zip(versions, networks, strict=True):
        tag = name if version.number == 3 else str(version)
        assert tagged(database, tag) == whole(network, version.number)


@BOTH_ENGINES
def test_a_successor_may_come_in_the_middle_of_a_batch_of_tags(database, name, monkeypatch):
    old, new, run, waiting = feeder(range(12)), feeder(range(4)), Transaction.run, [True]

    def overtaken(transaction, statement, **parameters):
        rows = run(transaction, statement, **parameters)
        if statement == "tag_components" and waiting and waiting.pop():
            other.submit(store, database, name, new)
            if database.is_arcade:  # which takes no locks, so that the other can finish
                eventually(lambda: other.submit(models.find, database, name).result().number == 2)
        return rows

    monkeypatch.setattr(Transaction, "run", overtaken)
    with ThreadPoolExecutor(2) as other:
        store(database, name, old)
    assert tagged(database, name) == whole(new, 2)
    assert tagged(database, f"{name}@1") == whole(old, 1)


def test_a_writer_whose_draft_was_cleared_can_add_and_publish_nothing(database, name):
    before, load = cypher(database, EVERYTHING), ("Load", {"id": "x", "slot": 0})
    with drafts.drafted(database, name) as draft:
        draft.write(drafts.Graph([load]))
        maintenance.settle(database)
        assert cypher(database, EVERYTHING)[0]["n"] == before[0]["n"] + 2  # it is held still
        cypher(database, "MATCH (v:Version {graph: $id}) SET v.due = 0", id=name)
        maintenance.settle(database)
        with pytest.raises(gtadb.StoreError, match="was cleared"):
            draft.write(drafts.Graph([load]))
        with pytest.raises(gtadb.StoreError, match="was cleared"):
            database.atomically(lambda transaction: draft.publish(transaction, {"key": name}))
    assert cypher(database, EVERYTHING) == before


def test_an_import_that_is_stopped_leaves_nothing(database, name):
    def progress(text):
        if text.startswith("stored"):
            raise TimeoutError

    before = cypher(database, EVERYTHING)
    with pytest.raises(TimeoutError):
        stored.store(database, name, feeder(range(12)), progress)
    assert cypher(database, EVERYTHING) == before


def test_ids_are_looked_up_without_reading_the_whole_model(database, name, monkeypatch):
    version = store(database, name, feeder(range(12)))
    monkeypatch.setattr(batches, "ROWS", 5000)
    found, connected = models.look_up(database, version, ["N3", "load.n1?"])
    assert ([c.id for c in found], connected) == (["Load.n3", "Load.n10", "Load.n11"], [0, 0, 0])
    for slip in ("gird", "gid", "grind", "grit"):
        with pytest.raises(gtadb.InputError, match=r"nearest: grid$"):
            named.run(database, named.find("needs"), {"model": name, "id": slip}, 30, 1)

"""A server across a network: round trips, lost connections, routing and missing privileges."""

import contextlib
import dataclasses

import neo4j
import pytest
from support.running.dashboard import dashboard
from support.running.proxy import COMMIT, RESET, Proxy
from support.running.stored_models import cypher, store

import gtadb
from gtadb.model.errors import StoreError, TooSlowError, UnreachableError
from gtadb.service import worker
from gtadb.store import bolt, jobs, models
from gtadb.store import database as connection
from gtadb.store.address import Address
from gtadb.store.database import Database
from gtadb.store.graphs import removal
from gtadb.store.queries import reading

ON_NEO4J = pytest.mark.parametrize("server", ["neo4j"], indirect=True)
ENDLESS = "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN sum(a * b % 7)"


@pytest.fixture
def proxy(server, database):
    with contextlib.closing(Proxy(server.address())) as running:
        yield running


@pytest.fixture
def distant(proxy):
    """Give a connection through the proxy."""
    with Database(proxy.address) as opened:
        yield opened


@pytest.fixture
def ship(database, name):
    store(database, name, gtadb.read("example:ship"))
    yield (version := models.find(database, name))
    removal.delete(database, version)


def submit(database, version):
    return jobs.submit(database, version, worker.request(database, version))


def add_counter(transaction, name):
    transaction._transaction.run("CREATE (:Counter {name: $name})", name=name).consume()


def take_counters(database, name):
    text = "MATCH (c:Counter {name: $name}) DELETE c RETURN 1 AS one"
    return len(cypher(database, text, name=name))


@ON_NEO4J
def test_a_read_takes_one_round_trip_and_a_write_two(proxy, distant, ship):
    def round_trips(action):
        before = proxy.round_trips
        action()
        return proxy.round_trips - before

    asked, many = worker.request(distant, ship), "UNWIND range(1, 5000) AS n RETURN n"
    assert round_trips(lambda: models.find(distant, ship.model)) == 1
    assert round_trips(lambda: jobs.submit(distant, ship, asked)) == 2
    # The rows come at once, between the transaction's beginning and its end.
    assert round_trips(lambda: cypher(distant, many)) == 3
    assert round_trips(lambda: reading.ask(distant, many, {}, 60, 10_000)) == 3


def test_a_connection_that_was_dropped_while_idle_is_replaced(proxy, distant, database, ship):
    proxy.drop_all()
    assert models.find(distant, ship.model) == ship
    proxy.drop_all()
    job = jobs.submit(distant, ship, worker.request(database, ship))
    proxy.drop_all()
    assert [id for _, id, _ in distant.stream("copy_ids", labels=["Job"])].count(job.id) == 1
    assert jobs.latest(database, ship.model, 10) == [job]


@ON_NEO4J
def test_a_connection_that_a_firewall_has_forgotten_is_replaced(proxy, database, name, monkeypatch):
    monkeypatch.setattr(bolt, "_IDLE_S", 0)
    monkeypatch.setattr(bolt, "_ROUND_TRIP_S", 0.5)
    with Database(proxy.address) as distant:
        proxy.forget_all()
        proxy.sent = b""
        distant.atomically(lambda transaction: add_counter(transaction, name))
    assert proxy.sent.startswith(RESET)  # the test of the connection, and not the transaction
    assert take_counters(database, name) == 1


@pytest.mark.parametrize("delivered", [False, True], ids=["request lost", "reply lost"])
def test_a_transaction_that_is_cut_before_its_commit_runs_again(
    proxy, distant, database, name, delivered
):
    for _ in range(3):
        proxy.drop_at(b"CREATE (:Counter", delivered)
    distant.atomically(lambda transaction: add_counter(transaction, name))
    assert proxy.has_dropped()
    assert take_counters(database, name) == 1


@pytest.mark.parametrize("delivered", [False, True], ids=["request lost", "reply lost"])
def test_a_commit_whose_outcome_is_unknown_is_never_repeated(
    proxy, distant, database, ship, delivered
):
    for write in (
        lambda: distant.atomically(lambda transaction: add_counter(transaction, ship.model)),
        lambda: submit(distant, ship),
    ):
        proxy.drop_at(COMMIT, delivered)
        with pytest.raises(UnreachableError, match="while saving: see whether it was saved"):
            write()
    assert take_counters(database, ship.model) == delivered
    assert len(jobs.latest(database, ship.model, 10)) == delivered


@ON_NEO4J
def test_an_import_that_is_cut_halfway_stores_one_version(proxy, distant, database, ship):
    proxy.drop_at(b"FEEDER_PATH", delivered=True)
    town = gtadb.read("example:town")
    store(distant, ship.model, town)
    assert proxy.has_dropped()
    sizes = [version.components for version in models.history(database, ship.model)]
    assert sizes == [ship.components, len(town)]


@ON_NEO4J
def test_a_server_that_stays_away_is_reported(proxy, distant, monkeypatch):
    monkeypatch.setattr(connection, "_RECONNECT_S", 0.1)
    proxy.is_down = True
    proxy.drop_all()
    with pytest.raises(UnreachableError, match="cannot reach the database"):
        distant.check_format()

    # One that has never answered gets no second chance, however long the patience.
    monkeypatch.setattr(connection, "_RECONNECT_S", 10**6)
    with pytest.raises(UnreachableError, match="cannot reach the database"):
        Database(proxy.address)
    proxy.is_down = False
    assert distant.check_format()


@ON_NEO4J
def test_only_a_users_query_may_go_to_a_follower_and_it_carries_the_leaders_bookmark(
    proxy, distant, database, name
):
    for_a_follower = b"\x84mode\x81r"  # the entry `mode: "r"`, by which a cluster routes
    cypher(database, "CREATE (:Counter {name: $name})", name=name)  # as another process would
    distant.read("list_models")
    list(distant.stream("copy_ids", labels=["Job"]))
    distant.atomically(lambda transaction: transaction.run("list_models"), neo4j.READ_ACCESS)
    assert for_a_follower not in proxy.sent

    proxy.sent = b""
    reading.ask(distant, "RETURN 1", {}, 60, 1)
    [of_the_write] = database._bookmarks.get_bookmarks()
    assert for_a_follower in proxy.sent
    assert of_the_write.encode() in proxy.sent
    assert take_counters(database, name) == 1


@ON_NEO4J
def test_a_routing_address_reads_and_writes(server, ship):
    address = server.address()
    with Database(dataclasses.replace(address, uri=address.uri.replace("bolt", "neo4j"))) as routed:
        job = submit(routed, ship)
        assert jobs.cancel(routed, job.id).state == "cancelled"
        assert reading.ask(routed, "RETURN 1", {}, 60, 1).rows == [[1]]


@ON_NEO4J
@pytest.mark.thorough
def test_a_round_trip_of_two_seconds_connects_and_is_not_charged_to_a_query(proxy):
    proxy.round_trip_s = 2
    with Database(proxy.address) as distant:
        assert reading.ask(distant, "RETURN 1", {}, 1, 1).rows == [[1]]


@pytest.mark.thorough
@ON_NEO4J
def test_everything_works_at_a_round_trip_of_two_seconds(
    proxy, database, name, cli, monkeypatch, tmp_path
):
    proxy.round_trip_s = 2
    for variable, value in proxy.environment.items():
        monkeypatch.setenv(variable, value)
    assert cli("import", "example:ship", "--name", name)["version"] == 1
    plan = cli("restore", name, "--fail", "left-line")
    with dashboard(proxy, tmp_path) as site:
        asked = {"model": name, "fail": ["left-line"]}
        id = site.call("planner", "POST", "/jobs", json=asked).json()["id"]
        assert gtadb.cli.main(["worker", "--until-idle"]) == 0
        assert jobs.find(database, id).attempts == 1
        assert site.call("viewer", "GET", f"/plans/{id}").json()["steps"] == plan["steps"]
    with Database(proxy.address) as distant, pytest.raises(TooSlowError, match="over 1 s"):
        reading.ask_own(distant, ENDLESS, {}, 1, 1)
    running = cypher(database, "SHOW TRANSACTIONS YIELD currentQuery")
    assert not [row for row in running if ENDLESS in row["currentQuery"]]
    removal.delete(database, models.find(database, name))


@pytest.mark.parametrize(
    ("refused", "role"),
    [
        ("Schema operation 'create_constraint'", "architect"),
        ("Show indexes", "architect"),
        ("Creating new property name", "publisher"),
        ("Set property for property 'due'", "publisher"),
    ],
)
def test_a_missing_privilege_names_the_role(refused, role):
    # Only the Enterprise edition has roles, so the error is made here in the form that it sends.
    message = f"{refused} on database 'neo4j' is not allowed for user 'ada' with roles [PUBLIC]."
    error = neo4j.exceptions.Neo4jError._hydrate_neo4j(
        code="Neo.ClientError.Security.Forbidden", message=message
    )
    address = Address("bolt://127.0.0.1:7687", None, None, None)
    with pytest.raises(StoreError, match=f"the role {role}"), bolt.translated(address):
        raise error

"""In a Neo4j that holds other data, gtadb reads, changes and constrains only what it created."""

import pytest
from support.oracles.epanet_oracle import LIBRARY
from support.running import servers
from support.running.stored_models import cypher, report
from support.selection import sweep

import gtadb
from gtadb.service import approving, worker
from gtadb.store import jobs, reviews, schema
from gtadb.store.database import Database

pytestmark = pytest.mark.parametrize(
    "server", sweep(servers.KINDS[:2], sample=["neo4j"]), indirect=True
)

# Each looks as much like one of gtadb's as it can, with the name of the model that is imported.
THEIRS = """
CREATE (:Theirs:Job {id: 'j', key: $key, model: $key, state: 'queued', due: 0}),
  (:Theirs:Job {id: 'j', due: 'tomorrow'}),
  (:Theirs:Plan {id: 'j', key: $key, model: $key, made: 1}), (:Theirs:Plan {id: 'j'}),
  (:Theirs:Model {key: $key, name: $key, version: 1}), (:Theirs:Model {key: $key}),
  (:Theirs:Version {id: 'v', key: $key, number: 1, left: 3, due: 0}), (:Theirs:Version {id: 'v'}),
  (:Theirs:Review {id: 'j', key: $key}), (:Theirs:Outcome {id: 'o'}), (:Theirs:Outcome {id: 'o'}),
  (:Theirs:StateEvent {key: $key, time: 1, version: 1}), (:Theirs:Bus {model: $key, name: 'n0'}),
  (:Theirs:Component {model: $key, id: 'hospital', status: 'theirs'}),
  (:Theirs:Component:Mission {model: $key, id: 'surgery', version: 1})
    -[:DEPENDS_ON {mode: 'AND'}]->(:Theirs:Component {model: $key, id: 'hospital'})
"""
SNAPSHOT = """
MATCH (n:Theirs) OPTIONAL MATCH (n)-[r]-()
RETURN elementId(n) AS id, labels(n) AS labels, properties(n) AS properties, count(r) AS degree
ORDER BY id
"""
OURS = [
    "Component {model: $m + '@1', id: 'gun'}",
    "Bus {model: $m + '@1'}",
    "Version {model: $m, number: 1}",
]
DEFINITIONS = [
    "CREATE CONSTRAINT job_id FOR (j:Job) REQUIRE j.ticket IS UNIQUE",
    "CREATE CONSTRAINT their_serial FOR (c:Component) REQUIRE (c.id, c.serial) IS UNIQUE",
    "CREATE INDEX model_key FOR (m:Model) ON (m.key)",
]


@pytest.fixture
def host(database):
    """Give a function that defines an index or constraint. All that is theirs goes afterwards."""
    defined = []

    def define(text):
        database.define(text)
        defined.append(text.split()[1:3])

    yield define
    cypher(database, "MATCH (n:Theirs) DETACH DELETE n")
    for kind, name in defined:
        database.define(f"DROP {kind} {name}")


def first_use(server, database):
    """Open the database as if gtadb had never been there."""
    [mark] = cypher(database, "MATCH (g:Gtadb) WITH g, properties(g) AS was DELETE g RETURN was")
    try:
        Database(server.address()).close()
    finally:
        cypher(database, "MERGE (g:Gtadb {name: 'gtadb'}) SET g = $was", **mark)


def test_their_data_stay_as_they_were_before_us_and_after(
    server, database, host, cli, refusal, name, tmp_path
):
    def theirs():
        definitions = "SHOW {} YIELD name, createStatement WHERE NOT name STARTS WITH 'gtadb_'"
        texts = [SNAPSHOT, definitions.format("INDEXES"), definitions.format("CONSTRAINTS")]
        return [cypher(database, text) for text in texts]

    cypher(database, THEIRS, key=name)
    for definition in DEFINITIONS:
        host(definition)
    first_use(server, database)
    assert cli("import", "example:town", "--name", name)["version"] == 1
    cypher(database, THEIRS, key=name)  # no constraint refuses them a second time
    before = theirs()

    job = cli("restore", name, "--queue")
    worker.serve(lambda: Database(server.address()), 30, until_idle=True)
    approving.decide(database, job["id"], "approved", "ada", "", False)
    assert [each["id"] for each in (*cli("jobs", name), *cli("plans", name))] == [job["id"]] * 2
    assert [review.id for review in reviews.latest(database, name, 9)] == [job["id"]]
    assert "no job or plan 'j'" in refusal(2, "plan", "j")
    assert jobs.count_open(database) == 0
    report(database, name, [("mill-road", "on")])
    assert len(cli("state", name, "--log")) == 1
    (overlay := tmp_path / "over.csv").write_text("id,priority\nhomes,3\n")
    cli("import", "example:town", overlay, "--name", name)
    for model in (name, f"{name}@1"):
        needs = cli("query", "needs", f"model={model}", "id=surgery")
        assert tuple(row["needs"] for row in needs) == gtadb.read(name)["surgery"].needs_all
    assert cli("db", "backup", tmp_path / "backup", "--model", name)["jobs"] == 1
    assert cli("db", "prune", name)[0]["removed"] == [2]
    cli("delete", name, "--yes")
    assert theirs() == before


def test_a_constraint_on_our_properties_is_refused_at_first_use(server, database, host):
    host("CREATE CONSTRAINT their_rule FOR (v:Version) REQUIRE (v.x, v.model) IS UNIQUE")
    with pytest.raises(gtadb.StoreError, match="constraint 'their_rule' on :Version"):
        first_use(server, database)


def test_so_is_one_that_comes_later(database, host, refusal, cli, name, tmp_path):
    rating = f"capacity_{name.replace('-', '')}"
    host(f"CREATE CONSTRAINT their_rule FOR (c:Component) REQUIRE c.{rating} IS UNIQUE")
    table = tmp_path / "model.csv"
    table.write_text(f"id,kind,from,to,{rating}\ngrid,source,,a,5\nline,line,a,b,5\n")
    assert "constraint 'their_rule' on :Component" in refusal(1, "import", table, "--name", name)
    assert name not in [model["name"] for model in cli("models")]


@pytest.mark.parametrize("ours", sweep(OURS, sample=OURS[:1]))
def test_their_relationship_to_our_node_is_never_deleted(
    database, host, cli, refusal, name, tmp_path, ours
):
    cli("import", "example:ship", "--name", name)
    joined = f"MATCH (n:{ours}) WITH n LIMIT 1 CREATE (:Theirs)-[:ABOUT]->(n) RETURN 1"
    (overlay := tmp_path / "over.csv").write_text("id,priority\ngun,3\n")
    cli("import", "example:ship", overlay, "--name", name)
    assert cypher(database, joined, m=name)
    for command in (["delete", name, "--yes"], ["db", "prune", name]):
        assert "gtadb did not create (ABOUT)" in refusal(2, *command)
    assert cli("db", "backup", tmp_path / "backup", "--model", name)["versions"] == 2
    cypher(database, "MATCH (:Theirs)-[r]->() DELETE r")
    cli("delete", name, "--yes")


def test_the_list_of_our_properties_is_complete(database, cli, name):
    cli("import", LIBRARY / "Net1.inp", "example:ship", "--name", name)
    report(database, name, [("left-line", "failed")])
    cli("restore", name, "--algorithm", "hybrid")
    names = """
    MATCH (n) WHERE n.gtadb OR n.version_id IS NOT NULL UNWIND keys(n) AS name RETURN name
    UNION MATCH ({gtadb: true})-[r]->() UNWIND keys(r) AS name RETURN name
    """
    found = {row["name"] for row in cypher(database, names)}
    assert {"diameter", "terminal", "differs"} < found
    assert [name for name in found if not schema.PROPERTIES.fullmatch(name)] == []

"""What an analyst can walk: buses, coordinates and sizes, and a plan's relationships."""

import random

import networkx as nx
import pytest
from support.oracles.epanet_oracle import LIBRARY
from support.oracles.oracle import MODELS
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import cypher, report, store
from support.running.web_client import SMALL
from support.selection import sweep

import gtadb

ENDS = """
MATCH (c:Component {model: $m})-[r:CONNECTED_TO]->(b:Bus {model: $m})
RETURN c.id AS id, r.terminal AS terminal, b.system AS system, b.name AS name
"""
HOPS = """
MATCH (a:Component {model: $m, id: $a}), (b:Component {model: $m, id: $b})
OPTIONAL MATCH way = shortestPath((a)-[:CONNECTED_TO*]-(b))
WHERE all(n IN nodes(way) WHERE n:Bus OR n.status = 'on')
RETURN length(way) AS hops
"""
OF_A_PLAN = """
MATCH (:Plan {id: $id})-[r]->(c:Component)
RETURN type(r) AS type, r.step AS step, r.action AS action, c.id AS id, c.model AS model
ORDER BY type, step
"""


@pytest.mark.parametrize("server", ["neo4j"], indirect=True)
@pytest.mark.parametrize("model", sweep(MODELS, sample=[m for m in MODELS if "123" in m][:1]))
def test_connectivity_agrees_with_networkx(database, name, feeders, model):
    network, graph = feeders(model), nx.Graph()
    store(database, name, network)
    ends = [(c.id, n, c.system, node) for c in network for n, node in enumerate(c.nodes, 1)]
    assert sorted(tuple(row.values()) for row in cypher(database, ENDS, m=name)) == sorted(ends)
    buses = cypher(database, "MATCH (b:Bus {model: $m}) RETURN count(b) AS n", m=name)
    assert buses == [{"n": len({end[2:] for end in ends})}]

    # With one switch more open, some pairs have no path, and others must go round.
    dice = random.Random(1)
    switches = [c.id for c in network if c.is_switch and c.on]
    report(database, name, [(id, "off") for id in switches[len(switches) // 2 :][:1]])
    on = [c for c in gtadb.read(name) if c.on]
    graph.add_edges_from((c.id, (c.system, node)) for c in on for node in c.nodes)
    for _ in range(20):
        a, b = (c.id for c in dice.sample(on, 2))
        hops = nx.shortest_path_length(graph, a, b) if nx.has_path(graph, a, b) else None
        assert cypher(database, HOPS, m=name, a=a, b=b) == [{"hops": hops}], (a, b)


def test_coordinates_and_sizes_are_in_the_units_of_tables(database, name):
    store(database, name, gtadb.read(LIBRARY / "Net1.inp"))
    asked = """
    MATCH (c:Component {model: $m, id: 'pipe.10'})-[:CONNECTED_TO {terminal: 2}]->(b:Bus)
    RETURN [c.length, c.diameter, c.x, c.y] AS pipe, [b.x, b.y, b.elevation] AS bus, b.name AS name
    """
    [row] = cypher(database, asked, m=name)
    # The file has 10,530 ft of 18 in pipe, from (20, 70) to junction 11 at (30, 70) and 710 ft.
    assert row["pipe"] == pytest.approx([10530 * 0.3048, 18 * 25.4, 25, 70])
    assert (row["name"], row["bus"]) == ("11", pytest.approx([30, 70, 710 * 0.3048]))


@BOTH_ENGINES
def test_a_plan_leads_to_what_failed_and_what_it_operates(database, cli, name, tmp_path):
    def seen():
        return [tuple(row.values()) for row in cypher(database, OF_A_PLAN, id=plan["id"])]

    def expected(model):
        steps = enumerate(plan["steps"], 1)
        operated = [("OPERATES", n, step["action"], step["component"], model) for n, step in steps]
        return [("FAILED", None, None, "line", model), *operated]

    (tmp_path / "base.csv").write_text(SMALL)
    cli("import", tmp_path / "base.csv", "--name", name)
    plan = cli("restore", name, "--fail", "line")
    assert len(plan["steps"]) == 4
    report(database, name, [("breaker", "off")])
    assert seen() == expected(name)
    cli("db", "refresh", f"{name}@1")
    assert seen() == expected(f"{name}@1")
    cli("db", "backup", tmp_path / "backup", "--model", name)
    cli("delete", name, "--yes")
    cli("db", "restore", tmp_path / "backup")
    assert seen() == expected(f"{name}@1")

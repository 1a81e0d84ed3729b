"""Forms of query that ArcadeDB gets wrong are refused there, and answered by Neo4j."""

import json
import tomllib
from urllib.parse import unquote

import pytest
from support.running import web_client
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import store

import gtadb
from gtadb.cli import main
from gtadb.model.errors import InputError
from gtadb.store.queries import reading
from gtadb.store.queries.quirks.forms import refuse_quirks

REMEDY = "gtadb db use neo4j"
web = web_client.web

#  job --> far --> near     The arrows are dependencies, and both loads are on one bus.
#    \-------------^
TABLE = """id,kind,from,to,demand
grid,source,,a,
near,load,a,,10
far,load,a,,30
job,mission,,,
"""
NEEDS = "component,needs\njob,near\njob,far\nfar,near\n"
BOTH = "MATCH (:Mission {model: $m})-[:DEPENDS_ON]->(n)"
NOTHING = "MATCH (n:Load {model: $m, id: 'near'}) OPTIONAL MATCH (n)-[:DEPENDS_ON]->(x)"
TO_NEAR = "(:Mission {model: $m})-[:DEPENDS_ON*]->(:Load {model: $m, id: 'near'})"
ENDS = "MATCH (s:Mission {model: $m}), (e:Load {model: $m, id: 'near'})"

# Each has a form, the way round it that the refusal gives, and the one value that both return.
FORMS = {
    "filtered shortest path": (
        f"{ENDS} MATCH p = shortestPath((s)-[:DEPENDS_ON*]->(e)) WHERE length(p) > 1 "
        "RETURN length(p)",
        f"MATCH p = {TO_NEAR} WHERE length(p) > 1 RETURN length(p) ORDER BY length(p) LIMIT 1",
        2,
    ),
    "filtered shortest paths": (
        f"{ENDS} OPTIONAL MATCH `p` = allShortestPaths((s)-[:DEPENDS_ON*]->(e)) "
        "WHERE any(x IN nodes(p) WHERE x.id = 'far') RETURN count(p)",
        f"MATCH p = {TO_NEAR} WHERE any(x IN nodes(p) WHERE x.id = 'far') RETURN count(p)",
        1,
    ),
    "comprehension from null": (
        f"{NOTHING} WITH x AS z RETURN size([(z)-[:DEPENDS_ON]->(y) | y.id])",
        f"{NOTHING} RETURN size(COLLECT {{ MATCH (x)-[:DEPENDS_ON]->(y) RETURN y.id }})",
        0,
    ),
    "condition on null": (
        f"{NOTHING} WITH x WHERE (x)-[:DEPENDS_ON]->() RETURN count(*)",
        f"{NOTHING} WITH x WHERE EXISTS {{ (x)-[:DEPENDS_ON]->() }} RETURN count(*)",
        0,
    ),
    "aggregate under AND": (
        f"{BOTH} RETURN count(n) = 2 AND max(n.id) = 'near'",
        f"{BOTH} WITH count(n) AS k, max(n.id) AS last RETURN k = 2 AND last = 'near'",
        True,
    ),
    "aggregate under IN": (
        f"{BOTH} RETURN 'far' IN collect(n.id)",
        f"{BOTH} WITH collect(n.id) AS ids RETURN 'far' IN ids",
        True,
    ),
    "property of an aggregate": (
        f"{BOTH} WITH n ORDER BY n.id RETURN head(collect(n)).id",
        f"{BOTH} WITH n ORDER BY n.id WITH head(collect(n)) AS first RETURN first.id",
        "far",
    ),
    "count in an expression": (
        "MATCH (j:Mission {model: $m}) RETURN COUNT { (j)-[:DEPENDS_ON]->() } + 1 = 3",
        "MATCH (j:Mission {model: $m}) WITH COUNT { (j)-[:DEPENDS_ON]->() } AS k RETURN k + 1 = 3",
        True,
    ),
    "count in a sum that filters": (
        f"{BOTH} WHERE COUNT {{ (n)-[:DEPENDS_ON]->() }} + 1 = 1 RETURN n.id",
        f"{BOTH} WHERE COUNT {{ (n)-[:DEPENDS_ON]->() }} = 0 RETURN n.id",
        "near",
    ),
    "pattern inside none": (
        f"{BOTH} WITH collect(n) AS ns RETURN none(x IN ns WHERE (x)-[:DEPENDS_ON]->())",
        f"{BOTH} WITH collect(n) AS ns "
        "RETURN none(x IN ns WHERE EXISTS { (x)-[:DEPENDS_ON]->() })",
        False,
    ),
    "pattern inside CASE": (
        f"{BOTH} RETURN sum(CASE WHEN (n)-[:DEPENDS_ON]->() THEN 1 ELSE 0 END)",
        f"{BOTH} RETURN sum(CASE WHEN EXISTS {{ (n)-[:DEPENDS_ON]->() }} THEN 1 ELSE 0 END)",
        1,
    ),
    "pattern inside a list": (
        f"{BOTH} WITH collect(n) AS ns RETURN [x IN ns WHERE (x)-[:DEPENDS_ON]->() | x.id]",
        f"{BOTH} WITH collect(n) AS ns "
        "RETURN [x IN ns WHERE EXISTS { (x)-[:DEPENDS_ON]->() } | x.id]",
        ["far"],
    ),
    "WHERE after LIMIT": (
        f"{BOTH} WITH n ORDER BY n.id LIMIT 1 WHERE n.id = 'near' RETURN count(n)",
        f"{BOTH} WITH n ORDER BY n.id LIMIT 1 WITH * WHERE n.id = 'near' RETURN count(n)",
        0,
    ),
    "MATCH after UNWIND": (
        f"{BOTH} UNWIND n.nodes AS b MATCH (o:Load {{model: $m}}) WHERE b IN o.nodes "
        "RETURN count(o)",
        f"{BOTH} WITH * UNWIND n.nodes AS b MATCH (o:Load {{model: $m}}) WHERE b IN o.nodes "
        "RETURN count(o)",
        4,
    ),
}
# These look like those forms, but are answered rightly.
SOUND = {
    f"{BOTH} RETURN round(sum(n.required_flow) / count(*) * 1.5, 1)": 30,
    f"{BOTH} RETURN size(collect(DISTINCT n.id)) + 1 AS end ORDER BY end DESC": 3,
    f"{BOTH} WHERE NOT (n)-[:DEPENDS_ON]->() RETURN n.id": "near",
    f"{BOTH} RETURN sum(size([(n)-[:DEPENDS_ON]->(y) | y.id]))": 1,
    f"{NOTHING} WHERE (x)-[:DEPENDS_ON]->() RETURN size([(n)<-[:DEPENDS_ON]-(y) | y.id])": 2,
    f"{ENDS} MATCH p = shortestPath((s)-[:DEPENDS_ON*]->(e)) WHERE s <> e RETURN length(p)": 1,
    "WITH {count: 2, limit: 'count(n) AND'} AS c RETURN c.count > 1 AND (c.count) - 1 = 1": True,
}


@BOTH_ENGINES
def test_each_form_is_answered_rightly_or_refused_with_a_way_round(
    server, database, name, tmp_path
):
    (tmp_path / "table.csv").write_text(TABLE)
    (tmp_path / "needs.csv").write_text(NEEDS)
    store(database, name, gtadb.read(tmp_path / "table.csv", tmp_path / "needs.csv"))

    def ask(text):
        return reading.ask_own(database, text, {"m": name}, 60, 10).rows

    for form, (text, way_round, value) in FORMS.items():
        assert ask(way_round) == [[value]], form
        if server.kind == "arcadedb":
            with pytest.raises(InputError, match=REMEDY):
                ask(text)
        else:
            assert ask(text) == [[value]], form
    assert {text: ask(text) for text in SOUND} == {text: [[SOUND[text]]] for text in SOUND}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_is_recognised_in_lower_case_and_in_a_subquery(form):
    text = FORMS[form][0]
    for other in (text.lower(), f"CALL () {{ {text} }} RETURN 1", f"RETURN 1 UNION {text}"):
        with pytest.raises(InputError, match=REMEDY):
            refuse_quirks(other)


@pytest.mark.parametrize("form", FORMS)
def test_a_query_that_is_cut_short_anywhere_meets_no_other_error(form):
    text, refusals = FORMS[form][0], 0
    for end in range(len(text) + 1):
        try:
            refuse_quirks(text[:end])
        except InputError:
            refusals += 1
    assert 0 < refusals < len(text)


def test_very_deep_brackets_are_refused_in_one_line():
    with pytest.raises(InputError, match="too many brackets"):
        refuse_quirks(f"RETURN {'(' * 5000}1{')' * 5000}")


def test_the_known_cases_are_all_refused(shared):
    cases = tomllib.loads((shared / "cases" / "cypher.toml").read_text("utf-8"))
    assert cases
    for case in cases.values():
        with pytest.raises(InputError, match=REMEDY):
            refuse_quirks(case["query"])


@BOTH_ENGINES
def test_only_arcadedb_adds_a_notice_to_every_kind_of_answer(server, web, capsys):
    text = "RETURN 1 AS one"
    assert main(["query", text, "--json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out) == [{"one": 1}]
    file = web.call("POST", "/queries", 200, json={"cypher": text, "format": "csv"})
    said = [
        err,
        " ".join(web.post("/queries", 200, cypher=text)["warnings"]),
        unquote(" ".join(file.headers.getlist("Gtadb-Warning"))),
    ]
    assert ["move to Neo4j" in each for each in said] == [server.kind == "arcadedb"] * 3

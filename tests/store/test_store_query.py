"""`gtadb query` reads the graph, within its limits, and does nothing else."""

import contextlib
import csv
import http.server
import io
import json
import socket
import threading

import pytest
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import cypher, eventually

from gtadb.cli import main
from gtadb.store import bolt
from gtadb.store.queries import reading

EVERYTHING = "MATCH (n) RETURN count(n) AS nodes, count(n.marked) AS marked"
ENDLESS = "UNWIND range(1, 90000) AS a UNWIND range(1, 90000) AS b WITH a, b WHERE a * b < 0"


@pytest.fixture
def ship(database, name, cli):
    cli("import", "example:ship", "--name", name)
    return name


WRITES = [
    "CREATE (:Component {id: 'new'})",
    "MATCH (c:Component) SET c.marked = 1",
    "MATCH (c:Component) DETACH DELETE c",
    "MATCH (c:Component) REMOVE c.id",
    "MERGE (:Marked {marked: 1})",
    "CALL () { CREATE (:Marked) } RETURN 1",
    "UNWIND [1] AS n FOREACH (x IN [n] | CREATE (:Marked))",
]
ADMINISTRATION = [
    "CREATE USER guest SET PASSWORD 'guest-password'",
    "DROP INDEX component_name",
    "SHOW USERS",
    "SHOW SETTINGS",
    "TERMINATE TRANSACTIONS 'x'",
    "STOP DATABASE neo4j",
    "USE system RETURN 1",
    "CALL dbms.listConfig()",
    "WITH 1 AS n CALL/**/`db`.clearQueryCaches() RETURN n",
    "RETURN 1; SHOW USERS",
    "{sql} SELECT FROM Component",
    "RETURN apoc.version()",
    "RETURN `apoc.version`()",
    "RETURN sql . sysdate /* now */ ()",
    "RETURN sysdate()",
]


@pytest.mark.parametrize("text", WRITES + ADMINISTRATION)
def test_it_neither_writes_nor_administers(database, refusal, text):
    before = cypher(database, EVERYTHING)
    assert "query" in (error := refusal(2, "query", text)) or "function" in error
    assert cypher(database, EVERYTHING) == before


def test_without_the_guard_a_write_is_still_refused_or_undone(database, ship, monkeypatch):
    monkeypatch.setattr(reading, "read_only", str)
    before = cypher(database, EVERYTHING)
    for text in WRITES:
        with contextlib.suppress(reading.GtadbError):
            reading.ask(database, text, {}, 30, 10)
    assert cypher(database, EVERYTHING) == before


@pytest.fixture
def web():
    """A server on loopback, and the paths that it was asked for."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"a,b\n")

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/rows.csv", asked
        server.shutdown()


@pytest.mark.parametrize(
    "opening",
    [
        "LOAD CSV",
        "WITH 1 AS n load\n\tcsv",
        "WITH 1 AS n LOAD/* */CSV",
        "WITH 1 AS n LOAD // a comment\rCSV",
        "WITH 1 AS n \\u004cOAD CSV",
        "WITH 1 AS n LOAD\u00a0CSV",
        "WITH 1 AS n WHERE n = 1LOAD CSV",
        "WITH '\\\\' AS n LOAD CSV",
        "WITH '//' AS `'` LOAD CSV",
    ],
)
def test_it_reads_no_file_and_fetches_no_url(server, refusal, web, tmp_path, opening):
    (secret := tmp_path / "secret.csv").write_text("hidden\n")
    for source in (web[0], secret.as_uri()):
        assert "hidden" not in refusal(2, "query", f"{opening} FROM '{source}' AS r RETURN r")
    assert web[1] == []


@BOTH_ENGINES
def test_a_local_server_refuses_urls_even_without_the_guard(server, database, web, monkeypatch):
    monkeypatch.setattr(reading, "read_only", str)
    text = f"LOAD CSV FROM '{web[0]}' AS row RETURN row"
    if server.kind != "neo4j-5":
        with pytest.raises(reading.GtadbError):
            reading.ask(database, text, {}, 30, 10)
        assert web[1] == []
    elif server.kill:  # the tests started it, so it is on this machine's loopback
        assert reading.ask(database, text, {}, 30, 10).rows == [[["a", "b"]]]


def test_words_in_text_and_comments_are_not_keywords(server, cli):
    text = "// DELETE\nRETURN 'LOAD CSV; // \\' CALL x()' AS `set`, 1.5e1 AS n, [1, 2][0..1] AS l;"
    assert cli("query", text) == [{"set": "LOAD CSV; // ' CALL x()", "n": 15, "l": [1]}]


def test_the_single_points_of_an_unserved_load_are_those_of_the_normal_state(ship, capsys):
    asked = ["query", "single-points", f"model=stored:{ship}", "id=gun"]
    assert main(asked) == 0
    out, err = capsys.readouterr()
    assert "right-line" in out
    assert "gun has no service even now, so the answer is for the normal state" in err
    assert main([*asked, "state=present"]) == 0
    out, err = capsys.readouterr()
    assert (out, "so no failure is listed" in err) == ("No rows.\n", True)


@BOTH_ENGINES
def test_a_slow_query_is_ended_on_the_server(database, refusal):
    assert "took over 0.5 s" in refusal(1, "query", f"{ENDLESS} RETURN 1", "--timeout", "0.5")

    def running():
        with database.as_reader() as session:
            queries = session.run("SHOW TRANSACTIONS YIELD currentQuery").value()
        return [query for query in queries if ENDLESS in query]

    assert eventually(lambda: running() == [], 20)


def test_rows_past_the_limit_are_cut_and_it_says_so(server, capsys):
    for count, cut in ((3, False), (4, True), (10**6, True)):
        text = f"UNWIND range(1, {count}) AS n RETURN n"
        assert main(["query", text, "--limit", "3", "--csv"]) == 0
        out, err = capsys.readouterr()
        assert (out.split(), "only the first 3 rows" in err) == (["n", "1", "2", "3"], cut)


def test_csv_holds_no_formula(server, capsys):
    cells = ["=1+1", "+1", "-1", "@a", " =1", 'a,"b"\nü']
    text = "UNWIND [" + ", ".join(f"$p{n}" for n in range(6)) + "] AS t RETURN t AS `=h`, -1 AS n"
    assert (
        main(["query", text, *(f"p{n}={json.dumps(c)}" for n, c in enumerate(cells)), "--csv"]) == 0
    )
    rows = list(csv.reader(io.StringIO(capsys.readouterr().out, newline="")))
    assert rows == [["'=h", "n"], *([f"'{c}", "-1"] for c in cells[:5]), [cells[5], "-1"]]


@BOTH_ENGINES
def test_every_kind_of_value_becomes_json(ship, cli):
    [row] = cli(
        "query",
        "MATCH p = (:Mission {model: $m, id: 'aaw'})-[d:DEPENDS_ON]->(n {id: 'radar-1'}) "
        "RETURN p, d, n, date('2020-01-02') AS day, 1.0 / 0.0 AS big, {a: [null]} AS map",
        f"m={ship}",
    )
    assert [node["id"] for node in row.pop("p")] == ["aaw", "radar-1"]
    assert row.pop("n")["kind"] == "load"
    expected = {"d": {"type": "DEPENDS_ON", "mode": "OR"}, "day": "2020-01-02", "big": "inf"}
    assert row == expected | {"map": {"a": [None]}}


def test_parameters_are_json_or_else_text(server, cli):
    given = {"a": "5", "b": "007", "c": '"5"', "d": "[1, true]", "e": "9" * 30, "f": "NaN"}
    text = "RETURN " + ", ".join(f"${key} AS {key}" for key in given)
    assert cli("query", text, *(f"{key}={value}" for key, value in given.items())) == [
        given | {"a": 5, "c": "5", "d": [1, True]}
    ]


def test_a_named_query_takes_ids_and_words_as_people_write_them(ship, cli):
    rows = cli("query", "Feeder_Path", f"model={ship.upper()}", "id= GUN")
    assert rows[-1]["kind"] == "source"
    asked = [f"model={ship}", "id=gun", "trace=feeder path", "property=Operable", "value=yes"]
    switches = [row["id"] for row in rows if row["kind"] in ("ats", "breaker")]
    assert [row["id"] for row in cli("query", "collect", *asked)] == switches


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["impacts"], "nearest: impact"),
        (["impact"], "takes model=... id=..."),
        (["impact", "id=gun", "depth=2"], "takes model=... id=..."),
        (["impact", "id=gunn"], "nearest: gun"),
        (["size", "id=gun", "trace=up"], "unknown trace"),
        (["sum", "id=gun", "property=kind"], "unknown property"),
        (["exists", "id=gun", "property=priority", "value=high"], "is a number"),
        (["exists", "id=gun", "property=status", "value=open"], "unknown status"),
        (["exists", "id=gun", "property=kind", "value=x", "is=~"], "unknown comparison"),
        (["exists", "id=gun", "property=source", "value=prt-generator"], "nearest: port-gen"),
        (["MATCH", "(c)"], "put Cypher in quotes"),
        (["MATCH (c RETURN c"], "line 1"),
        (["RETURN 'open"], "close each quote"),
        (["RETURN " + "1 + " * 30_000], "at most 100,000"),
        (["RETURN 1", "--timeout=nan"], "not a number"),
    ],
)
def test_a_wrong_word_is_refused_and_not_answered_with_no_rows(ship, refusal, arguments, cause):
    assert cause in refusal(2, "query", *arguments, f"model={ship}")


def test_a_wrong_password_is_one_line(server, monkeypatch, refusal):
    address = server.address()
    monkeypatch.setenv("NEO4J_URI", address.uri)
    monkeypatch.setenv("NEO4J_USERNAME", address.writer[0])
    monkeypatch.setenv("NEO4J_PASSWORD", "not-the-password")
    error = refusal(1, "models")
    assert "refused the password" in error
    assert "not-the-password" not in error


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.parametrize("listens", [False, True], ids=["closed", "silent"])
def test_an_unreachable_server_is_one_line(monkeypatch, refusal, scheme, listens):
    monkeypatch.setattr(bolt, "_ROUND_TRIP_S", 0.1)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        monkeypatch.setenv("NEO4J_URI", f"{scheme}://127.0.0.1:{port.getsockname()[1]}")
        assert "cannot reach the database at" in refusal(1, "worker")


@pytest.mark.parametrize("uri", ["127.0.0.1", "http://127.0.0.1", "bolt://me:pw@127.0.0.1:x"])
def test_a_malformed_address_is_one_line(monkeypatch, refusal, uri):
    monkeypatch.setenv("NEO4J_URI", uri)
    error = refusal(1, "models")
    assert "bolt://host:port" in error
    assert "pw" not in error


@pytest.mark.parametrize(
    ("returned", "columns"),
    [
        ("n", ["n"]),
        ("DISTINCT n + 1, [n, 2] AS `a, b` ORDER BY n + 1 LIMIT 3", ["n + 1", "a, b"]),
        ("COLLECT { RETURN 1 AS m } AS ones, 'LIMIT, AS' AS limit;", ["ones", "limit"]),
    ],
)
@BOTH_ENGINES
def test_an_answer_with_no_rows_has_its_columns(database, returned, columns):
    text = f"UNWIND [] AS n RETURN {returned}"
    assert reading.ask_own(database, text, {}, 30, 1)[:2] == (columns, [])

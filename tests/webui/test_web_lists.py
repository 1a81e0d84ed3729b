"""Nothing is hidden or lost between a user and the store: lists, uploads, remedies and figures."""

import ast
import io
import re
import zipfile

from support.paths import ROOT
from support.running import web_client
from support.running.web_client import ONE_SERVER, SMALL, WATER, Html, csv_rows, read

import gtadb
from gtadb.store.graphs import rows
from gtadb.store.queries import vocabulary
from gtadb.webui.pages import models as model_pages
from gtadb.webui.remedies import reworded

web = web_client.web

FEEDER = """New Circuit.c basekv=12.47 bus1=a
New Line.l bus1=a bus2=b normamps=400
New Load.home bus1=b kv=12.47 kw=10
"""
COMMAND = re.compile(
    r"(?<![\w-])--[a-z]{2}|pip install|gtadb (backup|check|contingency|db|delete|diff|export|flow"
    r"|impact|import|jobs|models|plan|query|restore|serve|state|tag|untag|users|validate|worker)\b"
)
# These are run only by commands, or their text is for another program.
NOT_ON_PAGES = re.compile(
    r"gtadb/(cli|store/backup)/|(plan_file|cluster|removal|accounts|webui/server|remedies"
    r"|local/neo4j|local/arcadedb)\.py"
)
ONLY_FOR_COMMANDS = ("--name", "to add it as an overlay, write", "using ArcadeDB instead", "'.[")


def send(web, name, status, *files, **fields):
    sent = [(io.BytesIO(data.encode() if type(data) is str else data), n) for n, data in files]
    return web.call("POST", "/models", status, data={"name": name, "files": sent, **fields}).json


def page(web, path):
    return " ".join(Html(web.browser("planner").get(path)).text.split())


def test_no_message_that_can_reach_the_dashboard_names_a_command_or_a_flag():
    found = []
    for path in (*ROOT.glob("gtadb/**/*.py"), *ROOT.glob("webui/**/*.py")):
        text = path.read_text("utf-8")
        if NOT_ON_PAGES.search(path.as_posix()) or not COMMAND.search(text):
            continue
        nodes = [*ast.walk(ast.parse(text))]
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
        found += [t for t in texts if isinstance(t, str) and COMMAND.search(reworded(t))]
    for path in (*ROOT.glob("webui/templates/*.html"), *ROOT.glob("webui/static/**/*.js")):
        found += [line for line in path.read_text("utf-8").splitlines() if COMMAND.search(line)]
    # Nobody can sign in to add the first user, and a style sheet's variables are no flags.
    allowed = (*ONLY_FOR_COMMANDS, "There are no users yet", "var(--")
    assert [text for text in found if not any(part in text for part in allowed)] == []


@ONE_SERVER
class TestOnTheServer:
    def test_a_stored_warning_an_error_and_a_header_give_the_pages_remedy(self, web, name):
        network = gtadb.read("example:town", web.file("id,tag\nwell,Crew 7\n", "tags.csv"))
        assert any("--states" in warning for warning in network.warnings)
        web.store(network)
        for text in (page(web, f"/models/{name}/versions"), str(web.get(f"/models/{name}"))):
            assert "place tags on the map" in text and "--states" not in text
        assert "Plans page" in web.get("/jobs/none", 404)["error"]["message"]
        export = web.call("GET", f"/models/{name}/export?format=geojson", 200)
        assert "field%20CRS" in export.headers["Gtadb-Warning"]

    def test_a_table_beside_a_zip_is_read_or_refused(self, web, name):
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            archive.writestr("master.dss", FEEDER)
        files = ("feeder.zip", packed.getvalue()), ("mine.csv", "Load ID,Priority\nhome,9\n")
        message = send(web, name, 422, *files)["error"]["message"]
        assert message.startswith("mine.csv") and "'Load ID' names the components" in message

    def test_one_overlay_is_removed_and_the_other_stays(self, web, name):
        tables = {"a_csv": "id,priority\nnear,7\n", "b_csv": "id,priority\nbig,5\n"}
        web.upload(201, name, model_csv=SMALL, **tables)
        assert "Remove the overlay a.csv" in page(web, f"/models/{name}/versions")
        idle = ("c.csv", "id,priority\nfar,2\n")
        assert "base" in send(web, name, 422, idle, forget="a.csv")["error"]["message"]
        update = send(web, name, 201, ("model.csv", SMALL), forget="a.csv")
        assert update["overlays"] == ["b.csv"]
        assert update["changed"] == [{"id": "near", "column": "priority", "old": 7, "new": 1}]

        update = send(web, name, 200, idle)
        assert (update["stored"], update["recorded"]) == (False, True)
        assert update["overlays"] == ["b.csv", "c.csv"]

    def test_a_report_that_changes_nothing_says_that_it_is_recorded(self, web, name):
        web.store()
        path, states = f"/models/{name}/states", [{"id": "switch", "state": "on"}]
        assert not web.post(path, 200, states=states, dry_run=True)["recorded"]
        assert web.post(path, 200, states=states)["recorded"]
        assert [state["id"] for state in web.get(path)["items"]] == ["switch"]

    def test_every_state_event_and_version_can_be_reached(self, web, name, monkeypatch):
        for size in ("_STATES", "_EVENTS", "_VERSIONS"):
            monkeypatch.setattr(model_pages, size, 2)
        web.store()
        for id, state in (("breaker", "on"), ("feed", "on"), ("switch", "off"), ("line", "failed")):
            web.post(f"/models/{name}/states", None, states=[{"id": id, "state": state}])
        path = f"/models/{name}/versions"
        first, second = page(web, path), page(web, f"{path}?reported=2&events=2&versions=2")
        assert "line: on, failed normally on switch: off normally on Next" in first
        assert "breaker: on as normal feed: on as normal Previous" in second
        assert "Version 1" in second and "Version 1" not in first
        assert "UTC breaker on" in second and "UTC breaker on" not in first

    def test_contingencies_are_exported_with_what_ranks_them(self, web):
        web.store()
        path = f"/jobs/{web.plan(fail=[], kind='screening')}/contingencies.csv"
        table = csv_rows(web.call("GET", path, 200))
        # If the segment of `far` fails, its 30 at priority 2 and the 40 of `big` stay unserved.
        assert table[0]["highest_priority"] == "2"
        assert table[0]["by_priority"] == "electric, priority 2: 30 | electric, priority 1: 40"
        assert csv_rows(web.call("GET", f"{path}?ranks=1,3-999", 200)) == [table[0], *table[2:]]

    def test_a_path_keeps_its_order_and_its_directions(self, web, name):
        web.store()
        cypher = (
            "MATCH p = (:Component {model: $m, id: 'near'})-[:CONNECTED_TO*2]-"
            "(:Component {id: 'line'}) RETURN 1 AS n, p"
        )
        answer = web.post("/queries", 200, cypher=cypher, parameters={"m": name})
        (figure,) = answer["figures"]
        assert (figure["row"], figure["column"], figure["is_path"]) == (0, "p", True)
        assert [node["caption"] for node in figure["nodes"]] == ["near", "c", "line"]
        near, bus, line = (node["key"] for node in figure["nodes"])
        ends = [(each["start"], each["end"]) for each in figure["relationships"]]
        assert ends == [(near, bus), (line, bus)]
        assert {*rows.TYPES} < {*vocabulary.TYPES}
        assert {*rows.LABELS} - {*vocabulary.LABELS} == {"Part", "Island"}  # which are private

    def test_the_map_knows_what_is_piped_and_what_pressure_is_needed(self, web, name):
        web.store(read("example:town"))
        media = web.get(f"/models/{name}/map")["media"]
        assert [media[s] for s in ("electric", "water", "gas")] == ["electric", "piped", "piped"]
        web.store(gtadb.read(web.file(WATER)))
        assert web.get(f"/models/{name}/state")["pmin"] == 14.06  # 20 psi
        state = web.get(f"/models/{name}/state", pmin=20, pmax=90)
        assert (state["pmin"], state["pmax"]) == (20, 90)

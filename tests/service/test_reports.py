"""Reports of states: their order in time, their log, and how little they store."""

import itertools
import random
from datetime import UTC, datetime, timedelta

import openpyxl
import pytest
from support.running import web_client
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import contents, cypher, plan_of, report
from support.running.web_client import SMALL

import gtadb
from gtadb.formats.present import with_present_state
from gtadb.service import importing, reporting
from gtadb.store import layers, models

web = web_client.web

NOON = datetime(2024, 3, 1, 12, tzinfo=UTC)
GRAPH = "MATCH (n) WHERE n:Component OR n:Bus OR n:Island RETURN count(n) AS n"


def at(seconds):
    return (NOON + timedelta(seconds=seconds)).strftime("%Y-%m-%dT%H:%M:%SZ")


@pytest.fixture
def state(server, cli, file, name):
    """Store the small feeder, and give a function that reports a table on it."""
    cli("import", file(SMALL, "base.csv"), "--name", name)
    return lambda text, *flags: cli("state", name, file(text), *flags)


def states_of(name):
    return {c.id: (c.on, c.failed) for c in gtadb.read(name)}


@BOTH_ENGINES
def test_five_reports_make_five_versions_and_no_copy(state, database, cli, name):
    def status(model):
        asked = "MATCH (c:Component {model: $m}) RETURN c.id AS id, c.status AS is, c.version AS v"
        rows = cli("query", asked, f"m={model}")
        assert len(rows) == 10
        return {row["v"] for row in rows}, next(row["is"] for row in rows if row["id"] == "feed")

    before = cypher(database, GRAPH)
    numbers = [state(f"id,state\nfeed,{word}\n")["version"] for word in ["off", "on"] * 2 + ["off"]]
    assert (numbers, cypher(database, GRAPH)) == ([2, 3, 4, 5, 6], before)
    assert [gtadb.read(f"{name}@{n}")["feed"].on for n in range(1, 7)] == [True, False] * 3
    assert cli("diff", f"{name}@3")["changed"][0]["new"] == "on"
    assert status(name) == ({6}, "off")
    assert (status(f"{name}@1"), status(f"{name}@4")) == (({1}, "on"), ({4}, "off"))
    assert cli("state", f"{name}@4") == [{"id": "feed", "state": "off", "usually": "on"}]
    assert state("id,state\nfeed,on\n")["version"] == 7
    assert (status(name), status(f"{name}@6")) == (({7}, "on"), ({6}, "off"))


def test_a_thousand_shuffled_events_give_the_state_that_they_give_in_order(
    database, name, file, monkeypatch
):
    monkeypatch.setattr("gtadb.service.refreshing.AT_ONCE", 0)  # no query reads the graph
    dice, ids = random.Random(15), [f"s{n}" for n in range(300)]
    rows = (f"{id},switch,a,{id},{dice.choice(['on', 'off'])}\n" for id in ids)
    base = file("id,kind,from,to,state\ngrid,source,,a,\n" + "".join(rows), "base.csv")
    importing.update(database, name, importing.from_inputs(database, [str(base)]))
    usual = states_of(name)
    events = [(dice.choice(ids), dice.choice(["on", "off", "failed"]), n) for n in range(1000)]
    whole_at, whole = 400.5, {"s1": "failed", "s2": "off", "s3": "on"}

    expected = dict(usual)
    for id, word, time in sorted([*events, *((*e, whole_at) for e in whole.items())], key=_time):
        if time == whole_at and id == "s1":
            expected = dict(usual)
        expected[id] = (expected[id][0], True) if word == "failed" else (word == "on", False)

    dice.shuffle(events)
    for number, first in enumerate(range(0, 1000, 125)):
        if number == 4:
            time = round(1000 * (NOON.timestamp() + whole_at))
            report(database, name, whole.items(), whole=True, time=time)
        report(database, name, [(id, word, at(n)) for id, word, n in events[first : first + 125]])
    assert states_of(name) == expected
    logged = "MATCH (e:StateEvent {model: $m}) WHERE e.time % 1000 = 0 RETURN count(e) AS n"
    assert cypher(database, logged, m=name) == [{"n": 1000}]


def _time(event):
    return event[2]


def test_every_order_of_a_move_a_failure_and_a_repair_ends_alike(state, database, name):
    # It opens, fails, is closed again and so repaired, and then fails once more.
    story = ["off", "failed", "on", "failed"]
    for turn, order in enumerate(itertools.permutations(range(3))):
        for step in order:
            report(database, name, [("feed", story[step + turn % 2], at(10 * turn + step))])
        assert states_of(name)["feed"] == (True, bool(turn % 2))


def test_the_log_has_each_events_time_source_and_author(state, cli, name, monkeypatch):
    monkeypatch.setenv("LOGNAME", "desk")
    sent = f"id,state,time,source,author\nFEED,open,{at(60)},SCADA,\ntie,closed,,,crew 2\n"
    assert state(sent, "--at", at(30))["version"] == 2
    assert not state(sent, "--at", at(30))["stored"]
    late = state("id,state,time\nfeed,closed,2024-03-01T13:00:59+01:00\n", "--source", "radio")
    assert (late["stored"], late["late"]) == (False, ["feed"])
    assert "a later state is known already, and stands (1: feed)" in late["warnings"]
    log = cli("state", name, "--log")
    shown = ["component", "state", "time", "source", "author", "by", "version", "late"]
    assert [[event[key] for key in shown] for event in log] == [
        ["feed", "off", at(60), "SCADA", "desk", "desk", 2, False],
        ["feed", "on", at(59), "radio", "desk", "desk", 2, True],
        ["tie", "on", at(30), "today.csv", "crew 2", "desk", 2, False],
    ]
    assert cli("state", f"{name}@1", "--log") == []
    state("id,state\ntie,on\n", "--whole")
    assert [(e["component"], e["state"]) for e in cli("state", name, "--log", "--limit", 2)] == [
        ("feed", "usual"),
        ("feed", "off"),
    ]


def test_a_report_that_confirms_a_state_stores_only_its_time(state, database, name):
    everything = "MATCH (n) RETURN count(n) AS n"
    state("id,state\nfeed,on\n", "--at", at(0))
    before = cypher(database, everything)
    for _ in range(2):
        assert not state("id,state\nfeed,on\n", "--whole")["stored"]
    assert cypher(database, everything) == before
    assert state(f"id,state,time\nfeed,off,{at(5)}\n")["late"] == ["feed"]


def test_a_report_without_a_time_overrules_a_clock_that_runs_ahead(state, name):
    soon = (datetime.now(UTC) + timedelta(seconds=50)).isoformat()
    state(f"id,state,time\nfeed,off,{soon}\n")
    assert state("id,state\nfeed,on\n")["stored"]


def test_unknown_ids_are_skipped_and_listed_if_asked(state, refusal, file, name):
    text = "id,state\nnew-1,off\nfeed,off\nnew-2,failed\n"
    assert "unknown id 'new-1'" in refusal(2, "state", name, file(text.split("new-2")[0]))
    tried, done = state(text, "--skip-unknown", "--dry-run"), state(text, "--skip-unknown")
    assert (tried["version"], done["version"]) == (1, 2)
    assert tried["skipped"] == done["skipped"] == ["new-1", "new-2"]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("2099-01-01T00:00Z,", "column 'time': 2099-01-01T00:00:00Z is in the future"),
        ("2024-13-01T00:00Z,", "column 'time': '2024-13-01T00:00Z' is not a time"),
        ("noon,", "'noon' is not a time"),
        ("0001-01-01T00:00Z,", "is not a time"),
        (f"{at(0)}," + "x" * 256, "column 'source': it has over 255"),
    ],
)
def test_a_bad_time_or_source_changes_nothing(state, cli, refusal, file, name, cell, cause):
    table = file(f"id,state,time,source\ntie,on,{at(0)},\nfeed,off,{cell}\n")
    assert cause in refusal(2, "state", name, table)
    assert (cli("state", name), cli("state", name, "--log")) == ([], [])


def test_a_column_of_times_in_another_form_is_not_read(state):
    done = state("id,state,time\nfeed,off,01/03/2024 12:00\n")
    assert (done["version"], len(done["warnings"])) == (2, 1)
    assert "the times are not read" in done["warnings"][0]


def test_a_workbook_may_have_an_event_at_midnight(state, cli, name, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["ID", "State", "Time"])
    book.active.append(["feed", "open", datetime(2024, 3, 2)])
    book.active.append(["feed", "closed", datetime(2024, 3, 1, 23, 59)])
    book.save(tmp_path / "log.xlsx")
    assert cli("state", name, tmp_path / "log.xlsx")["changed"][0]["new"] == "off"


def test_a_mapping_gives_times_as_attributes(state, cli, file, name):
    file(f"tag,position,stamp\nfeed,O,{at(2)}\nfeed,C,{at(1)}\n", "scada.csv")
    mapping = """[[components]]
        file = "scada.csv"
        id = "{tag}"
        state = { column = "position", values = { C = "closed", O = "open" } }
        attributes.time = "{stamp}"
    """
    assert cli("state", name, file(mapping, "scada.toml"))["changed"][0]["new"] == "off"
    assert [event["time"] for event in cli("state", name, "--log")] == [at(2), at(1)]


@BOTH_ENGINES
def test_of_positions_at_one_time_the_last_stands_and_the_log_shows_it(state, cli, name):
    for word in ("off", "on", "on", "off"):
        state(f"id,state,time\nfeed,{word},{at(0)}\n")
    log = [(event["state"], event["version"]) for event in cli("state", name, "--log")]
    assert (log, states_of(name)["feed"][0]) == ([("off", 4), ("on", 3), ("off", 2)], False)


def test_a_report_past_the_limit_is_refused(state, refusal, file, name, monkeypatch):
    monkeypatch.setattr(reporting, "MOST_ROWS", 1)
    assert "at most 1 rows" in refusal(2, "state", name, file("id,state\nfeed,off\ntie,on\n"))


def test_a_plan_follows_reports_in_a_connected_model_that_has_no_failure(server, cli, file, name):
    # The second feeder is settled at import, so its figures are stored. A report then opens it.
    other = "g2,source,,p,,,,,\ns2,switch,p,q,{},,,,\nshop,load,q,,,,,5,1\n"
    cli("import", file(SMALL + other.format("on"), "base.csv"), "--name", name)
    first = cli("restore", name, "--fail", "line")
    cli("state", name, file("id,state\ns2,failed\n"))
    same = file(SMALL + other.format("failed"), "same.csv")
    stored, from_file = (cli("restore", model, "--fail", "line") for model in (name, same))
    unnamed = {"warnings": [], "model_warnings": []}  # they name the file
    assert plan_of(stored | unnamed) == plan_of(from_file | unnamed)
    assert "shop" in cli("plan", first["id"])["served"]


def test_a_repaired_component_is_not_failed_again_by_a_glob(server, cli, file, name):
    cli("import", file(SMALL.replace("b,c,,", "b,c,failed,"), "base.csv"), "--name", name)
    cli("state", name, file("id,state\nline,on\n"))
    assert cli("restore", name, "--lock", "t*")["failed"] == []


@BOTH_ENGINES
def test_reports_during_an_import_are_carried_over_to_it(state, database, cli, file, name):
    state("id,state\nbreaker,off\nswitch,off\n")
    tonight, reads = file(SMALL.replace("30,2", "35,2"), "tonight.csv"), []

    def propose(current):
        proposal = importing.from_inputs(database, [str(tonight)])(current)
        reads.append(report(database, name, [("switch", "off"), ("line", "failed")], whole=True))
        return proposal

    update = importing.update(database, name, propose)
    assert (len(reads), update.version.number) == (1, 4)
    same = with_present_state(gtadb.read(tonight), file("id,state\nline,failed\nswitch,off\n"))
    assert contents(gtadb.read(name))[0] == contents(same)[0]
    assert [s.id for s in layers.read(database, models.find(database, name)).states] == [
        "switch",
        "line",
    ]
    asked = "MATCH (c:Component {model: $m}) WHERE c.status <> 'on' RETURN c.id AS id ORDER BY id"
    assert [row["id"] for row in cypher(database, asked, m=name)] == ["line", "switch", "tie"]
    assert state("id,state\nfeed,on\n")["states"] == 3


def test_an_import_that_moves_a_reported_switch_changes_only_its_usual_state(
    state, cli, file, name
):
    state("id,state\ntie,on\n")
    closed = file(SMALL.replace("f,off", "f,on"), "base.csv")
    assert cli("import", closed, "--name", name)["changed"] == [
        {"id": "tie", "column": "normal state", "old": "off", "new": "on"}
    ]
    assert cli("state", name) == [{"id": "tie", "state": "on", "usually": "on"}]
    assert not state("id,state\n", "--whole")["stored"]
    assert (states_of(name)["tie"], states_of(f"{name}@1")["tie"]) == (
        (True, False),
        (False, False),
    )
    state("id,state\ntie,off\n")
    assert cli("state", name) == [{"id": "tie", "state": "off", "usually": "on"}]


def test_through_the_api(web, name):
    web.upload(201, name, base_csv=SMALL)
    path = f"/models/{name}/states"
    sent = [{"id": "tie", "state": "on", "time": at(9), "author": "<b>crew</b>"}]
    sent.append({"id": "nothing", "state": "on", "time": None})
    done = web.post(path, 201, by="planner", states=sent, skip_unknown=True, source="SCADA")
    assert (done["skipped"], done["states"]) == (["nothing"], 1)
    assert web.post(path, 200, states=[{"id": "tie", "state": "off"}], at=at(8))["late"] == ["tie"]
    assert "time" in web.refusal(path, 422, states=[{"id": "tie", "state": "on", "time": "noon"}])
    page = web.get(f"/models/{name}/events", limit=1)
    [event] = page["items"]
    assert [event[key] for key in ("source", "author", "by")] == ["SCADA", "<b>crew</b>", "planner"]
    assert web.get(page["next"])["items"][0]["source"] == "the API"
    assert "&lt;b&gt;crew" in web.browser("viewer").get(f"/models/{name}/versions").text

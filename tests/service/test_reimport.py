"""Importing again: what changed, the model's overlays, and its present states."""

import io
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.running import web_client
from support.running.stored_models import contents, report
from support.running.web_client import ONE_SERVER, SMALL

import gtadb
from gtadb.cli import main
from gtadb.formats.overlays import read_with
from gtadb.formats.sources import gather
from gtadb.formats.tables.report import Report

web = web_client.web

WITHOUT_BIG = SMALL.replace("big,load,e,,,,,40,1\n", "")
PRIORITIES = "id,priority\nbig,9\nnear,5\n"


@pytest.fixture
def file(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.fixture
def load(server, cli, name):
    return lambda *inputs: cli("import", *inputs, "--name", name)


def changes(found):
    return [tuple(change.values()) for change in found["changed"]]


def test_a_difference_names_each_column(cli, file):
    new = WITHOUT_BIG.replace("30,2", "35,2").replace("f,off", "f,on").replace("50,,", ",,")
    needs = file("needs.csv", "component,needs\nfar,near\n")
    found = cli("diff", file("a.csv", SMALL), file("b.csv", new + "shop,load,e,,,,,1,1\n"), needs)
    assert (found["added"], found["removed"]) == (["shop"], ["big"])
    assert changes(found) == [
        ("far", "demand", 30, 35),
        ("far", "needs", [], ["near"]),
        ("tie", "state", "off", "on"),
        ("spare", "capacity", 50, "unlimited"),
    ]


def test_a_difference_in_physical_data_or_position_counts(cli, file):
    text = "id,kind,from,to,kv,x1,demand,x,y\ng,source,,a,11,,,0,0\nl,line,a,b,,1,,5,0\n"
    text += "h,load,b,,,,9,,\n"
    found = cli("diff", file("a.csv", text), file("b.csv", text.replace(",1,,5", ",2,,6")))
    assert changes(found) == [
        ("l", "branch admittance", None, None),
        ("electric node b", "x", 5, 6),
    ]


def test_only_a_change_makes_a_version(load, cli, file, name, capsys):
    assert load(file("a.csv", SMALL), "--dry-run")["version"] is None
    assert name not in [model["name"] for model in cli("models")]
    assert load(file("a.csv", SMALL))["stored"]
    header, *rows = SMALL.splitlines()
    again = load(file("shuffled.csv", "\n".join([header, *reversed(rows)])))
    assert (again["stored"], again["version"]) == (False, 1)

    smaller = file("b.csv", WITHOUT_BIG)
    main(["import", str(smaller), "--name", name, "--dry-run"])
    assert f"Would store {name}, version 2" in capsys.readouterr().out
    assert len(cli("models", name)) == 1
    assert load(smaller)["removed"] == cli("diff", name)["removed"] == ["big"]


def test_overlays_outlive_their_base(load, file, name):
    mission = "id,kind,priority,operable\nsurgery,mission,7,\nfeed,,,no\n"
    overlays = [file("p.csv", PRIORITIES), file("m.csv", mission)]
    needs = file("d.csv", "component,needs\nsurgery,far\nsurgery,big\n")
    load(file("base.csv", SMALL), *overlays)
    assert load(name, needs)["overlays"] == ["p.csv", "m.csv", "d.csv"]
    assert not load(file("base.csv", SMALL))["stored"]

    tonight = file("tonight.csv", SMALL.replace("30,2", "35,2"))
    assert changes(load(tonight)) == [("far", "demand", 30, 35)]
    assert contents(gtadb.read(name))[0] == contents(gtadb.read(tonight, *overlays, needs))[0]

    gone = [w for w in load(file("base.csv", WITHOUT_BIG))["warnings"] if "has gone (1: big)" in w]
    assert [warning.split()[0] for warning in gone] == ["p.csv", "d.csv"]
    network = gtadb.read(name)
    assert (network["near"].priority, network["surgery"].needs_all) == (5, ("far",))
    assert not network["feed"].operable
    load(file("base.csv", SMALL))
    assert gtadb.read(name)["big"].priority == 9


@ONE_SERVER
def test_an_overlay_is_replaced_by_its_name_or_forgotten(load, refusal, file, name):
    base = file("base.csv", SMALL)
    load(base, file("p.csv", PRIORITIES))
    assert changes(load(base, file("p.csv", "id,priority\nbig,9\n"))) == [
        ("near", "priority", 5, 1)
    ]
    assert "it has p.csv" in refusal(2, "import", base, "--name", name, "--forget", "q.csv")
    assert changes(load(base, "--forget", "P.csv")) == [("big", "priority", 9, 1)]
    # One that changes nothing today is kept all the same.
    assert not load(base, file("p.csv", "id,priority\nbig,1\n"))["stored"]
    raised = file("base.csv", SMALL.replace("40,1", "40,3"))
    assert not load(raised)["stored"]
    assert changes(load(raised, "--fresh")) == [("big", "priority", 1, 3)]


def test_a_replaced_overlay_keeps_its_place(file):
    def read(kept, *files, within=None):
        network, overlays = read_with(kept, gather([base, *files], Report(), within), Report())
        return network["big"].priority, overlays

    base = file("base.csv", SMALL)
    low, top, new = (file(f"{n}.csv", f"id,priority\nbig,{n}\n") for n in (9, 3, 5))
    _, kept = read((), low, top)
    assert read(kept, low) == read(kept, top) == read(kept) == (3, kept)
    assert (read(kept, new)[0], read(kept, top, low)[0]) == (5, 9)
    assert read(kept, top, low, within=base.parent) == (3, kept)


@ONE_SERVER
def test_slips_with_overlays_are_named(load, refusal, file, name):
    def warnings(*inputs):
        return " ".join(load(*inputs, "--dry-run")["warnings"])

    base, table = file("base.csv", SMALL), file("p.csv", PRIORITIES)
    load(base, table)
    assert f"write: gtadb import {name} " in refusal(2, "import", table, "--name", name)
    assert "choose one" in refusal(2, "import", base, table, "--name", name, "--forget", "p.csv")
    assert "earlier table" not in warnings(name, table)
    assert "earlier table" in warnings(name, file("p.csv", "id,priority\nbig,2\n"))
    assert "only today's" in warnings(name, file("s.csv", "id,state\ntie,on\n"))
    assert "inventory is kept" in warnings(base, file("i.csv", "id,inventory_kind\nbig,load\n"))


@ONE_SERVER
def test_a_failure_is_not_lost_with_its_id(load, cli, refusal, file, name, tmp_path):
    load(file("base.csv", SMALL))
    cli("state", name, file("today.csv", "id,state\nbig,failed\n"))
    assert "usual ones: big" in cli("export", name, "-o", tmp_path / "out.json")["warnings"][0]
    renamed = file("renamed.csv", SMALL.replace("big,", "large,"))
    assert "(big) may have been renamed" in refusal(2, "import", renamed, "--name", name)
    load(file("base.csv", WITHOUT_BIG))
    assert cli("state", name)[0]["usually"] == "gone"
    cli("state", name, file("today.csv", "id,state\nbig,on\n"))
    assert cli("state", name) == []


@ONE_SERVER
def test_a_failure_does_not_move_to_another_part_of_a_line(load, cli, refusal, file, name):
    text = "id,kind,from,to\ng,source,a,\nm~1,line,a,b\n"
    load(file("base.csv", text))
    cli("state", name, file("today.csv", "id,state\nm~1,failed\n"))
    tapped = file("base.csv", text + "m~2,line,b,c\n")
    assert "(m~1) may have been renamed" in refusal(2, "import", tapped, "--name", name)
    assert cli("import", name, "--name", f"{name}-copy", "--dry-run")["states"] == 1


@ONE_SERVER
def test_what_is_in_the_bases_folder_is_not_remembered(load, file, tmp_path):
    file("base.csv", SMALL)
    needs = file("needs.csv", "component,needs\nfar,near\n")
    assert load(tmp_path)["overlays"] == []
    needs.unlink()
    assert changes(load(tmp_path)) == [("far", "needs", ["near"], [])]


def test_todays_states(load, cli, file, name):
    def report(text, *options):
        return cli("state", name, file("today.csv", f"ID;State\n{text}"), *options)

    load(file("base.csv", SMALL))
    moved = report("LINE;failed\nbreaker;open\n")
    assert changes(moved) == [
        ("breaker", "state", "on", "off"),
        ("line", "state", "on", "on, failed"),
    ]
    # The breaker is open already. The spare's 50 can take far's 30, but not big's 40 too.
    steps = [(step["action"], step["component"]) for step in cli("restore", name)["steps"]]
    assert steps == [("open", "switch"), ("open", "feed"), ("close", "tie")]
    assert not report("breaker;off\n")["stored"]
    assert changes(report("breaker;failed\n")) == [("breaker", "state", "off", "off, failed")]

    assert changes(load(file("base.csv", SMALL.replace("30,2", "31,2")))) == [
        ("far", "demand", 30, 31)
    ]
    assert changes(load(name, file("p.csv", "id,priority\nbig,2\n"))) == [("big", "priority", 1, 2)]
    assert cli("state", name) == [
        {"id": "line", "state": "on, failed", "usually": "on"},
        {"id": "breaker", "state": "off, failed", "usually": "on"},
    ]
    assert len(report("tie;closed\n", "--whole")["changed"]) == 3
    assert [c.id for c in gtadb.read(name) if c.failed or not c.on] == []
    assert changes(report("", "--whole")) == [("tie", "state", "on", "off")]


@ONE_SERVER
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,state\ntie,on\nbraker,off\n", "row 3, column 'id': unknown id 'braker'; nearest: br"),
        ("id,state\ntie,on\nTIE,open\n", "both on and off"),
        ("id,state\ntie,\n", "row 2, column 'state': empty"),
        ("id,state\ntie,ajar\n", "must be on, off"),
        ("id,status\ntie,on\n", "needs the columns 'id' and 'state'"),
    ],
)
def test_a_bad_table_of_states_changes_nothing(load, cli, refusal, file, name, text, cause):
    load(file("base.csv", SMALL))
    assert cause in refusal(2, "state", name, file("today.csv", text))
    assert (len(cli("models", name)), cli("state", name)) == (1, [])


def test_of_reports_made_at_once_none_is_lost(load, database, file, name):
    load(file("base.csv", SMALL))
    ids = ["breaker", "switch", "feed", "far"]

    def switch_off(id):
        return report(database, name, [(id, "off")]).version.number

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(switch_off, ids)) == [2, 3, 4, 5]
    assert {c.id for c in gtadb.read(name) if not c.on} == {*ids, "tie"}


@ONE_SERVER
def test_through_the_api(web, name):
    web.upload(201, name, base_csv=SMALL)
    assert web.upload(201, name, p_csv=PRIORITIES).json["overlays"] == ["p.csv"]
    assert not web.upload(200, name, base_csv=SMALL).json["stored"]
    smaller = web.upload(201, name, base_csv=WITHOUT_BIG).json
    assert any("has gone (1: big)" in warning for warning in smaller["warnings"])
    assert web.get(f"/models/{name}/changes") == {"added": [], "removed": ["big"], "changed": []}

    plan, path = web.plan(), f"/models/{name}/states"
    assert web.post(path, 200, states=[{"id": "tie", "state": "on"}], dry_run=True)["changed"]
    assert not web.get(f"/plans/{plan}")["stale"]
    assert "row 1" in web.refusal(path, 422, states=[{"id": "nothing", "state": "on"}])
    assert web.post(path, 201, states=[{"id": "line", "state": "failed"}])["version"] == 4
    table = io.BytesIO("Outages\nid\tstate\nbreaker\tOPEN\n".encode("utf-16")), "today.txt"
    web.call("POST", f"{path}.csv", 201, data={"file": table})
    assert [state["id"] for state in web.get(path)["items"]] == ["line", "breaker"]
    assert web.get(f"/plans/{plan}")["stale"]
    assert "breaker" in web.call("GET", f"/models/{name}/export", 200).headers["Gtadb-Warning"]

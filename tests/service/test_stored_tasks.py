"""Planned outages, returns to normal and locked regulators, on a stored model as on its files."""

import pytest
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import cypher, plan_of, report

import gtadb
from gtadb.service import tasks

# west -cb- near -d1- span, mid -d2- far -tie (open)- east        well -valve- main, tap; idle (off)
MODEL = """id,system,kind,from,to,state,demand,name
west,electric,source,a,,,,
cb,electric,breaker,a,b,,,
near,electric,load,b,,,40,
d1,electric,disconnector,b,c,,,
span,electric,line,c,d,,,
mid,electric,load,d,,,30,
d2,electric,switch,d,e,,,
far,electric,load,e,,,20,
tie,electric,tie,e,f,off,,
east,electric,source,f,,,,
well,water,source,w,,,,
valve,water,valve,w,x,,,
main,water,pipe,x,y,,,
tap,water,load,y,,,1,
pond,gas,source,g,,,,
idle,gas,load,g,,off,1,Old bakery
"""
REGULATED = """New Circuit.c basekv=12.47 bus1=a pu=0.95
New Transformer.reg buses=(a b) kvs=(12.47 12.47) kvas=(5000 5000) xhl=0.01
New RegControl.reg transformer=reg winding=2 vreg=124 ptratio=60
New Load.far bus1=b kv=12.47 kw=100
Set voltagebases=[12.47]
Calcvoltagebases
"""
OPERATED = """MATCH (:Plan {id: $id})-[s:OPERATES]->(c)
RETURN s.action AS action, c.id AS component ORDER BY s.step"""


@pytest.fixture
def base(server, cli, tmp_path, name):
    (path := tmp_path / "base.csv").write_text(MODEL)
    cli("import", path, "--name", name)
    return path


def orders(plan):
    return [{key: step[key] for key in ("action", "component")} for step in plan["steps"]]


@BOTH_ENGINES
def test_an_outage_is_planned_tagged_and_undone_as_from_files(database, base, name, cli, tmp_path):
    outage = cli("planned-outage", name, "--work-on", "SPAN")
    assert plan_of(outage) == plan_of(cli("planned-outage", base, "--work-on", "span"))
    assert [step["component"] for step in outage["steps"]].count("cb") == 2  # to open d1 dead
    assert cypher(database, OPERATED, id=outage["id"]) == orders(outage)
    graph = tasks._last.graph

    rows = "".join(f"{id},{s},\n" for id, s in (("d1", "off"), ("d2", "off"), ("tie", "on")))
    (today := tmp_path / "today.csv").write_text(f"id,state,tag\n{rows}span,,Crew 7\n")
    cli("state", name, today)
    held = cli("return-to-normal", name)
    assert plan_of(held) == plan_of(cli("return-to-normal", base, "--states", today))
    assert (held["steps"], held["tags"][0]["work_zone"]) == ([], True)
    assert tasks._last.graph is graph  # so its solvers served both versions

    cli("untag", name, "span")
    back = cli("return-to-normal", name)
    ends = {step["component"]: step["state"] for step in back["steps"]}
    assert ends == {"cb": "on", "d1": "on", "d2": "on", "tie": "off"}
    listed = [(row["task"], row["work_on"]) for row in cli("plans", name)]
    assert listed == [*[("return-to-normal", [])] * 2, ("planned-outage", ["span"])]


def test_a_work_zone_is_isolated_in_a_connected_model_that_has_no_failure(base, name, cli):
    cli("tag", name, "main", "--reason", "Crew 7")
    plan = cli("restore", name, "--fail", "span")
    assert {"action": "close", "component": "valve"} in orders(plan)


def test_a_locked_regulator_is_kept_like_a_position(database, name, cli, dss_file):
    def current():
        asked = "MATCH (c:Component {model: $m, id: 'Transformer.reg'}) RETURN c.flow AS amps"
        return cypher(database, asked, m=name)[0]["amps"]

    cli("import", dss_file(REGULATED), "--name", name)
    free = current()
    locked = report(database, name, [("reg", "locked", "2024-03-01T14:09:00Z")])
    assert [str(change) for change in locked.difference.changed] == [
        "Transformer.reg: locked from no to yes"
    ]
    assert current() != free
    assert report(database, name, [("reg", "unlocked", "2024-03-01T14:05:00Z")]).late
    assert not report(database, name, [("reg", "on")]).stored

    cli("import", dss_file(REGULATED.replace("kw=100", "kw=90")), "--name", name)
    assert cli("state", name) == [{"id": "Transformer.reg", "state": "on, locked", "usually": "on"}]
    back = cli("return-to-normal", name)
    unlock = [{"action": "unlock", "component": "Transformer.reg"}]
    assert cypher(database, OPERATED, id=back["id"]) == orders(back) == unlock
    report(database, name, [], whole=True)
    found = [gtadb.read(f"{name}@{number}")["reg"].at_neutral for number in (1, 2, 3, 4)]
    assert found == [False, True, True, False]

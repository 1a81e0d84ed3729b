"""Tags, planned outages, returns to normal and the crew's sheet, through the API and its pages."""

import json
import re

import pytest
from support.running import web_client
from support.running.stored_models import cypher
from support.running.web_client import ONE_SERVER, RING, Html

import gtadb
from gtadb.model.layers import LONGEST_REASON

pytestmark = ONE_SERVER
web = web_client.web

REGULATED = """new circuit.c basekv=12.47 bus1=a
new transformer.reg phases=3 buses=[a b] kvs=[12.47 12.47] kvas=[5000 5000] xhl=0.01
new regcontrol.reg transformer=reg winding=2 vreg=122 ptratio=60
new load.town bus1=b kv=12.47 kw=500
set voltagebases=[12.47]
calcv
"""


def ring(web, text=RING):
    web.store(gtadb.read(web.file(text)))


def tag(web, component, reason="Crew 7", by="planner", status=201):
    return web.post(f"/models/{web.name}/tags", status, by, component=component, reason=reason)


def untag(web, placed, status=200):
    which = {key: placed[key] for key in ("component", "id")}
    return web.post(f"/models/{web.name}/tags/remove", status, **which)


def text_of(web, path):
    return " ".join(Html(web.browser("viewer").get(path)).text.split())


def test_each_crew_has_its_own_tag_on_a_component_of_any_id(web, name):
    odd = "../l/2%2F?#<b>"
    ring(web, RING.replace("\nl2,", f"\n{odd},"))
    path = f"/models/{name}"
    assert web.get(f"{path}/state")["work_zone"] == []
    first, second = tag(web, odd.upper()), tag(web, odd, "Crew 8", "approver")
    assert (first["component"], first["name"], first["by"]) == (odd, "Mill Lane", "planner")
    assert (first["work_zone"], (on_tie := tag(web, "tie"))["work_zone"]) == (True, False)
    assert web.walk(f"{path}/tags", limit=2) == [[first, second], [on_tie]]
    ids = [component["id"] for component in web.get(f"{path}/map")["components"]]
    for version in (path, f"{path}@1"):
        assert odd in [ids[n] for n in web.get(f"{version}/state")["work_zone"]]
    assert [c["column"] for c in web.get(f"{path}@2/changes")["changed"]] == ["tag"]

    for component, reason, status in [
        (odd, "Crew 7", 409),
        ("l9", "Crew 7", 422),
        ("l1", " ", 422),
        ("l1", "x" * (LONGEST_REASON + 1), 422),
    ]:
        tag(web, component, reason, status=status)
    assert "id: Missing" in web.refusal(f"{path}/tags/remove", 422, component=odd)
    assert untag(web, first) == first
    untag(web, first, 404)  # a second click does not take the other crew's tag
    assert web.get(f"{path}/tags")["items"] == [second, on_tie]


@pytest.mark.parametrize(("tagged", "rule"), [("tie", "tag"), ("l3", "work-zone")])
def test_a_later_tag_fails_the_check_and_the_approval_of_a_plan(web, tagged, rule):
    ring(web)
    plan = web.plan(fail=["l2"])
    assert web.get(f"/plans/{plan}")["steps"][-1]["component"] == "tie"
    assert web.get(f"/plans/{plan}/check")["safe"]
    placed = tag(web, tagged)
    checked = web.get(f"/plans/{plan}/check")
    assert not checked["safe"]
    assert rule in [found["rule"] for step in checked["steps"] for found in step["violations"]]
    assert "stale" in web.refusal("/reviews", 409, plan=plan, decision="approved")
    sheet = text_of(web, f"/plans/{plan}/sheet")
    assert "STALE: do not carry out" in sheet
    assert "Crew 7 (placed by planner" in sheet
    untag(web, placed)
    assert web.get(f"/plans/{plan}/check")["safe"]


def test_a_planned_outage_makes_before_it_breaks_unless_told_not_to(web, name):
    ring(web)
    outage = {"fail": [], "task": "planned-outage", "work_on": ["L2"]}
    id, plain = web.plan(**outage), web.plan(**outage, make_before_break=False)
    plan = web.get(f"/plans/{id}")
    assert (plan["steps"][0]["parallel"], plan["interrupted"]) == (True, [])
    assert web.get(f"/plans/{plain}")["interrupted"] == ["far"]

    # Without the option, only the mark on the step allows its loop.
    unmarked = [step | {"parallel": False} for step in plan["steps"]]
    assert not web.post(f"/plans/{plain}/check", 200, steps=unmarked)["safe"]
    edited = web.work(web.post(f"/plans/{plain}/edits", 202, steps=plan["steps"])["id"])
    assert web.get(f"/plans/{edited}")["steps"][0]["parallel"]

    others = web.plan(**outage | {"work_on": ["l1"]}), web.plan(fail=[])
    compared = text_of(web, f"/plans/{id}/compare")
    assert [each in compared for each in (plain, edited, *others)] == [True, True, False, False]
    assert "Planned outage Work on: l2 (Mill Lane)" in text_of(web, f"/plans?model={name}")
    for wrong in ({"kind": "screening"}, {"work_on": []}, {"task": "restore"}, {"stages": 2}):
        web.post("/jobs", 422, model=name, **outage | wrong)


def test_the_sheet_confirms_a_trip_and_still_shows_a_plan_without_the_crews_columns(web, database):
    ring(web)
    id, old = web.plan(fail=["l2"]), web.plan(fail=["l2"])
    # The breaker feeds near's 100 customers and far's 20.
    sheet = text_of(web, f"/plans/{id}/sheet")
    assert re.search(
        r"1 CONFIRM OPEN \w+ cb \(North\) Breaker · Depot remote tripped 120 off", sheet
    )
    assert "120 of 120 customers" in sheet
    steps = web.get(f"/plans/{id}")["steps"]
    assert web.post(f"/plans/{id}/check", 200, steps=steps)["steps"][0]["confirms_trip"]

    [row] = cypher(database, "MATCH (p:Plan {id: $id}) RETURN p.data AS data", id=old)
    data = json.loads(row["data"])
    data["steps"] = [{k: s[k] for k in ("action", "state", "component", "purpose")} for s in steps]
    data["totals"] = [{k: v for k, v in t.items() if "customers" not in k} for t in data["totals"]]
    cypher(database, "MATCH (p:Plan {id: $id}) SET p.data = $data", id=old, data=json.dumps(data))
    for page in ("", "/sheet", "/compare"):
        text = text_of(web, f"/plans/{old}{page}")
        assert "CLOSE" in text and "None" not in text


def test_a_locked_regulator_is_shown_and_may_be_unlocked(web, name):
    web.store(gtadb.read(web.file(REGULATED, "master.dss")))
    web.post(f"/models/{name}/states", 201, states=[{"id": "Transformer.reg", "state": "locked"}])
    drawn = web.get(f"/models/{name}/map")["components"]
    [regulator] = [n for n, component in enumerate(drawn) if component.get("regulator")]
    id = web.work(web.submit(task="return-to-normal"))
    steps = web.get(f"/plans/{id}")["steps"]
    assert [step["action"] for step in steps] == ["unlock"]
    locked = [web.post(f"/plans/{id}/states/{n}", 200, steps=steps)["at_neutral"] for n in (0, 1)]
    assert locked == [[regulator], []]


def test_the_sheet_warns_of_an_uncleared_failure_and_folds_the_models_warnings_away(web):
    ring(web, RING.replace("breaker", "switch"))
    page = web.browser("viewer").get(f"/plans/{web.plan(fail=['l2'])}/sheet").text
    before, folded = page.split('<details id="model-warnings">')
    assert ("power factor" in before, "power factor" in folded) == (False, True)
    assert "confirm that it is cleared" in before.partition("<table")[0]

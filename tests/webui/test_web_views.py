"""Every view of a plan tells what the plan itself does: the pages, the check and the files."""

import json
from pathlib import Path

import pytest
from support.running import web_client
from support.running.web_client import ONE_SERVER, Html, csv_rows

import gtadb
from gtadb.cli import main
from gtadb.formats.steps import parse_steps
from gtadb.model.options import ALGORITHMS

pytestmark = ONE_SERVER
web = web_client.web

#  grid -cb- (line) -hand- near -remote- far -tie (off)- spare, and only `hand` needs a crew.
MIXED = """id,kind,from,to,state,automatic,demand
grid,source,,a,,,
cb,breaker,a,b,,yes,
line,line,b,c,,,
hand,switch,c,d,,,
near,load,d,,,,10
remote,switch,d,e,,yes,
far,load,e,,,,30
tie,tie,e,f,off,yes,
spare,source,,f,,,
"""

#  R -pump- A -riser- T, which holds 2 m of 10 m across, or 157.08 cubic metres, for A's 10 L/s.
TOWER = """[JUNCTIONS]\nA 0 10\n[RESERVOIRS]\nR 10\n[TANKS]\nT 45 3 1 4 10 0
[PIPES]\nriser T A 10 300 100\n[PUMPS]\nU R A HEAD c\n[CURVES]\nc 15 40\n[OPTIONS]\nUnits LPS\n"""


def store(web, text, name="model.csv"):
    return web.store(gtadb.read(web.file(text, name)))


def text_of(web, path):
    return " ".join(Html(web.browser("viewer").get(path)).text.split())


def sheet_of(web, id):
    return csv_rows(web.call("GET", f"/plans/{id}/sheet.csv", 200))


def saved(web, id, steps):
    return web.work(web.post(f"/plans/{id}/edits", 202, steps=steps)["id"])


def test_a_saved_alternative_keeps_its_restriction(web):
    store(web, MIXED)
    id = web.plan(algorithm="best", alternatives=True)
    offered = {each["alternative"]: each for each in web.get(f"/plans/{id}")["alternatives"]}
    steps = offered["automatic switches only"]["steps"]
    assert "automatic switches only" in text_of(web, f"/plans/{id}/compare")

    own = saved(web, id, steps)
    plan = web.get(f"/plans/{own}")
    purposes = [(step["component"], step["purpose"]) for step in plan["steps"]]
    assert purposes == [("cb", "isolate"), ("remote", "isolate"), ("tie", "restore")]
    assert [(x["load"], x["reason"]) for x in plan["unserved"]] == [("near", "failed-zone")]
    for page in ("", "/sheet"):
        assert "automatic switches only" in text_of(web, f"/plans/{own}{page}")
    assert sheet_of(web, own)[0]["do_not_move"] == "any manual switch"
    as_offered = web.post(f"/plans/{id}/states/3", 200, steps=steps)
    assert as_offered == web.get(f"/plans/{own}/states/3")
    by_hand = [*steps, {"action": "open", "component": "hand"}]
    assert not web.post(f"/plans/{own}/check", 200, steps=by_hand)["safe"]


def test_an_alternative_without_a_tie_keeps_that_tie_locked(web):
    store(web, MIXED + "other,tie,e,f,off,yes,\n")
    id = web.plan(algorithm="best", alternatives=True)
    first = web.get(f"/plans/{id}")
    tie, without = first["steps"][-1]["component"], first["alternatives"][-1]
    assert without["alternative"] == f"without {tie}"
    assert sheet_of(web, saved(web, id, without["steps"]))[0]["do_not_move"] == tie


def test_stage_one_has_no_place_for_a_manual_switch(web):
    store(web, MIXED)
    id = web.plan(stages=2)
    steps = web.get(f"/plans/{id}")["steps"]
    assert web.post(f"/plans/{id}/check", 200, steps=steps)["safe"]
    checked = web.post(f"/plans/{id}/check", 200, steps=[step | {"stage": 1} for step in steps])
    found = [(v["rule"], v["component"]) for step in checked["steps"] for v in step["violations"]]
    assert found == [("stage", "hand")]


def test_no_view_counts_the_loads_without_saying_that_a_tank_runs_dry(web, capsys):
    store(web, TOWER, "tower.inp")
    id = web.plan(fail=["pump.U"])
    [tank] = web.get(f"/plans/{id}/check")["tanks"]
    assert tank["hours"] == pytest.approx(157.08 / 0.010 / 3600, rel=1e-3)
    assert (tank["stopped"], tank["lost"]) == (["pump.U"], ["junction.A"])

    plan = web.file(json.dumps(web.get(f"/plans/{id}")), "plan.json")
    assert main(["check", str(web.folder / "tower.inp"), "--steps", str(plan)]) == 0
    views = [text_of(web, f"/plans/{id}{page}") for page in ("", "/sheet", "/compare")]
    views += [" ".join(capsys.readouterr().out.split()), " ".join(sheet_of(web, id)[0].values())]
    assert "1 of 1 only for 4.4 h" in text_of(web, f"/plans?model={web.name}")
    for view in views:
        assert "only for 4.4 h" in view
        assert "with pump.U stopped, tank.T is empty after 4.4 h" in view


def test_the_highest_loading_is_that_of_a_spur_if_that_carries_more(web):
    # The tie carries 40 of 1,000, and the spur 30 of 12.
    rated = MIXED.replace("demand\n", "demand,capacity\n").replace("off,yes,", "off,yes,,1000")
    store(web, rated.replace("far,load,e", "spur,line,e,g,,,,12\nfar,load,g"))
    id = web.plan()
    sheet = text_of(web, f"/plans/{id}/sheet")
    assert "Highest loading 250%, on spur, a spur" in sheet
    assert "highest loading off the spurs 4%, on tie" in sheet
    assert "250% on a spur 4% off" in text_of(web, f"/plans/{id}/compare")
    assert web.get(f"/plans/{id}/states/3")["loaded_spurs"] == [6]


def test_the_csv_of_a_plan_without_steps_has_its_locks_and_warnings(web):
    store(web, MIXED)
    web.post(f"/models/{web.name}/tags", 201, component="remote", reason="Crew 7")
    id = web.plan(fail=[], lock=["tie"])
    response = web.call("GET", f"/plans/{id}/sheet.csv", 200)
    [row] = csv_rows(response)
    assert (row["plan"], row["component"], row["do_not_move"]) == (id, "", "tie")
    assert "Crew 7" in row["tags"]
    assert parse_steps(response.data, Path("plan.csv")) == ([], [], [], [])


def test_a_warning_that_names_a_few_loads_opens_to_name_them_all(web):
    store(web, MIXED + "".join(f"house-{n},load,e,,,,1\n" for n in range(20)))
    id = saved(web, web.plan(fail=[]), [{"action": "open", "component": "remote"}])
    assert web.get(f"/plans/{id}")["warnings"][0].endswith("house-6 and 13 more")
    for page in ("", "/sheet", "/compare"):
        html = web.browser("viewer").get(f"/plans/{id}{page}").text
        folded = html.partition("would serve: ")[2].partition("</li>")[0].partition("<details>")[2]
        assert "and 13 more" in folded and "house-19" in folded


def test_a_plan_that_still_holds_shows_the_warnings_that_a_change_has_added(web):
    store(web, MIXED + "stub,switch,e,g,off,,\n")
    id = web.plan()
    web.post(f"/models/{web.name}/tags", 201, component="stub", reason="Crew 7")
    for page in ("", "/sheet"):
        text = text_of(web, f"/plans/{id}{page}").partition("the remaining steps still hold")[2]
        assert "tie energises the dead side of stub" in text


def test_repeated_plans_do_not_push_another_algorithm_out_of_the_comparison(web):
    web.store()
    oldest, repeats = web.plan(algorithm="daop"), [web.plan() for _ in range(14)]
    table, _, rest = (
        web.browser("planner").get(f"/plans/{repeats[-1]}/compare").text.partition("</table>")
    )
    assert oldest in table
    assert all(id in rest for id in repeats[:-1])
    missing = [name for name in ALGORITHMS if name not in ("daop", "hybrid")]
    assert f"Also plan with {', '.join(missing)}" in table

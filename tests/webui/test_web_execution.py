"""An approved plan is carried out step by step, and is always judged in the present state."""

import json

from support.running import ring_plans, web_client
from support.running.ring_plans import FAR, approved, present, report, status, step, take
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import cypher, eventually
from support.running.web_client import ONE_SERVER, RING, csv_rows, read

from gtadb.cli import main

web, ring = web_client.web, ring_plans.ring


@BOTH_ENGINES
def test_done_steps_change_the_present_state_and_do_not_make_their_plan_stale(ring, name):
    plan = approved(ring)
    order = [each["component"] for each in ring.get(f"/plans/{plan}")["steps"]]
    assert order == ["cb", "s2", "s3", "cb", "tie"]
    entry = step(ring, plan, 1, "instructed", comment=" by radio ")
    assert (entry["by"], entry["comment"], present(ring)) == ("planner", "by radio", {})
    step(ring, plan, 1, "done")
    # The failure that the plan assumed is reported too, or a later plan would close on to it.
    assert present(ring) == {"l2": "on, failed", "cb": "off"}
    for number in range(2, 6):
        assert status(ring, plan, "state", "verdict", "stale") == ("in progress", "holds", False)
        assert ring.get(f"/plans/{plan}/check")["safe"]
        take(ring, plan, number)
    assert present(ring) == {"l2": "on, failed", "s2": "off", "s3": "off", "tie": "on"}
    [listed] = ring.get("/plans", model=name)["items"]
    assert (listed["state"], listed["done"], listed["stale"]) == ("completed", 5, False)
    log = ring.get(f"/plans/{plan}/steps")["items"]
    assert [(e["step"], e["status"]) for e in log] == [
        (n, s) for n in range(1, 6) for s in ("instructed", "done")
    ]
    assert ring.get(f"/models/{name}/events")["items"][0]["source"] == f"plan {plan}, step 5"
    ring.post("/reviews", 201, plan=ring.plan(fail=["l1"]), decision="approved")
    assert main(["delete", name, "--yes"]) == 0
    assert ring.get(f"/plans/{plan}/steps")["items"] == log


@ONE_SERVER
def test_a_step_is_refused_unless_it_is_the_next_of_an_approved_plan(ring):
    plan = ring.plan(fail=["l2"])
    assert "is not approved" in step(ring, plan, 1, "instructed", 409)
    ring.post("/reviews", 201, plan=plan, decision="approved")
    for number, what in [(2, "instructed"), (1, "done"), (1, "failed")]:
        assert "step 1 must be instructed first" in step(ring, plan, number, what, 409)
    assert all("5 steps" in step(ring, plan, number, "done", 404) for number in (0, 6))
    step(ring, plan, 1, "instructed", 403, "viewer")
    step(ring, plan, 1, "instructed")
    assert "already recorded as instructed, by you" in step(ring, plan, 1, "instructed", 409)
    assert "step 1 must be done or fail first" in step(ring, plan, 2, "instructed", 409)
    step(ring, plan, 1, "done")
    assert "recorded as done, by planner" in step(ring, plan, 1, "failed", 409, "approver")


@ONE_SERVER
def test_a_new_fault_stops_the_plan_in_every_view_until_it_is_cleared(ring, name, cli, capsys):
    take(ring, plan := approved(ring), 1, 2, 3)
    step(ring, plan, 4, "instructed")
    report(ring, far="failed")
    cause = "at step 5, the failed zone is not cut off at tie (Bridge)"
    checked = ring.get(f"/plans/{plan}/check")
    assert (checked["safe"], checked["verdict"], checked["causes"]) == (False, "stop", [cause])
    assert [each["safe"] for each in checked["steps"]] == [True] * 4 + [False]
    exported = json.loads(ring.call("GET", f"/plans/{plan}/export?format=json", 200).data)
    [listed], [typed] = ring.get("/plans", model=name)["items"], cli("plans", name)
    for view in (ring.get(f"/plans/{plan}"), exported, listed, typed, cli("plan", plan)):
        assert (view["verdict"], view["causes"], view["stale"]) == ("stop", [cause], True)
    rows = csv_rows(ring.call("GET", f"/plans/{plan}/sheet.csv", 200))
    assert {(row["status"], row["causes"]) for row in rows} == {("STOP, STALE", cause)}
    assert [row["progress"] for row in rows] == ["done", "done", "done", "instructed", ""]
    assert main(["plan", plan]) == 0 and f"STOP: {cause}" in capsys.readouterr().out

    # The crew has had step 4 already, and it is harmless.
    step(ring, plan, 4, "done")
    assert cause in step(ring, plan, 5, "instructed", 409)
    report(ring, far="on")
    assert status(ring, plan, "verdict", "causes") == ("holds", [])
    step(ring, plan, 5, "instructed")
    report(ring, far="failed")
    assert "report its position" in step(ring, plan, 5, "done", 409)
    assert "tie" not in present(ring)


@ONE_SERVER
def test_a_change_that_leaves_the_steps_sound_lets_the_plan_be_approved_and_carried_on(ring):
    plan = ring.plan(fail=["l2"])
    report(ring, l4="failed")
    assert ring.post("/reviews", 201, plan=plan, decision="approved")["checked_on"] == 2
    take(ring, plan, 1)
    ring.upload(201, ring.name, ring_csv=RING.replace(",400,100,", ",410,100,") + FAR)
    assert status(ring, plan, "stale", "stamp") == (True, "approved, still holds on version 4")
    take(ring, plan, 2, 3)
    # 600 kW is 28 A.
    ring.upload(201, ring.name, ring_csv=RING.replace("g,h,,,300", "g,h,,,20") + FAR)
    assert "on l3, rated 20 A" in step(ring, plan, 4, "instructed", 409)
    ring.upload(201, ring.name, ring_csv=RING.replace("tie,Bridge", "t9,Bridge") + FAR)
    assert status(ring, plan, "causes") == (["tie is no longer in the model"],)


@ONE_SERVER
def test_steps_that_scada_reports_first_are_the_plans_own(ring):
    report(ring, l2="failed")
    plan = approved(ring, fail=[])
    report(ring, cb="open")
    assert status(ring, plan, "stale", "in_place", "verdict") == (False, 1, "holds")
    report(ring, s2="open", s3="open", cb="closed")
    assert status(ring, plan, "stale", "in_place", "done") == (False, 4, 0)
    take(ring, plan, 1)
    assert "cb" not in present(ring)  # the log does not undo what was reported since
    report(ring, tie="closed")
    report(ring, l2="on")
    back = ring.plan(fail=[], task="return-to-normal", algorithm="best")
    assert ring.post("/reviews", 201, plan=back, decision="approved")["supersedes"] == [plan]


@ONE_SERVER
def test_a_failed_step_tags_its_switch_and_a_new_plan_goes_round_it(ring, name):
    take(ring, plan := approved(ring), 1)
    step(ring, plan, 2, "instructed")
    step(ring, plan, 2, "failed", comment="seized")
    [tag] = ring.get(f"/models/{name}/tags")["items"]
    assert (tag["component"], tag["by"], tag["work_zone"]) == ("s2", "planner", False)
    assert status(ring, plan, "state", "may_be_carried_out") == ("failed", False)
    assert "plan again" in step(ring, plan, 3, "instructed", 409)
    again = ring.get(f"/plans/{approved(ring, fail=[])}")
    assert [each["component"] for each in again["steps"]] == ["s3", "tie"]


@ONE_SERVER
def test_a_standby_that_fails_to_start_is_held_but_makes_no_work_zone(web, name):
    rows = "A,source,a,,,\ncb,breaker,a,b,,\nl,line,b,c,,\ns,switch,c,d,,\nward,load,d,,,5\n"
    rows += "G1,generator,d,,off,\nG2,generator,d,,off,\n"
    web.store(read(web.file("id,kind,from,to,state,demand\n" + rows)))
    take(web, plan := approved(web, fail=["l"]), 1, 2)
    step(web, plan, 3, "instructed")
    first = step(web, plan, 3, "failed")["component"]
    again = web.get(f"/plans/{web.plan(fail=[])}")
    assert ({first, *(s["component"] for s in again["steps"])}, again["served"]) == (
        {"G1", "G2"},
        ["ward"],
    )


@ONE_SERVER
def test_a_breaker_that_is_found_closed_is_not_confirmed_again(ring):
    step(ring, plan := approved(ring), 1, "instructed")
    step(ring, plan, 1, "failed")
    again = ring.get(f"/plans/{ring.plan(fail=[])}")
    assert again["failed"] == ["l2"] and "cb" not in [s["component"] for s in again["steps"]]


@ONE_SERVER
def test_edited_steps_start_from_the_present_state(ring):
    plan = ring.plan(fail=["l2"])
    steps = ring.get(f"/plans/{plan}")["steps"]
    report(ring, far="failed")
    assert not ring.post(f"/plans/{plan}/check", 200, steps=steps)["safe"]
    edited = ring.work(ring.post(f"/plans/{plan}/edits", 202, steps=steps[:4])["id"])
    assert [ring.get(f"/plans/{edited}")[k] for k in ("failed", "stale")] == [["l2", "far"], False]


@BOTH_ENGINES
def test_the_commands_record_steps_and_a_backup_keeps_the_record(ring, name, cli, capsys, tmp_path):
    ring.post("/reviews", 201, plan=approved(ring), decision="withdrawn", comment="later")
    plan = approved(ring)
    assert main(["step", plan, "1", "done"]) == 2
    assert cli("step", plan, "1", "instructed")["status"] == "instructed"
    assert main(["step", plan, "1", "done"]) == 0
    assert "Next is step 2: OPEN s2" in capsys.readouterr().out
    before = cli("steps", plan), ring.get("/reviews", model=name), ring.get(f"/plans/{plan}/status")
    cli("db", "backup", str(file := tmp_path / "backup"), "--model", name, "--no-accounts")
    assert main(["delete", name, "--yes"]) == 0
    for label in ("Review", "LoggedStep"):
        cypher(ring.site.database(), f"MATCH (n:{label} {{model: $name}}) DELETE n", name=name)
    capsys.readouterr()
    cli("db", "restore", str(file), "--no-accounts")
    after = cli("steps", plan), ring.get("/reviews", model=name), ring.get(f"/plans/{plan}/status")
    assert after == before and len(after[0]) == 2
    take(ring, plan, 2)


def dangers(web):
    def worked_out():
        [now] = (m for m in web.get("/operations")["models"] if m["model"] == web.name)
        return None if now["unknown"] else now

    return eventually(worked_out)["dangers"]


@BOTH_ENGINES
def test_an_instruction_outlives_its_plan_until_the_position_is_reported(ring, name):
    take(ring, plan := approved(ring), 1, 2, 3, 4)
    step(ring, plan, 5, "instructed")
    ended = ring.post("/reviews", 201, plan=plan, decision="withdrawn", comment="work first")
    assert ended["unanswered"] == "tie" and "report the" in step(ring, plan, 5, "done", 409)
    work, far_off = (
        ring.plan(fail=[], task="planned-outage", work_on=[id], lock=["tie"])
        for id in ("far", "l4")
    )
    [order] = dangers(ring)
    assert f"the order to close tie, which was step 5 of plan {plan}" in order
    assert status(ring, work, "causes") == ([order],)
    assert status(ring, far_off, "verdict", "warnings") == ("holds", [order])
    ring.post(f"/models/{name}/states", 200, states=[{"id": "tie", "state": "open"}])
    assert (dangers(ring), status(ring, work, "verdict")) == ([], ("holds",))


@ONE_SERVER
def test_a_failure_that_a_withdrawn_plan_had_begun_to_isolate_is_not_forgotten(ring):
    step(ring, plan := approved(ring), 1, "instructed")
    ring.post("/reviews", 201, plan=plan, decision="withdrawn", comment="plan again")
    assert present(ring) == {"l2": "on, failed"}


@ONE_SERVER
def test_done_does_not_overwrite_a_report_that_the_switch_has_opened_again(ring):
    take(ring, plan := approved(ring), 1, 2, 3, 4)
    step(ring, plan, 5, "instructed")
    report(ring, tie="closed")
    report(ring, tie="open")
    assert "to move back" in step(ring, plan, 5, "done", 409)


@ONE_SERVER
def test_a_parallel_and_a_work_zone_that_is_live_again_are_dangers(ring, name):
    plan = approved(ring, fail=[], task="planned-outage", work_on=["l2"])
    take(ring, plan, 1)
    assert dangers(ring) == ["tie (Bridge) closes a loop, or joins two sources"]
    take(ring, plan, 2, 3)
    ring.post(f"/models/{name}/tags", 201, component="l2", reason="Crew 7")
    assert (dangers(ring), status(ring, plan, "warnings")) == ([], ([],))
    report(ring, s2="closed")
    assert dangers(ring) == ["the work zone of l2 (Mill Lane) is not isolated"]
    page = ring.browser("viewer").get(f"/plans/{plan}").text
    assert "Do not start work:</b> the work zone is not cut off at s2" in page


@ONE_SERVER
def test_what_is_new_reaches_every_view_of_a_plan_that_holds(ring, capsys):
    plan = approved(ring)
    report(ring, l4="failed")
    news = ring.get(f"/plans/{plan}")["new_warnings"]
    assert news[:2] == [
        "these have failed since the plan was made: l4",
        "these will be without service too: shop",
    ]
    assert main(["plan", plan]) == 0
    browser = ring.browser("viewer")
    views = [capsys.readouterr().out, ring.call("GET", f"/plans/{plan}/sheet.csv", 200).text]
    views += (browser.get(f"/plans/{plan}{page}").text for page in ("", "/sheet"))
    assert all(warning in view for warning in news for view in views)

"""A plan is approved or rejected once, and nothing changes that decision."""

import time

import pytest
from support.running import web_client
from support.running.stored_models import cypher
from support.running.web_client import API, ONE_SERVER, SMALL, Html, at_once, csv_rows, read, routes

from gtadb.cli import main
from gtadb.service.solving import solve_all
from gtadb.store import models
from gtadb.store.database import Database
from gtadb.store.graphs import saving
from gtadb.store.schema import FORMAT

web = web_client.web


def deciding(web, plan, by="approver", decision="approved"):
    web.token(by)
    body = {"plan": plan, "decision": decision, "comment": f"says {by}"}
    return lambda: web.call("POST", "/reviews", by=by, json=body)


@pytest.mark.parametrize("count", [2, 8])
def test_of_reviewers_who_decide_at_once_one_wins_and_the_others_are_told_who(web, count):
    web.store()
    decisions = {f"user-{n}": ("approved", "rejected")[n % 2] for n in range(count)}
    for user in decisions:
        web.accounts.add(user, "approver", None)
    for _ in range(3):
        plan = web.plan()
        answers = at_once(*(deciding(web, plan, *each) for each in decisions.items()))
        assert sorted(answer.status_code for answer in answers) == [201] + [409] * (count - 1)
        [won] = [answer.json for answer in answers if answer.status_code == 201]
        assert (won["decision"], won["comment"]) == (decisions[won["by"]], f"says {won['by']}")
        told = {answer.json["error"]["message"] for answer in answers if "error" in answer.json}
        assert told == {f"{won['by']} has already {won['decision']} this plan"}
        assert web.get(f"/reviews/{plan}") == won
        if won["decision"] == "approved":
            web.post("/reviews", 201, plan=plan, decision="withdrawn", comment="for the next round")


def test_an_approval_comes_before_an_import_that_overloads_it_or_is_refused(web, database, name):
    weaker = read(web.file(SMALL.replace(",50,", ",20,"), "weaker.csv"))
    solved = solve_all(weaker)
    for delay_s in (0, 0.02, 0.1):
        web.store()
        plan = web.plan()
        answer, version = at_once(
            deciding(web, plan),
            lambda s=delay_s: time.sleep(s) or saving.save(database, name, weaker, solved),
        )
        kept = cypher(database, "MATCH (r:Review {id: $id}) RETURN r.at AS at", id=plan)
        if answer.status_code == 201:
            assert kept[0]["at"] <= version.imported
            web.post("/reviews", 201, plan=plan, decision="withdrawn", comment="overloaded")
        else:
            assert (answer.status_code, "stale" in answer.text, kept) == (409, True, [])
    assert models.find(database, name).number == 6


def test_a_plan_that_no_longer_holds_can_be_rejected_but_not_approved(web, name):
    web.store()
    approved, waiting = web.plan(), web.plan()
    web.post("/reviews", 201, plan=approved, decision="approved")
    web.store(read(web.file(SMALL.replace(",50,", ",20,"))))  # the spare can no longer carry `far`
    assert "stale" in web.refusal("/reviews", 409, plan=waiting, decision="approved")
    assert "say in the comment" in web.refusal("/reviews", 422, plan=waiting, decision="rejected")
    web.post("/reviews", 201, plan=waiting.upper(), decision="rejected", comment="old")
    listed = {p["id"]: (p["stale"], p["decision"]) for p in web.get("/plans", model=name)["items"]}
    assert listed == {approved: (True, "approved"), waiting: (True, "rejected")}
    sheet = Html(web.browser("viewer").get(f"/plans/{approved}/sheet")).text
    assert "STOP, STALE" in sheet
    rows = csv_rows(web.call("GET", f"/plans/{approved}/sheet.csv", 200))
    assert {row["status"] for row in rows} == {"STOP, STALE"}


def test_a_setting_demands_a_second_person(web, name, cli):
    web.store()
    web.accounts.add("other", "approver", None)
    first, second, third = (web.plan(by="approver") for _ in range(3))
    web.post("/reviews", 201, plan=first, decision="approved")
    web.site.second_person = True
    assert "you asked" in web.refusal("/reviews", 409, plan=second, decision="approved")
    web.post("/reviews", 201, "other", plan=second, decision="approved", supersedes=[first])
    # Whoever edits a plan asks for the new one.
    steps = web.get(f"/plans/{third}")["steps"]
    edited = web.work(web.post(f"/plans/{third}/edits", 202, "other", steps=steps)["id"])
    assert "you asked" in web.refusal("/reviews", 409, "other", plan=edited, decision="approved")
    web.post("/reviews", 201, plan=third, decision="rejected", comment="my mistake")
    typed = cli("restore", name, "--fail", "line", "--algorithm", "hybrid")["id"]
    assert "no known first" in web.refusal("/reviews", 409, plan=typed, decision="approved")


def test_nothing_changes_an_approved_plan_or_its_review(web):
    web.store()
    plan = web.plan()
    review = web.post("/reviews", 201, plan=plan, decision="approved", comment=" fine ")
    before = web.get(f"/plans/{plan}")
    assert (review["by"], review["author"], review["comment"]) == ("approver", "planner", "fine")
    assert "frozen" in web.refusal(f"/plans/{plan}/edits", 409, steps=[])
    web.post("/reviews", 409, plan=plan, decision="rejected", comment="second thoughts")
    web.post(f"/jobs/{plan}/cancel", 409)
    assert {route.split()[0] for route in routes(web.app)} == {"GET", "POST"}
    for method in ("POST", "PUT", "PATCH", "DELETE"):
        for path in ("reviews", "plans"):
            web.call(method, f"{API}/{path}/{plan}", 405)
    for change in ("SET r.by = 'x'", "DELETE r", "REMOVE r.comment", "CALL (r) { DELETE r }"):
        web.post("/queries", 422, cypher=f"MATCH (r:Review) {change} RETURN 1")
    assert web.get(f"/plans/{plan}") == before
    assert before["review"] == review


def test_a_review_outlives_its_model(web, name):
    web.store()
    review = web.post("/reviews", 201, plan=web.plan(), decision="approved")
    web.store()
    empty = web.post("/reviews", 201, plan=web.plan(fail=[]), decision="approved")
    undecided = web.plan()
    assert main(["delete", name, "--yes"]) == 0
    web.get(f"/plans/{review['id']}", 404)
    web.post("/reviews", 404, plan=undecided, decision="approved")
    assert web.get("/reviews", model=name.upper())["items"] == [empty, review]
    assert web.get("/reviews", model=f"{name}@1")["items"] == [review]
    assert (review["failed"], review["steps"][-1]) == (["line"], "close tie (restore)")
    assert (empty["failed"], empty["steps"]) == ([], [])


@ONE_SERVER
def test_only_a_plan_can_be_reviewed(web):
    web.store()
    screening, queued = web.plan(kind="screening"), web.submit()
    for id, cause in [(screening, "a screening"), (queued, "queued"), ("#1:0", "no job or plan")]:
        assert cause in web.refusal("/reviews", 404, plan=id, decision="approved")
        web.get(f"/reviews/{id.replace('#', '%23')}", 404)


@ONE_SERVER
def test_the_command_line_shows_the_decision(web, name, cli, capsys):
    web.store()
    plan, comment = web.plan(), "too slow\r\n\r\nSteps\n  1. CLOSE breaker"
    review = web.post("/reviews", 201, plan=plan, decision="rejected", comment=comment)
    assert cli("plan", plan)["review"] == review
    assert [(p["by"], p["decision"]) for p in cli("plans", name)] == [("planner", "rejected")]
    assert main(["plan", plan]) == 0
    line = f"Rejected by approver at {review['at']}: too slow Steps 1. CLOSE breaker"
    assert line in capsys.readouterr().out.splitlines()


def test_a_database_of_format_1_is_upgraded_and_its_plans_can_be_reviewed(
    web, server, database, name, cli
):
    web.store()
    plan = cli("restore", name, "--fail", "line", "--algorithm", "hybrid")["id"]
    queued = cli("restore", name, "--fail", "line", "--algorithm", "hybrid", "--queue")["id"]
    cypher(database, "MATCH (j:Job {model: $name}) REMOVE j.kind", name=name)
    cypher(database, "MATCH (g:Gtadb) SET g.format = 1")
    Database(server.address()).close()
    assert database.read("read_format")[0]["format"] == FORMAT
    assert [job["kind"] for job in web.get("/jobs", model=name)["items"]] == ["plan", "plan"]
    assert "on the command line" in web.browser("viewer").get(f"/plans/{plan}").text
    for id, rivals in ((plan, []), (web.work(queued), [plan])):
        review = web.post("/reviews", 201, plan=id, decision="approved", supersedes=rivals)
        assert review["author"] is None


@ONE_SERVER
def test_a_comment_that_reads_like_a_remedy_stays_as_it_was_written(web):
    web.store()
    plan, comment = web.plan(), "Too low: use --vmin, or use gtadb import"
    web.post("/reviews", 201, plan=plan, decision="rejected", comment=comment)
    assert web.get(f"/reviews/{plan}")["comment"] == comment
    assert comment in Html(web.browser("viewer").get(f"/plans/{plan}/sheet")).text

"""An approval must supersede its rivals, pass its check and, if required, be a second person's."""

from support.running import ring_plans, web_client
from support.running.ring_plans import approved, present, report, status, step, take
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import cypher
from support.running.web_client import ONE_SERVER, at_once, csv_rows, read

web, ring = web_client.web, ring_plans.ring


@BOTH_ENGINES
def test_an_approval_names_the_unfinished_plans_that_it_overlaps(ring, name):
    first = approved(ring)
    approved(ring, fail=["l4"])
    for asked, shared in [({"fail": ["l2"]}, "the failure of l2"), ({"fail": ["l1"]}, "operate"),
                          ({"fail": ["l3"]}, "the same area")]:  # fmt: skip
        rival = ring.plan(**asked)
        refusal = ring.refusal("/reviews", 409, plan=rival, decision="approved")
        assert first in refusal and shared in refusal
    made = ring.post("/reviews", 201, plan=rival, decision="approved", supersedes=first)
    ended = ring.get(f"/reviews/{first}")
    assert (made["supersedes"], ended["decision"], ended["superseded_by"]) == (
        [first],
        "superseded",
        rival,
    )
    assert "is superseded" in step(ring, first, 1, "instructed", 409)

    assert "say in the comment" in ring.refusal("/reviews", 422, plan=rival, decision="withdrawn")
    ring.post("/reviews", 201, plan=rival, decision="withdrawn", comment="wrong span")
    again = ring.refusal("/reviews", 409, plan=rival, decision="withdrawn", comment="wrong span")
    assert "you have already withdrawn this plan, as recorded at" in again
    ring.post("/reviews", 409, plan=rival, decision="approved")
    record = [r["decision"] for r in ring.get("/reviews", model=name)["items"] if r["id"] == rival]
    assert record == ["withdrawn", "approved"]
    assert ring.get(f"/plans/{rival}")["review"]["decision"] == "withdrawn"
    approved(ring)


@BOTH_ENGINES
def test_of_two_who_approve_rivals_or_record_a_step_at_once_one_wins(ring, name):
    def sending(path, by, **body):
        ring.token(by)
        return lambda: ring.call("POST", path, by=by, json=body)

    rivals = [ring.plan(fail=["l2"]) for _ in range(3)]
    answers = at_once(
        *(sending("/reviews", "approver", plan=p, decision="approved") for p in rivals)
    )
    assert sorted(answer.status_code for answer in answers) == [201, 409, 409]
    [plan] = [answer.json["id"] for answer in answers if answer.status_code == 201]
    for number, statuses in [(1, ["instructed"] * 2), (1, ["done"] * 2), (2, ["instructed"] * 2),
                             (2, ["done", "failed"])]:  # fmt: skip
        pairs = zip(("planner", "approver"), statuses, strict=True)
        answers = at_once(
            *(sending(f"/plans/{plan}/steps/{number}", by, status=s) for by, s in pairs)
        )
        assert sorted(answer.status_code for answer in answers) == [201, 409]
    log = ring.get(f"/plans/{plan}/steps")["items"]
    is_done, tags = log[-1]["status"] == "done", ring.get(f"/models/{name}/tags")["items"]
    assert (len(log), "s2" in present(ring), len(tags)) == (4, is_done, not is_done)


@ONE_SERVER
def test_a_plan_that_fails_its_check_needs_an_override_and_can_then_be_carried_out(web):
    web.store(read("example:ship"))
    plan = web.plan(fail=[], algorithm="cotree")
    assert status(web, plan, "verdict", "may_be_overridden") == ("stop", True)
    assert "with an override" in web.refusal("/reviews", 409, plan=plan, decision="approved")
    [finding] = web.post("/reviews", 201, plan=plan, decision="approved", override=True)[
        "overrides"
    ]
    rows = csv_rows(web.call("GET", f"/plans/{plan}/sheet.csv", 200))
    assert {(r["status"], r["overridden"]) for r in rows} == {
        ("approved with an override", finding)
    }
    take(web, plan, *range(1, len(rows) + 1))


@ONE_SERVER
def test_no_override_closes_on_to_a_fault(ring):
    plan = ring.plan(fail=["l2"])
    report(ring, far="failed")
    refusal = ring.refusal("/reviews", 409, plan=plan, decision="approved", override=True)
    assert "is stale" in refusal and "not cut off at tie" in refusal


@ONE_SERVER
def test_saving_an_authors_steps_does_not_make_her_a_second_person(ring):
    ring.accounts.add("other", "approver", None)
    ring.site.second_person = True
    theirs, hers = ring.plan(fail=["l2"]), ring.plan(fail=["l2"], by="approver")
    steps = ring.get(f"/plans/{hers}")["steps"]

    def saved(plan, by, steps):
        return ring.work(ring.post(f"/plans/{plan}/edits", 202, by, steps=steps)["id"])

    saved(theirs, "approver", steps[:4])
    for plan in (
        saved(saved(hers, "planner", steps), "planner", steps),
        saved(theirs, "planner", steps[:4]),
    ):
        assert "a second person" in ring.refusal("/reviews", 409, plan=plan, decision="approved")
    ring.post("/reviews", 201, "other", plan=plan, decision="approved")


@ONE_SERVER
def test_an_approval_from_an_earlier_release_ends_with_its_version(ring, database):
    old = approved(ring)
    cypher(database, "MATCH (r:Review {id: $id}) REMOVE r.checked_on", id=old)
    ring.post("/reviews", 409, plan=(new := ring.plan(fail=["l2"])), decision="approved")
    report(ring, l4="failed")
    assert status(ring, old, "state", "stamp") == ("expired", "STOP, STALE")
    step(ring, old, 1, "instructed", 409)
    ring.post("/reviews", 201, plan=new, decision="approved")

"""Two users carry plans out in Chromium, on Neo4j: an approver at a desk, a planner on a phone."""

import contextlib
import re
import sys
from urllib.parse import quote

import pytest
from playwright.sync_api import expect
from support.oracles.oracle import IEEE123
from support.running import browser
from support.running.dashboard import dashboard
from support.running.web_client import ON_NEO4J, RING, read
from support.selection import missing

import gtadb
from gtadb.service import worker
from gtadb.store import jobs, models
from gtadb.store.graphs import removal

pytestmark = ON_NEO4J
expect.set_options(timeout=90_000)

# To save time, the browser may keep the scripts.
SERVE = """from gtadb import cli; from gtadb.webui import app
app._App.get_send_file_max_age = lambda *_: 3600; cli.main()"""
NO_SIDEWAYS_SCROLL = "document.documentElement.scrollWidth <= innerWidth"
# Notes what a print shows. It listens after the page's own script, so it sees what that did.
ON_PAPER = """matchMedia("print").onchange = ({ matches }) => {
    if (matches) window.printed = document.querySelector(".sheet header").innerText;
}"""


@pytest.fixture(scope="module")
def site(_servers, tmp_path_factory):
    folder, program = tmp_path_factory.mktemp("site"), [sys.executable, "-c", SERVE]
    with dashboard(_servers("neo4j"), folder, "--second-person", program=program) as running:
        yield running


@pytest.fixture(scope="module")
def windows(site):
    """A signed-in window for each user, and the errors that their scripts have thrown."""
    if not browser.PATH:
        missing("no Chromium: install it, or name it in GTADB_TEST_CHROMIUM")
    with browser.chromium() as chromium:
        pages, errors = [], []
        for role, width, height in (("approver", 900, 500), ("planner", 390, 844)):
            pages.append(page := chromium.new_page(viewport={"width": width, "height": height}))
            page.set_default_timeout(90_000)
            page.on("pageerror", lambda error: errors.append(error))
            page.goto(f"{site.link(role)}?next={quote('/healthz')}")
        yield pages, errors


@pytest.fixture
def users(windows, database, name):
    pages, errors = windows
    yield pages
    for page in pages:
        page.unroute_all()
        page.goto("about:blank")
    removal.delete(database, models.find(database, name), force=True)
    assert errors == []


@pytest.fixture
def planned(site, database):
    """Be the worker of the job that a page has asked for, and give its plan's id."""

    def work(page):
        page.wait_for_url(re.compile("/jobs/"))
        worker.run(database, job := jobs.claim(database, 600), 600)
        page.wait_for_url(re.compile(f"/plans/{job.id}"))
        return job.id

    return work


@pytest.fixture
def ring(site, database, name, tmp_path):
    """Store the ring, and give a function that makes a plan for it."""
    (tmp_path / "ring.csv").write_text(RING)
    site.store(name, read(tmp_path / "ring.csv"))

    def plan(**asked):
        call(site, "planner", "/jobs", model=name, **asked)
        worker.run(database, job := jobs.claim(database, 600), 600)
        return job.id

    return plan


def call(site, user, path, **body):
    response = site.call(user, "POST" if body else "GET", path, json=body or None)
    assert response.ok, response.text
    return response.json()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def approve(site, desk, id):
    desk.goto(f"{site.url}/plans/{id}")
    press(desk, "Approve")
    expect(desk.locator("#events")).to_contain_text("Approved by approver")


def take(page, number, outcome="Done"):
    expect(page.locator("#next-step h2")).to_contain_text(f"Step {number} of")
    press(page, "Instruct")
    press(page, outcome)


def printed(page):
    """The head of the sheet, as the browser's own command prints it."""
    page.evaluate(f"window.printed = null; {ON_PAPER}; null")
    page.pdf()
    return page.evaluate("window.printed").lower()


@contextlib.contextmanager
def answers_lost(page, *patterns):
    """The requests reach the server, but their answers never come back."""
    for pattern in patterns:
        page.route(pattern, lambda route: (route.fetch(), route.abort()))
    yield
    page.unroute_all(behavior="wait")


def test_from_a_fault_through_a_failed_step_to_the_return_to_normal(
    site, users, planned, database, name, feeders, shared, replay
):
    desk, phone = users
    site.store(name, feeders(IEEE123))
    referee, ids = replay.Feeder(shared / "networks" / "opendss" / IEEE123), []

    def agrees_with_the_referee(failed):
        """Replay every done step of the log, and compare the end with the stored state."""
        steps = []
        for id in ids:
            sheet = call(site, "viewer", f"/plans/{id}")["steps"]
            log = call(site, "viewer", f"/plans/{id}/steps")["items"]
            done = (entry for entry in log if entry["status"] == "done")
            steps += (e | {"parallel": sheet[e["step"] - 1].get("parallel")} for e in done)
        stored = models.pull(database, models.find(database, name))
        assert [c.id for c in stored if c.failed] == failed
        state = call(site, "viewer", f"/models/{name}/state")
        served = [
            c.id for p, c in stored.numbered() if c.is_load and state["service"][p] == "served"
        ]
        assert replay.review(referee, failed, {"steps": steps, "served": served}, True).faults == []
        closed = set(referee.normal)
        for step in steps:
            closed ^= {step["component"].lower()} & referee.switches.keys()
        assert {id for id in referee.switches if stored[id].on} == closed & referee.switches.keys()
        return len(served), closed == set(referee.normal)

    call(site, "planner", f"/models/{name}/states", states=[{"id": "Line.l53", "state": "failed"}])
    phone.goto(f"{site.url}/models/{name}")
    expect(phone.locator("#failed")).to_contain_text("Line.l53")
    press(phone, "Make a plan")
    ids.append(planned(phone))
    expect(phone.get_by_role("button", name="Instruct")).to_have_count(0)
    approve(site, desk, ids[0])

    # Each page follows the other user without being loaded again.
    expect(phone.locator(".instruction")).to_have_text("OPEN Line.sw2")
    expect(phone.get_by_role("button", name="Instruct")).to_be_in_viewport()
    assert phone.evaluate(NO_SIDEWAYS_SCROLL)
    phone.get_by_role("button", name="Instruct").dblclick()
    press(desk, "Done")
    expect(phone.locator("#steps .done.logged")).to_contain_text("Done by approver")
    expect(phone.locator(".badges")).to_have_text("In progress, 1 of 6 done")
    take(phone, 2, "Failed")
    press(phone, "Yes, it failed")
    expect(desk.locator("#what-next")).to_contain_text("Step 2 failed")

    press(phone, "Plan again from here")
    ids.append(planned(phone))
    expect(phone.locator("#steps .step .order")).to_have_text(["OPEN Line.sw5", "CLOSE Line.sw7"])
    approve(site, desk, ids[1])
    take(desk, 1)
    take(phone, 2)
    press(phone, "Tag Line.l53")
    phone.get_by_label("Why").fill("Crew 7")
    press(phone, "Place the tag")
    expect(desk.locator("#what-next")).to_contain_text("Line.l53 is tagged")
    # A work zone needs its dead side opened too, which a restoration does not do.
    expect(desk.locator("#what-next")).to_contain_text("Do not start work: the work zone is not")
    # The 39 loads before the fault, and the 10 beyond sw5.
    assert agrees_with_the_referee(["Line.l53"]) == (49, False)

    desk.get_by_role("link", name="report the repair").click()
    repair = {"name": "now.csv", "mimeType": "text/csv", "buffer": b"id,state\nLine.l53,on\n"}
    desk.get_by_label("Table", exact=True).set_input_files(repair)
    press(desk, "Report")
    expect(desk.locator("#changes")).to_contain_text("Line.l53: state from on, failed to on")
    tags = call(site, "viewer", f"/models/{name}/tags")["items"]
    assert {tag["component"] for tag in tags} == {"Line.sw4", "Line.l53"}
    for tag in tags:
        call(
            site, "planner", f"/models/{name}/tags/remove", id=tag["id"], component=tag["component"]
        )
    phone.get_by_role("link", name="Plan the return to normal").click()
    expect(phone.locator("#off-normal li")).to_have_count(3)
    press(phone, "Make a plan")
    ids.append(planned(phone))
    approve(site, desk, ids[2])
    desk.goto("about:blank")
    for number in range(1, call(site, "viewer", f"/plans/{ids[2]}/status")["steps"] + 1):
        take(phone, number)
    expect(phone.locator("#what-next")).to_contain_text("back in its normal position")
    assert agrees_with_the_referee([]) == (len(referee.loads), True)

    phone.goto(f"{site.url}/plans/{ids[0]}/sheet")
    expect(phone.locator("td.log").nth(1)).to_contain_text(re.compile(r"DONE .* UTC, approver"))
    expect(phone.locator("td.log").nth(3)).to_contain_text(re.compile(r"FAILED .* UTC, planner"))
    expect(phone.locator(".stamp")).to_be_in_viewport(ratio=1)
    assert phone.evaluate(NO_SIDEWAYS_SCROLL)


def test_a_change_stops_a_plan_in_every_view_and_on_paper(site, users, ring, name):
    desk, phone = users
    id = ring(task="planned-outage", work_on=["l2"])
    approve(site, desk, id)
    expect(desk.locator("#next-step")).to_contain_text(
        "Have step 2 ready, to follow at once: OPEN s3"
    )
    phone.goto(f"{site.url}/plans/{id}/sheet")
    assert printed(phone).endswith("\napproved")

    call(site, "planner", f"/models/{name}/tags", component="cb", reason="Painting")
    expect(desk.locator("#heading")).to_contain_text("the remaining steps still hold")
    status = phone.request.get(f"{site.url}/api/v1/plans/{id}/status").body()
    phone.route("**/status", lambda route: route.fulfill(body=status))  # so that only a print asks
    expect(phone.locator(".stamp")).to_contain_text("still holds")
    call(site, "planner", f"/models/{name}/tags", component="tie", reason="Crew 7")
    assert "stop" in printed(phone)
    expect(desk.locator(".stop-notice")).to_contain_text("tie (Bridge) is tagged")
    expect(desk.get_by_role("button", name="Instruct")).to_have_count(0)
    for path in (f"/plans/{id}/compare", f"/plans?model={name}"):
        desk.goto(site.url + path)
        expect(desk.locator("td:has(.badge.stop)")).to_contain_text("tie (Bridge) is tagged")

    phone.route("**/*", lambda route: route.abort())
    assert printed(phone).endswith("\nstatus not confirmed: do not carry out")
    expect(phone.locator("#contact")).to_contain_text("Contact lost")
    expect(phone.locator(".stamp")).to_be_hidden()
    phone.unroute_all()
    expect(phone.locator(".stamp")).to_be_visible()


def test_a_rival_is_superseded_by_choice_and_a_lost_answer_is_not_a_lost_entry(site, users, ring):
    desk, _ = users
    first, second = ring(fail=["l2"]), ring(fail=["l2"], algorithm="hybrid")
    desk.goto(f"{site.url}/plans/{second}")
    desk.get_by_label("Comment").fill("The shorter way.")
    call(site, "approver", "/reviews", plan=first, decision="approved")
    press(desk, "Approve")  # the page has not yet heard of the rival
    desk.get_by_label(f"Supersede plan {first}").check()
    with answers_lost(desk, "**/reviews", f"**/plans/{second}"):
        press(desk, "Approve")
        expect(desk.locator("#decide-notice")).to_contain_text("may not have been recorded")
        desk.unroute("**/reviews")
        desk.route("**/status", lambda route: route.abort())
        desk.unroute(f"**/plans/{second}")
        press(desk, "Approve")
        expect(desk.locator("#decide-notice")).to_have_text("The approval is recorded.")
    expect(desk.locator("#events")).to_contain_text(re.compile(f"supersedes plan {first}.*shorter"))
    with answers_lost(desk, "**/steps/1"):
        press(desk, "Instruct")
        expect(desk.locator("#step-notice")).to_have_text("The instruction of step 1 is recorded.")

    desk.get_by_text("Withdraw the approval").click()
    desk.get_by_label("Reason").fill("The crew is called away.")
    press(desk, "Withdraw")
    expect(desk.locator("#what-next")).to_contain_text("Step 1 was instructed, and has no outcome")
    assert call(site, "viewer", f"/plans/{first}/status")["state"] == "superseded"


def test_an_override_needs_a_reason_and_shows_on_the_sheet(site, users, database, name):
    desk, _ = users
    site.store(name, gtadb.read("example:ship"))
    id = call(site, "planner", "/jobs", model=name, algorithm="cotree")["id"]
    worker.run(database, jobs.claim(database, 600), 600)
    desk.goto(f"{site.url}/plans/{id}")
    desk.get_by_label("Override the check").check()
    press(desk, "Approve")
    expect(desk.locator("#decide-notice")).to_contain_text("Give the reason for the override")
    desk.get_by_label("Comment").fill("The generators are synchronised.")
    press(desk, "Approve")
    expect(desk.locator("#next-step")).to_be_visible()
    desk.get_by_role("link", name="Sheet").click()
    expect(desk.locator(".stamp")).to_have_text("approved with an override")
    expect(desk.locator(".sheet .facts")).to_contain_text(re.compile("loop.*synchronised", re.S))

"""The operations page, and the route that it polls."""

import re
import threading

import pytest
from playwright.sync_api import expect
from support.running import browser, web_client
from support.running.servers import BOTH_ENGINES
from support.running.stored_models import eventually, report
from support.running.web_client import API, ONE_SERVER, RING, read
from support.selection import missing
from werkzeug.serving import make_server

import gtadb
from gtadb.service import present
from gtadb.store import models
from gtadb.webui import workbench

web = web_client.web

MARKUP = "<img src=x onerror=alert(1)>"
# Beside the ring stands a water system that nothing joins to it, with a load that is always off.
APART = "well,,water,source,,w\ntap,,water,load,w,,,,,1,7\nidle,,water,load,w,,off,,,1,9\n"


def now(web, name=None):
    """What the route says of a model, once its outage has been worked out."""

    def worked_out():
        [found] = (m for m in web.get("/operations")["models"] if m["model"] == (name or web.name))
        return found if "being worked out" not in (found["unknown"] or "") else None

    return eventually(worked_out)


def brief(found):
    moved = {each["id"]: each["position"] for each in found["off_normal"]}
    return [each["id"] for each in found["failures"]], moved, found["customers_out"]


@BOTH_ENGINES
def test_customers_out_follow_the_trip_and_each_reported_move(web, database, name):
    # In RING, cb feeds near (100 customers), and beyond s2, l2 and s3 it feeds far (20).
    web.store(gtadb.read(web.file(RING + APART)))
    assert (brief(now(web)), now(web)["loads_normally_out"]) == (([], {}, 0), 1)

    report(database, name, [("l2", "failed")])
    web.plan(fail=[])  # it would restore everyone, but nobody has carried it out
    web.post(f"/models/{name}/tags", 201, component="l3", reason="Crew 7")  # it isolates nothing
    found = now(web)
    assert brief(found) == (["l2"], {}, 100 + 20)
    assert [load["id"] for load in found["loads_out"]] == ["near", "far"]
    assert (found["failures"][0]["name"], found["tags"][0]["reason"]) == ("Mill Lane", "Crew 7")

    isolated = {"s2": "open", "s3": "open"}
    report(database, name, [("cb", "open"), *isolated.items()])
    assert brief(now(web)) == (["l2"], {"cb": "open"} | isolated, 100 + 20)
    report(database, name, [("tie", "closed")])
    assert now(web)["customers_out"] == 100
    report(database, name, [("cb", "closed")])
    assert brief(now(web)) == (["l2"], isolated | {"tie": "closed"}, 0)
    report(database, name, [("l2", "on"), ("s2", "closed"), ("tie", "open")])
    assert brief(now(web)) == ([], {"s3": "open"}, 20)
    assert now(web)["loads_normally_out"] == 1


@BOTH_ENGINES
def test_the_states_that_a_model_was_imported_with_count_too(web, database, name, cli):
    web.store(gtadb.read(web.file(RING)))
    report(database, name, [("s2", "open")])
    cli("import", web.file(RING.replace("line,d,e,,", "line,d,e,failed,")), "--name", name)
    assert brief(now(web)) == (["l2"], {"s2": "open"}, 20)


@ONE_SERVER
def test_the_town_agrees_with_its_map_and_comes_before_a_model_that_is_well(web, name):
    web.store(name=f"{name} a")
    web.store(read("example:town"), f"{name} b")
    totals = web.get(f"/models/{name} b/state")["totals"]
    found = now(web, f"{name} b")
    assert found["customers_out"] == sum(t["customers"] - t["customers_served"] for t in totals) > 0
    assert found["loads_out"][0]["priority"] == 9
    listed = [each["model"] for each in web.get("/operations")["models"]]
    assert listed.index(f"{name} b") < listed.index(f"{name} a")


@ONE_SERVER
def test_a_poll_reads_no_model_and_gets_no_body_until_something_changes(
    web, database, name, monkeypatch
):
    web.store(gtadb.read(web.file(RING + APART)))
    report(database, name, [("l2", "failed")])
    eventually(lambda: "being worked out" not in str(web.get("/operations")))
    pull, pulled = models.pull, []
    monkeypatch.setattr(models, "pull", lambda *a: pulled.append(pull(*a)) or pulled[-1])
    present.outage(database, models.find(database, name), 11)
    assert "tap" not in pulled[0]

    client, url, _ = web.browser("viewer"), f"{API}/operations", pulled.clear()
    headers = {"Accept-Encoding": "gzip"}
    headers["If-None-Match"] = client.get(url, headers=headers).headers["ETag"]
    assert (client.get(url, headers=headers).status_code, pulled) == (304, [])
    report(database, name, [("s2", "open")])
    assert client.get(url, headers=headers).status_code == 200


@ONE_SERVER
def test_an_outage_too_large_to_solve_is_unknown_and_never_zero(web, database, name, monkeypatch):
    monkeypatch.setattr(workbench, "MOST_COMPONENTS", 5)
    web.store()
    assert now(web)["customers_out"] == 0
    report(database, name, [("line", "failed"), ("switch", "open")])
    assert brief(now(web)) == (["line"], {"switch": "open"}, None)
    assert "the limit is 5" in now(web)["unknown"]


@pytest.fixture
def page(web):
    """A planner's browser on the operations page, with a clock that the test can move on."""
    if not browser.PATH:
        missing("no Chromium: install it, or name it in GTADB_TEST_CHROMIUM")
    server = make_server("127.0.0.1", 0, web.app, threaded=True)
    threading.Thread(target=server.serve_forever, args=[0.01]).start()
    try:
        with browser.chromium() as chromium:
            opened, errors = chromium.new_page(viewport={"width": 390, "height": 800}), []
            opened.on("pageerror", lambda error: errors.append(error))
            opened.clock.install()
            link = web.accounts.issue("planner", "link", 600)
            opened.goto(f"http://127.0.0.1:{server.port}/sign-in/{link}")
            yield opened
            assert errors == []
    finally:
        server.shutdown()
        server.server_close()


def polled(page, locator):
    """Hurry the page's polls until it shows something."""

    def is_shown():
        page.clock.fast_forward(3000)
        page.wait_for_timeout(100)
        return locator.count()

    eventually(is_shown)


@ONE_SERVER
def test_the_page_follows_a_plan_keeps_its_folds_and_admits_to_lost_contact(
    web, database, name, page
):
    homes = "".join(f"home-{n},{MARKUP},electric,load,f,,,,,1,2\n" for n in range(10))
    web.store(gtadb.read(web.file(RING + homes)))
    card = page.get_by_role("article", name=name, exact=True)
    report(database, name, [("l2", "failed")])
    polled(page, card.get_by_text("140 customers out"))
    expect(card).to_contain_text("l2 (Mill Lane)")
    id = web.plan(fail=[])
    polled(page, card.get_by_text("Waiting for a decision"))
    web.post("/reviews", 201, plan=id, decision="approved")
    for status in ("instructed", "done"):
        assert web.call("POST", f"/plans/{id}/steps/1", json={"status": status}).status_code < 300
    polled(page, card.get_by_text(re.compile(r"1 of \d steps done")))
    expect(card.get_by_role("link", name=id)).to_have_attribute("href", f"/plans/{id}")
    expect(card).not_to_contain_text("STOP")
    card.locator("[data-part=out] summary").click()
    last = card.get_by_text(f"home-9 ({MARKUP})")
    expect(last).to_be_visible()

    report(database, name, [("l3", "failed")])  # the plan would close the tie onto it
    polled(page, stop := card.locator(".notice", has_text="STOP. Do not carry on"))
    expect(stop).to_have_css("background-color", "rgb(173, 36, 49)")
    expect(page).to_have_title(re.compile("^STOP"))
    expect(last).to_be_visible()
    expect(card.locator("[data-part=out] summary")).to_be_focused()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    back = card.get_by_role("link", name="Return to normal")
    expect(back).to_have_attribute("href", f"/models/{name}?task=return-to-normal")

    warning = page.locator("#contact")
    page.context.set_offline(True)
    polled(page, warning.get_by_text("Contact lost. The dashboard does not answer."))
    assert page.title().startswith("Not live")
    page.context.set_offline(False)
    polled(page, page.get_by_text("Live, as of"))
    expect(warning).to_be_empty()
    web.accounts.withdraw_all("planner")
    polled(page, warning.get_by_text("You are signed out"))

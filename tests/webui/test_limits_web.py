"""The dashboard's limits on size and rate. Each goes by its row in docs/reference/limits.md."""

import time
from contextlib import ExitStack

import pytest
from support.running import web_client
from support.running.web_client import ONE_SERVER, SMALL

from gtadb.cli import query
from gtadb.model.errors import InputError
from gtadb.model.layers import Layers, Overlay
from gtadb.store import layers, reviews
from gtadb.webui import accounts, app, workbench
from gtadb.webui.api import asking, jobs, queries, updates

pytestmark = ONE_SERVER
web = web_client.web


def test_a_request_past_a_limit_is_refused(web):
    job, cypher = {"model": "any"}, {"cypher": "RETURN 1"}
    many = ["id"] * (asking._MOST_IDS + 1)
    review = {"plan": "any", "decision": "approved"}
    for path, body, status, said in [
        ("/jobs", job | {"fail": many}, 422, "fail: Longer than maximum length 1000"),
        ("/jobs", job | {"lock": many}, 422, "lock: Longer than maximum length 1000"),
        ("/jobs", job | {"work_on": many}, 422, "work_on: Longer than maximum length 1000"),
        ("/jobs", job | {"time_limit": asking.LONGEST_SEARCH_S + 1}, 422, "equal to 3600"),
        ("/jobs", {"model": "x" * app._MOST_BYTES}, 413, "limit"),
        ("/queries", cypher | {"limit": asking.MOST_ROWS + 1}, 422, "equal to 10000"),
        ("/queries", cypher | {"timeout": asking.LONGEST_QUERY_S + 1}, 422, "equal to 60"),
        ("/reviews", review | {"comment": "x" * (reviews.LONGEST_COMMENT + 1)}, 422, "2000"),
    ]:
        refusal = web.refusal(path, status, **body)
        assert said in refusal and len(refusal) < 200
    assert "200" in web.get("/jobs", 422, limit=asking._MOST_ITEMS + 1)["error"]["message"]


def test_names_passwords_time_outs_and_kept_tables_are_limited(web, refusal):
    with pytest.raises(InputError, match="1 to 64"):
        web.accounts.add("a" * 65, "viewer", None)
    with pytest.raises(InputError, match="10 to 1,000"):
        web.accounts.set_password("viewer", "a" * (accounts.LONGEST_PASSWORD + 1))
    assert "3600" in refusal(2, "query", "RETURN 1", "--timeout", query._LONGEST_S + 1)
    web.store()
    large = Overlay("notes.csv", ",", ("id",), ((2, {"id": "x" * layers._MOST_BYTES}),))
    with pytest.raises(InputError, match="over 12 MB"):
        version = web.stored[web.name]
        web.site.database().atomically(lambda tx: layers.save(tx, version, Layers((large,))))


@pytest.mark.parametrize(
    ("module", "limit", "said"),
    [
        (workbench, "MOST_COMPONENTS", "draws and checks at most 0"),
        (workbench, "LONGEST_S", "gave up after 0 s"),
        (updates, "MOST_COMPONENTS", "stores at most 0"),
        (updates, "LONGEST_S", "gave up after 0 s"),
    ],
)
def test_the_web_process_bounds_its_own_work(web, monkeypatch, module, limit, said):
    web.store()
    plan = web.plan()
    monkeypatch.setattr(module, limit, 0)
    if module is workbench:
        refusal = web.get(f"/plans/{plan}/check", 422)["error"]["message"]
    else:
        refusal = web.upload(422, web.name, a_csv="id,priority\nbig,7\n").json["error"]["message"]
    assert said in refusal


def test_a_job_is_refused_while_too_many_are_open(web, monkeypatch):
    web.store()
    monkeypatch.setattr(jobs, "MOST_OPEN", 2)
    first, second = web.submit(), web.submit()
    assert "2 jobs wait already" in web.refusal("/jobs", 429, model=web.name)
    assert {job["id"] for job in web.get("/jobs", model=web.name)["items"]} == {first, second}
    web.post(f"/jobs/{first}/cancel", 200)
    web.submit()


@pytest.mark.parametrize(
    ("places", "ask", "said"),
    [
        (updates._uploading, lambda w: w.upload(None, w.name, a_csv=SMALL), "other uploads"),
        (
            queries._running,
            lambda w: w.call("POST", "/queries", json={"cypher": "RETURN 1 AS one"}),
            "too many queries",
        ),
        (workbench._solving, lambda w: w.call("GET", f"/models/{w.name}/state"), "too many"),
    ],
    ids=["uploads", "queries", "solves"],
)
def test_work_is_refused_while_every_place_is_taken(web, places, ask, said):
    web.store()
    with ExitStack() as others:
        for _ in range((count := places._value) - 1):
            others.enter_context(places)
        with places:
            refused = ask(web)
        assert refused.status_code == 429 and said in refused.json["error"]["message"]
        assert ask(web).status_code in (200, 201)
    assert places._value == count


def test_guesses_at_a_name_are_also_limited_by_the_hour(web, monkeypatch):
    # test_web_access.py has the limits by the minute. Without its token, a form is a 400.
    def guess(browser, name):
        return browser.post("/sign-in", data={"name": name}).status_code

    assert [guess(web.browser(), "sought") for _ in range(201)] == [400] * 200 + [429]
    browser, clock, statuses = web.browser(), time.time, []
    for minutes in range(7):
        monkeypatch.setattr(time, "time", lambda minutes=minutes: clock() + 61 * minutes)
        statuses += [guess(browser, "patient") for _ in range(5)]
    assert statuses == [400] * 30 + [429] * 5

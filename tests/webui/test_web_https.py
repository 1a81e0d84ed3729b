"""The dashboard behind nginx, over HTTPS on a port that is not the default one."""

import re
from urllib.parse import quote, urlencode

import pytest
import requests
from playwright.sync_api import expect
from support.running import browser, nginx
from support.running.dashboard import Dashboard, dashboard
from support.running.web_client import API, ON_NEO4J, SMALL
from support.selection import missing

from gtadb import uploads
from gtadb.service import worker
from gtadb.store import jobs, models
from gtadb.store.graphs import removal

pytestmark = ON_NEO4J

PASSWORD = "correct horse battery"


@pytest.fixture(scope="module")
def site(_servers, tmp_path_factory):
    server, folder = _servers("neo4j"), tmp_path_factory.mktemp("https")
    with (
        dashboard(server, folder, "--proxy", "127.0.0.1") as behind,
        nginx.proxy(behind.url, folder) as url,
    ):
        public = Dashboard(url, behind.accounts, server)
        public.certificate = str(folder / "certificate.pem")
        yield public


@pytest.fixture
def client(site, server):
    with requests.Session() as session:
        session.trust_env, session.verify = False, site.certificate
        yield session


@pytest.fixture
def model(database, name):
    """Gives a name that a proxy would spoil if it decoded or tidied the path."""
    yield (odd := f"{name} a//b%")
    if version := models.numbered(database.read, models.key_of(odd)):
        removal.delete(database, version, force=True)


def test_a_browser_signs_in_uploads_approves_and_signs_out(site, database, model, tmp_path):
    if not browser.PATH:
        missing("no Chromium: install it, or name it in GTADB_TEST_CHROMIUM")
    site.accounts.set_password("approver", PASSWORD)
    # A column of notes takes the file past the 1 MB that nginx allows by default.
    head, *rows = SMALL.splitlines()
    (file := tmp_path / "model.csv").write_text(
        "\n".join([f"{head},note", *(f"{row},{'x' * 110_000}" for row in rows)])
    )
    with browser.chromium() as chromium:
        page, asked = chromium.new_page(ignore_https_errors=True), []
        page.set_default_timeout(90_000)
        page.on("request", lambda request: asked.append(request.url))
        page.goto(f"{site.url}/models")
        page.get_by_label("Name").fill("approver")
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_url(f"{site.url}/models")
        [cookie] = page.context.cookies()
        assert (cookie["secure"], cookie["httpOnly"], cookie["sameSite"]) == (True, True, "Lax")

        page.locator("#upload [name=files]").set_input_files(file)
        page.locator("#upload [name=name]").fill(model)
        page.get_by_role("button", name="Upload", exact=True).click()
        page.wait_for_url(f"{site.url}/models/*/versions")
        expect(page.locator(".context strong")).to_have_text(model)

        body = {"model": model, "fail": ["line"], "algorithm": "hybrid"}
        queued = site.call("planner", "POST", "/jobs", json=body, verify=site.certificate)
        id = queued.json()["id"]
        assert queued.headers["Location"] == f"{API}/jobs/{id}"
        worker.run(database, jobs.claim(database, 600), 600)
        page.goto(f"{site.url}/plans/{id}")
        page.on("dialog", lambda dialog: dialog.accept())
        with page.expect_response(f"{site.url}{API}/reviews") as decided:
            page.get_by_role("button", name="Approve").click()
        assert decided.value.status == 201
        review = site.call("viewer", "GET", f"/reviews/{id}", verify=site.certificate).json()
        assert (review["decision"], review["by"]) == ("approved", "approver")

        expect(page.get_by_role("button", name="Reject")).to_have_count(0, timeout=90_000)
        page.get_by_role("button", name="Sign out").click()
        page.wait_for_url(f"{site.url}/sign-in")
        assert page.request.get(f"{site.url}{API}/me").status == 401
    assert [url for url in asked if not url.startswith(f"{site.url}/")] == []


def test_a_long_address_survives_signing_in_by_a_link(site, client):
    wanted = "/console?" + urlencode([("fail", f"Line.section-{n}") for n in range(1000)])
    turned_away = client.get(site.url + wanted)
    assert (turned_away.status_code, turned_away.history[0].status_code) == (200, 302)
    assert turned_away.url.startswith(f"{site.url}/sign-in?next=")
    assert client.get(f"{site.link('viewer')}?next={quote(wanted)}").url == site.url + wanted


def test_a_decision_needs_the_token_of_the_page(site, client):
    page, body = client.get(site.link("approver")).text, {"plan": "0", "decision": "approved"}
    token = re.search(r'name="csrf-token" content="(.*?)"', page)[1]
    for headers, status in (({}, 400), ({"X-CSRFToken": token}, 404)):
        answer = client.post(f"{site.url}{API}/reviews", json=body, headers=headers)
        assert answer.status_code == status


def test_an_upload_that_is_too_large_is_refused_in_the_dashboard_s_words(site, server):
    sent = {
        "data": {"name": "a"},
        "files": [("files", ("a.csv", bytes(uploads.MOST_BYTES + 2**21)))],
    }
    refused = site.call("planner", "POST", "/models", verify=site.certificate, **sent)
    assert refused.status_code == 413
    assert "at most 50 MB" in refused.json()["error"]["message"]


def test_guesses_are_counted_by_the_address_that_the_proxy_saw(site, client):
    token = re.search(r'name="csrf-token" content="(.*?)"', client.get(site.url).text)[1]
    form = {"name": "nobody", "password": "wrong", "csrf_token": token}
    claimed = ({"X-Forwarded-For": f"192.0.2.{n}"} for n in range(6))
    answers = [client.post(f"{site.url}/sign-in", form, headers=each) for each in claimed]
    assert [answer.status_code for answer in answers] == [403] * 5 + [429]

"""The dashboard as a process, and when its database goes away."""

import re
import socket
import subprocess
import sys

import psutil
import pytest
import requests
from support.running import servers
from support.running.dashboard import command, dashboard
from support.running.stored_models import eventually
from support.running.web_client import API, ONE_SERVER, Html, Web

from gtadb import uploads
from gtadb.store.connecting import connect
from gtadb.store.local.folder import DataFolder
from gtadb.webui.accounts import Accounts
from gtadb.webui.site import Site


def session():
    made = requests.Session()
    made.trust_env = False  # so that no proxy is asked
    return made


@pytest.mark.server
def test_a_database_that_is_down_is_explained_and_found_again(tmp_path, monkeypatch, name):
    monkeypatch.setenv("GTADB_HOME", str(tmp_path))
    site, idle = (Site(Accounts(), lambda: connect(start=False)) for _ in range(2))
    web = Web(site, tmp_path, name)
    with servers.own("arcadedb", tmp_path) as server:  # it is the quickest to start
        web.store()
        browser, first = web.browser("viewer"), site.database()
        # An error that one request met does not cost the others a connection that works.
        assert site.recover()
        assert site.database() is first

        idle.database()
        server.kill()
        for _ in range(2):  # with the connection that was lost, and with none
            page = browser.get("/")
            assert (page.status_code, browser.get("/healthz").status_code) == (503, 503)
        assert "whoever runs the server to start it" in Html(page).text
        assert web.get("/models", 503)["error"]["status"] == 503
        assert web.browser().get("/sign-in").status_code == 200

        server.local.start(new_port=True)
        assert browser.get("/healthz").json == {"status": "ok"}
        site.close()
        # A site that had no request meanwhile does not fail its first.
        web.app.extensions["gtadb"] = idle
        assert name in browser.get("/").text
        assert idle.database().address.uri != first.address.uri
        idle.close()


@ONE_SERVER
def test_a_real_server_heeds_its_proxy_and_refuses_large_uploads(server, tmp_path):
    options = ("--proxy", "127.0.0.1")
    with dashboard(server, tmp_path, *options) as site, session() as client:

        def ask(url, address):
            return client.get(url, headers={"X-Forwarded-For": address}, allow_redirects=False)

        wrong = [ask(f"{site.url}/sign-in/wrong", "192.0.2.1").status_code for _ in range(31)]
        assert wrong == [403] * 30 + [429]
        assert "; Secure" in ask(site.link("viewer"), "192.0.2.2").headers["Set-Cookie"]

        # The server decodes a path before the app sees it.
        missing = site.call("viewer", "GET", "/models/a%252Fb%2525")
        assert "no stored model 'a/b%'" in missing.json()["error"]["message"]
        large = [("files", ("model.csv", bytes(uploads.MOST_BYTES + 2_000_000)))]
        many = [("files", (f"{n}.csv", b"")) for n in range(uploads.MOST_FILES + 10)]
        for files in (large, many):
            refused = site.call("planner", "POST", "/models", data={"name": "a"}, files=files)
            assert refused.status_code == 413
            assert "at most 50 MB and 2,000 files" in refused.json()["error"]["message"]


@pytest.mark.server
def test_the_demo_plans_signs_in_works_and_leaves_no_process(tmp_path):
    servers.require()
    environment = {"GTADB_HOME": str(tmp_path), "GTADB_ENGINE": servers.quick()}
    folder = DataFolder(tmp_path.resolve() / "database")
    try:
        with (
            command(environment, "demo", "--port", "0") as demo,
            session() as web,
        ):
            printed = "".join(iter(lambda: demo.stdout.readline().partition("Ctrl-C")[0], ""))
            children = psutil.Process(demo.pid).children(recursive=True)
            assert re.search(r"4\. +CLOSE +tie +bridge-tie", printed)
            link, url = re.search(r"(http://\S+)/sign-in/\S+", printed).group(0, 1)
            home = web.get(link)
            assert all(f"/models/{name}" in home.text for name in ("ship", "town", "utility"))
            assert web.get(f"{url}{API}/plans?model=town").json()["items"][0]["operations"] == 4
            token = re.search(r'name="csrf-token" content="(.*?)"', home.text)[1]
            asked = {"model": "ship", "fail": ["left-line"], "algorithm": "hybrid"}
            job = web.post(f"{url}{API}/jobs", json=asked, headers={"X-CSRFToken": token})
            eventually(lambda: web.get(url + job.headers["Location"]).json()["state"] == "done")
        assert (demo.returncode, len(children)) == (0, 2)  # the database and the worker
        eventually(lambda: not any(map(is_alive, children)))
        assert Accounts(tmp_path / "accounts.sqlite").listed() == []
    finally:
        folder.stop()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_help_imports_nothing_heavy():
    script = "import sys, gtadb.cli; gtadb.cli.main(['--help']); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"demo", "serve", "users"} <= set(printed)
    assert not {"numpy", "neo4j", "flask"} & set(printed)


@pytest.mark.parametrize("name", ["serve", "demo"])
def test_a_port_that_is_taken_is_told_in_one_line(refusal, name):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --port" in refusal(1, name, "--port", taken.getsockname()[1])


def test_a_database_that_is_not_there_is_told_in_one_line(refusal, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{closed.getsockname()[1]}")
        assert "cannot reach the database" in refusal(1, "serve", "--port", 0)


def test_a_link_needs_the_dashboards_whole_address(refusal):
    assert "https://" in refusal(2, "users", "link", "ada", "--url", "127.0.0.1:8050")


def test_a_proxy_is_given_by_its_address(refusal):
    assert "IP address" in refusal(2, "serve", "--proxy", "my-proxy")

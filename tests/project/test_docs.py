"""The manual is true: its examples run and print what it shows, and its links lead somewhere."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import manual
from support.inputs import stand_ins
from support.manual import PAGES
from support.paths import ROOT
from support.running import servers
from support.running.dashboard import command, dashboard
from support.selection import missing, sweep

_DASHBOARD = "http://127.0.0.1:8050"
_ON_THEIR_OWN = ("api.md", "carrying-out.md", "cypher.md", "export.md", "integration.md")
_WITH_EXAMPLES = [
    name
    for name, page in PAGES.items()
    if any(block.kind in ("sh", "console", "python") for block in manual.blocks(page))
]


@pytest.fixture(scope="module")
def own_server(tmp_path_factory):
    """Not the other tests', since a page may stop it or copy all that it holds."""
    with servers.own(servers.quick(), tmp_path_factory.mktemp("manual")) as server:
        yield server


def listed(what):
    return {row["name"] for row in json.loads(manual.run(f"gtadb {what} --json"))}


@pytest.fixture
def reader(request, tmp_path, monkeypatch):
    """An empty folder to work in. The models and users that a page adds go when it ends."""
    server = request.getfixturevalue("server" if "server" in request.fixturenames else "own_server")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GTADB_HOME", server.environment.get("GTADB_HOME", str(tmp_path)))
    models, users = listed("models"), listed("users list")
    yield server
    for name in listed("models") - models:
        manual.run(f"gtadb delete {name} --yes")
    for name in listed("users list") - users:
        manual.run(f"gtadb users remove {name}")


@pytest.mark.server
@pytest.mark.parametrize("name", [name for name in _WITH_EXAMPLES if name not in _ON_THEIR_OWN])
def test_a_page_can_be_followed(name, reader, shared):
    assert not any(map(manual.needs_a_shell, manual.blocks(PAGES[name])))
    manual.follow(PAGES[name], stand_ins.provide)


@pytest.mark.parametrize("server", sweep([*servers.ENGINES], sample=["neo4j"]), indirect=True)
def test_the_cypher_cookbook_holds_on_each_engine(server, reader):
    manual.follow(PAGES["cypher.md"], stand_ins.provide)
    assert {"ship", "town"} <= listed("models")


@pytest.mark.server
def test_what_is_stored_can_be_exported_as_shown(reader, shared):
    Path("city.csv").write_text(
        "id,system,kind,from,to,x,y\n"
        "grid,electric,source,,a,990000,200000\n"  # feet, in New York
        "road,electric,line,a,b,991000,200000\n"
    )
    manual.run("gtadb import city.csv --name city")
    manual.run("gtadb restore city --fail road --json > stored.json")
    plan = json.loads(Path("stored.json").read_bytes())["id"]
    manual.follow(PAGES["export.md"], lambda e: stand_ins.provide(e).replace("3f9c01ab7e", plan))
    assert all(Path(name).exists() for name in ("town", "city.geojson", "plan.xlsx", "steps.csv"))


def approved_in_a_shell(name, model, server):
    """Follow a page to its approval, with a real dashboard. Gives the switching sheet."""
    if not all(map(shutil.which, ("bash", "curl", "jq"))):
        missing("the page needs bash, curl and jq")
    manual.follow(PAGES[name], stand_ins.provide)
    script = "".join(b.text for b in manual.blocks(PAGES[name]) if manual.needs_a_shell(b))
    assert set(re.findall(r"\w+://[^/\s]*", script)) == {_DASHBOARD}
    Path(".curlrc").write_text("fail\nnoproxy = *\n")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with dashboard(server, Path.cwd()) as served:
        bash = ["bash", "-e", "-o", "pipefail", "-c", script.replace(_DASHBOARD, served.url)]
        environment = os.environ | {"PATH": path, "CURL_HOME": str(Path.cwd())}
        subprocess.run(bash, env=environment, check=True, timeout=300)
        (review,) = served.call("viewer", "GET", f"/reviews?model={model}").json()["items"]
    assert review["decision"] == "approved"
    return Path("sheet.csv").read_text("utf-8")


def test_from_a_database_to_an_approved_plan(server, reader):
    sheet = approved_in_a_shell("integration.md", "riverside", server)
    assert [row["component"] for row in csv.DictReader(sheet.splitlines())] == ["SW-2", "SW-3"]


@pytest.mark.server
def test_from_an_upload_to_an_approved_plan(reader):
    Path("gtadb").symlink_to(ROOT / "gtadb")  # as in a clone
    with command(reader.environment, "worker"):
        assert "left-breaker" in approved_in_a_shell("api.md", "ship", reader)


@pytest.mark.server
def test_the_steps_of_an_approved_plan_are_logged(reader):
    rows = csv.DictReader(approved_in_a_shell("carrying-out.md", "town", reader).splitlines())
    assert [row["progress"] for row in rows] == ["done", "done", "", ""]


def test_the_readme_shows_what_the_demo_prints():
    [shown] = [block.text for block in manual.blocks(PAGES["README.md"]) if block.kind == "text"]
    printed = manual.run("gtadb restore example:town")
    assert all(part in printed for part in shown.split("\n\n"))


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_links_lead_to_a_file_and_a_heading(page):
    links = [token.attrs["href"] for token in manual.inline(page, "link_open")]
    links += [token.attrs["src"] for token in manual.inline(page, "image")]
    for link in (link for link in links if "://" not in link):
        file, _, anchor = link.partition("#")
        target = (page.parent / file).resolve() if file else page
        assert target.exists(), link
        assert not anchor or anchor in manual.anchors(target), link


def test_the_readme_leads_to_every_page():
    links = {Path(t.attrs["href"]).name for t in manual.inline(PAGES["README.md"], "link_open")}
    assert PAGES.keys() - links == {"README.md"}


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_the_source_files_and_make_targets_that_are_named_exist(page):
    code = " ".join(token.content for token in manual.inline(page, "code_inline"))
    code += " ".join(block.text for block in manual.blocks(page) if block.kind == "sh")
    folders = ("gtadb", "webui", "tests", "benchmarks")
    files = [f"/{path.relative_to(ROOT)}" for f in folders for path in (ROOT / f).rglob("*.py")]
    for name in set(re.findall(r"[\w/]+\.py\b", code)) - {"opendssdirect.py"}:
        assert any(file.endswith(f"/{name}") for file in files), name
    targets = re.search(r"^\.PHONY:(.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1].split()
    assert set(re.findall(r"(?<![\w-])make (\w+)", code)) <= set(targets)

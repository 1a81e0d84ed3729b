"""docs/integration.md, block by block."""

import contextlib
import doctest
import os
import re
import shlex
import shutil
import sqlite3
import subprocess
from pathlib import Path

import pytest
import servers
from conftest import missing, sweep
from dashboard import dashboard
from stored_models import GTADB

from gtadb.cli import main

PAGE = (Path(__file__).parents[1] / "docs" / "integration.md").read_text("utf-8")


@pytest.mark.parametrize("server", sweep(servers.KINDS, sample=["embedded"]), indirect=True)
def test_from_a_database_to_an_approved_plan(server, tmp_path, monkeypatch, capsys):
    if not all(map(shutil.which, ("bash", "curl", "jq"))):
        missing("the walk-through needs bash, curl and jq")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GTADB_HOME", server.environment.get("GTADB_HOME", str(tmp_path)))
    *blocks, (_, _, approval) = re.findall(r"(.*?)```(\w*)\n(.*?)```", PAGE, re.DOTALL)
    try:
        for prose, kind, text in blocks:
            if kind == "sql":
                with contextlib.closing(sqlite3.connect("assets.db")) as database:
                    database.executescript(text)
            elif kind in ("toml", "csv"):
                Path(re.search(r"as `(\S+)`", prose)[1]).write_text(text)
            elif kind == "console":
                run_as_shown(text, capsys)
        with dashboard(server, tmp_path) as served:
            script = approval.replace("http://127.0.0.1:8050", served.url)
            define = f'gtadb() {{ {shlex.join(GTADB)} "$@"; }}\n'
            subprocess.run(
                ["bash", "-ec", define + script], env=os.environ | {"no_proxy": "*"}, check=True
            )
            answer = served.call("viewer", "GET", "/reviews?model=riverside")
        (review,) = answer.json()["items"]
        assert review["decision"] == "approved"
        assert re.findall(r"\b(?:SW|CB)-\d", Path("sheet.csv").read_text()) == ["SW-2", "SW-3"]
    finally:
        main(["delete", "riverside", "--yes"])


def run_as_shown(block, capsys):
    for command, shown in re.findall(r"^\$ gtadb (.*)\n((?:[^$\n].*\n|\n)*)", block, re.MULTILINE):
        code = main(shlex.split(command))
        printed = capsys.readouterr().out
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed
        assert code == (2 if shown.startswith("Error") else 0)

"""The examples in the docs are true."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from gtadb.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_python_examples_run():
    result = doctest.testfile(
        str(ROOT / "docs" / "python.md"), module_relative=False, encoding="utf-8"
    )
    assert result.attempted > 0
    assert result.failed == 0


def test_the_readme_shows_what_the_demo_prints(capsys):
    shown = re.search(r"```text\n(.*?)```", PAGES[0].read_text("utf-8"), re.DOTALL)[1]
    main(["restore", "example:town"])
    printed = capsys.readouterr().out
    assert all(part in printed for part in shown.split("\n\n"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if "://" not in link and not (page.parent / link).exists()] == []


def test_the_cypher_cookbook_shows_what_its_commands_print(database, capsys):
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / "docs/cypher.md").read_text("utf-8"), re.S)
    examples = re.findall(r"^\$ gtadb (.*)\n((?:[^$].*\n)*)", "".join(blocks), re.M)
    assert len(examples) > 15
    try:
        for command, shown in examples:
            assert main(shlex.split(command)) == 0
            assert capsys.readouterr().out == shown
    finally:
        for name in ("ship", "town"):
            main(["delete", name, "--yes"])

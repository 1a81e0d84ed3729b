"""The help of every command is complete, and fits a terminal of 80 columns."""

import re

import click
import pytest

from gtadb.cli import main
from gtadb.cli.commands import commands


def every_command(command=commands, path=()):
    yield pytest.param(path, command, id=" ".join(("gtadb", *path)))
    for name, member in getattr(command, "commands", {}).items():
        yield from every_command(member, (*path, name))


@pytest.fixture
def help_of(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")

    def help_of(*path):
        assert main([*path, "--help"]) == 0
        return capsys.readouterr().out

    return help_of


def test_each_command_is_listed_once_under_a_heading_for_its_purpose(help_of):
    sections = re.findall(r"^(\S.*):\n((?:  \w.*\n)+)", help_of(), re.MULTILINE)
    listed = {heading: re.findall(r"^  ([\w-]+)", rows, re.MULTILINE) for heading, rows in sections}
    assert listed["Plan and check switching"] == [
        "restore",
        "planned-outage",
        "return-to-normal",
        "check",
        "compare",
    ]
    assert sorted(name for names in listed.values() for name in names) == sorted(commands.commands)


@pytest.mark.parametrize(("path", "command"), list(every_command()))
def test_no_line_of_help_is_too_wide_or_cut_short(help_of, path, command):
    text = help_of(*path)
    assert [line for line in text.splitlines() if len(line) > 80] == []
    if isinstance(command, click.Group):
        for name, member in command.commands.items():
            summary = member.help.splitlines()[0]
            assert summary.endswith(".")
            assert re.search(rf"^  {name} +{re.escape(summary)}$", text, re.MULTILINE)

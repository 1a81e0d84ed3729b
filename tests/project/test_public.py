"""The manual lists just what is public: docs/public.md, and the pages that it points to.

test_web_openapi.py does the same for the API's routes.
"""

import dataclasses
import inspect
import re
import shlex

import click
import pytest
from support import manual
from support.imports import MODULES
from support.manual import PAGES, rows, section
from support.paths import ROOT

import gtadb
from gtadb.cli.commands import commands
from gtadb.store.queries.named import catalogue
from gtadb.webui.accounts import Accounts
from gtadb.webui.app import create_app
from gtadb.webui.site import Site

_FUNCTIONS = [first for [first], _ in rows(section(PAGES["python.md"], "Functions"))]
_CLASSES = {name: row for row in rows(section(PAGES["python.md"], "Classes")) for name in row[0]}
_SOURCES = {path: path.read_text("utf-8") for path in MODULES.values()}


def test_the_package_shows_just_the_names_that_are_listed():
    listed = [*_CLASSES, *(function.partition("(")[0] for function in _FUNCTIONS)]
    assert sorted(listed) == sorted(gtadb.__all__) == dir(gtadb)


@pytest.mark.parametrize("listed", _FUNCTIONS, ids=lambda listed: listed.partition("(")[0])
def test_a_function_has_just_the_arguments_that_are_listed(listed):
    name = listed.partition("(")[0]
    given = inspect.signature(getattr(gtadb, name)).parameters.values()
    bare = inspect.Signature([inspect.Parameter(each.name, each.kind) for each in given])
    assert listed == f"{name}{bare}"


def test_a_class_has_the_attributes_that_are_listed():
    network = gtadb.read("example:ship")
    samples = {"Network": network, "Component": network["aaw"]}
    listed = [(name, each) for name, row in _CLASSES.items() if row[2:] for each in row[2]]
    assert ("Network", "systems") in listed
    assert [(n, a) for n, a in listed if not hasattr(samples.get(n, getattr(gtadb, n)), a)] == []


def test_each_attribute_of_a_result_is_described_where_the_list_says():
    table = re.findall(
        r"^\| (`.*`) \| \[.*\((\S+)#(\S+)\) \|$", section(PAGES["python.md"], "Classes"), re.M
    )
    assert len(table) == 6
    for names, page, anchor in table:
        text = section(
            PAGES[page.rpartition("/")[2]], "(?i:`?{}`?)".format(anchor.replace("-", " "))
        )
        for name in re.findall(r"\w+", names):
            fields = [field.name for field in dataclasses.fields(getattr(gtadb, name))]
            assert [field for field in fields if f"`{field}`" not in text] == [], name


def _commands(command=commands, path="gtadb"):
    context = click.Context(command)
    options = [p for p in command.params if isinstance(p, click.Option)]
    flags = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    arguments = len(command.params) - len(options)
    if not isinstance(command, click.Group):
        return {path: (arguments, flags)}
    found = {path: (0, flags)} if flags else {}
    for name in command.list_commands(context):
        found |= _commands(command.get_command(context, name), f"{path} {name}")
    return found


def test_the_commands_have_just_the_arguments_and_flags_that_are_listed():
    page, listed = PAGES["commands.md"], {}
    scenario = [flag for flags, _ in rows(section(page, "Scenario")) for flag in flags]
    for usages, _, flags in rows(section(page, "Every command")):
        given = (each for flag in flags for each in (scenario if flag == "SCENARIO" else [flag]))
        names = {flag.split()[0] for flag in given}
        for usage in usages:
            path = re.match(r"gtadb( [a-z][a-z-]*)*", usage)[0]
            listed[path] = (len(usage.removeprefix(path).split()), names)
    assert listed == _commands()


@pytest.mark.parametrize("page", PAGES.values(), ids=PAGES)
def test_a_command_that_a_page_mentions_exists_with_those_flags(page):
    """This takes in the examples that are not run, such as `gtadb serve`."""
    known = _commands()
    lines = [token.content for token in manual.inline(page, "code_inline")]
    lines += [line for block in manual.blocks(page) for line, _ in manual.commands(block)]
    for line in lines:
        for mention in re.findall(r"(?:^|[ (])(gtadb [a-z][^|)#]*)", re.sub("'.*'", "", line)):
            words = shlex.split(mention)
            paths = [path for path in known if path.split()[1:3] == words[1 : path.count(" ") + 1]]
            is_group = any(path.startswith(f"{mention} ") for path in known)
            assert paths[1:] or is_group, mention
            flags = {word for word in words if word.startswith("--")}
            assert flags <= known[paths[-1]][1] | {"--help"}, mention


def test_the_cookbook_has_every_named_query():
    page = PAGES["cypher.md"].read_text("utf-8")
    assert [name for name in catalogue() if not re.search(f"`{name}`|query {name} ", page)] == []


def test_the_environment_variables_are_those_listed():
    read = {n for text in _SOURCES.values() for n in re.findall(r'"((?:GTADB|NEO4J)_\w+)"', text)}
    assert {row[0][0] for row in rows(section(PAGES["public.md"], "Environment variables"))} == read


def test_the_stored_formats_are_those_listed():
    table = section(PAGES["public.md"], "Stored formats")
    assert dict(re.findall(r"^\| `(\S+)` .* (\d+) \|$", table, re.MULTILINE)) == {
        path.relative_to(ROOT).as_posix().removeprefix("gtadb/"): found[1]
        for path, text in _SOURCES.items()
        if (found := re.search(r"^_?FORMAT = (\d+)", text, re.MULTILINE))
    }


def test_the_pages_of_the_dashboard_are_those_listed(tmp_path):
    app = create_app(Site(Accounts(tmp_path / "accounts.sqlite"), connect=None))
    served = {
        re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", rule.rule)
        for rule in app.url_map.iter_rules()
        if "GET" in rule.methods and not rule.rule.startswith(("/api/", "/static/", "/leaflet/"))
    }
    table = rows(section(PAGES["public.md"], "The dashboard's addresses"))
    assert {address for addresses, _ in table for address in addresses} == served

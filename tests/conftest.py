import contextlib
import functools
import gc
import importlib.util
import itertools
import json
import os
import sys
import textwrap
from pathlib import Path

import pytest
from support import selection
from support.paths import SHARED
from support.running import servers
from support.selection import missing

import gtadb
from gtadb.cli import main
from gtadb.store.database import Database

# These hold assertions, which then show their values when they fail.
pytest.register_assert_rewrite("support.oracles", "support.running.web_client")

_NAMES = itertools.count()
_SLOWEST = ("web_browser", "referee", "docs", "best", "web_serving", "properties", "pandapower")
_SLOWEST += ("sweep_public", "hydraulics", "cli", "contingency_workers")


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="run each sweep whole, not a sample")


def pytest_configure(config):
    selection.thorough = config.getoption("thorough")


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(config, items):
    """For --dist loadgroup, a group for each server, so that it starts once, and each other file.

    The long groups come first, so that the workers end together.
    """

    def group(item):
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        return parameters.get("server") or item.path.stem.removeprefix("test_")

    if config.getoption("loadgroup", False):
        places = {name: place for place, name in enumerate((*servers.KINDS, *_SLOWEST))}
        items.sort(key=lambda item: places.get(group(item), len(places)))
        for item in items:
            item.add_marker(pytest.mark.xdist_group(group(item)))


def pytest_collection_finish():
    # Or the collector walks through every library and cached network, again and again.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _away_from_real_data(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            patch.delenv(name)
        patch.setenv("GTADB_HOME", str(tmp_path_factory.mktemp("unused")))
        yield


@pytest.fixture(scope="session")
def _servers(tmp_path_factory):
    """Starts each server once. As a parametrised fixture it would restart between files."""
    with contextlib.ExitStack() as running:

        @functools.cache
        def start(kind):
            try:
                return running.enter_context(servers.running(kind, tmp_path_factory.mktemp(kind)))
            except servers.UnavailableError as error:
                missing(str(error))

        yield start


@pytest.fixture(params=servers.KINDS)
def server(request, _servers, monkeypatch):
    """Each server in turn, named in the environment as a user would name it."""
    running = _servers(request.param)
    for variable, value in running.environment.items():
        monkeypatch.setenv(variable, value)
    return running


@pytest.fixture
def database(server):
    with Database(server.address()) as opened:
        yield opened


@pytest.fixture
def name():
    """A model's name that no other test uses."""
    return f"model-{os.getpid()}-{next(_NAMES)}"


@pytest.fixture
def cli(capsys):
    """Runs a command with --json, expects it to succeed, and gives what it printed."""

    def run(*arguments):
        code = main([*map(str, arguments), "--json"])
        out, err = capsys.readouterr()
        assert code == 0, err
        return json.loads(out)

    return run


@pytest.fixture
def refusal(capsys):
    """Runs a command, expects an exit code and one line of error, and gives that line."""

    def run(expected, *arguments):
        code = main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        assert (code, out, err.count("\n")) == (expected, "", 1), err
        return err

    return run


@pytest.fixture(scope="session")
def shared():
    """The folder of public networks and the referee, beside the checkout."""
    if not (SHARED / "networks").is_dir():
        missing("the public networks are not in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def feeders(shared):
    """Reads a public OpenDSS model, once."""
    return functools.cache(lambda name: gtadb.read(shared / "networks" / "opendss" / name))


@pytest.fixture(scope="session")
def replay(shared):
    """The independent referee, as a module."""
    spec = importlib.util.spec_from_file_location("replay", shared / "referee" / "replay.py")
    module = sys.modules["replay"] = importlib.util.module_from_spec(spec)
    exec(compile(Path(spec.origin).read_text(), spec.origin, "exec"), module.__dict__)
    return module


@pytest.fixture
def dss_file(tmp_path):
    """Saves a script in a folder of its own."""

    def save(text, name="master.dss"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text))
        return path

    return save

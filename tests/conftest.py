"""The fixtures that all tests share, and the markers that decide which make target runs a test.

A test gets the marker `server` from a fixture whose name ends in `_server` or `_servers`, and the
marker `shared` from the fixture `shared`. Any other marker is written on the test.
"""

import contextlib
import functools
import gc
import importlib.util
import itertools
import json
import os
import sys
import textwrap
from collections import defaultdict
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
_NOT_QUICK = ("server", "shared", "slow")
_LAUNCHERS = {"servers": "own", "postgres": "running", "browser": "chromium", "nginx": "proxy"}


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="run each sweep whole, not a sample")


def pytest_configure(config):
    selection.thorough = config.getoption("thorough")


@pytest.hookimpl(tryfirst=True)  # before -m reads the markers, and xdist the groups
def pytest_collection_modifyitems(config, items):
    for item in items:
        if any(name.endswith(("_server", "_servers")) for name in item.fixturenames):
            item.add_marker(pytest.mark.server)
        if "shared" in item.fixturenames:
            item.add_marker(pytest.mark.shared)
        if item.get_closest_marker("thorough") and not selection.thorough:
            item.add_marker(pytest.mark.skip(reason="it runs only with --thorough"))
    if config.getoption("loadgroup", False):
        _group(items)


def _group(items):
    """Make an xdist group of each server's tests, so that it starts once, and of each other file.

    The groups that are likely to be long come first, so that the workers end together.
    """
    groups = defaultdict(list)
    for item in items:
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        name = parameters.get("server") or item.path.stem.removeprefix("test_")
        item.add_marker(pytest.mark.xdist_group(name))
        groups[name].append(item)

    def place(name):
        markers = {marker.name for item in groups[name] for marker in item.iter_markers()}
        return name not in servers.KINDS, *(marker not in markers for marker in _NOT_QUICK)

    items[:] = [item for name in sorted(groups, key=place) for item in groups[name]]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Fail a test that starts a server without the marker, since `make quick` would run it."""

    def refuse(*_, **__):
        pytest.fail("this test starts a server or a browser, so it needs @pytest.mark.server")

    with pytest.MonkeyPatch.context() as patch:
        if not item.get_closest_marker("server"):
            for name, function in _LAUNCHERS.items():
                if module := sys.modules.get(f"support.running.{name}"):
                    patch.setattr(module, function, refuse)
        return (yield)


def pytest_collection_finish():
    # Otherwise the garbage collector walks through every library and cached network, repeatedly.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _away_from_real_data(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        # COLUMNS would change how output is wrapped, and pytest's workers always have it.
        unwanted = ("NEO4J_", "GTADB_ENGINE", "COLUMNS")
        for name in [name for name in os.environ if name.startswith(unwanted)]:
            patch.delenv(name)
        # A server that lives for minutes never repays Java's optimising compiler.
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1")
        patch.setenv("GTADB_MAVEN_URL", "http://127.0.0.1:1")  # so that no test fetches Neo4j
        patch.setenv("GTADB_HOME", str(tmp_path_factory.mktemp("unused")))
        yield


@pytest.fixture(scope="session")
def _servers(tmp_path_factory):
    """Start each server once. A parametrised fixture would restart it between files."""
    with contextlib.ExitStack() as running:

        @functools.cache
        def start(kind):
            return running.enter_context(servers.running(kind, tmp_path_factory.mktemp(kind)))

        yield start


def pytest_generate_tests(metafunc):
    """Run a test on the local Neo4j, or with --thorough on each server, unless it chooses."""
    names = (mark.args[0] for mark in metafunc.definition.iter_markers("parametrize"))
    chosen = any("server" in ([each] if isinstance(each, str) else each) for each in names)
    if "server" in metafunc.fixturenames and not chosen:
        metafunc.parametrize("server", servers.swept("neo4j"), indirect=True)


@pytest.fixture
def server(request, _servers, monkeypatch):
    """Give a shared server, named in the environment as a user would name it."""
    running = _servers(request.param)
    for variable, value in running.environment.items():
        monkeypatch.setenv(variable, value)
    return running


@pytest.fixture
def file(tmp_path):
    """Give a function that saves a table, and returns its path."""

    def save(text, name="today.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.fixture
def database(server):
    with Database(server.address()) as opened:
        yield opened


@pytest.fixture
def name():
    """Give a model name that no other test uses."""
    return f"model-{os.getpid()}-{next(_NAMES)}"


@pytest.fixture
def cli(capsys):
    """Run a command with --json, expect it to succeed, and return what it printed."""

    def run(*arguments):
        code = main([*map(str, arguments), "--json"])
        out, err = capsys.readouterr()
        assert code == 0, err
        return json.loads(out)

    return run


@pytest.fixture
def refusal(capsys):
    """Run a command, expect an exit code and one line of error, and return that line."""

    def run(expected, *arguments):
        capsys.readouterr()  # a worker in this process may have logged something
        code = main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        assert (code, out, err.count("\n")) == (expected, "", 1), err
        return err

    return run


@pytest.fixture(scope="session")
def shared():
    """Give the folder of public networks and the referee, which lies beside the checkout."""
    if not (SHARED / "networks").is_dir():
        missing("the public networks are not in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def feeders(shared):
    """Read a public OpenDSS model, once."""
    return functools.cache(lambda name: gtadb.read(shared / "networks" / "opendss" / name))


@pytest.fixture(scope="session")
def replay(shared):
    """Load the independent referee as a module."""
    spec = importlib.util.spec_from_file_location("replay", shared / "referee" / "replay.py")
    module = sys.modules["replay"] = importlib.util.module_from_spec(spec)
    exec(compile(Path(spec.origin).read_text(), spec.origin, "exec"), module.__dict__)
    return module


@pytest.fixture
def dss_file(tmp_path):
    """Save an OpenDSS script in a folder of its own."""

    def save(text, name="master.dss"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text))
        return path

    return save

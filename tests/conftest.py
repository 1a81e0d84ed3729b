import functools
import importlib.util
import os
import sys
import textwrap
from pathlib import Path

import pytest

import gtadb

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public networks and the referee, beside the checkout."""
    if not (SHARED / "networks").is_dir():
        missing = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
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

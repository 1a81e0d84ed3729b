"""The source tree stays easy to find one's way in, and test modules stay independent."""

from collections import Counter

import pytest
from support.imports import statements
from support.paths import ROOT, TESTS

MOST_FILES = 22
SOURCE_SUFFIXES = {".css", ".cypher", ".html", ".js", ".py"}


@pytest.mark.parametrize("top", ["gtadb", "webui", "cypher", "tests"])
def test_no_folder_holds_many_more_than_twenty_source_files(top):
    files = (path for path in (ROOT / top).rglob("*") if path.suffix in SOURCE_SUFFIXES)
    counts = Counter(path.parent.relative_to(ROOT).as_posix() for path in files)
    assert counts
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES} == {}


def test_nothing_imports_a_test_module_or_conftest():
    forbidden = {"conftest", *(path.stem for path in TESTS.rglob("test_*.py"))}
    found = [
        (path.name, name)
        for path in (*TESTS.rglob("*.py"), *(ROOT / "benchmarks").rglob("*.py"))
        for name in statements(path, ".".join(path.relative_to(ROOT).with_suffix("").parts))
        if forbidden.intersection(name.split("."))
    ]
    assert found == []


def test_no_two_test_modules_have_the_same_name():
    # pytest imports each by its bare name, and conftest.py names its xdist group after it.
    names = Counter(path.name for path in TESTS.rglob("test_*.py"))
    assert [name for name, count in names.items() if count > 1] == []

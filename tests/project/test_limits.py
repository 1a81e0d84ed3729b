"""docs/reference/limits.md has the figures in the code, and input past each is refused cheaply."""

import json
import os
import re
import subprocess
import sys

import pytest
from support.inputs import past_limits, web_limits
from support.paths import ROOT, TESTS
from support.selection import missing

import gtadb
from gtadb.formats.nesting import MOST_LEVELS, check_json, check_toml

PAGE = ROOT / "docs/reference/limits.md"


@pytest.fixture(scope="module")
def refusals():
    if sys.platform != "linux":
        missing("only Linux enforces a cap on memory")
    ran = subprocess.run(
        [sys.executable, "-m", "support.inputs.under_a_cap"],
        cwd=TESTS,
        capture_output=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # a process with threads must not fork
    )
    assert ran.returncode == 0, ran.stderr
    return json.loads(ran.stdout)


@pytest.mark.slow
@pytest.mark.parametrize("row", past_limits.LIMITS)
def test_what_is_past_a_limit_is_refused_briefly_under_a_cap(refusals, row):
    assert refusals[row]
    for refusal in refusals[row]:
        assert past_limits.LIMITS[row].said in refusal
        assert refusal.count("\n") < 2 and len(refusal) < 250, refusal


def test_the_page_has_each_limit_with_the_figure_in_the_code():
    tables = re.findall(r"^\| Of \| At most \|.*\n.*\n((?:\|.*\n)+)", PAGE.read_text("utf-8"), re.M)
    stated = dict(re.findall(r"^\| (.*?)(?: †)? \| (.*?) \|", "".join(tables), re.M))
    in_code = {row: limit.figure for row, limit in past_limits.LIMITS.items()}
    assert stated == in_code | web_limits.FIGURES


def test_nesting_is_counted_to_the_level_and_not_within_text():
    def nested(levels):
        return "[" * levels + "]" * levels

    text = "[{." * 99
    check_json(f'["{text}\\"{text}", {nested(MOST_LEVELS - 1)}]', "json")
    lines = [f"a = '{text}' # {text}", f'b = """"{text}\n\\"""{text}"""', f"c = '''\n{text}''''"]
    lines += [f"d = [{'1.5, ' * 99}]", f"e = {nested(MOST_LEVELS)}", "f." * 31 + "g = 1"]
    check_toml("\n".join(lines), "toml")
    for check, deep in (
        (check_json, nested(MOST_LEVELS + 1)),
        (check_toml, "\n".join([*lines, f"h = {nested(MOST_LEVELS + 1)}"])),
        (check_toml, "\n".join([*lines, "[" + "h." * 32 + "i]"])),
    ):
        with pytest.raises(gtadb.InputError, match="nested more than 32 deep"):
            check(deep, "file")


def test_a_deep_feeder_and_a_long_chain_are_read_and_validated(tmp_path):
    # Both are past Python's limit on recursion.
    size = 2 * sys.getrecursionlimit()
    rows = ["id,kind,from,to,demand", "grid,source,,n0,", f"m0,load,n{size},,1"]
    rows += (f"l{n},line,n{n},n{n + 1},\nm{n + 1},mission,,," for n in range(size))
    (tmp_path / "rows.csv").write_text("\n".join(rows) + "\n")
    needs = "".join(f"m{n + 1},m{n}\n" for n in range(size))
    (tmp_path / "needs.csv").write_text(f"component,needs\n{needs}")
    assert gtadb.read(tmp_path)[f"m{size}"].needs_all == (f"m{size - 1}",)
    assert {problem.severity for problem in gtadb.validate(tmp_path)} == {"warning"}

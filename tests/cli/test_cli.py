"""The commands, as a user runs them."""

import json
import os
import pty
import re
import subprocess
import sys

import pytest
from support.oracles.oracle import IEEE123, IEEE9500
from support.selection import sweep

from gtadb.cli import main

GTADB = [sys.executable, "-m", "gtadb"]
HEADER = "id,system,kind,from,to,capacity,demand\n"
SOURCE = "grid,electric,source,,a,,\n"


@pytest.fixture
def run(capsys):
    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def data(run):
    def data(*arguments):
        code, out, err = run(*arguments, "--json")
        assert (code, err) == (0, "")
        return json.loads(out)

    return data


@pytest.fixture
def ieee123(shared):
    return shared / "networks" / "opendss" / IEEE123


def test_the_sheet_lists_the_steps_in_order(run):
    code, out, _ = run("restore", "example:town")
    rows = [re.split(" {2,}", line.strip()) for line in re.findall(r"^  \d\. .*", out, re.M)]
    assert code == 0
    assert [[*row[:4], row[-1]] for row in rows] == [
        ["1.", "CONFIRM OPEN", "breaker", "north-breaker", "isolate"],
        ["2.", "OPEN", "switch", "church-switch", "isolate"],
        ["3.", "OPEN", "switch", "quarry-switch", "sectionalise"],
        ["4.", "CLOSE", "tie", "bridge-tie", "restore"],
    ]
    assert "farms [failed-zone]" in out


def test_plan_json_keeps_its_contract(data, ieee123):
    plan = data("restore", ieee123, "--fail", "L53", "--algorithm", "from-sources")
    assert (plan["format"], plan["algorithm"], plan["stages"]) == (1, "from-sources", 1)
    released = ("action", "state", "component", "purpose", "stage")
    assert [{key: s[key] for key in released if key in s} for s in plan["steps"][1:3]] == [
        {"action": "open", "state": "off", "component": "Line.sw4", "purpose": "isolate"},
        {
            "action": "lock",
            "component": "Transformer.reg4a",
            "purpose": "regulator is fed in reverse",
        },
    ]
    assert plan["steps"][1].keys() >= {
        *("kind", "name", "automatic", "flow", "customers_on", "customers_off")
    }
    assert len({*plan["served"], *(load["load"] for load in plan["unserved"])}) == 91
    assert plan["unserved"][0].keys() == {
        "load",
        "reason",
        "detail",
        "chain",
        "component",
        "value",
        "limit",
    }
    assert (plan["loops"], plan["operations"]) == ([], 3)


def test_each_step_of_two_stages_has_its_stage(data):
    steps = data("restore", "example:town", "--stages", "2")["steps"]
    assert [step["stage"] for step in steps] == [1, 2, 2, 2]


def test_compare_gives_a_plan_for_each_algorithm_and_number_of_stages(data, run):
    plans = data("compare", "example:town")
    assert {(plan["algorithm"], plan["stages"]) for plan in plans} >= {
        (algorithm, stages)
        for algorithm in ("from-loads", "from-sources", "hybrid", "cotree", "daop", "best")
        for stages in (1, 2)
    }
    assert "83.3%" in run("compare", "example:town")[1]  # 10 loads of 12


def test_flow(data, run, ieee123):
    flow = data("flow", ieee123, "--on", "sw7", "--off", "sw5")
    assert flow["converged"] is True
    assert flow["volts"]["150.1"] == pytest.approx(4160 / 3**0.5, rel=1e-4)
    assert flow["capacitors"]["Capacitor.c83"] is True
    assert (len(flow["taps"]), flow["flows"]["Line.sw5"]) == (7, 0)
    # The file rates no line, and OpenDSS's default of 600 A is no rating.
    normal = data("flow", ieee123)
    assert (round(normal["flows"]["Line.l115"]), normal["violations"]) == (631, [])
    assert "pu, limit 0.990" in run("flow", ieee123, "--vmin", "0.99")[1]


def test_trace(data, run):
    found = data("trace", "example:town", "--from", "SCHOOL", "--kind", "feeder_path")
    assert found["components"] == ["river-road", "south-breaker", "south-sub"]
    assert (
        "0 components" in run("trace", "example:town", "--from", "school", "--kind", "adjacent")[1]
    )


def test_impact_crosses_systems(data, run):
    lost = set(data("impact", "example:town")["lost"])
    assert {"pump-motor", "well-pump", "homes-water", "surgery"} <= lost
    assert lost.isdisjoint({"school", "well", "bridge-tie"})
    assert "Lost in water" in run("impact", "example:town")[1]


def test_impact_warns_that_what_is_left_is_overloaded(data, tmp_path):
    # a (100) -v1- [pipe] -v2- (town 90) - b (60)
    (tmp_path / "c.csv").write_text(
        HEADER + "a,gas,source,,1,100,\nv1,gas,valve,1,2,,\npipe,gas,pipe,2,3,,\n"
        "v2,gas,valve,3,4,,\ntown,gas,load,4,,,90\nb,gas,source,,4,60,\n"
    )
    (warning,) = data("impact", tmp_path, "--fail", "pipe")["warnings"]
    assert warning.startswith("after isolation alone b carries 90, limit 60")


def test_flow_lists_the_loads_without_service(data):
    assert data("flow", "example:ship", "--off", "galley")["unserved"][:2] == ["galley", "radar-2"]


def test_mistakes_with_a_feeder_are_named(run, ieee123, tmp_path):
    (tmp_path / "tie.csv").write_text("id,system,kind,from,to\nt,electric,tie,250,300\n")
    assert "may make a loop" in " ".join(run("flow", ieee123, tmp_path)[1].split())
    assert "is a regulator" in run("restore", ieee123, "--lock", "reg4a")[2]
    assert "only a node; at it: Line.l53" in run("impact", ieee123, "--fail", "54")[2]


@pytest.mark.parametrize(
    ("files", "options", "code", "cause"),
    [
        ({}, ["gone.dss"], 2, "gone.dss: no such file"),
        ({}, ["example:town", "--fail", "hospitl"], 2, "unknown id 'hospitl'; nearest: hospital"),
        ({}, ["example:town", "--lock", "x*"], 2, "no id matches 'x*'"),
        ({}, ["example:town", "--mission", "war"], 2, "unknown mission 'war'"),
        ({}, ["example:town", "--rating", "spring"], 2, "unknown rating 'spring'"),
        ({}, ["example:town", "--vmin", "nan"], 2, "vmin"),
        ({}, ["example:town", "--algorithm", "luck"], 2, "'luck' is not one of"),
        (
            {"c.csv": HEADER + SOURCE + "s,electric,switch,a,b,,\nl,electric,line,b,c,,\n"},
            ["--fail", "l", "--lock", "s", "--lock", "grid"],
            1,
            "grid",
        ),
        ({"c.csv": HEADER + SOURCE, "d.csv": "component,needs\ngrid,ghost\n"}, [], 2, "'ghost'"),
        ({"c.csv": HEADER + SOURCE + SOURCE}, [], 2, "grid"),
        ({"c.csv": HEADER + "x,electric,load,a,,,1\n"}, [], 2, "no source"),
        (
            {"m.dss": "new circuit.c basekv=1 r1=1 x1=1\n"
             "new load.x bus1=sourcebus kv=1 kw=9000 vminpu=0 vlowpu=0\n"},
            [],
            1,
            "does not converge",
        ),
    ],
)  # fmt: skip
def test_bad_input_gets_a_short_error(run, tmp_path, files, options, code, cause):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    result, out, err = run("restore", *(tmp_path / name for name in files), *options, "--json")
    assert (result, out) == (code, "")
    assert cause in err
    assert len(err.splitlines()) <= 2
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_a_name_cannot_move_the_cursor(run, tmp_path):
    table = tmp_path / "c.csv"
    table.write_text(HEADER + SOURCE + "x\x1b[2Jy,electric,load,a,,,1\n")
    out = run("impact", table, "--fail", "grid")[1]
    assert "x\\x1b[2Jy" in out


def test_help_loads_no_solver():
    code = (
        "import sys; from gtadb.cli import main; main(['--help']);"
        "print(sorted({'numba', 'numpy', 'opendssdirect', 'pandapower', 'scipy'} & {*sys.modules}))"
    )
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "restore" in out
    assert out.endswith("[]\n")


def test_a_terminal_is_shown_progress():
    reader, terminal = pty.openpty()
    done = subprocess.run(
        [*GTADB, "restore", "example:town", "--json"], stdout=subprocess.PIPE, stderr=terminal
    )
    os.close(terminal)
    shown = os.read(reader, 65536).decode()
    os.close(reader)
    assert "reading the model" in shown
    assert json.loads(done.stdout)["operations"] == 4


def test_the_same_input_gives_the_same_plan_and_it_passes_the_referee(data, shared):
    model, line = sweep((IEEE9500, "Line.ln6199560-1"), sample=(IEEE123, "Line.l53"))
    fault = [shared / "networks" / "opendss" / model, "--fail", line]
    arguments = ["restore", *fault, "--algorithm", "hybrid"]
    # A process of its own has another hash seed, and none of this one's caches.
    seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    output = subprocess.check_output(
        [*GTADB, *arguments, "--json"], env=os.environ | {"PYTHONHASHSEED": seed}
    )
    assert json.loads(output) | {"seconds": 0} == data(*arguments) | {"seconds": 0}
    referee = [sys.executable, shared / "referee" / "replay.py", *fault]
    assert subprocess.check_output(referee, input=output).startswith(b"safe")

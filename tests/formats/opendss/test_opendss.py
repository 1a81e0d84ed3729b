"""What real OpenDSS files contain, and what the reader does about it."""

import subprocess
import sys
from pathlib import Path

import pytest
from support.oracles.oracle import IEEE123, IEEE8500, IEEE9500, IOWA
from support.running import opendss_engine

import gtadb

in_process = opendss_engine.in_process

HEAD = "new circuit.c basekv=12.47\nnew line.a bus1=sourcebus bus2=a\nnew load.x bus1=a kw=100\n"


@pytest.fixture
def read(dss_file, in_process):
    return lambda *lines: gtadb.read(dss_file(HEAD + "\n".join(lines)))


def warning(network, words):
    (found,) = (text for text in network.warnings if words in text)
    return found


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    "opening", ["enabled=no", "\nopen line.t 1", "\nopen line.t 2", "\ndisable line.t"]
)
def test_a_tie_is_open_in_any_of_its_ways(read, opening):
    network = read(f"new line.t bus1=a bus2=beyond {opening}")
    tie = network["t"]
    assert (tie.id, tie.kind, tie.status, tie.operable) == ("Line.t", "switch", "off", True)
    assert tie.nodes == ("a", "beyond")
    assert gtadb.power_flow(network).volts["beyond.1"] == 0
    assert gtadb.power_flow(network, on="t").volts["beyond.1"] == pytest.approx(7200, rel=0.01)


@pytest.mark.parametrize(
    ("marking", "operable", "automatic"),
    [
        ("", False, False),
        ("new fuse.f monitoredobj=line.a ratedcurrent=100", True, False),
        ("edit line.a switch=yes", True, False),
        ("new swtcontrol.s switchedobj=line.a", True, True),
        ("new swtcontrol.s switchedobj=line.a lock=yes", False, True),
        ("new relay.r monitoredobj=line.a", True, True),
        ("new recloser.r monitoredobj=Line.A phasetrip=500 groundtrip=500", True, True),
    ],
)
def test_what_makes_a_line_a_switch(read, marking, operable, automatic):
    line = read(marking)["Line.a"]
    assert (line.operable, line.automatic) == (operable, automatic)


def test_a_table_marks_a_switch_that_the_feeder_does_not(dss_file):
    master = dss_file(HEAD + "new line.b bus1=a bus2=b\nnew line.c bus1=b bus2=c")
    assert gtadb.restore(gtadb.read(master), "Line.c").served == set()
    marked = gtadb.read(master, dss_file("id,operable\nLine.b,yes\n", "switches.csv"))
    assert gtadb.restore(marked, "Line.c").served == {"Load.x"}


def test_a_model_without_a_usable_tie_says_so(feeders):
    assert warning(feeders("ieee123/123Bus/IEEE123Master.dss"), "no usable tie")
    assert not [text for text in feeders(IEEE123).warnings if "tie" in text]


def test_nothing_is_opened_run_or_written(dss_file, tmp_path, monkeypatch):
    marker = tmp_path / "ran"
    master = dss_file(
        HEAD
        + f"""
new energymeter.m element=line.a
new generator.g bus1=a kw=10 debugtrace=yes
new loadshape.s npts=2 mult=[1 2] action=dblsave
set editor="touch {marker}" tracecontrol=yes demandinterval=yes log=yes datapath="{tmp_path}"
solve mode=yearly number=8760
show voltages
sh currents
command=show powers
export voltages "{tmp_path / "volts.csv"}"
plot circuit
fileedit master.dss
save circuit dir="{tmp_path / "saved"}"
dump line.a
doscmd touch {marker}
cd "{tmp_path}"
"""
    )
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    monkeypatch.chdir(elsewhere)
    before = snapshot(tmp_path)
    assert len(gtadb.read(master)) == 4
    assert snapshot(tmp_path) == before
    assert Path.cwd() == elsewhere


def test_paths_are_read_as_windows_would(dss_file):
    dss_file("new linecode.big r1=0.1 x1=0.2 normamps=700", "Common Files/Codes.DSS")
    dss_file("new load.y bus1=b kw=1 daily=s", "Feeder/Parts/loads.dss")
    dss_file("3\n7\n", "Feeder/Parts/Shape.csv")
    dss_file("b, 3, 4\n", "Feeder/XY.csv")
    dss_file(
        "new loadshape.s npts=2 mult=(file=.\\SHAPE.csv) useactual=yes\nredirect LOADS",
        "Feeder/Parts/all.dss",
    )
    master = dss_file(
        HEAD + 'Redirect "..\\common files\\codes.dss" ! shared\n'
        "new line.b bus1=a bus2=b linecode=big\n"
        "var @parts=parts\\ALL.dss\nredir @parts\n"
        "/* redirect\nnowhere.dss\n*/\ncalcv\nbuscoords xy.CSV // last\n",
        "Feeder/master.dss",
    )
    network = gtadb.read(master)
    assert network["Line.b"].ratings["normal"] == 700
    assert network["Load.y"].demand == 7
    assert (network.nodes["electric", "b"].x, network.nodes["electric", "b"].y) == (3, 4)


def test_compile_changes_the_folder_and_redirect_does_not(dss_file):
    dss_file(HEAD, "inner/circuit.dss")
    dss_file("new load.inner bus1=a", "inner/more.dss")
    dss_file("new load.outer bus1=a", "more.dss")
    for verb, found in (("compile", "inner"), ("redirect", "outer")):
        assert found in gtadb.read(dss_file(f"{verb} (inner/circuit.dss)\nredirect more.dss"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding):
    master = tmp_path / "MASTER.DSS"
    master.write_bytes(("! Réseau\n" + HEAD).replace("\n", "\r\n").encode(encoding))
    assert gtadb.read(master)["x"].demand == 100


def test_a_property_that_the_engine_rejects_is_a_warning(feeders):
    network = feeders(IEEE9500)
    assert warning(network, "Generators.dss, line 7").endswith('"7" is not a valid value.')
    assert network["pvfarm1"].demand == pytest.approx(1000)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("redirect nowhere.dss", "line 4: cannot find the file 'nowhere.dss'"),
        ("new loadshape.s mult=(file=gone.csv)", "line 4: cannot find the file 'gone.csv'"),
        ("redirect master.dss", "redirects to itself"),
        ("new line.a bus1=a bus2=b", "duplicate id 'Line.a'"),
        ("new line.b bus1=a bus2=b linecode=none", 'LineCode object "none" not found'),
        ("new load.y bus1=a kw=lots", '"lots"'),
        ("nwe line.b bus1=a bus2=b", "'nwe' is not an OpenDSS command"),
        ("new isource.i bus1=a amps=5\nnew fault.f bus1=a", "cannot model 1 Isource, 1 Fault"),
        ("new generator.g bus1=a model=6 usermodel=mine.dll", "not run"),
        ("open line.a 1 2", "Line.a is open on some phases only"),
        ("set loadmodel=admittance", "'Set LoadModel'"),
        ("clear", "defines no circuit"),
        ("disable vsource.source", "source"),
    ],
)
def test_what_would_give_a_wrong_result_is_an_error(read, line, cause):
    with pytest.raises(gtadb.InputError) as caught:
        read(line)
    assert cause in str(caught.value)
    assert "\n" not in str(caught.value)


def test_what_is_left_out_is_counted(read):
    network = read(
        "new load.y bus1=a enabled=no",
        "new load.z bus1=a enabled=no",
        "new pvsystem.p bus1=a pmpp=10 kva=10",
        "new xycurve.v npts=2 xarray=[0.5 1.5] yarray=[0 0]",
        "new invcontrol.i mode=voltvar vvc_curve1=v",
    )
    assert "y" not in network
    assert warning(network, "2 disabled Load")
    assert warning(network, "1 InvControl")


def test_the_8500_feeder_is_solved_past_the_default_iterations(feeders):
    # The figure that OpenDSS gives with 300 iterations.
    assert gtadb.power_flow(feeders(IEEE8500)).losses_kw == pytest.approx(1210.26, abs=0.01)


def test_single_phase_regulators_side_by_side_are_no_loop(feeders):
    traces = gtadb.trace(feeders(IEEE123))
    bank = [f"Transformer.reg4{phase}" for phase in "abc"]
    assert all(traces.adjacent(regulator) == [] for regulator in bank)
    assert set(bank) < {component.id for component in traces.feeder_path("s109a")}


def test_lines_without_ratings_are_pointed_out(feeders):
    assert warning(feeders(IEEE123), "118 of 118 lines have no rating")
    assert warning(feeders(IOWA), "default")
    assert warning(feeders(IEEE9500), "11 of 3,912 lines have no rating")


def test_the_first_read_of_a_process_leaves_its_folder_alone(dss_file, tmp_path):
    master = dss_file(HEAD, "model/master.dss")
    code = f"import gtadb, os; gtadb.read({str(master)!r}); print(os.getcwd())"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout.strip(), done.stderr) == (str(tmp_path), "")

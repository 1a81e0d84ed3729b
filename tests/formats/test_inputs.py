"""Finding, ordering and merging inputs."""

import re
import subprocess
import sys

import pytest

from gtadb.formats import sources
from gtadb.formats.inputs import read
from gtadb.model.errors import InputError

MODEL = """\
id,system,kind,from,to,demand
well,water,source,,a,
v1,water,valve,a,b,
clinic,water,load,b,,3
"""
FEEDER = "new circuit.t bus1=a\nnew line.l1 bus1=a bus2=b\nnew load.n bus1=b kv=115\n"


def folder(path, files):
    path.mkdir(exist_ok=True)
    for name, text in files.items():
        (path / name).write_text(text)
    return path


def has_warning(network, words):
    return any(words in line for line in network.warnings)


def test_a_folder_is_read_by_what_its_tables_hold(tmp_path):
    files = {
        "a.csv": "component,needs\nsurgery,clinic\n",
        "b.TSV": "id\tpriority\nsurgery\t9\n",
        "c.csv": "id,kind,demand\nsurgery,mission,\nclinic,,4\n",
        "d.txt": MODEL,
        "README.txt": "The north works.\n",
        "~$d.csv": "a lock file",
    }
    network = read(folder(tmp_path, files))
    assert (network["surgery"].needs_all, network["surgery"].priority) == (("clinic",), 9)
    assert network["clinic"].demand == 4
    assert network.warnings == (
        f"{tmp_path}: files that are not tables are not read (1: README.txt)",
    )
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == files


def test_later_tables_win(tmp_path):
    folder(
        tmp_path, {"m.csv": MODEL, "a.csv": "id,demand\nclinic,1", "b.csv": "id,demand\nclinic,2"}
    )
    assert read(tmp_path / "m.csv", tmp_path / "b.csv", tmp_path / "a.csv")["clinic"].demand == 1
    assert read(tmp_path)["clinic"].demand == 2


def test_examples_are_named_in_any_case(tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "EXAMPLES", tmp_path)
    folder(tmp_path / "works", {"components.csv": MODEL})
    assert len(read("example:Works")) == 3
    with pytest.raises(InputError, match="unknown example 'work'; choose from: works"):
        read("example:work")


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ([], "no input"),
        ([""], "no such file or folder"),
        (["gone.csv"], "gone.csv: no such file or folder"),
        (["notes.pdf"], "notes.pdf: unsupported type of file; give an OpenDSS .dss"),
        (["empty"], "empty: the folder holds no tables"),
        (["."], "for a feeder, name its master file"),
        (["a.dss", "b.DSS"], "b.DSS: duplicate ids, in an earlier feeder (3: Vsource.source"),
    ],
)
def test_a_bad_input_names_its_remedy(tmp_path, monkeypatch, names, message):
    folder(tmp_path, {"book.xlsx": "", "notes.pdf": "", "a.dss": FEEDER, "b.DSS": FEEDER})
    folder(tmp_path / "empty", {})
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=re.escape(message)):
        read(*names)


def test_tables_on_capacity_alone_load_no_solver(tmp_path):
    script = "import sys, gtadb; gtadb.read(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, folder(tmp_path, {"m.csv": MODEL})]
    modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "numba", "scipy", "opendssdirect", "pandapower"} & set(modules)


def test_a_table_marks_a_feeders_switches_whatever_the_order(tmp_path):
    folder(tmp_path, {"a.dss": FEEDER, "marks.csv": "id,operable,priority\nl1,yes,\nload.*,,5\n"})
    assert has_warning(read(tmp_path / "a.dss"), "no operable switch")
    network = read(tmp_path / "marks.csv", tmp_path / "a.dss")
    assert (network["Line.l1"].is_switch, network["Load.n"].priority) == (True, 5)
    assert not has_warning(network, "no operable switch")


def test_ties_to_dummy_buses_are_not_usable(shared, tmp_path):
    master = shared / "networks/opendss/ieee123/123Bus/IEEE123Master.dss"
    switches = shared / "networks/opendss/ieee123-switches/123Bus/IEEE123Switches.dss"
    files = {
        "open.csv": "id,kind,state\nsw7,switch,open\n",
        "tie.csv": "id,system,kind,from,to,state\nt1,electric,tie,151,300,open\n",
    }
    folder(tmp_path, files)
    assert has_warning(read(master), "no usable tie")
    assert has_warning(read(master, tmp_path / "open.csv"), "no usable tie")
    assert not has_warning(read(master, tmp_path / "tie.csv"), "no usable tie")
    assert not has_warning(read(switches), "no usable tie")


def test_a_load_added_to_a_three_wire_feeder_is_between_phases(shared, tmp_path):
    folder(tmp_path, {"new.csv": "id,system,kind,to,demand,pf\nn,electric,load,701,90,0.9\n"})
    draw = read(shared / "networks/opendss/ieee37/37Bus/ieee37.dss", tmp_path)["n"].electrical
    assert (draw.legs, draw.volts) == (((1, 2), (2, 3), (3, 1)), pytest.approx(4800))

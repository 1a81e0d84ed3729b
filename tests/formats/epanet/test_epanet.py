"""Reading EPANET files, and tables that add to them or give a water system its physical data."""

from collections import Counter

import pytest
from support.oracles.epanet_oracle import LIBRARY

import gtadb
from gtadb.model.errors import InputError
from gtadb.model.hydraulic import Demand, Pipe, Pump

# R -pump- A -main- B -W_PV1- C -back (one way)- T,  A -tie (closed)- C,  B -gate- D -prv- E
NET = """[TITLE]
A village
[JUNCTIONS]
A 10 0
B 12 4 day
C 14 2 night
D 10
E 0 1
[RESERVOIRS]
R 20
[TANKS]
T 50 3 1 5 10 0
[PIPES]
main A B 1000 200 100
W_PV1 B C 1 200 100 0 Open
back T C 300 150 100 0 CV
tie A C 500 100 100 0 Closed
[PUMPS]
P R A HEAD lift
[VALVES]
gate B D 100 TCV 0
prv D E 100 PRV 30
[CURVES]
lift 20 45
[PATTERNS]
day 1.5 1
night 0 2
[COORDINATES]
B 3.5 -7
[OPTIONS]
Units LPS
"""
NEW = "id,system,kind,from,to,demand,length,diameter,roughness,elevation,head\n"


@pytest.fixture
def read(tmp_path):
    def read(text=NET, table=None, encoding="utf-8"):
        paths = []
        for name, content in (("net.inp", text), ("table.csv", table)):
            if content is not None:
                paths.append(tmp_path / name)
                paths[-1].write_text(content, encoding=encoding)
        return gtadb.read(*paths)

    return read


def warned(network, words):
    return any(words in warning for warning in network.warnings)


def test_ids_kinds_and_states(read):
    assert {c.id: (c.kind, c.on, c.operable) for c in read()} == {
        "reservoir.R": ("reservoir", True, False),
        "tank.T": ("tank", True, False),
        "pipe.main": ("pipe", True, False),
        "pipe.W_PV1": ("pipe", True, False),
        "pipe.back": ("check-valve", True, False),
        "pipe.tie": ("pipe", False, True),
        "pump.P": ("pump", True, False),
        "valve.gate": ("valve", True, True),
        "valve.prv": ("prv", True, False),
        "junction.B": ("load", True, False),
        "junction.C": ("load", True, False),
        "junction.E": ("load", True, False),
    }


def test_data_are_in_metres_and_litres():
    network = gtadb.read(LIBRARY / "Net1.inp")
    pipe, node = network["pipe.10"].hydraulic, network.nodes["water", "11"]
    assert (pipe.length, pipe.diameter) == pytest.approx((10530 * 0.3048, 18 * 0.0254))
    assert network["junction.11"].demand == pytest.approx(150 * 3.785411784 / 60)
    assert network["pump.9"].hydraulic.curve[0] == pytest.approx((94.635, 76.2), abs=1e-3)
    assert (node.x, node.y, node.elevation) == pytest.approx((30, 70, 710 * 0.3048))
    assert network["10"].id == "pipe.10"  # its junction draws nothing
    with pytest.raises(InputError, match=r"ambiguous id '11': write pipe\.11 or junction\.11"):
        network["11"]


@pytest.mark.parametrize(
    ("more", "demands"),
    [
        ("", (6, 0, 1)),
        ("Demand Multiplier 2", (12, 0, 2)),
        ("Pattern day", (6, 0, 1.5)),
        ("[PATTERNS]\n1 3", (6, 0, 3)),
        ("Pattern none\n[PATTERNS]\n1 3", (6, 0, 1)),
        ("[TIMES]\nPattern Timestep 30 MIN\nPattern Start 0.5", (4, 4, 1)),
        ("[DEMANDS]\nB 1\nB 2 day", (4, 0, 1)),
    ],
)
def test_demand_is_that_at_time_zero(read, more, demands):
    network = read(NET + more)
    assert [network[name].demand for name in "BCE"] == pytest.approx(demands)


def test_inflows_and_emitters_are_not_loads(read):
    network = read(NET.replace("A 10 0", "A 10 -3") + "[EMITTERS]\nD 0.5")
    assert (network["A"].follows_grid, network["A"].demand) == (True, 3)
    assert (network["D"].kind, network["D"].hydraulic.emitter) == ("emitter", 0.5)


@pytest.mark.parametrize(
    ("more", "on", "speed"),
    [
        ("[STATUS]\nP Closed", False, 1),
        ("[STATUS]\nP 0.9", True, 0.9),
        ("[CONTROLS]\nLINK P CLOSED IF NODE T ABOVE 2", False, 1),
        ("[CONTROLS]\nLINK P CLOSED IF NODE B ABOVE 5", False, 1),
        ("[CONTROLS]\nLINK P CLOSED AT TIME 1", True, 1),
        ("[STATUS]\nP Closed\n[CONTROLS]\nLINK P OPEN AT CLOCKTIME 12 AM", True, 1),
        ("[STATUS]\nP 0.2", True, 0.2),  # it runs, but cannot lift as high as the tank
    ],
)
def test_a_pump_stands_as_the_controls_leave_it_at_time_zero(read, more, on, speed):
    pump = read(NET + more)["P"]
    assert (pump.on, pump.is_standby, pump.failed) == (on, not on, False)
    assert pump.hydraulic == Pump(((20, 45),), speed=speed)


def test_a_valve_is_off_only_if_it_is_held_shut(read):
    network = read(NET + "[STATUS]\ngate Closed\nprv Closed")
    assert not network["gate"].on
    assert (network["prv"].on, network["prv"].hydraulic.setting) == (False, 30)
    assert read(NET.replace("E 0 1", "E 0 1\n[PIPES]\nby C E 9 99 99\n[JUNCTIONS]"))["prv"].on


@pytest.mark.parametrize(
    ("more", "pressures"),
    [
        ("", (0, 14.06)),
        ("Required Pressure 25", (0, 14.06)),
        ("Demand Model PDA\nMinimum Pressure 5\nRequired Pressure 25", (5, 25)),
        ("Demand Model PDA\nRequired Pressure 196.04\nPressure KPA", (0, 20)),
    ],
)
def test_the_required_pressure_is_the_files_if_it_is_pressure_driven(read, more, pressures):
    options = read(NET + more)["R"].hydraulic.options
    found = options.minimum_pressure, options.required_pressure
    assert found == pytest.approx(pressures, abs=0.01)


def test_micropolis_loads_in_silence_and_writes_nothing(shared, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    network = gtadb.read(shared / "networks/epanet/micropolis/MICROPOLIS_v1.inp")
    kinds = Counter(component.kind for component in network)
    assert (kinds["pump"], kinds["valve"], kinds["tank"]) == (8, 196, 1)
    assert {c.id for c in network if c.is_standby} >= {"pump.HSP#2", "pump.HSP#3"}
    assert warned(network, "7 rules")
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())


def test_a_file_cannot_name_others_to_write(read, tmp_path):
    read(NET + f"Hydraulics Save {tmp_path}/h\n[REPORT]\nFile {tmp_path}/r\n")
    assert [file.name for file in tmp_path.iterdir()] == ["net.inp"]


def test_controls_and_rules_are_counted(read):
    rule = "RULE 1\nIF SYSTEM CLOCKTIME >= 6 AM\nTHEN PUMP P STATUS IS CLOSED"
    network = read(
        f"{NET}[CONTROLS]\nLINK P OPEN AT TIME 1\nLINK P OPEN AT TIME 2\n[RULES]\n{rule}"
    )
    assert warned(network, "2 controls and 1 rule")


def test_a_pump_that_epanet_stalls_is_named():
    assert warned(gtadb.read(LIBRARY / "ky10.inp"), "give them a head curve (1: pump.~@Pump-11)")


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-8-sig", "utf-16"])
def test_any_usual_encoding(read, encoding):
    network = read(NET.replace("main", "Straße"), encoding=encoding)
    assert network["pipe.Straße"].hydraulic == Pipe(1000, 0.2, 100)


def test_ids_that_differ_only_in_case_are_all_numbered(read):
    network = read(NET.replace("tie A C", "MAIN A C"))
    assert (network["pipe.main~1"].on, network["pipe.MAIN~2"].on) == (True, False)
    assert warned(network, "differ only in letter case")
    with pytest.raises(InputError, match=r"unknown id 'pipe\.MAIN'; nearest: pipe\.\w+~"):
        network["pipe.MAIN"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", r"no \[JUNCTIONS\]"),
        ("id,kind\na,load", r"no \[JUNCTIONS\]"),
        (NET.replace("main A B", "main A Z"), "undefined node Z.*main A Z"),
        (NET.replace("1000", "1,000"), "illegal numeric value 1,000"),
        (NET.replace("tie A C", "main A C"), "duplicate ID label main"),
        (NET.replace("HEAD lift", "HEAD none"), "undefined curve none"),
        (NET.replace("D 10\n", "D 10\nlone 3\n"), "unconnected node.*lone"),
        (NET.replace("T 50 3", "T 50 9"), "levels for tank.*T"),
        (NET.replace("LPS", "gallons"), "invalid option value gallons"),
        (NET + "[LEAKS]\nmain 1 1", r"line 33: EPANET has no section \[LEAKS\]"),
    ],
    ids=lambda value: value[:20] if "\n" not in value else "",
)
def test_a_bad_file_is_one_line_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=rf"\A\S*net\.inp[^\n]*{cause}[^\n]*\Z"):
        read(text)


def test_without_marked_valves_every_link_shuts_at_its_ends(read):
    network = read(table="id,priority\nB,5")
    assert [c.shuts_ends for c in network] == [len(c.nodes) == 2 for c in network]
    assert len(network.warnings) == 1
    assert warned(network, "assumed to have one at each end")
    assert not warned(gtadb.read(LIBRARY / "Net1.inp"), "no operable switch")


@pytest.mark.parametrize("table", ["id,operable\npipe.W_PV*,yes", "id,kind\nw_pv1,valve"])
def test_a_table_marks_the_valves(read, table):
    network = read(table=table)
    assert network["W_PV1"].is_switch and network["W_PV1"].operable
    assert not any(c.shuts_ends for c in network)
    assert network.warnings == ()


def test_a_table_changes_what_it_fills(read):
    table = "id,priority,demand,capacity,state\nB,9,3,,\nC,,5,,\nmain,,,40,closed\ntie,,,,open\n"
    network = read(table=table)
    assert network["B"].priority == 9
    assert network["B"].hydraulic.demands == (Demand(2, (1.5, 1)),)
    assert network["C"].hydraulic.demands == (Demand(5),)
    assert warned(network, "lose their pattern (1: junction.C)")
    assert (network["main"].capacity, network["main"].on, network["tie"].on) == (40, False, True)


@pytest.mark.parametrize(
    ("table", "problem"),
    [
        ("id,diameter\nmain,300", "'diameter': pipe.main takes this from the EPANET file"),
        ("id,kind\nmain,pump", "stays the pipe of the EPANET file"),
        ("id,kind\nback,valve", "fill 'operable'"),
        ("id,kind\nT,reservoir", "stays the tank"),
        (NEW + "x,water,pipe,A,D,,,100,100,,", "'length': a pipe needs this"),
        (NEW + "x,water,pipe,A,D,,1 km,100,100,,", "'length': '1 km' is not a finite number"),
        (NEW + "x,water,pipe,A,D,,10,0.3,100,,", "write millimetres"),
        (NEW + "x,water,pipe,A,D,,10,100,0.1,,", "Hazen-Williams C, which cannot be 0.1"),
        (NEW + "x,water,pipe,A,D,,10,100,100,99,", "node 'D' is already at 10 m"),
        (NEW + "x,water,prv,A,D,,,,,,", "cannot add a pressure-regulator"),
        (NEW + "x,water,compressor,A,D,,10,100,100,,", "cannot add a compressor"),
        (NEW + "x,water,regulator,A,D,,10,100,100,,", "cannot add a regulator"),
        (NEW + "x,water,pump,A,D,,,,,,30", "'design_flow': a pump needs this"),
        (NEW + "x,water,source,A,,,,,,,", "'head': a source needs this"),
        (NEW + "x,water,load,T,,1,,,,,", "node 'T' is tank.T"),
        (NEW + "x,water,load,A,,1,5,,,,", "takes only elevation"),
        (NEW + "v,water,valve,A,Z,,,,,,\nx,water,load,Z,,1,,,,,", "node 'Z' has none"),
    ],
)
def test_what_a_table_cannot_do_is_refused(read, table, problem):
    with pytest.raises(InputError, match=r"table\.csv, row \d") as error:
        read(table=table)
    assert problem in str(error.value)


def test_without_a_head_the_columns_are_only_attributes(read):
    rows = "s,gas,source,a,,,,,,,\np,gas,pipe,a,b,,2 km,80,,,\nl,gas,load,b,,1,,,,,"
    network = read(None, NEW + rows)
    assert network["p"].hydraulic is None
    assert network["p"].attributes == {"length": "2 km", "diameter": "80"}
    assert warned(network, "'gas' is checked on capacity alone")


def test_two_epanet_files_are_refused():
    with pytest.raises(InputError, match="takes one EPANET file"):
        gtadb.read(LIBRARY / "Net1.inp", LIBRARY / "Net3.inp")

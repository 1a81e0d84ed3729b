"""Physical data in tables, against the same circuits solved by OpenDSS."""

import math
import re

import opendssdirect
import pytest

import gtadb
from gtadb.model.electrical import Term

# grid - a -cb- b -l1- c -tx- d (shop)
#                      |\
#          (mill, cap, pv) -l2, phase b- e -l3- f (farm)
TABLE = """\
id,system,kind,from,to,demand,kv,pu,phases,r1,x1,r0,x0,kva,r_pct,x_pct,connection,kvar,pf
grid,electric,source,,a,,12.47,1.02,,0.1,0.9,0.3,1.5,10000,,,,,
cb,electric,breaker,a,b,,,,,,,,,,,,,,
l1,electric,line,b,c,,,,,1.2,2.1,2.9,6.3,,,,,,
mill,electric,load,c,,900,,,,,,,,,,,delta,400,
cap,electric,capacitor,c,,,,,,,,,,,,,,300,
pv,electric,pv,c,,150,,,,,,,,,,,,,0.95
l2,electric,line,c,e,,,,b,2,1,,,,,,,,
l3,electric,line,e,f,,,,,1,1,,,,,,,,
farm,electric,load,f,,200,,,,,,,,,,,,,0.9
tx,electric,transformer,c,d,,0.48,,,,,,,500,1,5,CONNECTION,,
shop,electric,load,d,,120,,,ac,,,,,,,,,,-0.8
"""
CIRCUIT = """\
new circuit.t bus1=a basekv=12.47 pu=1.02 r1=0.1 x1=0.9 r0=0.3 x0=1.5
new line.cb bus1=a bus2=b r1=1e-6 x1=0 r0=1e-6 x0=0 c1=0 c0=0
new line.l1 bus1=b bus2=c r1=1.2 x1=2.1 r0=2.9 x0=6.3 c1=0 c0=0
new load.mill bus1=c conn=delta kv=12.47 kw=900 kvar=400 vminpu=0.7 vmaxpu=2
new capacitor.cap bus1=c kv=12.47 kvar=300
new generator.pv bus1=c kv=12.47 kw=150 pf=0.95 vminpu=0.7 vmaxpu=2
new line.l2 phases=1 bus1=c.2 bus2=e.2 rmatrix=[2] xmatrix=[1] cmatrix=[0]
new line.l3 phases=1 bus1=e.2 bus2=f.2 rmatrix=[1] xmatrix=[1] cmatrix=[0]
new load.farm phases=1 bus1=f.2 kv=7.2 kw=200 pf=0.9 vminpu=0.7 vmaxpu=2
new transformer.tx buses=[c d] conns=[CONNECTION] kvs=[12.47 0.48] kvas=[500 500] xhl=5 %loadloss=1
new load.shop phases=2 bus1=d.1.3 kv=0.48 kw=120 pf=-0.8 vminpu=0.7 vmaxpu=2
"""


def write(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def opendss_volts(script):
    dss = opendssdirect.dss.NewContext()
    dss.Text.Commands(script + "set tolerance=1e-10 maxiterations=100\nsolve")
    assert dss.Solution.Converged()
    return dict(zip(dss.Circuit.AllNodeNames(), dss.Circuit.AllBusVMag(), strict=True))


@pytest.fixture
def table(tmp_path):
    return write(tmp_path, "model.csv", TABLE.replace("CONNECTION", ""))


@pytest.fixture
def feeder(tmp_path):
    bases = "set voltagebases=[12.47 0.48]\ncalcv\n"
    return write(tmp_path, "feeder.dss", CIRCUIT.replace("CONNECTION", "wye wye") + bases)


@pytest.mark.parametrize("connection", ["wye wye", "delta wye"])
def test_voltages_match_opendss(tmp_path, connection):
    network = gtadb.read(write(tmp_path, "model.csv", TABLE.replace("CONNECTION", connection)))
    expected = opendss_volts(CIRCUIT.replace("CONNECTION", connection))
    assert gtadb.power_flow(network).volts == pytest.approx(expected, rel=1e-5)


def test_a_delta_wye_transformer_may_step_up(tmp_path):
    table = """\
id,system,kind,from,to,kv,x1,kva,x_pct,connection,demand,pf,phases
g,electric,source,a,,0.48,0.01,,,,,,
tx,electric,transformer,a,b,12.47,,500,5,delta-wye,,,
n,electric,load,b,,,,,,,100,0.9,a
"""
    expected = opendss_volts("""\
new circuit.t bus1=a basekv=0.48 r1=0 x1=0.01 r0=0 x0=0.01
new transformer.tx buses=[a b] conns=[delta wye] kvs=[0.48 12.47] kvas=[500 500] xhl=5 %loadloss=0
new load.n phases=1 bus1=b.1 kv=7.2 kw=100 pf=0.9 vminpu=0.7
""")
    network = gtadb.read(write(tmp_path, "model.csv", table))
    assert gtadb.power_flow(network).volts == pytest.approx(expected, rel=1e-5)


def test_voltages_phases_and_ratings_spread(table):
    network = gtadb.read(table)
    assert {name: node.kv for (_, name), node in network.nodes.items()} == {
        **dict.fromkeys("abcef", 12.47),
        "d": 0.48,
    }
    assert network["l3"].electrical.terminals == ((2,), (2,))
    assert network["farm"].electrical.legs == ((2, 0),)
    assert network["tx"].capacity == pytest.approx(500 / math.sqrt(3) / 12.47)
    assert network["grid"].capacity == pytest.approx(10000 / math.sqrt(3) / 12.47)
    assert network["cb"].electrical.admittance[0, 0] == pytest.approx(1 / (2e-8 * 12.47))


def test_a_later_table_may_bring_the_physical_data(tmp_path):
    model = "id,system,kind,from,to,demand\ng,dc,source,a,,\nl,dc,line,a,b,\nn,dc,load,b,,300\n"
    data = "id,kv,r,x,pf\ng,4.16,,,\nl,,2,0,\nn,,,,1\n"
    network = gtadb.read(write(tmp_path, "a.csv", model), write(tmp_path, "b.csv", data))
    # Per phase, v (e - v) / 2 ohm = 100 kW.
    e = 4160 / math.sqrt(3)
    expected = (e + math.sqrt(e**2 - 4 * 2 * 100e3)) / 2
    assert gtadb.power_flow(network).volts["b.1"] == pytest.approx(expected, rel=1e-6)


def test_a_tie_does_not_lend_its_phases_or_voltage(tmp_path):
    table = """\
id,system,kind,from,to,state,kv,phases
g1,electric,source,a,,,12.47,
g2,electric,source,z,,,13.2,
tie,electric,tie,a,y,off,,
s,electric,switch,z,y,,,c
"""
    network = gtadb.read(write(tmp_path, "model.csv", table))
    assert network["tie"].electrical.terminals == ((3,), (3,))
    assert network.nodes["electric", "y"].kv == 13.2


def test_rows_added_to_a_feeder_take_its_voltage_and_phases(tmp_path, feeder):
    rows = """\
id,system,kind,from,to,state,demand,pf,r1,kva
l4,electric,line,F,g,,,,3,
barn,electric,load,g,,,50,0.8,,
tie,electric,tie,b,g,off,,,,
diesel,electric,generator,d,,off,,,,200
"""
    network = gtadb.read(write(tmp_path, "more.csv", rows), feeder)
    assert network["tie"].electrical.terminals == ((2,), (2,))
    assert abs(network["diesel"].electrical.emf[0]) == pytest.approx(480 / math.sqrt(3))
    assert network["diesel"].capacity == pytest.approx(200 / math.sqrt(3) / 0.48)
    expected = opendss_volts(
        feeder.read_text()
        + "new line.l4 phases=1 bus1=f.2 bus2=g.2 rmatrix=[3] xmatrix=[0] cmatrix=[0]\n"
        + "new load.barn phases=1 bus1=g.2 kv=7.2 kw=50 pf=0.8 vminpu=0.7\n"
    )
    assert gtadb.power_flow(network).volts == pytest.approx(expected, rel=1e-5)


def test_a_running_source_added_to_a_live_feeder_is_warned_of(tmp_path, feeder):
    rows = write(tmp_path, "more.csv", "id,system,kind,to\ndiesel,electric,generator,d\n")
    assert any("run in parallel" in line for line in gtadb.read(feeder, rows).warnings)


@pytest.mark.parametrize("model", ["table", "feeder"])
def test_a_new_demand_keeps_the_power_factor(request, tmp_path, model):
    rows = "id,demand,kvar,pf\nmill,450,,\npv,30,10,\nfarm,,,0.8\n"
    network = gtadb.read(request.getfixturevalue(model), write(tmp_path, "new.csv", rows))
    for id, term in {"mill": Term(450, 200), "pv": Term(-30, -10), "farm": Term(200, 150)}.items():
        terms = network[id].electrical.terms
        assert sum(complex(t.kw, t.kvar) for t in terms) == pytest.approx(term.kw + 1j * term.kvar)
    assert network["mill"].demand == 450


def test_a_row_of_another_system_is_not_swallowed_by_a_bare_name(tmp_path, feeder):
    rows = "id,system,kind,from,to\nwell,water,source,,a\nl1,water,valve,a,b\nfarm,,mission,,\n"
    network = gtadb.read(feeder, write(tmp_path, "water.csv", rows))
    assert (network["l1"].system, network["l1"].electrical) == ("water", None)
    assert (network["Line.l1"].kind, network["farm"].kind) == ("line", "mission")


@pytest.mark.parametrize(
    ("model", "rows", "message"),
    [
        ("feeder", "id,to\nLine.l1,e", "which this row cannot move"),
        ("feeder", "id,system,kind,from,to\nl1,electric,tie,a,f", "'l1' names Line.l1, at b and c"),
        ("feeder", "id,r1\nl1,2", "Line.l1 takes this from the feeder's file"),
        ("feeder", "id,phases\nl1,a", "Line.l1 has other phases in the feeder's file"),
        ("feeder", "id,kind\npv,generator", "cannot become a generator"),
        ("feeder", "id,kind,from,to\nt,tie,a,d", "t joins 12.47 kV to 0.48 kV"),
        ("feeder", "id,kind,from\nn,load,nowhere", "no voltage is known at node 'nowhere'"),
        ("feeder", "id,kind,from,phases\nn,load,f,a", "choose from those at f: b"),
        ("feeder", "id,kind,from,phases\nn,load,c,1", "a count does not say which"),
        ("table", "id,kv\nfarm,7.2", "node 'f' is at 12.47 kV between phases, not 7.2"),
        ("table", "id,x_pct\ntx,0", "a transformer needs a value above zero"),
        ("table", "id,r1\ntx,1", "a transformer takes only"),
        ("table", "id,connection\ntx,wye-delta", "must be wye-wye or delta-wye"),
        ("table", "id,connection\nfarm,delta", "too few phases for delta"),
        ("table", "id,r0\ncb,1", "a zero-sequence impedance needs r1 or x1"),
        ("table", "id,kvar,pf\nfarm,1,0.9", "give kvar or pf, not both"),
        ("table", "id,pf\nfarm,90", "must be between -1 and 1"),
        ("table", "id,r,x,y\nl1,1,2,3", "it could be a coordinate or a reactance"),
        ("table", "id,system,kind,from,to,r1\nn,dc,line,a,b,1", "give 'kv' on a source of 'dc'"),
    ],
)
def test_physical_data_that_cannot_be_honoured_is_refused(request, tmp_path, model, rows, message):
    with pytest.raises(gtadb.InputError, match=re.escape(message)):
        gtadb.read(request.getfixturevalue(model), write(tmp_path, "rows.csv", rows))


def test_defaults_that_flatter_a_plan_are_warned_of(tmp_path, table):
    rows = "id,system,kind,from,to,demand\nl9,electric,line,c,g,\nn,electric,load,g,,5\n"
    warnings = "\n".join(gtadb.read(table, write(tmp_path, "more.csv", rows)).warnings)
    assert "lines without r1 or x1 have no voltage drop (1: l9)" in warnings
    assert "a power factor of 1 (1: n)" in warnings


def test_a_load_added_to_a_pandapower_grid_matches_pandapower(tmp_path):
    pandapower = pytest.importorskip("pandapower")
    grid = pandapower.create_empty_network()
    a, b = (pandapower.create_bus(grid, 20, name=name) for name in ("a", "b"))
    pandapower.create_ext_grid(grid, a)
    pandapower.create_line_from_parameters(grid, a, b, 1, 3, 4, 0, 1, name="l1")
    pandapower.to_json(grid, str(tmp_path / "grid.json"))
    node = gtadb.read(tmp_path / "grid.json")["l1"].nodes[1]
    rows = f"id,system,kind,to,demand,kvar\nn,electric,load,{node},2000,500\n"
    network = gtadb.read(tmp_path / "grid.json", write(tmp_path, "more.csv", rows))
    pandapower.create_load(grid, b, p_mw=2, q_mvar=0.5)
    pandapower.runpp(grid, numba=False)
    found = gtadb.power_flow(network).per_unit[f"{node}.1"]
    assert found == pytest.approx(grid.res_bus.vm_pu[b], abs=1e-5)

"""The public CIM models, against OpenDSS and against their own solved voltages."""

import functools
import math
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from support.inputs.cim_models import zipped
from support.oracles.oracle import IEEE123, IEEE9500, MODELS, OpenDSS
from support.selection import sweep

import gtadb

IEEE13 = "ieee13/13Bus/IEEE13Nodeckt.dss"
# CIM has no band outside which a load turns into an impedance.
NO_BAND = "batchedit load..* vminpu=0.7 vmaxpu=2"
# These edits give the OpenDSS IEEE 13 the CIM file's values wherever the two models differ.
CHANGES_TO_13 = """
    edit vsource.source pu=1
    disable transformer.sub
    new transformer.sub3 windings=3 buses=[sourcebus 650.1.2.3.4 650z] conns=[delta wye wye]
    ~ kvs=[115 4.16 13.2] kvas=[5000 5000 1000] %rs=[.0005 .0005 .0005] xhl=.01 xht=.025 xlt=.025
    ~ wdg=2 rneut=0 xneut=0.4
    new transformer.pole phases=1 windings=3 buses=[670.2 house.1.0 house.0.2] kvs=[2.4 .12 .12]
    ~ kvas=[5 5 5] %rs=[.6 1.2 1.2] xhl=2.04 xht=2.04 xlt=1.36 %noloadloss=.2 %imag=.5
    new load.house phases=2 bus1=house.1.2 kv=.208 kw=5 pf=.85
    new load.house_der phases=2 bus1=house.1.2 kv=.208 kw=1 kvar=0
    new load.school_der bus1=634 kv=.48 kw=-339 kvar=0
    new linecode.a units=mi cmatrix=[0 | 0 0 | 0 0 0]
    ~ rmatrix=[.3465 | .1535 .3375 | .1580 .1560 .3414]
    ~ xmatrix=[1.0179 | .3849 1.0478 | .4236 .5017 1.0348]
    new linecode.b units=mi cmatrix=[0 | 0 0 | 0 0 0]
    ~ rmatrix=[.7526 | .1535 .7475 | .1560 .1580 .7436]
    ~ xmatrix=[1.1814 | .3849 1.1983 | .5017 .4236 1.2112]
    edit line.650632 linecode=a length=2000 units=ft
    edit line.632670 linecode=a length=667 units=ft
    edit line.670671 linecode=a length=1333 units=ft
    edit line.671680 linecode=a length=1000 units=ft
    edit line.632633 linecode=b length=500 units=ft
"""


@pytest.fixture(scope="module")
def cim(shared):
    return functools.cache(lambda name: gtadb.read(shared / "networks" / "cim" / name))


@pytest.fixture
def cgmes(shared):
    return sorted((shared / "networks" / "cim" / "cigre-mv-cgmes").iterdir())


def in_opendss(by_id, word):
    return {f"{word}.{id.partition('.')[2]}": value for id, value in by_id.items()}


def worst_difference(flow, oracle):
    """Return the largest relative voltage error on live phases, at our taps and capacitors."""
    held = in_opendss(flow.taps, "Transformer"), in_opendss(flow.capacitors, "Capacitor")
    volts = oracle.hold(*held).volts()
    return max(abs(flow.volts[n] / v - 1) for n, v in volts.items() if v > 50 and n[-1] in "123")


def test_ieee_123_serves_its_91_loads_within_limits(cim):
    network = cim("ieee123/IEEE123.xml")
    flow = gtadb.power_flow(network)
    assert flow.converged and not flow.unserved
    assert [c.demand > 0 for c in network if c.is_load] == [True] * 91
    assert len(flow.per_unit) == 274
    assert 0.95 < min(flow.per_unit.values()) < max(flow.per_unit.values()) < 1.06
    assert len({c.attributes["mrid"] for c in network}) == len(network)
    unmodelled, defaults = network.warnings
    assert unmodelled == "not modelled: 8 VoltageLimit" and "OpenDSS's defaults" in defaults


def test_ieee_123_is_its_opendss_edition(cim, shared, feeders):
    network, theirs = cim("ieee123/IEEE123.xml"), feeders(IEEE123)
    flow, oracle = gtadb.power_flow(network), OpenDSS(shared / "networks" / "opendss" / IEEE123)
    assert in_opendss(flow.taps, "Transformer") == pytest.approx(oracle.taps())
    assert worst_difference(flow, oracle) < 1e-4
    for name in ("l115", "sw7", "reg1a", "reg4b"):
        # The CIM edition states OpenDSS's default of 600 A where the original has no rating.
        rated = theirs[name].capacity if theirs[name].capacity < math.inf else 600
        assert network[name].capacity == pytest.approx(rated, rel=1e-3)
    assert (network.nodes["electric", "150"].x, network.nodes["electric", "150"].y) == (100, 1500)


def test_ieee_13_differs_from_its_opendss_edition_only_by_its_data(cim, shared):
    flow = gtadb.power_flow(cim("ieee13/IEEE13.xml"))
    oracle = OpenDSS(shared / "networks" / "opendss" / IEEE13)
    assert 0.02 < worst_difference(flow, oracle) < 0.04
    oracle.dss.Commands([*map(str.strip, CHANGES_TO_13.strip().splitlines()), NO_BAND])
    assert worst_difference(flow, oracle) < 2e-4


def test_a_plan_for_ieee_123_is_that_for_its_opendss_edition(cim, feeders):
    plans = [gtadb.restore(n, fail=["l53"]) for n in (cim("ieee123/IEEE123.xml"), feeders(IEEE123))]
    ours, theirs = ([(s.action, s.component.partition(".")[2]) for s in p.steps] for p in plans)
    assert ours == theirs and ("close", "sw7") in ours
    assert len(plans[0].served) == len(plans[1].served)


def test_a_plan_for_ieee_13_opens_the_nearest_switch(cim):
    plan = gtadb.restore(cim("ieee13/IEEE13.xml"), fail=["692675"])
    assert [str(step) for step in plan.steps] == [
        "confirm open Recloser.rec1 (isolate)",
        "open LoadBreakSwitch.671692 (isolate)",
        "close Recloser.rec1 (restore)",
    ]
    lost = {f"EnergyConsumer.{name}" for name in ("692", "675a", "675b", "675c")}
    assert {unserved.load for unserved in plan.unserved} == lost


def solved_kv(files):
    objects = [obj for file in files for obj in ElementTree.parse(file).getroot()]
    names = {
        f"#{next(iter(node.attrib.values()))}": node.findtext("{*}IdentifiedObject.name")
        for node in objects
        if node.tag.endswith("}TopologicalNode")
    }
    return {
        names[next(iter(state.find("{*}SvVoltage.TopologicalNode").attrib.values()))]: float(
            state.findtext("{*}SvVoltage.v")
        )
        for state in objects
        if state.tag.endswith("}SvVoltage")
    }


@pytest.mark.parametrize("form", ["folder", "files", "zip", "zips in a zip"])
def test_the_cgmes_set_agrees_with_its_own_solution(cgmes, tmp_path, form):
    members = {file.name: file.read_bytes() for file in cgmes}
    if form == "zips in a zip":
        members = {f"{name}.zip": zipped({name: xml}) for name, xml in members.items()}
    (tmp_path / "set.zip").write_bytes(zipped(members))
    inputs = {"folder": [cgmes[0].parent], "files": cgmes[::-1]}.get(form, [tmp_path / "set.zip"])
    network, expected = gtadb.read(*inputs), solved_kv(cgmes)
    volts = gtadb.power_flow(network).volts
    assert len(expected) == 15
    found = {node: volts[f"{node}.1"] * math.sqrt(3) / 1e3 for node in expected}
    assert found == pytest.approx(expected, rel=1e-4)
    assert all(node.x is not None for node in network.nodes.values())


def test_a_plan_for_the_cgmes_set_uses_the_switches_that_a_table_marks(cgmes, tmp_path):
    # The set has no switch. N12 - N13 - N14 is the second feeder.
    (tmp_path / "switches.csv").write_text("id,operable\nL12-13,yes\n")
    plan = gtadb.restore(gtadb.read(*cgmes, tmp_path / "switches.csv"), fail=["L13-14"])
    assert [str(step) for step in plan.steps] == ["open ACLineSegment.L12-13 (isolate)"]
    lost = {f"EnergyConsumer.Load{name}" for name in ("13-I", "14-H", "14-I")}
    assert {unserved.load for unserved in plan.unserved} == lost


@pytest.mark.parametrize(
    ("absent", "remedy"), [("EQ", "profiles"), ("TP", "topology profile (TP)"), ("SV", "SSH")]
)
def test_a_missing_profile_is_asked_for(cgmes, refusal, absent, remedy):
    assert remedy in refusal(2, "flow", *(f for f in cgmes if not f.stem.endswith(absent)))


# Wires and spacing, every three-phase connection, open-delta regulators, capacitor controls.
EXPORTED = [*MODELS[:4], IEEE13, "ieee37/37Bus/ieee37.dss", "ieee8500/Master.dss", IEEE9500]


@pytest.mark.parametrize("model", sweep(EXPORTED, sample=[EXPORTED[0], EXPORTED[2], EXPORTED[5]]))
def test_what_opendss_exports_as_cim_solves_as_in_opendss(shared, tmp_path, model):
    master, exported = shared / "networks" / "opendss" / model, tmp_path / "model.xml"
    # In a process of its own, since the exporter can corrupt the heap.
    export = (
        "import dss, sys; dss.DSS.AllowEditor = False; dss.DSS.Error.EarlyAbort = False\n"
        "for command in sys.argv[1:]: dss.DSS.Text.Command = command"
    )
    commands = [f'redirect "{master}"', "set maxiterations=500", "solve"]
    commands.append(f'export cim100 file="{exported}"')
    subprocess.run([sys.executable, "-c", export, *commands], check=True, cwd=tmp_path)
    oracle = OpenDSS(master)
    oracle.dss.Command(NO_BAND)
    # The export drops the large feeders' switch impedances and earth model.
    allowed = 2e-3 if model in EXPORTED[-2:] else 2e-4
    assert worst_difference(gtadb.power_flow(gtadb.read(exported)), oracle) < allowed

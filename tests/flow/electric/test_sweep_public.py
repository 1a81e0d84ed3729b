"""The sweep against OpenDSS, on the public feeders."""

import numpy as np
import pytest
from support.oracles.oracle import (
    IEEE123,
    IEEE8500,
    IEEE9500,
    IOWA,
    MODELS,
    OpenDSS,
    assert_same_volts,
)
from support.running import opendss_engine
from support.selection import sweep

import gtadb
from gtadb.flow.systems import Solvers

in_process = opendss_engine.in_process
pytestmark = pytest.mark.usefixtures("in_process")

# The sample leaves out the second variant of each of the two largest feeders, and EPRI's second.
SAMPLE = [model for model in MODELS if "Master-unbal" not in model and "epri-m1" not in model]
SWITCHED = {
    "123 reversed": (IEEE123, ["Line.sw7"], ["Line.sw4"]),
    "123 reversed through a regulator": (IEEE123, ["Line.sw7"], ["Line.sw2"]),
    "123 loop": (IEEE123, ["Line.sw7"], []),
    "123 two loops": (IEEE123, ["Line.sw7", "Line.sw8"], []),
    "123 dead end": (IEEE123, [], ["Line.sw3"]),
    "Iowa reversed": (IOWA, ["Line.cb_102"], ["Line.cb_201"]),
    "Iowa three loops": (IOWA, ["Line.cb_102", "Line.cb_204", "Line.cb_303"], []),
    "8500 loop": (IEEE8500, ["Line.wd701_48332_sw"], []),
    "9500 reversed": (IEEE9500, ["Line.a8645_48332_sw"], ["Line.ln4586093_sw"]),
    "9500 generator off its limit": (IEEE9500, ["Line.tsw803273_sw"], ["Line.ln0138609_sw"]),
    "9500 loop": (IEEE9500, ["Line.tsw320328_sw"], []),
    "9500 loop between substations": (IEEE9500, ["Line.a333_48332_sw"], []),
    "342 protector open": ("lv-network-342/Master.dss", [], ["Line.40_sw"]),
}
# The sample leaves the plain loops to the small feeders.
SWITCHED_SAMPLE = [case for case in SWITCHED if case not in ("8500 loop", "9500 loop")]


@pytest.fixture
def master(shared):
    return lambda name: shared / "networks" / "opendss" / name


def test_every_public_model_is_tested(shared):
    folders = {path.name for path in (shared / "networks" / "opendss").iterdir()}
    assert folders == {model.split("/")[0] for model in MODELS}


@pytest.mark.parametrize("model", sweep(MODELS, sample=SAMPLE))
def test_voltages_losses_and_currents_match(feeders, master, model):
    network, oracle = feeders(model), OpenDSS(master(model))
    flow = gtadb.power_flow(network)
    assert_same_volts(flow, oracle)
    assert flow.losses_kw == pytest.approx(oracle.dss.Circuit.Losses()[0] / 1e3, rel=1e-4)
    lines = [c.id for c in network if c.kind == "line"][::7]
    expected = [oracle.amps(line) for line in lines]
    assert [flow.flows[line] for line in lines] == pytest.approx(expected, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("case", sweep(list(SWITCHED), sample=SWITCHED_SAMPLE))
def test_voltages_match_after_switching(feeders, master, case):
    model, on, off = SWITCHED[case]
    flow = gtadb.power_flow(feeders(model), on=on, off=off)
    assert_same_volts(flow, OpenDSS(master(model), on, off))


@pytest.mark.parametrize(
    "model", [m for m in sweep(MODELS, sample=SAMPLE) if not m.startswith(("ieee4", "eur", "lv"))]
)
def test_controls_settle_inside_their_bands_from_neutral(feeders, master, model):
    network = feeders(model)
    solver = network.derived(Solvers)["electric"]
    active = solver.normal.active
    regulators = {network.position(name) for name in solver.normal.readings().taps}
    neutral = solver.solve(active, locked=regulators)
    assert set(neutral.readings().taps.values()) == {1.0}

    settled = solver.solve(active, near=neutral)
    assert settled.converged
    assert settled.effort > 0
    readings = settled.readings()
    # Given these settings, OpenDSS's own controls find nothing to do.
    oracle = OpenDSS(master(model)).hold(readings.taps, readings.capacitors)
    oracle.dss.Command("set controlmode=static")
    assert oracle.solve().taps() == pytest.approx(readings.taps)
    assert oracle.capacitors() == readings.capacitors


@pytest.mark.parametrize("case", ["123 reversed", "Iowa reversed", "9500 reversed"])
def test_controls_end_where_those_of_opendss_do(feeders, master, case):
    model, on, off = SWITCHED[case]
    flow = gtadb.power_flow(feeders(model), on=on, off=off)
    oracle = OpenDSS(master(model), on, off).solve()
    assert flow.taps == pytest.approx(oracle.taps())
    assert flow.capacitors == oracle.capacitors()


def test_a_generator_in_a_dead_island_does_not_stop_the_solution(feeders):
    flow = gtadb.power_flow(feeders(IOWA), off="cb_302")
    assert flow.volts["bus3082.1"] == flow.flows["Generator.gen3"] == 0
    assert flow.per_unit["bus3075.1"] == pytest.approx(1, abs=0.05)


def test_a_solution_does_not_depend_on_those_before_it(feeders):
    network = feeders(IEEE123)
    first = gtadb.power_flow(network, on="sw7", off="sw4").volts
    gtadb.power_flow(network, off="sw2")
    second = gtadb.power_flow(network, on="sw7", off="sw4").volts
    assert np.array_equal(list(first.values()), list(second.values()))

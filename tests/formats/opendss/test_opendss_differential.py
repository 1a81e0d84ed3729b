"""Random scripts, read by gtadb and run directly in the engine, give the same network."""

import contextlib
import math

import opendssdirect
import pytest
from support.inputs.random_scripts import sample
from support.oracles.oracle import OpenDSS
from support.running import opendss_engine
from support.selection import sweep

import gtadb

in_process = opendss_engine.in_process
pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_process")]

DEVICES = ("Fuse", "Recloser", "Relay", "SwtControl")


class Directly(OpenDSS):
    """The engine's own result: the script, one more solve, and a snapshot with switches fixed."""

    def __init__(self, master):
        opendssdirect.Basic.AllowChangeDir(False)
        self.dss = dss = opendssdirect.dss.NewContext()
        dss.Command(f'redirect "{master}"')
        with contextlib.suppress(opendssdirect.DSSException):  # its controls may never come to rest
            dss.Command("solve")
        self.closed, self.locked, self.switched = {}, set(), set()
        element = dss.CktElement
        for name in dss.Circuit.AllElementNames():
            dss.Circuit.SetActiveElement(name)
            if name.startswith("Line."):
                is_open = element.IsOpen(1, 0) or element.IsOpen(2, 0)
                self.closed[name] = element.Enabled() and not is_open
                if not self.closed[name] or dss.Properties.Value("switch") == "Yes":
                    self.switched.add(name)
                element.Enabled(self.closed[name])  # or it would take charging current
            elif name.startswith(DEVICES):
                self.switched.add(switched := dss.Properties.Value("switchedobj"))
                if name.startswith("Swt") and dss.Properties.Value("lock") == "Yes":
                    self.locked.add(switched)
                element.Enabled(False)
        dss.Command("set mode=snapshot algorithm=normal maxiterations=500")


@pytest.mark.parametrize("seed", sweep(range(1000), sample=range(24)))
def test_positions_ratings_and_flows_are_the_engines(dss_file, seed):
    made = sample(seed)
    network, engine = gtadb.read(dss_file(made.text)), Directly(dss_file(made.tame, "tame.dss"))
    lines = [network[id] for id in engine.closed]

    assert {line.id: line.on for line in lines} == engine.closed
    free = (engine.switched - engine.locked) & engine.closed.keys()
    assert {line.id for line in lines if line.operable} == free

    for id, (normal, emergency) in made.ratings.items():
        fuse, rated = made.fuses.get(id, math.inf), network[id]
        if not (normal or emergency) and rated.capacity == 600 and rated.kind != "line":
            assert any("unrated switches" in text for text in network.warnings)
            continue
        assert rated.capacity == pytest.approx(min(emergency or normal or math.inf, fuse)), id
        expected = min(normal or emergency or math.inf, fuse)
        assert rated.ratings.get("normal", rated.capacity) == pytest.approx(expected), id

    flow = gtadb.power_flow(network)
    volts = engine.hold(flow.taps, flow.capacitors).volts()
    assert {node: flow.volts[node] for node in volts} == pytest.approx(volts, rel=1e-5, abs=0.01)
    amps = {id: engine.amps(id) for id, closed in engine.closed.items() if closed}
    assert {id: flow.flows[id] for id in amps} == pytest.approx(amps, rel=1e-4, abs=0.01)

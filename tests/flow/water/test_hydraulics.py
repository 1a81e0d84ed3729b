"""The water solver, against EPANET run directly on each file and against arithmetic."""

import functools
import gc
import math
import pickle
import random
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.oracles.epanet_oracle import LIBRARY, Epanet
from support.selection import sweep

import gtadb
from gtadb.flow.water.solver import WaterSolver
from gtadb.model.errors import InputError
from gtadb.model.network import Network

read = functools.cache(gtadb.read)

# R --main-- A --spur-- B
LINE = """
[RESERVOIRS]
R 50
[JUNCTIONS]
A 10 5
B 20 2
[PIPES]
main R A 1000 200 100
spur A B 500 100 100
[OPTIONS]
Units LPS
Accuracy 0.00001
"""
# R --pump-- A --riser-- T, which holds 2 m of 10 m across above its minimum
TOWER = """
[RESERVOIRS]
R 0
[TANKS]
T 40 3 1 5 10 0
[JUNCTIONS]
A 0 10
[PIPES]
riser T A 100 300 100
[PUMPS]
P R A HEAD lift
[CURVES]
lift 20 45
[OPTIONS]
Units LPS
"""
# R - A - every kind of link - B - C, which the low tank T also feeds
ZOO = """
[RESERVOIRS]
R 100 tide
[TANKS]
T 20 10 1 20 15 0
[JUNCTIONS]
A 10 3
B 5 8 day
C 2 6
[PIPES]
in R A 800 {bore} {rough} 2
on B C 900 {bore} {rough}
back C T 4000 {bore} {rough}
[PATTERNS]
tide 0.9 1.1 1
day 0.5 1.5 2
[CURVES]
loss 0 0
loss 500 60
lift 0 60
lift 200 50
lift 400 30
lift 600 1
[TIMES]
Pattern Timestep 30 MIN
Pattern Start 0:30
[OPTIONS]
Accuracy 0.00001
"""


def solver_of(network):
    return WaterSolver(network, "water")


def solve(network, off=(), on=(), pmin=None):
    active = np.array([component.on for component in network])
    active[[network.position(name) for name in off]] = False
    active[[network.position(name) for name in on]] = True
    limits = np.full(len(network), np.inf)
    return network.derived(solver_of).solve(active, limits, pmin=pmin)


def named(network, by_position):
    return {network.components[position].id: value for position, value in by_position.items()}


def flow(network, solution, name):
    return solution.flows(np.array([network.position(name)]))[0]


def own_name(component):
    return component.id.partition(".")[2]


def assert_agrees(network, solution, epanet, but=()):
    assert epanet.solve() and solution.converged
    heads, flows = epanet.heads(), epanet.flows()
    ours = {name: head for name, head in solution.readings().heads.items() if name not in but}
    assert ours == pytest.approx({name: heads[name] for name in ours}, abs=0.01)
    links = np.array([p for p, c in enumerate(network) if len(c.nodes) == 2])
    expected = [abs(flows[own_name(network.components[p])]) for p in links]
    assert solution.flows(links).tolist() == pytest.approx(expected, rel=1e-3, abs=0.01)
    served = epanet.served()
    short = {p for p, c in enumerate(network) if c.is_load and c.nodes[0] not in served}
    assert set(solution.short_of_pressure()) == short


@pytest.fixture
def inp(tmp_path):
    def save(text):
        path = tmp_path / f"net{len(list(tmp_path.iterdir()))}.inp"
        path.write_text(text)
        return path

    return save


PUBLIC = ["Net1", "Net3", "ky10", "micropolis", "Net6"]  # by size
# The sample of a test that solves many states leaves out the largest network.
SOLVED_OFTEN = pytest.mark.parametrize("public", sweep(PUBLIC, sample=PUBLIC[:-1]), indirect=True)


@pytest.fixture(params=PUBLIC)
def public(request):
    if request.param == "micropolis":
        return request.getfixturevalue("shared") / "networks/epanet/micropolis/MICROPOLIS_v1.inp"
    return LIBRARY / f"{request.param}.inp"


# EPANET leaves ky10's eleventh pump without flow, and the heads behind it are rounding noise.
STALLED = ("O-Pump-11", "I-RV-4")


@pytest.mark.slow
@pytest.mark.parametrize("pmin", [14.06, 35])
def test_public_networks_match_epanet(public, pmin):
    network = read(public)
    with Epanet(public, pmin) as epanet:
        solution = solve(network, pmin=pmin)
        assert_agrees(network, solution, epanet, but=STALLED)
        assert set(solution.readings().heads) >= epanet.joined()


@pytest.mark.slow
@SOLVED_OFTEN
def test_they_match_with_mains_closed_and_standby_pumps_started(public):
    network = read(public)
    standby = [c for c in network if c.is_standby][:3]
    mains = [c for c in network if c.kind == "pipe" and c.on]
    with Epanet(public) as epanet:
        for pump in standby:
            epanet.set(own_name(pump), open=True)
        closed = []
        for pipe in random.Random(1).sample(mains, 12):
            whole = epanet.solve() and epanet.joined()
            epanet.set(own_name(pipe), open=False)
            if epanet.solve() and epanet.joined() == whole:
                closed.append(pipe.id)
            else:  # EPANET's own flows are noise where a part is cut off
                epanet.set(own_name(pipe), open=True)
        assert closed
        solution = solve(network, off=closed, on=[pump.id for pump in standby])
        assert_agrees(network, solution, epanet, but=STALLED)


def test_each_burst_of_net3_leaves_the_same_loads_short_of_pressure_as_in_epanet():
    network, ever_short = read(LIBRARY / "Net3.inp"), set()
    with Epanet(LIBRARY / "Net3.inp") as epanet:
        for pipe in (c for c in network if c.kind == "pipe" and c.on):
            epanet.set(own_name(pipe), open=False)
            assert epanet.solve()
            served = epanet.served()
            short = {c.id for c in network if c.is_load and c.nodes[0] not in served}
            assert named(network, solve(network, off=[pipe.id]).short_of_pressure()).keys() == short
            epanet.set(own_name(pipe), open=True)
            ever_short |= short
    assert {"junction.15", "junction.219"} <= ever_short


@pytest.mark.parametrize(
    "link",
    [
        "[PIPES]\nX A B 100 {bore} {rough} 0 CV",
        "[PIPES]\nX B A 100 {bore} {rough} CV",
        "[PUMPS]\nX A B HEAD lift SPEED 0.8",
        "[PUMPS]\nX A B POWER 5",
        "[VALVES]\nX A B {bore} PRV 35 1",
        "[VALVES]\nX A B {bore} PRV 35 1\n[STATUS]\nX Open",
        "[VALVES]\nX A B {bore} PRV 35\n[CONTROLS]\nLINK X 30 AT TIME 0",
        "[VALVES]\nX A B {bore} PSV 42",
        "[VALVES]\nX A B {bore} PBV 20",
        "[VALVES]\nX A B {bore} FCV 9",
        "[VALVES]\nX A B {bore} TCV 500 3",
        "[VALVES]\nX A B {bore} TCV 500 30\n[STATUS]\nX Open",
        "[VALVES]\nX A B {bore} GPV loss",
        "[PIPES]\nX A B 100 {bore} {rough}\n[EMITTERS]\nB 0.3\n[OPTIONS]\nEmitter Exponent 0.8",
    ],
)
@pytest.mark.parametrize(
    ("options", "bore", "rough"),
    [
        ("Units GPM\nDemand Multiplier 10", 6, 110),
        ("Units CMH\nHeadloss D-W\nViscosity 1.4\nSpecific Gravity 1.2", 150, 0.5),
        ("Units LPS\nHeadloss C-M\nPressure kPa\nMinimum Pressure 30", 150, 0.012),
    ],
    ids=["us", "darcy", "kpa"],
)
def test_every_link_matches_epanet_shut_and_put_back(inp, link, options, bore, rough):
    if "kPa" in options:
        options += "\nRequired Pressure 100\nDemand Model PDA"
    path = inp(f"{ZOO}{options}\n{link}\n".format(bore=bore, rough=rough))
    network = gtadb.read(path)
    with Epanet(path) as epanet:
        shut = solve(network, off=["X"], pmin=14.06)
        assert_agrees(network, solve(network, pmin=14.06), epanet)
        epanet.set("X", open=False)
        assert_agrees(network, shut, epanet)


def test_head_loss_is_hazen_williams(inp):
    network = gtadb.read(inp(LINE))
    solution = solve(network)
    loss = 10.667 * 1000 * 0.007**1.852 / (100**1.852 * 0.2**4.871)
    assert solution.readings().heads["A"] == pytest.approx(50 - loss, abs=1e-3)
    assert solution.readings().pressures["A"] == pytest.approx(40 - loss, abs=1e-3)
    flows = [flow(network, solution, name) for name in ("R", "main", "spur", "A", "B")]
    assert flows == pytest.approx([7, 7, 2, 5, 2], abs=1e-3)


def test_a_load_short_of_pressure_gets_part_of_its_demand(inp):
    network = gtadb.read(inp(LINE))
    solution = solve(network, pmin=35)
    ((name, pressure),) = named(network, solution.short_of_pressure()).items()
    assert (name, pressure) == ("junction.B", pytest.approx(28.82, abs=0.01))
    for name in ("B", "spur"):
        assert flow(network, solution, name) == pytest.approx(2 * (pressure / 35) ** 0.5, abs=1e-3)


@pytest.mark.parametrize("pmin", [0, -1, math.nan, math.inf])
def test_pmin_must_be_above_the_pressure_that_gives_nothing(inp, pmin):
    with pytest.raises(InputError, match=r"pmin must be at least 0\.11 m"):
        solve(gtadb.read(inp(LINE)), pmin=pmin)


@pytest.mark.parametrize(
    "link",
    [
        "spur B A 500 100 100 0 CV",
        "[PUMPS]\nspur B A POWER 1",
        "[VALVES]\nspur B A 100 PRV 20",
        "spur A B 500 100 100 0 Closed",
    ],
)
def test_a_load_that_water_cannot_reach_is_short_of_pressure(inp, link):
    network = gtadb.read(inp(LINE.replace("spur A B 500 100 100", link)))
    solution = solve(network)
    assert named(network, solution.short_of_pressure()) == {"junction.B": 0}
    assert solution.readings().heads.keys() == {"R", "A"}
    assert flow(network, solution, "main") == pytest.approx(5, abs=1e-3)


def test_an_empty_tank_serves_nobody_but_can_be_filled(inp):
    network = gtadb.read(inp(TOWER.replace("T 40 3", "T 40 1")))
    stopped = solve(network, off=["P"])
    assert named(network, stopped.short_of_pressure()) == {"junction.A": 0}
    assert named(network, stopped.endurance().hours) == {"tank.T": 0}
    running = solve(network)
    assert flow(network, running, "T") > 10
    assert (running.short_of_pressure(), running.endurance().hours) == ({}, {})


def test_what_is_inactive_gives_and_takes_nothing(inp):
    network = gtadb.read(inp(TOWER + "[EMITTERS]\nA 1\n"))
    no_tank = solve(network, off=["T"])
    assert flow(network, no_tank, "riser") == flow(network, no_tank, "T") == 0
    assert flow(network, no_tank, "P") == pytest.approx(flow(network, no_tank, "A"), rel=1e-3)
    assert flow(network, solve(network, off=["R"]), "P") == 0
    assert flow(network, solve(network, off=["P", "A"]), "riser") == pytest.approx(0, abs=1e-3)
    dead = solve(network, off=[component.id for component in network])
    assert dead.converged
    assert (dead.short_of_pressure(), dead.readings().heads) == ({}, {})


def test_an_emitter_under_suction_is_no_source(inp):
    network = gtadb.read(inp(LINE.replace("B 20 2", "B 70 0") + "[EMITTERS]\nB 1\n"))
    assert flow(network, solve(network), "main") == pytest.approx(5, abs=1e-3)


def test_an_inflow_runs_through_a_check_valve_but_forms_no_island(inp):
    text = LINE.replace("B 20 2", "B 20 -2").replace("spur A B 500 100 100", "spur B A 5 99 99 CV")
    network = gtadb.read(inp(text))
    assert flow(network, solve(network), "main") == pytest.approx(3, abs=1e-3)
    assert named(network, solve(network, off=["main"]).short_of_pressure()) == {"junction.A": 0}


@pytest.mark.slow
def test_a_solution_is_a_value_whatever_is_solved_before_or_after():
    network = read(LIBRARY / "ky10.inp")
    links = [c.id for c in network if len(c.nodes) == 2]
    devices = [c.id for c in network if c.kind not in ("pipe", "load")]
    states = [random.Random(n).sample(links, 20) + devices[n::6] for n in range(sweep(6, sample=3))]

    def report(solution):
        flows = solution.flows(np.arange(len(network))).tolist()
        return solution.short_of_pressure(), solution.readings(), flows

    expected = [report(solve(Network(network, network.nodes), off)) for off in states]
    solutions = [solve(network, off) for off in states]
    solutions[0].endurance()
    assert [report(solution) for solution in solutions] == expected
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda off: report(solve(network, off)), states * 3)) == expected * 3


def test_the_components_alone_rebuild_the_system(inp):
    path = inp(TOWER)
    network = gtadb.read(path)
    path.unlink()
    copy = Network(*pickle.loads(pickle.dumps((network.components, network.nodes))))
    assert solve(copy).readings() == solve(network).readings()


def test_the_solver_clears_its_folder(inp, tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("private")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    network = gtadb.read(inp(LINE))
    solve(network)
    assert len(list(folder.iterdir())) == 1
    del network
    gc.collect()
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("change", "hours"),
    [
        ("", math.pi * 5**2 * 2 / 36),
        ("[PATTERNS]\n1 1 3\n", 2 + (math.pi * 5**2 * 2 - 144) / 36),
        ("[CONTROLS]\nLINK P OPEN IF NODE T BELOW 2\n", math.pi * 5**2 * 2 / 36),
    ],
)
def test_a_tank_lasts_as_long_as_its_volume(inp, change, hours):
    network = gtadb.read(inp(TOWER + change))
    lasts = named(network, solve(network, off=["P"]).endurance().hours)
    assert lasts == {"tank.T": pytest.approx(hours, abs=0.01)}


def test_a_tank_may_have_a_volume_curve(inp):
    text = TOWER.replace("10 0\n", "10 0 cone\n") + "[CURVES]\ncone 0 0\ncone 1 8\ncone 5 296\n"
    network = gtadb.read(inp(text))
    lasts = named(network, solve(network, off=["P"]).endurance().hours)
    assert lasts == {"tank.T": pytest.approx(144 / 36, abs=0.01)}


@pytest.mark.slow
@SOLVED_OFTEN
def test_tanks_last_as_long_as_in_epanet_when_the_pumps_stop(public):
    network = read(public)
    pumps = [c for c in network if c.kind == "pump"]
    lasts = named(network, solve(network, off=[pump.id for pump in pumps]).endurance().hours)
    with Epanet(public) as epanet:
        for pump in pumps:
            epanet.set(own_name(pump), open=False)
        emptied, until = epanet.endurance()
    assert emptied
    compared = {name[5:]: hours for name, hours in lasts.items() if hours < until + 0.01}
    assert compared == pytest.approx(emptied, abs=0.02)


def test_a_native_table_matches_the_same_system_in_epanet(inp, tmp_path):
    # well -pump- a -main- b -gate- c (clinic), with a tower at b and a shut standby at a
    table = tmp_path / "water.csv"
    table.write_text(
        "id,system,kind,from,to,state,demand,length,diameter,roughness,elevation,head,design_flow\n"
        "well,water,source,,w,,,,,,,5,\n"
        "p,water,pump,w,a,,,,,,,45,20\n"
        "spare,water,source,,a,off,,,,,,90,\n"
        "main,water,pipe,a,b,,,800,150,120,,,\n"
        "riser,water,pipe,b,t,,,300,100,120,,,\n"
        "tower,water,reservoir,,t,,,,,,,40,\n"
        "gate,water,valve,b,c,,,,,,,,\n"
        "clinic,water,load,c,,,9,,,,12,,\n"
        "school,water,load,c,,,3,,,,,,\n"
    )
    path = inp(
        "[JUNCTIONS]\na 0\nb 0\nc 12 12\n[RESERVOIRS]\nw 5\nt 40\n"
        "[PIPES]\nmain a b 800 150 120\nriser b t 300 100 120\n[PUMPS]\np w a HEAD 1\n"
        "[VALVES]\ngate b c 150 TCV 0\n[CURVES]\n1 20 45\n[OPTIONS]\nUnits LPS\n"
    )
    network = gtadb.read(table)
    solution = solve(network)
    with Epanet(path) as epanet:
        assert solution.readings().heads == pytest.approx(epanet.heads(), abs=0.01)
        for name, expected in epanet.flows().items():
            assert flow(network, solution, name) == pytest.approx(abs(expected), rel=1e-3)
        assert solution.readings().pressures == pytest.approx({"c": epanet.pressures()["c"]}, 1e-4)
    assert flow(network, solve(network, off=["school"]), "gate") == pytest.approx(9, abs=1e-3)
    assert solve(network, on=["spare"]).readings().heads["a"] == pytest.approx(90, abs=1e-3)


def test_an_overlay_on_a_file_matches_the_file_edited(inp, tmp_path):
    table = tmp_path / "more.csv"
    table.write_text(
        "id,system,kind,from,to,demand,length,diameter,roughness,elevation\n"
        "B,,,,,4,,,,\n"
        "kiosk,water,load,A,,1,,,,\n"
        "new,water,pipe,B,C,,200,80,0.5,25\n"
        "clinic,water,load,C,,3,,,,\n"
    )
    text = LINE.replace(" 100\n", " 0.1\n") + "Headloss D-W\n"
    edited = text.replace("A 10 5\nB 20 2", "A 10 6\nB 20 4\nC 25 3")
    network = gtadb.read(inp(text), table)
    with Epanet(inp(edited + "[PIPES]\nnew B C 200 80 0.5\n")) as epanet:
        assert solve(network).readings().heads == pytest.approx(epanet.heads(), abs=1e-3)

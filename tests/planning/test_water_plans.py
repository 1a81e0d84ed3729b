"""Plans for water systems, replayed in EPANET run directly on the file."""

import functools
import random

import pytest
from support.oracles.epanet_oracle import LIBRARY
from support.oracles.water_replay import assert_serves_what_it_claims
from support.selection import sweep

import gtadb
from gtadb.model.options import ALGORITHMS

read = functools.cache(gtadb.read)

# R (head 60) --main-- A: town ---(burst)--- B: hill (elevation 30)
#                      |                     |
#                      +--- bypass (closed) -+
SMALL = """
[JUNCTIONS]
A 0 10
B 30 {hill}
[RESERVOIRS]
R 60
[PIPES]
main R A 1000 150 100
burst A B 500 150 100
bypass A B 500 150 100 0 Closed
[OPTIONS]
Units LPS
"""


@pytest.fixture
def small(tmp_path):
    def make(*tables, hill=5, more=""):
        path = tmp_path / "small.inp"
        path.write_text(SMALL.format(hill=hill) + more)
        for number, table in enumerate(tables):
            (tmp_path / f"{number}.csv").write_text(table)
        return path, gtadb.read(path, *(tmp_path / f"{n}.csv" for n in range(len(tables))))

    return make


SMALLER = ["Net1", "Net3", "ky10"]


@pytest.mark.slow
@pytest.mark.parametrize("model", sweep([*SMALLER, "micropolis", "Net6"], sample=SMALLER))
def test_plans_for_bursts_serve_what_they_claim(request, model):
    path = LIBRARY / f"{model}.inp"
    if model == "micropolis":
        path = request.getfixturevalue("shared") / "networks/epanet/micropolis/MICROPOLIS_v1.inp"
    network = read(path)
    flows = gtadb.power_flow(network).flows
    pipes = sorted((c.id for c in network if c.kind == "pipe" and c.on), key=flows.get)
    bursts = [*pipes[-2:], *random.Random(1).sample(pipes, 4)]
    for burst, algorithm in zip(bursts, ALGORITHMS, strict=True):
        plan = gtadb.restore(network, burst, algorithm)
        assert (plan.steps[0].action, plan.steps[0].component) == ("close", burst)
        assert_serves_what_it_claims(path, network, plan)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_burst_is_shut_and_a_bypass_opened_in_a_crews_words(small, algorithm):
    path, network = small()
    plan = gtadb.restore(network, "burst", algorithm)
    assert [(step.action, step.state, step.component) for step in plan.steps] == [
        ("close", "off", "pipe.burst"),
        ("open", "on", "pipe.bypass"),
    ]
    assert plan.served == {"junction.A", "junction.B"}
    assert_serves_what_it_claims(path, network, plan)


def test_low_pressure_is_no_service(small):
    # The hill is 30 m below the reservoir's head, so it cannot have 35.
    path, network = small()
    plan = gtadb.restore(network, pmin=35)
    assert [(load.load, load.reason) for load in plan.unserved] == [("junction.B", "low-pressure")]
    assert_serves_what_it_claims(path, network, plan, pmin=35)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("priority", "served"), [(1, "junction.C"), (2, "junction.B")])
def test_pressure_is_taken_only_for_a_higher_priority(small, algorithm, priority, served):
    # C, at 42 m, has its 14 m only while the main does not also carry B's 5 L/s.
    more = "[JUNCTIONS]\nC 41 0.1\n[PIPES]\nspur A C 10 150 100\n"
    more += "[RESERVOIRS]\nS 60\n[PIPES]\nother S B 10 150 100\n"
    _, network = small(
        f"id,priority,state\njunction.B,{priority},\npipe.burst,,closed\n", more=more
    )
    plan = gtadb.restore(network, ["other", "burst"], algorithm)
    assert plan.served == {"junction.A", served}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_standby_pump_is_started_once_its_motor_has_power(small, algorithm):
    # grid -cb- [line fails] -cut- motor -tie- grid;   A -booster (off)- B
    more = "[PUMPS]\nbooster A B HEAD c\n[CURVES]\nc 5 20\n[STATUS]\nbooster Closed\n"
    _, network = small(
        "id,system,kind,from,to,state\ngrid,electric,source,,a,\ncb,electric,switch,a,b,\n"
        "line,electric,line,b,c,\ncut,electric,switch,c,d,\nmotor,electric,load,d,,\n"
        "tie,electric,tie,a,d,off\n",
        "component,needs\nbooster,motor\n",
        more=more,
    )
    plan = gtadb.restore(network, ["burst", "line"], algorithm, lock="bypass")
    assert [f"{step.action} {step.component}" for step in plan.steps[-2:]] == [
        "close tie",
        "start pump.booster",
    ]
    assert plan.unserved == ()


def test_a_pump_is_started_for_pressure_alone(small):
    # With the wide pipe burst, the thin one still joins B, but cannot bring it 5 L/s.
    more = "[PIPES]\nthin A B 500 40 100\n[PUMPS]\nbooster A B HEAD c\n[CURVES]\nc 5 20\n"
    path, network = small(more=more + "[STATUS]\nbooster Closed\n")
    assert gtadb.impact(network, "burst").lost == ["pipe.burst", "junction.B"]
    for algorithm in ALGORITHMS:
        plan = gtadb.restore(network, "burst", algorithm, lock="bypass")
        assert (plan.steps[-1].action, plan.unserved) == ("start", ())
        assert_serves_what_it_claims(path, network, plan)


def test_loss_of_pressure_spreads_to_a_generator_and_back_to_a_pump(small):
    # The booster gives B its pressure, B cools the generator, and that drives the booster.
    more = "[PIPES]\nthin A B 500 40 100\n[JUNCTIONS]\nP 0 0\n[PIPES]\nburst2 P B 10 150 100\n"
    more += "[PUMPS]\nbooster A P HEAD c\n[CURVES]\nc 5 20\n[STATUS]\nburst Closed\n"
    more += "[PIPES]\nspare P B 10 150 100 0 Closed\n"
    _, network = small(
        "id,system,kind,from\ndiesel,electric,generator,g\nmotor,electric,load,g\n",
        "component,needs\nbooster,motor\ndiesel,junction.B\n",
        more=more,
    )
    assert gtadb.restore(network).unserved == ()
    assert {"junction.B", "diesel", "motor", "pump.booster"} < {
        *gtadb.impact(network, "burst2").lost
    }
    for algorithm in ALGORITHMS:
        # The spare pipe would do, but the circle has stopped and cannot start itself.
        plan = gtadb.restore(network, "burst2", algorithm, lock=["bypass", "pipe.burst"])
        assert (plan.served, plan.operations) == ({"junction.A"}, 1)


def test_a_tank_lasts_its_volume_over_its_flow(small):
    # 2 m of a 10 m tank is 157.08 cubic metres, and the two loads draw 15 L/s.
    _, network = small(more="[TANKS]\nT 55 3 1 4 10 0\n[PIPES]\nriser T B 10 300 100\n")
    (tank,) = gtadb.impact(network, "main").tanks
    assert (tank.tank, set(tank.lost)) == ("tank.T", {"junction.A", "junction.B"})
    assert tank.hours == pytest.approx(157.08 / 0.015 / 3600, rel=1e-3)
    assert gtadb.restore(network, "main").tanks == (tank,)


# well -+- big pump (fails) ---+- main -+- g1 - clinic (priority 9, 25 m up)
#       +- small pump (standby) +        +- g2 - homes
PUMPED = """\
id,system,kind,from,to,state,demand,priority,length,diameter,roughness,elevation,head,design_flow
well,water,source,,w,,,,,,,,5,
in,water,valve,w,s,,,,,,,,,
big,water,pump,s,d,,,,,,,,45,20
out,water,valve,d,a,,,,,,,,,
small,water,pump,w,a,{small},,,,,,,45,8
main,water,pipe,a,b,,,,800,150,120,,,
g1,water,valve,b,c,,,,,,,,,
clinic,water,load,c,,,6,9,,,,25,,
g2,water,valve,b,e,,,,,,,,,
homes,water,load,e,,,12,1,,,,2,,
"""


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("small_pump", ["on", "off"])
def test_lesser_load_is_shut_off_to_give_a_higher_one_pressure(tmp_path, algorithm, small_pump):
    # The small pump's curve is 60 - 15 (q / 8)^2: 52 m at the clinic's 6 L/s, and none at 16.
    (tmp_path / "c.csv").write_text(PUMPED.format(small=small_pump))
    plan = gtadb.restore(gtadb.read(tmp_path), "big", algorithm)
    assert plan.served == {"clinic"}
    assert (plan.unserved[0].reason, plan.unserved[0].detail[:34]) == (
        "limit",
        "opening g2 would leave clinic only",
    )


def test_a_plan_points_to_the_bypass_that_outlasts_the_tanks():
    plan = gtadb.restore(read(LIBRARY / "Net3.inp"), "pump.335")
    assert any(text.startswith("turning pipe.330 on would keep") for text in plan.warnings)


def test_a_pump_left_against_a_shut_main_is_pointed_out():
    plan = gtadb.restore(read(LIBRARY / "Net1.inp"), "pipe.10")
    assert any(text.endswith("consider stopping them: pump.9") for text in plan.warnings)


def test_a_pump_serves_a_load_as_far_as_its_curve_allows(tmp_path):
    for demand in (0.5, 2, 5, 9, 12):
        (tmp_path / "a.inp").write_text(
            f"[JUNCTIONS]\nJ 35 {demand}\n[RESERVOIRS]\nS 10\n[PUMPS]\nU S J HEAD c\n"
            "[CURVES]\nc 8 50\n[OPTIONS]\nUnits LPS\n"
        )
        flow = gtadb.power_flow(gtadb.read(tmp_path / "a.inp"))
        # The curve through 50 m at 8 L/s is 66.7 - 16.7 (q / 8)^2, and J is 25 m up.
        enough = 200 / 3 - 50 / 3 * (demand / 8) ** 2 - 25 >= 14.06
        assert (flow.unserved == []) == enough
        assert not enough or flow.flows["pump.U"] == pytest.approx(demand, rel=1e-3)


def test_pressure_that_a_higher_load_has_gained_is_not_taken_back(tmp_path):
    # The factory's 8 L/s leave the hospital on the hill short, until the valve is closed.
    (path := tmp_path / "rows.csv").write_text(
        "id,system,kind,from,to,demand,priority,length,diameter,roughness,elevation,head\n"
        "well,water,source,r,,,,,,,,40\nmain,water,pipe,r,a,,,1000,100,120,,\n"
        "hospital,water,load,a,,1,9,,,,15,\nv,water,valve,a,b,,,,,,,\n"
        "factory,water,load,b,,8,1,,,,0,\n"
    )
    network = gtadb.read(path)
    plan = gtadb.restore(network)
    assert plan.served == {"hospital"}
    assert gtadb.check(network, plan.steps).safe
    back = gtadb.Step(action="open", state="on", component="v", purpose="restore")
    assert not gtadb.check(network, [*plan.steps, back]).safe
    [main] = [row for row in gtadb.contingency(network) if row.name == "main"]
    assert main.dark == ("factory",)

"""Work zones, planned outages, parallels and the return to normal, on small networks."""

import cmath
import math

import pytest
from support.inputs.protected_tables import left_by, orders, states, table

import gtadb
from gtadb.model.options import ALGORITHMS

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)

# A -[t1]- -s1- [l1] (near) -s2- [l2] -s3- (far) -tie- [l3] -[t2]- B
LOOP = """
    id,system,kind,from,to,state,capacity,demand,pf,kv,pu,r1,x1,kva,x_pct,connection
    A,electric,source,ha,,,,,,66,1,,,,,   t1,electric,transformer,ha,a,,,,,11,,,,10000,6,
    s1,electric,switch,a,b,,,,,,,,,,,   l1,electric,line,b,c,,,,,,,0.3,0.6,,,
    near,electric,load,c,,,,400,0.95,,,,,,,   s2,electric,switch,c,d,,,,,,,,,,,
    l2,electric,line,d,e,,,,,,,0.3,0.6,,,   s3,electric,switch,e,f,,,,,,,,,,,
    far,electric,load,f,,,,600,0.95,,,,,,,   tie,electric,tie,f,g,off,,,,,,,,,,
    l3,electric,line,g,h,,{amps},,,,,0.4,0.8,,,   B,electric,source,hb,,,,,,66,{pu},,,,,
    t2,electric,transformer,hb,h,,,,,11,,,,{kva},{x_pct},{connection}
"""


@pytest.fixture
def loop(tmp_path):
    def read(more="", amps="", pu=1, connection="", kva=10000, x_pct=6):
        text = LOOP.format(amps=amps, pu=pu, connection=connection, kva=kva, x_pct=x_pct)
        return table(tmp_path, text + more)

    return read


@every_algorithm
def test_a_planned_outage_moves_load_through_a_parallel_and_the_return_moves_it_back(
    loop, algorithm
):
    plan = gtadb.planned_outage(network := loop(), "l2", algorithm)
    assert orders(plan) == ["parallel tie", "open s3", "open s2"]
    back = gtadb.return_to_normal(network, states=left_by(plan))
    assert orders(back) == ["close s2", "parallel s3", "open tie"]
    assert plan.interrupted == back.interrupted == back.off_normal == ()
    assert plan.off_normal == ("s2", "s3", "tie")


def test_a_parallel_that_circulates_too_much_gives_way_to_an_interruption(loop):
    # A difference of 6 % drives 381 V round about 1.0 + 3.5j ohms, which is over 100 A. The load
    # alone takes 33 A.
    assert abs(0.06 * 11e3 / math.sqrt(3) / complex(1.0, 2.0 + 2 * 0.06 * 12.1)) > 100
    assert orders(gtadb.planned_outage(loop(pu=1.06, amps=200), "l2"))[0] == "parallel tie"
    network = loop(pu=1.06, amps=80)
    plan = gtadb.planned_outage(network, "l2")
    assert "parallel tie" not in orders(plan) and orders(plan)[0].startswith("open")
    assert (plan.interrupted, plan.unserved) == (("far",), ())
    assert gtadb.return_to_normal(network, states=left_by(plan)).interrupted == ("far",)
    audit = gtadb.check(network, [("parallel", "tie"), ("open", "s3")])
    assert [(v.rule, v.component) for v in audit.steps[0].violations] == [("capacity", "l3")]


def test_a_parallel_across_a_phase_shift_is_refused_even_if_nothing_is_overloaded(loop):
    # Through so weak a transformer, 30 degrees would drive only a modest current.
    network = loop(connection="delta-wye", kva=1e5, x_pct=600)
    assert abs(1 - cmath.rect(1, math.pi / 6)) * 6351 / (6 * 1.21) < 1e5 / 11 / math.sqrt(3)
    plan = gtadb.planned_outage(network, "l2")
    assert not any(step.parallel for step in plan.steps)
    assert (plan.interrupted, plan.unserved) == (("far",), ())
    audit = gtadb.check(network, [("parallel", "tie"), ("open", "s3")])
    [found] = (v for v in audit.steps[0].violations if v.rule == "parallel")
    assert found.value == pytest.approx(30, abs=1)


def test_a_tie_that_can_be_paralleled_is_preferred(loop):
    more = "zed,electric,tie,f,c,off,,,,,,,,,,"
    plan = gtadb.planned_outage(loop(more, connection="delta-wye"), "l2")
    assert orders(plan) == ["parallel zed", "open s3", "open s2"]


@pytest.mark.parametrize(
    ("steps", "unsafe"),
    [
        ("close:tie open:s3", [1]),
        ("parallel:tie open:s3", []),
        ("parallel:tie", ["end"]),
        ("parallel:tie open:s1", []),
    ],
)
def test_a_loop_is_safe_only_as_a_parallel_that_the_next_step_opens(loop, steps, unsafe):
    steps = [tuple(step.split(":")) for step in steps.split()]
    audit = gtadb.check(loop(), steps)
    found = [n for n, step in enumerate(audit.steps, 1) if not step.safe]
    assert found + ["end"] * bool(audit.violations) == unsafe
    assert gtadb.check(loop(), steps, make_before_break=True).safe == (len(steps) == 2)


def test_a_step_between_the_two_of_a_parallel_is_unsafe(loop):
    network = loop("sx,electric,switch,c,x,,,,,,,,,,, shed,electric,load,x,,,,1,1,,,,,,,")
    audit = gtadb.check(network, [("parallel", "tie"), ("open", "sx"), ("open", "s3")])
    assert [step.safe for step in audit.steps] == [True, False, True]


# A -cb- -ds1- [span] -ds2- (town) -tie- B       C is a standby at the town.
YARD = """
    id,system,kind,from,to,state,demand,operable
    A,electric,source,a,,,,  cb,electric,breaker,a,b,,,  ds1,electric,disconnector,b,c,,,
    span,electric,line,c,d,,,  ds2,electric,disconnector,d,e,,,  town,electric,load,e,,,40,
    tie,electric,switch,e,z,off,,  B,electric,source,z,,,,  C,electric,generator,e,,off,,
"""


def test_a_breaker_takes_the_load_off_its_disconnectors_without_an_interruption(tmp_path):
    plan = gtadb.planned_outage(network := table(tmp_path, YARD), "span")
    assert orders(plan)[:2] == ["parallel tie", "open cb"] and not plan.interrupted
    assert [step.flow for step in plan.steps[:2]] == [40, 40]
    assert "parallel at tie is not checked" in plan.warnings[0]
    back = gtadb.return_to_normal(network, states=left_by(plan))
    assert orders(back)[-2:] == ["parallel cb", "open tie"] and not back.interrupted


def test_a_standby_is_never_paralleled_and_the_return_stops_it(tmp_path):
    plan = gtadb.planned_outage(network := table(tmp_path, YARD), "span", lock="tie")
    assert "start C" in orders(plan) and plan.interrupted == ("town",)
    back = gtadb.return_to_normal(network, states=left_by(plan))
    assert not any(step.parallel for step in (*plan.steps, *back.steps))
    assert [s.state for s in back.steps if s.component == "C"] == ["off"] and not back.off_normal


@every_algorithm
def test_every_switch_around_a_tagged_line_opens_whatever_is_behind_it(tmp_path, algorithm):
    more = """sun-switch,electric,switch,c,s,,,  sun,electric,der,s,,,5,  roof,electric,der,d,,,5,
        stub-switch,electric,switch,d,x,,,  battery,electric,storage,d,,,5,yes"""
    network = table(tmp_path, YARD + more)
    plan = gtadb.restore(network, (), algorithm, states=states(["span"], cb="open"))
    assert {"ds1", "ds2", "sun-switch", "stub-switch", "battery"} <= set(plan.off_normal)
    assert any("lock them out: roof" in warning for warning in plan.warnings)
    assert [(tag.component, tag.work_zone) for tag in plan.tags] == [("span", True)]


def test_check_refuses_to_close_on_a_work_zone_or_to_leave_it_connected(tmp_path):
    network, crew = table(tmp_path, YARD), states(["span"], cb="open", ds2="open")
    for step in (("close", "ds2"), ("close", "cb")):
        audit = gtadb.check(network, [step], states=crew)
        assert "work-zone" in [v.rule for v in audit.steps[0].violations]
    [left] = gtadb.check(network, [], states=crew).violations
    assert (left.rule, left.component) == ("work-zone", "ds1")


def test_a_tagged_switch_widens_the_zone_and_the_plan_says_whom_that_costs(loop):
    plan = gtadb.planned_outage(loop(), "l2", states=states(["s2", "tie"]))
    assert sorted(orders(plan)) == ["open s1", "open s3"]
    assert {load.load: load.reason for load in plan.unserved} == {
        "near": "work-zone",
        "far": "no-path",
    }
    assert "1 customer outside its zone: far" in plan.warnings[0]


@pytest.mark.parametrize("hindrance", [states(["l2"]), states(["s3"]), states(l2="failed")])
def test_the_return_keeps_the_tie_while_the_normal_path_is_barred(loop, hindrance):
    present = states(s1="open", s2="open", s3="open", tie="closed")
    back = gtadb.return_to_normal(loop(), states=present + hindrance)
    assert back.served == {"near", "far"} and {"s3", "tie"} <= set(back.off_normal)
    assert "off normal" in back.warnings[0]


def test_a_reported_overload_is_not_taken_for_a_normal_one(loop):
    # The two loads take 55 A, and l3 is rated 40 A.
    present = states(s1="open", tie="closed")
    plan = gtadb.restore(loop(amps=40), states=present)
    assert plan.steps and plan.highest_loading.value < 1
    assert not gtadb.check(loop(amps=40), [], states=present).safe


def test_a_reported_loop_is_opened(loop):
    assert orders(gtadb.restore(loop(), states=states(tie="closed"))) == ["open tie"]


def test_of_two_equal_ties_best_takes_the_one_with_more_margin(tmp_path):
    for ratings in ((50, 100), (100, 50)):
        network = table(
            tmp_path,
            """id,system,kind,from,to,state,demand,capacity
            A,electric,source,a,,,,  span,electric,line,a,b,,,  s,electric,switch,b,c,,,
            town,electric,load,c,,,40,  t0,electric,switch,c,z,off,,{}
            t1,electric,switch,c,z,off,,{}  B,electric,source,z,,,,""".format(*ratings),
        )
        plan = gtadb.restore(network, "span")
        assert orders(plan)[-1] == f"close t{ratings.index(100)}" and plan.optimal


def test_a_circle_that_is_reported_to_be_running_keeps_running(tmp_path):
    network = table(
        tmp_path,
        """id,system,kind,from,to,state,demand
        A,electric,source,a,,,  s,electric,switch,a,b,,  G,electric,generator,b,,off,
        fan,electric,load,b,,,5""",
        "G,fan",
    )
    plan = gtadb.restore(network, states=states(s="open", G="on"))
    assert (plan.steps, plan.served) == ((), {"fan"})


# The tap is fed through v1, a main and v2, or through the bypass. The pump needs the motor.
WATER = """
    id,system,kind,from,to,state,demand,length,diameter,roughness,elevation,head,design_flow
    well,water,reservoir,w,,,,,,,,5,  pump,water,pump,w,p,,,,,,,50,10
    v1,water,valve,p,q,,,,200,,,,  main,water,pipe,q,r,,,500,200,120,,,
    v2,water,valve,r,t,,,,200,,,,
    bypass,water,valve,p,u,off,,,150,,,,  old,water,pipe,u,t,,,900,150,120,,,
    tap,water,load,t,,,8,,,,0,,  tower,water,reservoir,k,,,,,,,,8,
    riser,water,check-valve,k,t,,,10,100,120,,,
    A,electric,source,a,,,,,,,,,  s1,electric,switch,a,b,,,,,,,,  span,electric,line,b,c,,,,,,,,
    s2,electric,switch,c,d,,,,,,,,  motor,electric,load,d,,,10,,,,,,
    tie,electric,switch,d,z,off,,,,,,,  B,electric,source,z,,,,,,,,,
"""


def test_a_bypass_opens_before_a_main_is_shut_and_shuts_after_it_is_back(tmp_path):
    plan = gtadb.planned_outage(network := table(tmp_path, WATER, "pump,motor"), "main")
    assert orders(plan)[0] == "open bypass" and sorted(orders(plan)[1:]) == ["close v1", "close v2"]
    back = gtadb.return_to_normal(network, states=left_by(plan))
    assert orders(back) == ["open v1", "open v2", "close bypass"]
    assert plan.interrupted == back.interrupted == plan.unserved == ()
    assert not any(step.parallel for step in plan.steps) and plan.steps[0].flow_unit == "L/s"


def test_pressure_that_goes_with_a_pumps_power_for_a_moment_is_a_listed_interruption(tmp_path):
    network = table(tmp_path, WATER, "pump,motor")
    plan = gtadb.planned_outage(network, "span", make_before_break=False)
    back = gtadb.return_to_normal(network, states=left_by(plan), make_before_break=False)
    assert set(plan.interrupted) == set(back.interrupted) == {"motor", "tap"}
    assert plan.unserved == back.off_normal == ()
    assert gtadb.check(network, back.steps, states=left_by(plan)).safe


# well -suction- (pump) -discharge- tap, and the pump needs the motor behind cb.
STATION = """
    id,system,kind,from,to,demand
    well,water,source,w,,  suction,water,valve,w,i,  discharge,water,valve,o,t,
    pump,water,pump,i,o,
    tap,water,load,t,,8  A,electric,source,a,,  cb,electric,breaker,a,b,  motor,electric,load,b,,10
"""


@every_algorithm
@pytest.mark.parametrize("make_before_break", [True, False])
def test_a_pump_stops_before_its_valves_shut_and_never_starts_dry(
    tmp_path, algorithm, make_before_break
):
    network, how = table(tmp_path, STATION, "pump,motor"), {"make_before_break": make_before_break}
    plan = gtadb.planned_outage(network, "pump", algorithm, **how)
    assert orders(plan)[0] == "stop pump" and len(plan.steps) == 3
    back = gtadb.return_to_normal(network, states=left_by(plan), **how)
    assert orders(back)[0] == "open suction" and not back.off_normal


def test_a_tagged_pump_is_stopped_before_its_power_comes_back(tmp_path):
    present = states(["pump"], cb="open", suction="closed", discharge="closed")
    network = table(tmp_path, STATION, "pump,motor")
    for plan in (gtadb.return_to_normal, gtadb.restore):
        assert orders(plan(network, states=present)) == ["stop pump", "close cb"]
    audit = gtadb.check(network, [("close", "cb"), ("stop", "pump")], states=present)
    assert [violation.rule for violation in audit.steps[0].violations] == ["work-zone"]


@every_algorithm
def test_a_breaker_that_is_to_be_worked_on_unloads_its_own_disconnectors(tmp_path, algorithm):
    network = table(
        tmp_path,
        """id,system,kind,from,to,demand
        A,electric,source,bus,,  hospital,electric,load,bus,,9  ds1,electric,disconnector,bus,a,
        cb,electric,breaker,a,b,  ds2,electric,disconnector,b,c,  homes,electric,load,c,,5""",
    )
    plan = gtadb.planned_outage(network, "cb", algorithm)
    assert orders(plan)[0] == "open cb" and len(plan.steps) == 3 and not plan.interrupted
    back = gtadb.return_to_normal(network, states=left_by(plan))
    assert orders(back)[-1] == "close cb" and not back.interrupted


def test_a_plan_names_every_point_of_isolation_and_warns_of_a_tag_that_it_energises(tmp_path):
    network = table(tmp_path, YARD)
    assert gtadb.planned_outage(network, "town").warnings[0].endswith("secure them too: tie, C")
    present = states(["ds2"], cb="open", ds2="open", tie="closed")
    back = gtadb.return_to_normal(network, states=present)
    assert orders(back) == ["close cb"]
    assert any("cb energises the dead side of ds2" in warning for warning in back.warnings)


def test_a_pump_with_hydraulic_data_stops_too_but_isolates_nothing(tmp_path):
    station = "vs,water,valve,w,i,,,,200,,,,  pump,water,pump,i,p,"
    network = table(tmp_path, WATER.replace("pump,water,pump,w,p,", station))
    plan = gtadb.planned_outage(network, "pump")
    assert orders(plan)[0] == "stop pump" and sorted(orders(plan)[1:]) == ["close v1", "close vs"]
    assert not gtadb.return_to_normal(network, states=left_by(plan)).off_normal

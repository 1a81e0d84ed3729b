"""Small networks on which a plan once broke a rule, or might."""

import pytest

import gtadb
from gtadb.model.options import ALGORITHMS

pytestmark = pytest.mark.parametrize("algorithm", ALGORITHMS)


@pytest.fixture
def read(tmp_path):
    """Reads rows of `id,system,kind,from,to,state,capacity,demand`, and what needs what."""

    def read(rows, *needs):
        components, dependencies = tmp_path / "components.csv", tmp_path / "dependencies.csv"
        components.write_text(
            "\n".join(["id,system,kind,from,to,state,capacity,demand", *rows.split()])
        )
        dependencies.write_text("\n".join(["component,needs", *needs]))
        return gtadb.read(components, *[dependencies] * bool(needs))

    return read


def moves(plan):
    return [f"{step.component} {step.state}" for step in plan.steps]


def test_a_generator_that_depends_on_the_failed_zone_is_cut_off_from_it(read, algorithm):
    # G -cb- [line] -(fan)        G needs the fan, and so runs on for as long as cb is closed
    network = read(
        """G,electric,generator,a,,,,  cb,electric,switch,a,b,,,
        line,electric,line,b,c,,,  fan,electric,load,c,,,,5""",
        "G,fan",
    )
    assert moves(gtadb.restore(network, "line", algorithm)) == ["cb off"]
    assert gtadb.impact(network, "line").isolating == ["cb"]


def test_a_pump_is_not_started_before_its_motor_has_power(read, algorithm):
    # A -tie (30)- (motor 10) (shop 42) - B        B needs the pump, and the pump the motor
    network = read(
        """A,electric,source,a,,,,  tie,electric,switch,a,b,off,30,  B,electric,source,b,,,,
        motor,electric,load,b,,,,10  shop,electric,load,b,,,,42
        well,water,source,v,,,,  pump,water,pump,v,w,off,,""",
        "pump,motor",
        "B,pump",
    )
    assert not gtadb.restore(network, algorithm=algorithm).steps


def test_a_circle_that_overloads_its_generator_is_shed(read, algorithm):
    # [A] -cb- G (10) -s- (fan 5) (shop 10)        G needs the fan
    network = read(
        """A,electric,source,a,,,,  cb,electric,switch,a,b,,,  G,electric,generator,b,,,10,
        s,electric,switch,b,c,,,  fan,electric,load,c,,,,5  shop,electric,load,c,,,,10""",
        "G,fan",
    )
    plan = gtadb.restore(network, "A", algorithm)
    assert "s off" in moves(plan)
    assert not plan.served


def test_a_search_that_turns_a_circle_off_and_on_again_has_not_stopped_it(read, algorithm):
    #    +-- s1 ------+
    # A -+            +- (motor 42)        A needs the pump, the pump the motor, and s1 needs s3
    #    +-- s2 (30) -+
    #    +-- s3 - [shop]
    network = read(
        """A,electric,source,a,,,,  s1,electric,switch,a,b,,,  s2,electric,switch,a,b,,30,
        motor,electric,load,b,,,,42  s3,electric,switch,a,c,,,  shop,electric,load,c,,,,20
        well,water,source,v,,,,  pump,water,pump,v,w,,,""",
        "pump,motor",
        "A,pump",
        "s1,s3",
    )
    assert moves(gtadb.restore(network, "shop", algorithm)) == ["s3 off", "s2 off"]


def test_a_standby_pump_relieves_a_bypass_that_has_no_valve(read, algorithm):
    #       +- duty ----------+
    # well -+- standby (off) -+- (town 20)        the duty pump needs the motor
    #       +- bypass (10) ---+
    network = read(
        """A,electric,source,a,,,,  motor,electric,load,a,,,,10  well,water,source,v,,,,
        duty,water,pump,v,w,,,  standby,water,pump,v,w,off,,  bypass,water,pipe,v,w,,10,
        town,water,load,w,,,,20""",
        "duty,motor",
    )
    plan = gtadb.restore(network, "motor", algorithm)
    assert moves(plan) == ["A off", "standby on"]
    assert plan.served == {"town"}


def test_an_overload_is_relieved_before_anything_else_is_restored(read, algorithm):
    # [A] -cb- B (8) -s- (shop 40)        well (off) - (town 10)
    network = read(
        """A,electric,source,a,,,,  cb,electric,switch,a,b,,,  well,water,source,w,,off,,
        town,water,load,w,,,,10  B,electric,source,b,,,8,  s,electric,switch,b,c,,,
        shop,electric,load,c,,,,40  tie,electric,switch,b,d,off,,  C,electric,source,d,,,,"""
    )
    steps = moves(gtadb.restore(network, "A", algorithm))
    assert steps.index("well on") > min(map(steps.index, {"s off", "tie on"} & set(steps)))


def test_relieving_one_system_does_not_overload_another(read, algorithm):
    # [A] -cb- B (50) -s- (motor 70)        well (4) -v- (town 5) -pump- tank
    network = read(  # the pump needs the motor
        """A,electric,source,a,,,,  cb,electric,switch,a,b,,,  B,electric,source,b,,,50,
        s,electric,switch,b,c,,,  motor,electric,load,c,,,,70  well,water,source,u,,,4,
        v,water,valve,u,w,,,  town,water,load,w,,,,5  pump,water,pump,x,w,,,
        tank,water,source,x,,,,""",
        "pump,motor",
    )
    assert moves(gtadb.restore(network, "A", algorithm))[-2:] == ["v off", "s off"]


def test_a_mesh_sheds_load_that_the_traces_give_to_another_source(read, algorithm):
    # A -line (80)-+- B (25)
    #              +- (town 80)
    #              +- s1 - (shop 30)
    #              +- s2 - [farm 10] (pv 45)
    network = read(
        """A,electric,source,a,,,,  line,electric,line,a,b,,80,  B,electric,source,b,,,25,
        town,electric,load,b,,,,80  s1,electric,switch,b,c,,,  shop,electric,load,c,,,,30
        s2,electric,switch,b,d,,,  farm,electric,load,d,,,,10  pv,electric,pv,d,,,,45"""
    )
    assert gtadb.restore(network, "farm", algorithm).served == {"town"}


def test_nothing_is_switched_for_a_source_that_nobody_needs(read, algorithm):
    # A -s1- (shop) -s2- (farm) - B        B needs a pump that is off
    network = read(
        """A,electric,source,a,,,,  s1,electric,switch,a,b,,,  shop,electric,load,b,,,,40
        s2,electric,switch,b,c,,,  farm,electric,load,c,,,,5  B,electric,source,c,,,,
        well,water,source,v,,,,  pump,water,pump,v,w,off,,""",
        "B,pump",
    )
    assert not gtadb.restore(network, algorithm=algorithm).steps


def test_the_reason_for_a_dark_load_is_not_a_switch_that_would_be_opened(read, algorithm):
    # A -cb- [line] -s- (shop 40) -tie (30)- B
    network = read(
        """A,electric,source,a,,,,  cb,electric,switch,a,b,,,  line,electric,line,b,c,,,
        s,electric,switch,c,d,,,  shop,electric,load,d,,,,40  tie,electric,switch,d,e,off,30,
        B,electric,source,e,,,,"""
    )
    (entry,) = gtadb.restore(network, "line", algorithm).unserved
    assert entry.detail == "closing tie would put 40 on tie, rated 30, even after opening s"


def test_stage_two_opens_a_loop_that_stage_one_could_not(tmp_path, algorithm):
    #    +- manual (7) -+
    # A -+              +- s (open) - (shop 10)
    #    +- tie (open) -+
    path = tmp_path / "components.csv"
    path.write_text(
        """id,system,kind,from,to,state,automatic,capacity,demand
        A,electric,source,a,,,,,
        manual,electric,switch,a,b,,,7,
        tie,electric,switch,a,b,off,yes,,
        s,electric,switch,b,c,off,yes,,
        shop,electric,load,c,,,,,10"""
    )
    plan = gtadb.restore(gtadb.read(path), algorithm=algorithm, stages=2)
    assert "tie on" not in moves(plan) or "manual off" in moves(plan)
    assert algorithm != "cotree" or plan.served == {"shop"}


def test_an_overload_elsewhere_does_not_raise_a_limit_in_a_mesh(read, algorithm):
    #    +- s1 (100) --------+
    # A -+                   +- (town 100) -s4 (5)- (shop 15)        only s4 is overloaded normally
    #    +- s2 - [farm] - s3 +
    network = read(
        """A,electric,source,a,,,,  s1,electric,switch,a,b,,100,  s2,electric,switch,a,c,,,
        farm,electric,load,c,,,,1  s3,electric,switch,c,b,,,  town,electric,load,b,,,,100
        s4,electric,switch,b,d,,5,  shop,electric,load,d,,,,15"""
    )
    assert gtadb.restore(network, "farm", algorithm).served == {"town"}


def test_stage_one_is_skipped_if_it_would_stop_a_circle_for_good(tmp_path, algorithm):
    # G -+- (fan) -manual- [line]        G needs the fan, and only opening G isolates automatically
    #    +- auto - (shop)
    (tmp_path / "components.csv").write_text(
        """id,system,kind,from,to,automatic,demand
        G,electric,generator,a,,,
        fan,electric,load,a,,,1
        manual,electric,switch,a,b,,
        line,electric,line,b,c,,
        auto,electric,switch,a,d,yes,
        shop,electric,load,d,,,5"""
    )
    (tmp_path / "dependencies.csv").write_text("component,needs\nG,fan")
    plan = gtadb.restore(gtadb.read(tmp_path), "line", algorithm, stages=2)
    assert (moves(plan), plan.served) == (["manual off"], {"fan", "shop"})
    assert any(text.startswith("stage one does nothing") for text in plan.warnings)


def test_a_valve_is_opened_for_a_load_that_needs_it(read, algorithm):
    # W -+- main ---------+- (works)        works needs the spare valve to be open
    #    +- spare (shut) -+
    network = read(
        """W,water,source,a,,,,  main,water,valve,a,b,,,  spare,water,valve,a,b,off,,
        works,water,load,b,,,,1""",
        "works,spare",
    )
    plan = gtadb.restore(network, algorithm=algorithm)
    assert (moves(plan), plan.served) == (["spare on"], {"works"})


def test_load_is_shed_to_cool_a_standby_until_its_pump_runs(read, algorithm):
    # G (off) - (motor)     W -pump-+- (cool 2) -v- (homes 10)     G needs cool, the pump the motor
    #                 T (3) -tv (shut)-+
    network = read(
        """G,electric,generator,g,,off,,  motor,electric,load,g,,,,1  W,water,source,w,,,,
        pump,water,pump,w,a,,,  T,water,source,t,,,3,  tv,water,valve,t,a,off,,
        cool,water,load,a,,,,2  v,water,valve,a,b,,,  homes,water,load,b,,,,10""",
        "G,cool",
        "pump,motor",
    )
    plan = gtadb.restore(network, algorithm=algorithm)
    assert (moves(plan), plan.served) == (["v off", "tv on", "G on"], {"cool", "motor"})

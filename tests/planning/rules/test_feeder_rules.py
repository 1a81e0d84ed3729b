"""The rules that need physics, on small synthetic feeders. The referee replays every plan."""

import pytest

import gtadb
from gtadb.model.options import ALGORITHMS

# source -head- a --main-- b -cut- c   (Line.main fails)
#    |                             |
#    +--other-- d ------tie--------+
FEEDER = """
new circuit.c basekv=12.47 mvasc3=2000 mvasc1=2000
new line.head bus1=sourcebus bus2=a switch=yes
new line.main bus1=a bus2=b r1=0.1 x1=0.2
new line.cut bus1=b bus2=c switch=yes
new line.other bus1=sourcebus bus2=d r1=0.1 x1=0.2 r0=0.1 x0=0.2 c1=0 c0=0 emergamps=100
new line.tie bus1=d bus2=c switch=yes enabled=no
"""
KW_AT_100_A = 100 * 12.47 * 3**0.5  # 2,160


@pytest.fixture(params=ALGORITHMS)
def plan(request, dss_file, replay):
    def make(*lines, fail="line.main", **options):
        master = dss_file(FEEDER + "\n".join([*lines, "set voltagebases=[12.47]", "calcv"]))
        plan = gtadb.restore(gtadb.read(master), fail, request.param, **options)
        limits = {name: options[name] for name in ("vmin", "vmax") if name in options}
        assert replay.review(replay.Feeder(master, **limits), [fail], plan.to_dict()).faults == []
        return plan

    return make


def load(name, bus, kw):
    return f"new load.{name} bus1={bus} kv=12.47 kw={kw} pf=1 vminpu=0.7"


def steps(plan):
    return [f"{step.action} {step.component.partition('.')[2]}" for step in plan.steps]


def test_a_tie_takes_what_its_feeder_can_carry_and_no_more(plan):
    assert plan(load("x", "c", 0.98 * KW_AT_100_A)).served == {"Load.x"}
    (dark,) = plan(load("x", "c", 1.02 * KW_AT_100_A)).unserved
    assert (dark.reason, dark.detail) == (
        "limit",
        "closing Line.tie would put 102 A on Line.other, rated 100 A, even after opening Line.cut",
    )


def test_the_normal_rating_may_be_chosen(plan):
    lines = load("x", "c", 0.9 * KW_AT_100_A), "edit line.other normamps=80 emergamps=100"
    assert plan(*lines).served == {"Load.x"}
    assert plan(*lines, rating="normal").served == set()


def test_voltage_limits_a_long_tie(plan):
    # 10 ohms and 2 MW: v (1 - v) = 2e6 * 10 / 12470^2, so v = 0.85.
    lines = load("x", "c", 2000), "edit line.other r1=10 r0=10 emergamps=900"
    assert plan(*lines).served == set()
    assert plan(*lines, vmin=0.8).lowest_voltage.value == pytest.approx(0.848, abs=0.002)


def test_a_one_phase_tie_cannot_feed_a_three_phase_area(plan):
    result = plan(
        "edit line.tie phases=1 bus1=d.1 bus2=c.1",
        "new load.x bus1=c.1 phases=1 kv=7.2 kw=10",
    )
    assert steps(result) == ["open head"]
    assert "only some of its phases" in result.unserved[0].detail


def test_a_one_phase_tie_feeds_a_lateral_on_another_phase(plan):
    lines = (
        "edit line.tie phases=1 bus1=d.1 bus2=e.3",
        "new line.lateral phases=1 bus1=c.3 bus2=e.3 switch=yes",
        "new load.x bus1=e.3 phases=1 kv=7.2 kw=10",
    )
    assert steps(plan(*lines)) == ["open head", "open lateral", "close tie"]
    assert steps(plan(*lines, three_phase=True)) == ["open head"]


def test_a_bank_of_one_phase_switches_stays_closed(plan):
    bank = [f"new line.p{n} phases=1 bus1=c.{n} bus2=e.{n} switch=yes" for n in (1, 2, 3)]
    assert steps(plan(*bank, load("x", "e", 300))) == ["open head", "open cut", "close tie"]


def test_solar_gives_nothing_in_an_area_that_lost_supply(plan):
    solar = "new pvsystem.p bus1={} kv=12.47 pmpp=1000 kva=1000"
    hidden = load("x", "c", KW_AT_100_A + 500)
    assert plan(hidden, solar.format("c")).served == set()
    assert plan(hidden, solar.format("d")).served == {"Load.x"}


def test_healthy_load_that_solar_beyond_a_switch_hides_is_kept(plan):
    result = plan(
        load("x", "d", KW_AT_100_A + 500),
        "edit line.other bus1=o",
        "new line.breaker bus1=sourcebus bus2=o switch=yes",
        "new line.roof bus1=d bus2=e switch=yes",
        load("y", "e", 10),
        "new pvsystem.p bus1=e kv=12.47 pmpp=1000 kva=1000",
    )
    assert (steps(result), result.unserved) == (["open head"], ())


def test_what_was_overloaded_may_take_five_percent_more(plan):
    before = load("old", "d", 1.5 * KW_AT_100_A)
    result = plan(before, load("x", "c", 0.04 * 1.5 * KW_AT_100_A))
    assert result.served == {"Load.old", "Load.x"}
    assert any("before any failure: Line.other carries 150" in text for text in result.warnings)
    assert plan(before, load("x", "c", 0.06 * 1.5 * KW_AT_100_A)).served == {"Load.old"}


def test_an_overloaded_spur_is_only_a_warning(plan):
    result = plan("new line.spur bus1=c bus2=e emergamps=10", load("x", "e", 500))
    assert result.served == {"Load.x"}
    assert any("Line.spur carries 23" in text for text in result.warnings)


@pytest.mark.parametrize(("reversible", "locks"), [("no", ["lock r"]), ("yes", [])])
def test_a_regulator_fed_backward_is_locked_unless_reversible(plan, reversible, locks):
    result = plan(
        "edit line.tie bus2=e",
        "new transformer.r buses=[c e] kvs=[12.47 12.47] kvas=[9000 9000] xhl=0.1",
        f"new regcontrol.r transformer=r winding=2 vreg=124 reversible={reversible} revdelay=1",
        load("x", "c", 900),
    )
    assert steps(result) == ["open head", "open cut", *locks, "close tie"]


def test_the_source_is_opened_where_no_switch_lies_before_the_failure(plan):
    result = plan(load("x", "c", 100), fail="line.other")
    assert (steps(result), result.served) == (["open source"], set())


def test_a_load_on_a_phase_that_its_bus_lacks_is_not_served(plan):
    result = plan(
        "new line.lateral phases=1 bus1=d.1 bus2=e.1",
        "new load.x bus1=e.1 phases=1 kv=7.2 kw=10",
        "new load.y bus1=e.2 phases=1 kv=7.2 kw=10",
    )
    assert (result.served, result.unserved[0].reason) == ({"Load.x"}, "no-path")


def test_flow_and_impact_agree_that_such_a_load_has_no_service(dss_file):
    network = gtadb.read(
        dss_file(
            FEEDER + "new line.lateral phases=1 bus1=c.1 bus2=e.1\n"
            "new load.x bus1=e.1 phases=1 kv=7.2 kw=10\nnew load.y bus1=e.2 phases=1 kv=7.2 kw=10"
        )
    )
    impact = gtadb.impact(network, "main")
    assert gtadb.power_flow(network).unserved == impact.already_out == ["Load.y"]
    assert [id for id in impact.lost if id.startswith("Load")] == ["Load.x"]

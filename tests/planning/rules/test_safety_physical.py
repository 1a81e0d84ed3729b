"""Phase rotation, generation and high pressure, on small synthetic networks with physical data."""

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
new line.other bus1=sourcebus bus2=d r1=0.1 x1=0.2 normamps={amps} emergamps={amps}
new line.tie bus1=d.1.2.3 bus2=c.{phases} switch=yes enabled=no
{more}
set voltagebases=[12.47 0.48]
calcv
"""
KW_PER_AMP = 12.47 * 3**0.5
MOTOR = "new load.x bus1=c kv=12.47 kw=500"
SINGLE_PHASE = "\n".join(f"new load.x{n} bus1=c.{n} phases=1 kv=7.2 kw=50" for n in (1, 2, 3))
BEHIND_A_TRANSFORMER = """new transformer.t buses=[c e] conns=[delta wye] kvs=[12.47 0.48] kva=900
new load.x bus1=e kv=0.48 kw=100"""

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


@pytest.fixture
def feeder(dss_file):
    def feeder(*more, phases="1.2.3", amps=1000):
        return gtadb.read(dss_file(FEEDER.format(more="\n".join(more), phases=phases, amps=amps)))

    return feeder


def closes_the_tie(plan):
    return "Line.tie" in [step.component for step in plan.steps]


def rules_of_the_last_step(network, steps, fail, **terms):
    audit = gtadb.check(network, [tuple(step.split()) for step in steps.split(",")], fail, **terms)
    return [(found.rule, found.component) for found in audit.steps[-1].violations]


@pytest.mark.slow
@every_algorithm
@pytest.mark.parametrize("loads", [MOTOR, SINGLE_PHASE, BEHIND_A_TRANSFORMER], ids="MST")
def test_a_tie_may_roll_the_phases_but_not_swap_two(feeder, algorithm, loads):
    for phases, keeps in (("2.3.1", True), ("1.3.2", False), ("3.2.1", False)):
        plan = gtadb.restore(feeder(loads, phases=phases), "main", algorithm)
        assert closes_the_tie(plan) == keeps
        for load in plan.unserved:
            assert "would reverse the phase rotation, through Line.tie" in load.detail


def test_check_refuses_a_tie_that_swaps_two_phases(feeder):
    found = rules_of_the_last_step(
        feeder(MOTOR, phases="2.1.3"), "open head, open cut, close tie", "main"
    )
    assert found == [("rotation", "Line.tie")]


def test_rotation_is_that_of_the_area_and_not_of_its_labels(feeder):
    # The main swaps two phases, so the area normally turns 1-3-2 and only a crossed tie keeps that.
    crossed = MOTOR, "edit line.main bus2=b.1.3.2"
    assert not closes_the_tie(gtadb.restore(feeder(*crossed), "main"))
    assert closes_the_tie(gtadb.restore(feeder(*crossed, phases="1.3.2"), "main"))


def test_a_motor_that_is_normally_dead_is_not_started_backwards(feeder):
    dead = MOTOR, "edit line.cut enabled=no"
    assert closes_the_tie(gtadb.restore(feeder(*dead), "main"))
    assert not closes_the_tie(gtadb.restore(feeder(*dead, phases="1.3.2"), "main"))


@every_algorithm
def test_a_negative_load_trips(feeder, algorithm):
    # The tie would carry 150 A, not the 50 A of before.
    town = f"new load.x bus1=c kv=12.47 pf=1 kw={150 * KW_PER_AMP}"
    solar = f"new load.solar bus1=c kv=12.47 pf=1 kw={-100 * KW_PER_AMP}"
    assert not closes_the_tie(gtadb.restore(feeder(town, solar, amps=100), "main", algorithm))


@every_algorithm
def test_a_primary_spur_with_generation_is_limited(feeder, algorithm):
    network = feeder(
        "new line.cable bus1=c bus2=e r1=0.1 x1=0.1 normamps=100 emergamps=100",
        f"new load.x bus1=e kv=12.47 pf=1 kw={150 * KW_PER_AMP}",
        f"new generator.solar bus1=e kv=12.47 pf=1 kw={100 * KW_PER_AMP}",
    )
    assert not closes_the_tie(gtadb.restore(network, "main", algorithm))


def test_a_service_transformer_with_generation_is_only_warned_of(feeder):
    network = feeder(
        "new transformer.t buses=[c e] kvs=[12.47 0.48] kvas=[100 100] emerghkva=100 xhl=2",
        "new load.x bus1=e kv=0.48 pf=1 kw=150",
        "new generator.solar bus1=e kv=0.48 pf=1 kw=100",
    )
    plan = gtadb.restore(network, "main")
    assert closes_the_tie(plan)
    assert any("overloaded on a spur" in warning for warning in plan.warnings)


@every_algorithm
def test_generation_that_would_overload_the_new_path_is_kept_off(feeder, algorithm):
    # The export is 180 + 20 - 30 = 170 A with both, and the line is rated 100 A.
    network = feeder(
        f"new load.x bus1=c kv=12.47 pf=1 kw={30 * KW_PER_AMP}",
        f"new generator.farm bus1=c kv=12.47 pf=1 kw={180 * KW_PER_AMP}",
        f"new generator.roof bus1=c kv=12.47 pf=1 kw={20 * KW_PER_AMP}",
        amps=100,
    )
    plan = gtadb.restore(network, "main", algorithm)
    assert (plan.served, plan.keep_off) == ({"Load.x"}, ("Generator.farm",))


def test_storage_may_start_charging_before_the_solar_is_back(feeder):
    # Together they draw 40 + 90 - 80 = 50 A, but without the solar 130 A.
    kw = 90 * KW_PER_AMP
    network = feeder(
        f"new load.x bus1=c kv=12.47 pf=1 kw={40 * KW_PER_AMP}",
        f"new generator.solar bus1=c kv=12.47 pf=1 kw={80 * KW_PER_AMP}",
        f"new storage.b bus1=c kv=12.47 kwrated={kw} kva={kw} kwhrated=9000 %stored=30",
        "~ state=charging",
        amps=100,
    )
    assert gtadb.restore(network, "main").keep_off == ("Storage.b",)


def test_generation_that_would_raise_the_voltage_too_far_is_kept_off(feeder):
    # 4 MW through 6 ohms at 12.47 kV raises the voltage by about 4 * 6 / 12.47**2 = 0.15 pu.
    network = feeder(
        "edit line.other r1=6",
        "new load.x bus1=c kv=12.47 kw=100",
        "new generator.farm bus1=c kv=12.47 pf=1 kw=4000",
    )
    assert gtadb.restore(network, "main").keep_off == ("Generator.farm",)


@pytest.fixture
def zones(tmp_path):
    """A low zone at 10 m, behind a valve that holds a setting, and a boundary valve round it."""

    def zones(head, setting):
        (tmp_path / "w.inp").write_text(
            f"[JUNCTIONS]\nA 10 0\nB 10 0\nC 10 0\nLOW 10 1\n[RESERVOIRS]\nR {head}\n[PIPES]\n"
            "feed R A 10 300 120\nmain B C 10 300 120\nout C LOW 1 300 120\n"
            f"boundary A LOW 10 300 120 0 Closed\n[VALVES]\nprv A B 300 PRV {setting}\n"
            "[OPTIONS]\nUnits LPS\n"
        )
        return gtadb.read(tmp_path / "w.inp")

    return zones


@every_algorithm
@pytest.mark.parametrize(
    ("head", "setting", "terms", "opens"),
    [
        (105, 35, {}, True),  # 95 m is under 100
        (115, 35, {}, False),  # 105 m is over both 100 and 35 + 10
        (115, 35, {"pmax": 110}, True),
        (105, 35, {"pmax": 80}, False),
        (135, 120, {}, True),  # 125 m is within 10 of its normal 120
        (145, 120, {}, False),
    ],
)
def test_a_zone_is_not_opened_to_too_high_a_pressure(zones, algorithm, head, setting, terms, opens):
    plan = gtadb.restore(zones(head, setting), "pipe.main", algorithm, **terms)
    assert ("junction.LOW" in plan.served) == opens


def test_a_load_without_service_is_still_under_pressure(zones, tmp_path):
    (tmp_path / "power.csv").write_text(
        "id,system,kind,from,to,state,demand\ngrid,power,source,g,,,\nmotor,power,load,g,,off,1\n"
    )
    (tmp_path / "needs.csv").write_text("component,needs\njunction.LOW,motor\n")
    zones(170, 35)
    found = rules_of_the_last_step(gtadb.read(*sorted(tmp_path.iterdir())), "open boundary", ())
    assert found == [("overpressure", "junction.LOW")]


def test_check_and_flow_report_too_high_a_pressure(zones):
    network = zones(170, 35)
    found = rules_of_the_last_step(network, "close main, open boundary", "pipe.main")
    assert found == [("overpressure", "junction.LOW")]
    [breach] = gtadb.power_flow(network, on="boundary").violations
    assert (breach.value, breach.limit) == (pytest.approx(160, abs=0.01), 100)
    assert not gtadb.power_flow(network, on="boundary", pmax=200).violations


@every_algorithm
def test_a_pump_is_stopped_where_isolation_leaves_it_too_little_to_feed(tmp_path, algorithm):
    # R -pump- A -fill- T -out- B -thin- A. The pump's head is 4/3 of 100 m at no flow.
    (tmp_path / "w.inp").write_text(
        "[JUNCTIONS]\nA 0 1\nB 0 1\n[RESERVOIRS]\nR 0\n[TANKS]\nT 50 5 0 10 20 0\n[PIPES]\n"
        "fill A T 100 300 120\nout T B 100 300 120\nthin A B 1000 60 120\n"
        "[PUMPS]\nu R A HEAD k\n[CURVES]\nk 50 100\n[OPTIONS]\nUnits LPS\n"
    )
    network = gtadb.read(tmp_path / "w.inp")
    plan = gtadb.restore(network, "fill", algorithm)
    assert [f"{s.action} {s.component}" for s in plan.steps] == ["close pipe.fill", "stop pump.u"]
    assert not plan.unserved and gtadb.check(network, plan.steps, "fill").safe


@pytest.mark.parametrize("pmax", [0, -5, float("nan"), float("inf")])
def test_pmax_is_a_pressure(zones, pmax):
    with pytest.raises(gtadb.InputError, match="pmax must be"):
        gtadb.restore(zones(105, 35), pmax=pmax)


def test_small_rises_of_an_inherited_violation_do_not_add_up(dss_file):
    # Behind 10 ohms, the voltage is 1 / (1 - 10 Q / 12.47^2) for a net capacitive Q in Mvar.
    # Without the mill Q is 1.67, and then 1.78 and 1.89: so 1.120, 1.129 and 1.138 pu.
    # Each rise is 0.8 % of the limit of 1.1, and both together are past the 1 % allowed.
    loads = {"mill": 1500, "a": 110, "b": 110, "c": 110}
    script = [
        "new circuit.c basekv=12.47 mvasc3=1e6 mvasc1=1e6",
        "new line.long bus1=sourcebus bus2=end r1=0.01 x1=10 c1=0 c0=0",
        "new capacitor.bank bus1=end kv=12.47 kvar=2000",
        *(f"new line.to-{name} bus1=end bus2={name} switch=yes" for name in loads),
        *(f"new load.{n} bus1={n} kv=12.47 kw=1 kvar={q} model=2" for n, q in loads.items()),
    ]
    steps = [("open", f"to-{name}") for name in ("mill", "a", "b")]
    audit = gtadb.check(gtadb.read(dss_file("\n".join(script))), steps, "mill")
    assert [step.safe for step in audit.steps] == [True, True, False]
    assert audit.steps[1].tolerated[0].value == pytest.approx(1.129, abs=1e-3)
    assert audit.steps[2].violations[0].value == pytest.approx(1.138, abs=1e-3)


@every_algorithm
def test_a_pump_is_restored_though_it_would_be_too_strong_for_part_of_its_town(tmp_path, algorithm):
    # The pump gives 90 m at 50 L/s, and 120 - 30 (25 / 50)^2 = 112 m with one valve shut.
    # A search that starts with all valves shut passes through that state, but no crew does.
    (tmp_path / "water.inp").write_text(
        "[JUNCTIONS]\nA 0 0\nB 0 25\nC 0 25\n[RESERVOIRS]\nR 0\n[PUMPS]\nlift R A HEAD c\n"
        "[CURVES]\nc 50 90\n[PIPES]\nvb A B 1 500 130\nvc A C 1 500 130\n[OPTIONS]\nUnits LPS\n"
    )
    (tmp_path / "valves.csv").write_text("id,operable\npipe.vb,yes\npipe.vc,yes\n")
    (tmp_path / "needs.csv").write_text("component,needs\npump.lift,motor\n")
    (tmp_path / "power.csv").write_text(
        "id,system,kind,from,to,state,demand\nwest,electric,source,,w,,\neast,electric,source,,e,,\n"
        "cb,electric,breaker,w,m,,\ntie,electric,switch,m,e,open,\nmotor,electric,load,m,,,10\n"
    )
    files = (tmp_path / name for name in ("water.inp", "power.csv", "valves.csv", "needs.csv"))
    plan = gtadb.restore(gtadb.read(*files), "west", algorithm)
    assert (plan.unserved, plan.steps[-1].component) == ((), "tie")

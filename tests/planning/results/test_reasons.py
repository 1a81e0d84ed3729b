"""Each reason is true: lift the limit that it names, and that obstacle goes."""

import dataclasses
from collections import Counter

import pytest
from support.inputs.random_tables import random_case
from support.oracles.naive import Judge
from support.oracles.true_reasons import moves

import gtadb
from gtadb.model.options import ALGORITHMS, Options
from gtadb.model.scenario import Scenario
from gtadb.planning.results.reasons import explain
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.flows import Flows
from gtadb.planning.rules.study import Study


def after_isolation(network, fail, **options):
    """The reasons if a plan restored nothing."""
    check = Check(Study(network, Scenario.of(network, Options.of(fail, **options))))
    return {entry.load: entry for entry in explain(check, check.isolated)}


def unserved(network, fail=(), **options):
    return {
        entry.load: entry for entry in gtadb.restore(network, fail, "hybrid", **options).unserved
    }


@pytest.fixture
def read(tmp_path):
    """Reads rows of `id,system,kind,from,to,state,capacity,demand`, and what needs what."""

    def read(rows, *needs):
        header = "id,system,kind,from,to,state,capacity,demand"
        (tmp_path / "c.csv").write_text("\n".join([header, *rows.split()]))
        (tmp_path / "d.csv").write_text("\n".join(["component,needs,mode", *needs]))
        return gtadb.read(tmp_path / "c.csv", *[tmp_path / "d.csv"] * bool(needs))

    return read


# A -cb- [line] -s1- (near 40) -s2- (far 50)
#                        |
#                       t1 - B
TIED = """A,power,source,a,,,,  cb,power,switch,a,b,,,  line,power,line,b,c,,,
    s1,power,switch,c,d,,,  near,power,load,d,,,,40  s2,power,switch,d,e,,,  far,power,load,e,,,,50
    B,power,source,f,,,,  t1,power,switch,f,d,off,{},"""


def test_loads_behind_one_limit_share_its_least_figure(read):
    near, far = unserved(read(TIED.format(30)), "line").values()
    assert near.detail == "closing t1 would put 40 on t1, rated 30, even after opening s1 and s2"
    assert (near.reason, near.component, near.value, near.limit) == ("limit", "t1", 40, 30)
    assert dataclasses.replace(far, load="near") == near
    (far,) = unserved(read(TIED.format(40)), "line").values()
    assert (far.detail, far.value) == ("closing s2 would put 90 on t1, rated 40", 40 + 50)
    assert not unserved(read(TIED.format(90)), "line")


def test_a_load_that_fits_alone_is_not_blamed_on_its_neighbour(read):
    found = after_isolation(read(TIED.format(45)), "line")
    assert (found["near"].reason, found["far"].reason) == ("not-restored", "limit")
    assert "by opening s1 and s2 and closing t1," in found["near"].detail


@pytest.mark.parametrize(
    "other",
    ["t2,power,switch,f,e,off,{},", "t2,power,generator,e,,off,{},"],
    ids=["tie", "standby"],
)
def test_a_further_way_in_is_tried(read, other):
    def near(rating):
        return after_isolation(read(f"{TIED.format(10)} {other.format(rating)}"), "line")["near"]

    assert near(90).reason == "not-restored"
    assert f"{'starting' if 'generator' in other else 'closing'} t2" in near(90).detail
    assert (near(80).component, near(80).value) == ("t2", 90)  # 90 / 80 is nearer than 40 / 10


def test_a_way_round_a_weak_switch_is_tried(read):
    rows = (
        TIED.format(100).replace("switch,d,e,,,", "switch,d,e,off,20,")
        + " t2,power,switch,d,e,off,,"
    )
    assert "closing t1 and t2" in after_isolation(read(rows), "line")["far"].detail


def test_each_zone_names_its_own_failure(read):
    rows = TIED.format(100) + " shop,power,load,c,,,,1 barn,power,load,e,,,,1"
    found = unserved(read(rows), ["line", "far"])
    assert {id: (entry.component, entry.detail) for id, entry in found.items()} == {
        "shop": ("line", "it is in the failed zone of line"),
        "barn": ("far", "it is in the failed zone of far"),
        "far": ("far", "it has failed"),
    }


WATERED = """ well,water,source,v,,,,  pump,water,pump,v,w,,,  clinic,water,load,w,,,,3
    surgery,mission,mission,,,,,"""


def test_a_chain_runs_down_to_the_limit_at_its_root(read):
    needs = "pump,near,AND", "surgery,clinic,AND"
    surgery = unserved(read(TIED.format(30) + WATERED, *needs), "line")["surgery"]
    assert (surgery.reason, surgery.chain) == ("dependency", ("clinic", "pump", "near"))
    assert (surgery.component, surgery.value, surgery.limit) == ("t1", 40, 30)
    assert surgery.detail.startswith(
        "it needs clinic, which is fed through pump, which needs near, which is held back: closing"
    )
    assert "surgery" not in unserved(read(TIED.format(40) + WATERED, *needs), "line")


def test_all_of_the_alternatives_are_named(read):
    clinic = unserved(read(TIED.format(30) + WATERED, "clinic,far,OR", "clinic,near,OR"), "near")
    assert clinic["clinic"].detail == "it needs far or near, of which far has no path to a source"


def test_a_circle_is_named_as_one(read):
    rows = "G,power,generator,a,,off,, motor,power,load,a,,,,5" + WATERED
    motor = unserved(read(rows, "G,clinic,AND", "pump,motor,AND"))["motor"]
    assert motor.chain == ("G", "clinic", "pump", "motor")
    assert motor.detail.endswith("needs motor, which is in a circle that cannot start itself")


def test_a_long_chain_is_whole_and_its_detail_short(read):
    rows = TIED.format(0) + "".join(f" m{n},mission,mission,,,,," for n in range(60))
    needs = ["m0,near,AND", *(f"m{n + 1},m{n},AND" for n in range(59))]
    last = unserved(read(rows, *needs), "near")["m59"]
    assert last.chain == (*(f"m{n}" for n in reversed(range(59))), "near")
    assert last.detail.endswith("needs m52, which by way of others needs near, which has failed")


def test_a_very_long_chain_is_cut_and_still_names_its_cause(read):
    rows = TIED.format(0) + "".join(f" m{n},mission,mission,,,,," for n in range(150))
    needs = ["m0,near,AND", *(f"m{n + 1},m{n},AND" for n in range(149))]
    last = unserved(read(rows, *needs), "near")["m149"]
    assert last.chain == tuple(f"m{n}" for n in range(148, 48, -1))
    assert last.detail.endswith("by way of others needs near, which has failed")
    assert last.component == "near"


# source -head- a --main-- b -cut- c   (Line.main fails)
#    +--other-- d ------tie--------+
FEEDER = """
new circuit.c basekv=12.47 mvasc3=2e6 mvasc1=2e6
new line.head bus1=sourcebus bus2=a switch=yes
new line.main bus1=a bus2=b r1=0.1 x1=0.2
new line.cut bus1=b bus2=c switch=yes
new line.other bus1=sourcebus bus2=d r1={ohms} x1=0 r0={ohms} x0=0 c1=0 c0=0 emergamps={amps}
new line.tie bus1=d bus2=c switch=yes enabled=no
new load.x bus1=c kv=12.47 kw={kw} pf=1 vminpu=0.7
"""
KW_PER_A = 12.47 * 3**0.5


@pytest.fixture
def feeder(dss_file):
    def make(*lines, ohms=0.01, amps=900, kw=2000):
        return gtadb.read(dss_file(FEEDER.format(ohms=ohms, amps=amps, kw=kw) + "\n".join(lines)))

    return make


def test_a_rating_in_amperes(feeder):
    x = unserved(feeder(amps=120, kw=142 * KW_PER_A), "main")["Load.x"]
    assert x.detail.startswith("closing Line.tie would put 142 A on Line.other, rated 120 A,")
    assert not unserved(feeder(amps=143, kw=142 * KW_PER_A), "main")


def test_a_voltage(feeder):
    # 10 ohms and 2 MW: v (1 - v) = 2e6 * 10 / 12470^2, so v = 0.848.
    network = feeder(ohms=10)
    x = unserved(network, "main")["Load.x"]
    assert "would put Load.x at 0.848 pu, minimum 0.9," in x.detail
    assert (x.value, x.limit) == (pytest.approx(0.848, abs=1e-3), 0.9)
    assert not unserved(network, "main", vmin=x.value - 1e-4)
    assert unserved(network, "main", vmin=x.value + 1e-4)


def test_an_eased_limit_is_named_as_such(feeder):
    old = f"new load.old bus1=d kv=12.47 kw={200 * KW_PER_A} pf=1"
    x = unserved(feeder(old, amps=100, kw=20 * KW_PER_A), "main")["Load.x"]
    assert "220 A on Line.other, rated 100 A and allowed 210 A since it was past" in x.detail
    assert x.limit == pytest.approx(1.05 * 200, rel=1e-3)
    old = "new load.old bus1=d kv=12.47 kw=2000 pf=1 vminpu=0.7"
    x = unserved(feeder(old, ohms=10, kw=300), "main")["Load.x"]
    assert x.limit == 0.9  # the new load has no such allowance, and is the further past its limit
    low = "edit load.x kv=10"
    x = unserved(feeder(old, low, ohms=10, kw=300), "main", vmax=1.3)["Load.x"]
    assert x.component == "Load.old" and "minimum 0.9 and allowed 0.838 since" in x.detail


@pytest.mark.parametrize("apart", [False, True])
def test_the_phases_of_a_bank_stay_together(feeder, apart):
    hops = [("c", "m{n}"), ("m{n}", "e")] if apart else [("c", "e")]
    bank = [
        f"new line.{a[0]}{n} phases=1 bus1={a.format(n=n)}.{n} bus2={b.format(n=n)}.{n} switch=yes"
        for n in (1, 2, 3)
        for a, b in hops
    ]
    network = feeder(*bank, "new load.y bus1=e kv=12.47 kw=10")
    assert after_isolation(network, "main")["Load.y"].reason == "not-restored"


def test_loads_beyond_a_one_phase_tie_share_that_cause(feeder):
    lines = "edit line.tie phases=1 bus1=d.1 bus2=c.1", "new line.s bus1=c bus2=e switch=yes"
    found = unserved(feeder(*lines, "new load.y bus1=e kv=12.47 kw=10"), "main")
    assert [entry.detail for entry in found.values()] == 2 * [
        "closing Line.tie would feed a bus on only some of its phases, through Line.tie"
    ]


def test_a_load_on_a_missing_phase_meets_no_dependency(dss_file, tmp_path):
    master = dss_file(
        FEEDER.format(ohms=0.1, amps=900, kw=10) + "new line.lateral phases=1 bus1=d.1 bus2=e.1\n"
        "new load.fed bus1=e.1 phases=1 kv=7.2 kw=10\n"
        "new load.stranded bus1=e.2 phases=1 kv=7.2 kw=10"
    )
    (tmp_path / "c.csv").write_text("id,system,kind\nm1,mission,mission\nm2,mission,mission")
    (tmp_path / "d.csv").write_text("component,needs\nm1,fed\nm2,stranded")
    network = gtadb.read(master, tmp_path / "c.csv", tmp_path / "d.csv")
    for algorithm in ALGORITHMS:
        plan = gtadb.restore(network, "main", algorithm)
        assert plan.served == {"Load.x", "Load.fed", "m1"}
        assert plan.unserved[-1].detail == (
            "it needs Load.stranded, which is on a phase that does not reach its bus"
        )
    assert gtadb.power_flow(network).unserved == ["Load.stranded", "m2"]


# R (head 60) --main-- A --upper-- B (elevation 50)
HILL = """[JUNCTIONS]\nA 0 0\nB 50 0.01\n[RESERVOIRS]\nR 60\n[PIPES]\nmain R A 10 300 100
upper A B 10 300 100\n[OPTIONS]\nUnits LPS\n"""


def test_a_pressure(tmp_path):
    (tmp_path / "w.inp").write_text(HILL)
    network = gtadb.read(tmp_path / "w.inp")
    short = unserved(network, pmin=12)["junction.B"]
    assert (short.reason, short.value, short.limit) == ("low-pressure", pytest.approx(10, 1e-3), 12)
    assert not unserved(network, pmin=9.9)
    (tmp_path / "w.inp").write_text(
        HILL.replace("upper A B 10 300 100", "upper A B 10 300 100 0 Closed")
    )
    network = gtadb.read(tmp_path / "w.inp")
    held = after_isolation(network, (), pmin=12)["junction.B"]
    assert held.detail == "opening pipe.upper would leave it below the minimum pressure of 12 m"
    assert (held.reason, held.value) == ("limit", pytest.approx(60 - 50, 1e-3))
    assert after_isolation(network, (), pmin=9.9)["junction.B"].reason == "not-restored"


def test_on_random_tables_the_named_rating_is_an_obstacle(tmp_path):
    seen = Counter()
    for seed in range(100):
        case = random_case(seed)
        try:
            plan = gtadb.restore(case.read(tmp_path), case.fail, "hybrid", lock=case.lock)
        except gtadb.NoSafeStateError:
            continue
        judge = Judge(case)
        final = judge.replay(step.component for step in plan.steps)[-1]
        for entry in (entry for entry in plan.unserved if entry.value):
            on, off = moves(entry, judge, final)
            tried = judge.after(judge.isolated, (final.on - off) | on)
            name, system = entry.component, judge.rows[entry.component].system
            assert judge.tight[name] - 1e-6 <= entry.limit <= judge.loose[name] + 1e-6, seed
            # Lifting this rating alone lets more through or, in a row of them, all that it bars.
            alone = judge.shortfall(tried, system, {name: entry.limit})
            lifted = judge.shortfall(tried, system, judge.tight | {name: entry.value})
            assert alone or lifted < judge.shortfall(tried, system, judge.tight), seed
            assert not judge.shortfall(tried, system, {name: entry.value + 1e-3}), seed
            seen.update([entry.reason, "exact"][: 1 + (alone == entry.value - entry.limit)])
    assert min(seen["limit"], seen["exact"]) > 8, seen


def test_a_large_outage_takes_few_solves(feeders, monkeypatch):
    network = feeders("ieee9500/Master-bal-initial-config.dss")
    states, solve = set(), Flows.solve

    def counted(self, system, conditions, *arguments):
        states.add(conditions.active.tobytes())
        return solve(self, system, conditions, *arguments)

    monkeypatch.setattr(Flows, "solve", counted)
    assert len(after_isolation(network, "line.cap_1b")) > 200
    assert len(states) < 50

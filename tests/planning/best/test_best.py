"""`best` against exhaustive search, and its bound, budget and alternatives."""

from dataclasses import replace
from itertools import combinations_with_replacement

import pytest
from support.inputs.random_tables import entangled_case, random_case, ring_case, tight_case
from support.oracles.exhaustive import best_value, free_links
from support.oracles.naive import Judge
from support.running.stored_models import plan_of
from support.selection import sweep

import gtadb
from gtadb.model.options import ALGORITHMS
from gtadb.planning.best import budget

MOST_LINKS = 8
STRIDE = sweep(1, sample=4)  # through the seeds


def planned(case, network, algorithm="best", **options):
    try:
        return gtadb.restore(network, case.fail, algorithm, lock=case.lock, **options)
    except gtadb.NoSafeStateError:
        return None


def value(judge, plan):
    return plan and (judge.rank(plan.served), -plan.operations)


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    """Small random models with dependencies, and what trying every state finds."""
    folder, found = tmp_path_factory.mktemp("tables"), []
    makers = (random_case, 500), (entangled_case, 300), (tight_case, 200)
    for case in (make(seed) for make, count in makers for seed in range(0, count, STRIDE)):
        movable = sum(row.operable for row in case.rows)
        if case.needs and movable < MOST_LINKS + 4:
            judge = Judge(case)
            # Where rule 6 can be read in two ways, there is no one optimum.
            if len(free_links(judge)) <= MOST_LINKS and judge.tight == judge.loose:
                found.append((case, case.read(folder), judge, best_value(judge)))
    return found


def test_it_ranks_equal_to_exhaustive_search(searched):
    beats_hybrid = 0
    for case, network, judge, optimum in searched:
        plan = planned(case, network)
        assert value(judge, plan) == optimum, case
        if plan:
            assert plan.optimal, case
            assert all(total.demand_bound == total.demand_served for total in plan.totals)
            beats_hybrid += value(judge, planned(case, network, "hybrid")) != optimum
    assert len(searched) > 300 / STRIDE
    assert beats_hybrid > 10 / STRIDE, "the models must be hard enough to tell the two apart"


@pytest.mark.slow
@pytest.mark.parametrize("work", [0.001, 12])
def test_with_too_little_work_its_bound_holds_and_it_claims_no_more(searched, monkeypatch, work):
    searched = searched[::3]
    optima = [planned(case, network) for case, network, _, _ in searched]
    monkeypatch.setattr(budget, "WORK", work)
    unproven = 0
    for (case, network, judge, optimum), whole in zip(searched, optima, strict=True):
        if plan := planned(case, network):
            unproven += not plan.optimal
            assert value(judge, plan) == optimum or not plan.optimal, case
            if judge.rank(plan.served) != optimum[0]:
                for ours, theirs in zip(plan.totals, whole.totals, strict=True):
                    assert ours.demand_bound >= theirs.demand_served - 1e-6, case
    assert unproven > 0


@pytest.mark.parametrize("work", [15, 20, 25])
def test_wherever_its_work_runs_out_no_step_or_pair_is_needless(tmp_path, monkeypatch, work):
    monkeypatch.setattr(budget, "WORK", work)
    network = (case := ring_case(88)).read(tmp_path)
    plan = planned(case, network)
    for needless in combinations_with_replacement(plan.steps, 2):
        rest = [step for step in plan.steps if step not in needless]
        without = gtadb.check(network, rest, case.fail, lock=case.lock)
        assert not (without.safe and without.served >= plan.served), needless


def test_it_never_ranks_below_a_radial_plan_of_the_paper(tmp_path):
    for case in map(random_case, range(2000, 2120, STRIDE)):
        network, judge = case.read(tmp_path), Judge(case)
        best = value(judge, planned(case, network))
        for plan in filter(None, (planned(case, network, a) for a in ALGORITHMS[:5])):
            assert plan.loops or best >= value(judge, plan), (plan, case)


def table(tmp_path, *rows):
    header = "id,system,kind,from,to,state,automatic,capacity,demand,priority\n"
    (tmp_path / "rows.csv").write_text(header + "".join(f"{row}\n" for row in rows))
    return gtadb.read(tmp_path / "rows.csv")


@pytest.fixture
def three_feeders(tmp_path):
    # A -a- [fault] -a2- 60 -t1- 30 -b1- B (100)      B can take the 60 only once C has its 50.
    #                             +-b2- 50 -t2- C (100)
    return table(
        tmp_path,
        *("grid-A,electric,source,,A0,,,,,", "a,electric,switch,A0,A1,,yes,,,"),
        *("fault,electric,line,A1,A2,failed,,,,", "a2,electric,switch,A2,A3,,yes,,,"),
        *("dark,electric,load,A3,,,,,60,", "t1,electric,switch,A3,B1,off,yes,,,"),
        *("grid-B,electric,source,,B0,,,100,,", "b1,electric,switch,B0,B1,,yes,,,"),
        *("near,electric,load,B1,,,,,30,", "b2,electric,switch,B1,B2,,,,,"),
        *("far,electric,load,B2,,,,,50,", "t2,electric,switch,B2,C0,off,,,,"),
        "grid-C,electric,source,,C0,,,100,,",
    )


def moves(plan):
    return [f"{step.action} {step.component}" for step in plan.steps]


def test_it_moves_healthy_load_to_make_room(three_feeders):
    plan = gtadb.restore(three_feeders)
    assert (plan.algorithm, plan.optimal, plan.unserved) == ("best", True, ())
    assert sorted(moves(plan)) == ["close t1", "close t2", "open a", "open a2", "open b2"]
    assert (plan.interrupted, plan.warnings) == (("far",), ())


def test_it_sheds_a_lower_priority_but_never_an_equal(three_feeders):
    assert gtadb.restore(three_feeders, lock="t2").served == {"near", "far"}
    urgent = gtadb.Network(replace(c, priority=2) if c.id == "dark" else c for c in three_feeders)
    plan = gtadb.restore(urgent, lock="t2")
    assert plan.served == {"near", "dark"}
    assert plan.warnings == ("this plan drops 1 load that isolation alone would serve: far",)


def test_lists_of_loads_have_the_highest_priority_first(three_feeders):
    priorities = {"dark": 9, "clinic": 5}
    loads = [*three_feeders, replace(three_feeders["far"], id="clinic", demand=1)]
    network = gtadb.Network(replace(c, priority=priorities.get(c.id, 1)) for c in loads)
    moved, shed = gtadb.restore(network), gtadb.restore(network, lock="t2")
    assert moved.interrupted == gtadb.check(network, moved.steps).interrupted == ("clinic", "far")
    assert [load.load for load in shed.unserved] == ["clinic", "far"]
    assert shed.warnings[0].endswith("2 loads that isolation alone would serve: clinic, far")
    judged = gtadb.check(network, shed.steps)
    assert judged.dropped == judged.unserved == ("clinic", "far")


def test_alternatives_differ_and_keep_to_their_restrictions(three_feeders):
    urgent = gtadb.Network(replace(c, priority=2) if c.id == "dark" else c for c in three_feeders)
    plan = gtadb.restore(urgent, alternatives=True)
    others = {other.alternative: other for other in plan.alternatives}
    assert plan.operations == 5
    assert moves(others["fewer operations"]) == ["open a", "open a2", "open b2", "close t1"]
    # B cannot carry 140, and no automatic switch sheds only part of it.
    assert moves(others["automatic switches only"]) == ["open a"]
    assert len(others) == 2  # without t1, it is isolation alone again
    assert plan.to_dict()["alternatives"][0]["served"] == ["dark", "near"]


def test_a_stored_plan_keeps_its_bound_and_alternatives(
    database, name, cli, three_feeders, tmp_path
):
    apart = "id,system,kind,from,to,demand\ngrid-Z,electric,source,,z,\nz,electric,load,z,,5\n"
    (tmp_path / "apart.csv").write_text(apart)
    cli("import", tmp_path, "--name", name)
    stored, direct = (cli("restore", model, "--alternatives") for model in (name, tmp_path))
    assert stored["totals"][0]["demand_bound"] == 145
    for plan in (stored, direct):
        plan["alternatives"] = list(map(plan_of, plan["alternatives"]))
    assert plan_of(stored) == plan_of(direct)


def test_a_time_limit_that_is_already_over_leaves_a_safe_plan_and_an_honest_bound(three_feeders):
    plan = gtadb.restore(three_feeders, time_limit=1e-9)
    assert (moves(plan), plan.optimal) == (["open a"], False)
    assert [(t.demand_served, t.demand_bound) for t in plan.totals] == [(80, 140)]


@pytest.mark.parametrize(
    "options", [["--time-limit=0"], ["--time-limit=nan"], ["--alternatives", "--algorithm=hybrid"]]
)
def test_options_that_cannot_apply_are_refused(refusal, options):
    assert "time limit" in refusal(2, "restore", "example:town", *options)


@pytest.mark.parametrize("shop_kw", ["", "40"])
def test_a_load_that_draws_nothing_just_now_is_still_restored(tmp_path, shop_kw):
    network = table(
        tmp_path,
        *("grid,electric,source,,g,,,,,", "cb,electric,switch,g,a,,,,,"),
        *("fault,electric,line,a,b,failed,,,,", "cut,electric,switch,b,c,,,,,"),
        *("hospital,electric,load,c,,,,,,9", f"shop,electric,load,g,,,,,{shop_kw},"),
        "tie,electric,switch,g,c,off,,,,",
    )
    assert gtadb.restore(network).served == {"hospital", "shop"}


def test_the_automatic_alternative_opens_no_source_by_hand(tmp_path):
    network = table(
        tmp_path,
        *("grid,electric,source,,g,,,,,", "manual,electric,switch,g,a,,,,,"),
        *("fault,electric,line,a,b,failed,,,,", "remote,electric,switch,g,c,,yes,,,"),
        "hospital,electric,load,c,,,,,5,9",
    )
    assert gtadb.restore(network, alternatives=True).alternatives == ()


def test_a_failed_mission_does_not_stop_the_search(three_feeders):
    mission = gtadb.Component(id="drill", system="mission", kind="mission", demand=1)
    plan = gtadb.restore(gtadb.Network([*three_feeders, mission]), "drill", time_limit=60)
    assert (plan.served, plan.optimal) == ({"dark", "near", "far"}, True)

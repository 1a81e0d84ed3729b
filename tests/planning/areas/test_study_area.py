"""Plans made near the outage alone, held against the naive judge and plans of the whole model."""

from collections import Counter
from dataclasses import replace

import pytest
import utility_model
from support.inputs.random_tables import Case, Row, random_case, ring_case
from support.oracles.naive import Judge
from support.oracles.plan_properties import PROPERTIES, Trial, plan_for
from support.running.stored_models import plan_of
from support.selection import sweep

import gtadb
from gtadb.model.options import Options
from gtadb.model.plan import Total
from gtadb.model.scenario import Scenario
from gtadb.planning.areas import study_area
from gtadb.planning.edited import edited_plan

WAYS = [("best", 1), ("best", 2), ("hybrid", 1), ("cotree", 1)]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Each case, its judge, the best plan of the whole model, and what is found nearby."""
    folder, found = tmp_path_factory.mktemp("tables"), []
    cases = [
        *map(ring_case, sweep(range(400), sample=range(16))),
        *map(random_case, sweep(range(400), sample=range(9))),
    ]
    for case in cases:
        whole = plan_for(case, case.read(folder), "best", 1)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(study_area, "MOST_SWITCHES", -1)
            network = case.read(folder)
            plans = [plan_for(case, network, *way) for way in WAYS]
            impact = gtadb.impact(network, case.fail, lock=case.lock)
        found.append((case, Judge(case), whole, plans, impact))
    return found


@pytest.mark.parametrize("holds", PROPERTIES, ids=lambda holds: holds.__name__)
def test_in_every_plan(runs, holds):
    for case, judge, _, plans, _ in runs:
        for plan in filter(None, plans):
            try:
                holds(Trial(judge, plan))
            except AssertionError as error:
                error.add_note("\n".join(map(str, (case, plan, *plan.steps))))
                raise


def test_the_impact_is_what_isolation_alone_takes(runs):
    for case, judge, _, _, impact in runs:
        assert sorted(impact.lost) == sorted(judge.normal.live - judge.isolated.live), case
        assert set(impact.already_out) == judge.loads - judge.normal.live, case


def test_what_best_claims_holds_in_the_whole_model(runs):
    seen = Counter()
    for case, judge, whole, (plan, *_), _ in runs:
        assert bool(plan) == bool(whole), case
        if plan and whole.optimal:
            ranks_first = judge.rank(plan.served) == judge.rank(whole.served)
            assert not plan.optimal or (ranks_first and plan.operations == whole.operations), case
            for ours, theirs in zip(plan.totals, whole.totals, strict=True):
                assert (ours.loads, ours.demand) == (theirs.loads, theirs.demand), case
                assert ranks_first or ours.demand_bound >= theirs.demand_served - 1e-6, case
            seen["proven"] += plan.optimal
            seen["kept near"] += any("search kept within" in w for w in plan.warnings)
    assert seen["proven"] and seen["kept near"], "both kinds of plan must be among them"


def row_of(folder, count, room):
    """Feeders with two loads of 10 each and `room` to spare, and a tie from each to the next."""
    case = Case(fail=["grid0"])
    for n in range(count):
        case.rows += [
            Row(f"grid{n}", "electric", "source", (f"a{n}",), capacity=20 + room[min(n, 4)]),
            Row(f"s{n}", "electric", "switch", (f"a{n}", f"b{n}"), operable=True),
            Row(f"a{n}", "electric", "load", (f"a{n}",), demand=10),
            Row(f"b{n}", "electric", "load", (f"b{n}",), demand=10),
            Row(f"t{n}", "electric", "switch", (f"b{n}", f"b{n + 1}"), on=False, operable=True),
        ]
    case.rows[-1].nodes = (f"b{n}", f"a{n}")
    return case.read(folder)


@pytest.fixture
def divided(monkeypatch):
    monkeypatch.setattr(study_area, "MOST_SWITCHES", -1)


def test_load_is_handed_on_to_a_second_neighbour(tmp_path, divided):
    # grid0 -a0-s0- b0 -t0- b1 -t1- b2 ...   b1 is all that feeder 1 could hand on, and b0 is
    # reached only through it, so both go to feeder 2.
    plan = gtadb.restore(row_of(tmp_path, 9, room=(0, 0, 20, 0, 0)), "grid0")
    assert [step.component for step in plan.steps if step.state == "on"] == ["t1", "t0"]
    assert [load.load for load in plan.unserved] == ["a0"]


def test_what_lies_beyond_the_search_is_in_the_bound_and_warned_of(tmp_path, monkeypatch):
    # Only feeder 3 has room, and it is three ties away.
    network = row_of(tmp_path, 9, room=(0, 0, 0, 30, 0))
    assert "b0" in gtadb.restore(network, "grid0").served
    monkeypatch.setattr(study_area, "MOST_SWITCHES", -1)
    plan = gtadb.restore(row_of(tmp_path, 9, room=(0, 0, 0, 30, 0)), "grid0")
    [total] = plan.totals
    assert (plan.optimal, total.demand_served, total.demand_bound) == (False, 160, 170)
    assert any("might serve more" in warning for warning in plan.warnings)


@pytest.fixture(scope="module")
def utility(tmp_path_factory):
    return utility_model.write(tmp_path_factory.mktemp("utility"), 12_000)


@pytest.mark.slow
def test_far_apart_outages_make_one_safe_plan_with_the_whole_model_s_figures(utility):
    network, fail = gtadb.read(utility), ["d0f1-line6.3", "d6f0-line3.1"]
    plan = gtadb.restore(network, fail)
    purposes = [step.purpose for step in plan.steps]
    assert purposes == sorted(purposes, key=["isolate", "sectionalise", "restore"].index)
    assert {step.component[:2] for step in plan.steps} >= {"d0", "d6"}
    # Steps of a user's own are judged and measured on the whole model.
    whole = edited_plan(
        network, Scenario.of(network, Options.of(fail)), plan.steps, lambda text: None
    )
    ours, theirs = plan.to_dict(), plan_of(whole.to_dict(), tolerance=1e-4)
    for key in ("served", "unserved", "losses_kw", "lowest_voltage", "objective", "warnings"):
        assert ours[key] == theirs[key], key
    assert [replace(total, demand_bound=None) for total in plan.totals] == [
        Total(**total) for total in theirs["totals"]
    ]


def test_a_feeder_deeper_than_any_stack(tmp_path):
    # Switches stand at every thousandth line, and a load midway between each two.
    network = gtadb.read(utility_model.write_deep(tmp_path, sweep(100_000, sample=5000)))
    plan = gtadb.restore(network, "line2100")
    assert [step.component for step in plan.steps] == ["switch2000", "switch3000", "tie"]
    assert plan.optimal and [load.load for load in plan.unserved] == ["load2500"]


@pytest.mark.parametrize("algorithm", ["best", "from-loads", "cotree"])
def test_a_chain_of_dependencies_longer_than_any_stack(tmp_path, algorithm):
    length = sweep(10_000, sample=1500)
    network = gtadb.read(utility_model.write_chain(tmp_path, length))
    assert f"link{length}" in gtadb.impact(network, "line").lost
    assert len(gtadb.restore(network, "line", algorithm).served) == length + 1


@pytest.mark.parametrize(
    "model, fail", [("example:town", "gas-main"), ("example:ship", "left-line")]
)
def test_a_coupled_model_gives_the_same_plan_in_areas_as_whole(monkeypatch, model, fail):
    whole = gtadb.restore(gtadb.read(model), fail, "hybrid")
    monkeypatch.setattr(study_area, "MOST_SWITCHES", -1)
    divided = gtadb.restore(gtadb.read(model), fail, "hybrid")
    assert plan_of(divided.to_dict()) == plan_of(whole.to_dict(), tolerance=1e-4)

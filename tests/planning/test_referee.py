"""Plans for the public feeders, replayed in OpenDSS by a referee that shares no code with gtadb."""

import functools
import json
import random
from dataclasses import replace

import pytest
from support.oracles.oracle import IEEE123, IEEE9500, IOWA
from support.paths import SHARED
from support.selection import sweep

import gtadb
from gtadb.model.options import ALGORITHMS

_CASES = SHARED / "referee" / "cases.jsonl"
CASES = (
    [json.loads(line) for line in _CASES.read_text().splitlines()] if _CASES.exists() else [None]
)
# The sample has, for each feeder, the case with the longest plan.
_BY_LENGTH = sorted(CASES, key=lambda case: case and case["operations"])
SAMPLE = list({case and case["model"]: case for case in _BY_LENGTH}.values())


@pytest.fixture(scope="module")
def referee(replay, shared):
    return functools.cache(lambda model: replay.Feeder(shared / "networks" / "opendss" / model))


@pytest.fixture
def review(replay, referee):
    """Asserts that a plan is safe, and returns the load that it serves."""

    @functools.cache
    def judge(model, fail, steps, served, loops):
        plan = {"steps": [{"action": a, "component": c} for a, c in steps], "served": served}
        feeder = referee(model)
        feeder.normal_loops += loops
        try:
            verdict = replay.review(feeder, list(fail), plan, every_step=not loops)
        finally:
            feeder.normal_loops -= loops
        assert verdict.faults == []
        return verdict.served_kw

    def review(model, plan):
        assert plan.algorithm == "cotree" or not plan.loops
        steps = tuple((step.action, step.component) for step in plan.steps)
        # The referee counts a loop once for each phase.
        return judge(model, plan.failed, steps, plan.served, 3 * len(plan.loops))

    return review


@pytest.mark.parametrize(
    "case", sweep(CASES, sample=SAMPLE), ids=lambda case: case and case["fail"][0]
)
def test_every_algorithm_is_safe_and_best_leads_them(feeders, review, case):
    network = feeders(case["model"])
    plans = [gtadb.restore(network, case["fail"], algorithm) for algorithm in ALGORITHMS[:4]]
    served = [review(case["model"], plan) for plan in plans]
    for plan, kw in zip(plans, served, strict=True):
        assert sum(total.demand_served for total in plan.totals) == pytest.approx(kw)
        isolated = sum(total.demand_isolated for total in plan.totals)
        assert isolated == pytest.approx(case["isolated_kw"], abs=0.06)
    assert min(served) > case["isolated_kw"] - 0.06
    if case["served_kw"] > case["isolated_kw"]:
        assert max(served) > case["isolated_kw"] + 0.06

    best = gtadb.restore(network, case["fail"], "best")
    kw, [total] = review(case["model"], best), best.totals
    assert (round(kw, 1), -best.operations) >= (case["served_kw"], -case["operations"])
    assert total.demand_served == pytest.approx(kw)
    assert total.demand_served <= total.demand_bound <= 1.01 * kw
    for plan, theirs in zip(plans, served, strict=True):
        assert plan.loops or (round(kw, 6), -best.operations) >= (
            round(theirs, 6),
            -plan.operations,
        )


@pytest.mark.parametrize("model", [IEEE123, IOWA])
def test_any_switch_or_source_may_fail_with_priorities_at_random(feeders, review, model):
    chance = random.Random(1)
    network = gtadb.Network(replace(c, priority=chance.randint(0, 3)) for c in feeders(model))
    for failed in (c for c in network if c.is_switch or c.is_source):
        for algorithm in ALGORITHMS:
            review(model, gtadb.restore(network, failed.id, algorithm))


@pytest.mark.parametrize("case", CASES[:1] + CASES[-2:], ids=lambda case: case and case["fail"][0])
def test_every_state_on_the_way_is_safe(feeders, referee, case):
    plan = gtadb.restore(feeders(case["model"]), case["fail"])
    steps = [(step.action, step.component.lower()) for step in plan.steps]
    isolating = sum(step.purpose == "isolate" for step in plan.steps)
    for count in range(isolating, len(steps) + 1):
        assert referee(case["model"]).judge(case["fail"], steps[:count]).faults == []


DAOP = [(IEEE123, "l53"), (IEEE9500, "ln6199560-1")]


@pytest.mark.parametrize(("model", "fail"), sweep(DAOP, sample=DAOP[:1]))
def test_daop_is_safe_too(feeders, review, model, fail):
    plan = gtadb.restore(feeders(model), fail, "daop")
    assert review(model, plan) > sum(total.demand_isolated for total in plan.totals)


@pytest.mark.parametrize("algorithm", ALGORITHMS[:4])
@pytest.mark.parametrize(
    "model", [IEEE123, IEEE9500, "epri-j1/Master_withPV.dss", "lv-network-342/Master.dss"]
)
def test_no_failure_needs_no_step(feeders, model, algorithm):
    plan = gtadb.restore(feeders(model), algorithm=algorithm)
    assert (plan.steps, plan.unserved) == ((), ())


def test_a_regulator_is_locked_before_it_is_fed_in_reverse(feeders):
    plan = gtadb.restore(feeders(IEEE123), "l53")
    assert [f"{step.action} {step.component}" for step in plan.steps] == [
        "open Line.sw2",
        "open Line.sw4",
        *(f"lock Transformer.reg4{phase}" for phase in "abc"),
        "close Line.sw7",
    ]
    assert plan.operations == 3


def test_a_healthy_plant_is_not_disconnected_to_suit_a_solver(feeders, review):
    # Losing the solar farm takes a generator off its var limit, where OpenDSS needs damping.
    plan = gtadb.restore(feeders(IEEE9500), "ln1047pvfrm-2")
    review(IEEE9500, plan)
    assert plan.unserved == ()
    assert {step.purpose for step in plan.steps} == {"isolate"}


@pytest.mark.thorough
def test_the_loss_of_two_substations_is_planned_safely(feeders, review):
    # So much moves that the search goes by estimates.
    plan = gtadb.restore(feeders(IEEE9500), "hvmv69s1s2-1")
    assert review(IEEE9500, plan) > 2 * sum(total.demand_isolated for total in plan.totals)

"""Plans made of a user's own steps, and the snapshots that the map draws."""

from dataclasses import replace

import pytest
from support.inputs.random_tables import random_case
from support.oracles.naive import Judge
from support.oracles.oracle import IEEE123, IEEE9500, OpenDSS

import gtadb
from gtadb.model.options import Options
from gtadb.model.scenario import Scenario
from gtadb.planning.edited import edited_plan
from gtadb.planning.results.snapshot import snapshot
from gtadb.planning.switching.stage import replay
from gtadb.planning.switching.user_steps import moves_of

TOWN = gtadb.read("example:town")
ISOLATE = [("open", "north-breaker"), ("open", "church-switch")]


def edited(network, steps, fail=(), lock=()):
    return edited_plan(network, Scenario.of(network, Options.of(fail, lock)), steps, len)


def shots(network, steps, fail=(), lock=()):
    replayed = replay(
        network, Scenario.of(network, Options.of(fail, lock)), moves_of(network, steps)
    )
    return [snapshot(replayed, number) for number in range(len(steps) + 1)]


def by_id(network, values):
    return dict(zip((component.id for component in network), values, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("stages", [1, 2])
def test_a_plans_own_steps_give_that_plan_and_the_judges_states(tmp_path, stages):
    planned = 0
    for seed in range(80):
        case = random_case(seed)
        network = case.read(tmp_path)
        try:
            plan = gtadb.restore(network, case.fail, "hybrid", lock=case.lock, stages=stages)
        except gtadb.NoSafeStateError:
            continue
        again = edited(network, plan.steps, case.fail, case.lock)
        for field in ("served", "totals", "operations", "highest_loading", "objective"):
            assert getattr(again, field) == getattr(plan, field), (seed, field)
        assert [replace(s, purpose="") for s in again.steps] == [
            replace(s, purpose="") for s in plan.steps
        ]
        assert [load.load for load in again.unserved] == [load.load for load in plan.unserved]
        judged = Judge(case).replay(step.component for step in plan.steps)[-1]
        last = shots(network, plan.steps, case.fail, case.lock)[-1]
        service, on = by_id(network, last.service), by_id(network, last.on)
        assert {c.id for c in network if c.is_load and service[c.id] == "served"} == plan.served
        assert all(on[step.component] == (step.component in judged.on) for step in plan.steps)
        planned += 1
    assert planned > 70


def test_steps_that_stop_short_say_what_more_could_be_done():
    plan = edited(TOWN, ISOLATE)
    assert (plan.algorithm, plan.optimal, plan.operations) == ("edited", False, 2)
    assert [step.purpose for step in plan.steps] == ["isolate", "isolate"]
    hospital = next(load for load in plan.unserved if load.load == "hospital")
    assert hospital.reason == "not-restored"
    assert "closing bridge-tie" in hospital.detail


def test_steps_that_drop_a_healthy_load_say_so():
    plan = edited(TOWN, [*ISOLATE, ("open", "south-breaker")])
    assert plan.steps[-1].purpose == "shed"
    assert any("drop" in warning for warning in plan.warnings)
    assert "school" not in plan.served


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([*ISOLATE, ("close", "bridge-tie")], "at step 3, .* on river-road"),
        ([("close", "north-breaker")], "at step 1, the failed zone is not cut off at north-br"),
    ],
)
def test_unsafe_steps_make_no_plan(steps, cause):
    with pytest.raises(gtadb.NoSafeStateError, match=cause):
        edited(TOWN, steps)


def test_a_trip_that_the_steps_leave_out_is_put_before_them():
    plan = edited(TOWN, ISOLATE[1:])
    assert [(step.component, step.tripped) for step in plan.steps] == [
        ("north-breaker", True),
        ("church-switch", False),
    ]


def test_the_town_changes_feeder_at_the_last_step():
    first, *_, last = shots(TOWN, gtadb.restore(TOWN).steps)
    before, after = by_id(TOWN, first.service), by_id(TOWN, last.service)
    assert [before[id] for id in ("mill-road", "farms", "hospital", "surgery", "school")] == [
        *("failed", "zone", "dark", "dark", "served")
    ]
    assert (after["hospital"], after["surgery"], after["quarry"]) == ("served", "served", "dark")
    heads = by_id(TOWN, last.feeder)
    assert heads["hospital"] == heads["school"] == TOWN.position("south-breaker")
    assert heads["homes-water"] == TOWN.position("well")
    # south-sub, south-breaker, river-road and bridge-tie come before it.
    assert by_id(TOWN, last.depth)["hospital"] == 4
    # The hospital and the homes take 4 + 25 of the pump's 50.
    assert by_id(TOWN, last.loading)["well-pump"] == 29 / 50
    assert TOWN.components[last.most_loaded[0]].id == "river-road"


def test_flows_and_voltages_are_those_of_opendss(shared, feeders):
    network, steps = feeders(IEEE123), [("open", "Line.sw3"), ("close", "Line.sw7")]
    last = shots(network, steps)[-1]
    flow = gtadb.power_flow(network, off="Line.sw3", on="Line.sw7")
    oracle = OpenDSS(shared / "networks/opendss" / IEEE123, ["Line.sw7"], ["Line.sw3"])
    volts = oracle.hold(flow.taps, flow.capacitors).volts()
    for line in ("Line.l115", "Line.sw7"):
        assert by_id(network, last.flow)[line] == pytest.approx(oracle.amps(line), rel=1e-3)
    # Load.s1a is rated 2.4 kV, on the first phase of bus 1.
    assert by_id(network, last.voltage)["Load.s1a"] == pytest.approx(volts["1.1"] / 2400, abs=1e-4)


def test_feeders_start_anew_at_each_substation(feeders):
    network = feeders(IEEE9500)
    [normal] = shots(network, [])
    loads = [p for p, c in enumerate(network) if c.is_load and normal.service[p] == "served"]
    assert len({normal.feeder[position] for position in loads}) == 3

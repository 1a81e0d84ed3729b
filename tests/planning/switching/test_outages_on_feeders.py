"""Planned outages and returns on public networks, judged by OpenDSS, the referee and EPANET."""

import functools
from pathlib import Path

import pytest
import wntr
from support.inputs.protected_tables import left_by, orders
from support.oracles.oracle import IEEE123, IEEE9500, OpenDSS
from support.oracles.water_replay import assert_serves_what_it_claims
from support.selection import sweep

import gtadb
from gtadb.graph.skeleton import Skeleton
from gtadb.model.options import ALGORITHMS

# DAOP rearranges feeders to lower the losses, and no neighbour of its plan spares the locks.
FEWEST_MOVES = [algorithm for algorithm in ALGORITHMS if algorithm != "daop"]


def segments(network):
    """The first line of each segment."""
    skeleton, first = network.derived(Skeleton), {}
    for position, component in network.numbered():
        if component.kind == "line" and skeleton.part_of[position] not in skeleton.elements:
            first.setdefault(skeleton.part_of[position], component.id)
    return list(first.values())


@pytest.fixture(scope="module")
def outages(feeders):
    """Plan an outage and its return for every segment of a model, or for a sample."""

    @functools.cache
    def plan(model):
        network, found = feeders(model), []
        ids = segments(network)
        for id in ids if model == IEEE123 else sweep(ids, sample=ids[len(ids) // 2 :][:1]):
            out = gtadb.planned_outage(network, id)
            found.append((out, gtadb.return_to_normal(network, states=left_by(out))))
        return found

    return plan


@pytest.mark.parametrize("model", [IEEE123, IEEE9500])
def test_every_step_out_and_back_passes_the_referee(outages, replay, shared, model):
    referee = replay.Feeder(shared / "networks" / "opendss" / model)
    for out, back in outages(model):
        assert not back.off_normal and not back.unserved
        # The referee starts from the normal state, so it is given both plans as one.
        both = back.to_dict() | {"steps": out.to_dict()["steps"] + back.to_dict()["steps"]}
        assert replay.review(referee, [], both, every_step=True).faults == [], out.work_on
        assert replay.review(referee, [], out.to_dict()).faults == [], out.work_on
    assert any(step.parallel for out, _ in outages(model) for step in out.steps)


@pytest.mark.parametrize("model", [IEEE123, IEEE9500])
def test_the_currents_of_a_parallel_agree_with_opendss(outages, feeders, shared, model):
    compared = 0
    for plan in (out for out, _ in outages(model) if out.steps[0].parallel):
        closing, opening = plan.steps[:2]
        oracle = OpenDSS(shared / "networks" / "opendss" / model, on=[closing.component])
        # Taps may settle anywhere in their bands, so the currents are compared at the same taps.
        flow = gtadb.power_flow(feeders(model), on=closing.component)
        oracle.hold(flow.taps, flow.capacitors)
        for step in (closing, opening):
            assert step.flow == pytest.approx(oracle.amps(step.component), rel=5e-3, abs=0.2)
        compared += 1
    assert compared


def test_the_return_unlocks_the_regulators_that_a_restoration_locked(feeders):
    network = feeders(IEEE123)
    plan = gtadb.restore(network, "l53")
    locks = {step.component for step in plan.steps if step.action == "lock"}
    back = gtadb.return_to_normal(network, states=left_by(plan))
    assert {s.component for s in back.steps if s.action == "unlock"} == locks != set()
    assert not back.off_normal and gtadb.check(network, back.steps, states=left_by(plan)).safe
    early = gtadb.check(network, [("unlock", min(locks))], states=left_by(plan))
    assert [violation.rule for violation in early.steps[0].violations] == ["regulator"]


@pytest.mark.parametrize("algorithm", sweep(FEWEST_MOVES, sample=["hybrid", "best"]))
def test_a_feeder_breaker_opens_rather_than_back_feed_a_substation(feeders, algorithm):
    plan = gtadb.restore(feeders(IEEE9500), "hvmv69s2s3-1", algorithm)
    assert "open Line.hvmv69s3b2_sw" in orders(plan) and not plan.unserved
    assert not any(step.action == "lock" for step in plan.steps)


def test_water_mains_go_out_and_come_back():
    path = Path(wntr.__file__).parent / "library" / "networks" / "Net3.inp"
    network = gtadb.read(path)
    pipes = [c.id for c in network if c.kind == "pipe" and c.on]
    for pipe in sweep(pipes, sample=pipes[::40]):
        try:
            plan = gtadb.planned_outage(network, pipe)
        except gtadb.NoSafeStateError:
            with pytest.raises(gtadb.NoSafeStateError):
                gtadb.restore(network, pipe)
            continue
        assert pipe in plan.off_normal
        assert_serves_what_it_claims(path, network, plan)
        assert not gtadb.return_to_normal(network, states=left_by(plan)).off_normal, pipe

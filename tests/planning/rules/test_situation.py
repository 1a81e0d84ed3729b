"""A situation: the normal state, the present positions and the operating point, kept apart."""

import copy
from dataclasses import replace

import pytest
from support.inputs.random_tables import Case, Row, random_case, tight_case
from support.oracles.naive import Judge
from support.selection import sweep

import gtadb
from gtadb.model.options import Options
from gtadb.model.rules import Rule
from gtadb.model.scenario import OperatingPoint, Scenario
from gtadb.planning.areas import study_area
from gtadb.planning.planner import make_plan
from gtadb.planning.rules.check import Check
from gtadb.planning.rules.situation import Move, Situation
from gtadb.planning.rules.step import apply
from gtadb.planning.rules.study import Study


@pytest.fixture
def network(tmp_path):
    # A -s1- [line] -s2- near (40) -s3- far (80)
    #                     |
    #                    tie - B (100), which also feeds home (10)
    def row(name, kind, *nodes, **fields):
        return Row(name, "electric", kind, nodes, operable=kind == "switch", **fields)

    rows = [
        row("A", "source", "a"),
        row("s1", "switch", "a", "b"),
        row("line", "line", "b", "c"),
        row("s2", "switch", "c", "d"),
        row("near", "load", "d", demand=40),
        row("s3", "switch", "d", "e"),
        row("far", "load", "e", demand=80),
        row("tie", "switch", "d", "f", on=False),
        row("B", "source", "f", capacity=100),
        row("home", "load", "f", demand=10),
    ]
    return Case(rows).read(tmp_path)


@pytest.fixture(params=["whole", "by areas"])
def either_way(request, monkeypatch):
    if request.param == "by areas":
        monkeypatch.setattr(study_area, "MOST_SWITCHES", 0)


def scenario(network, fail=(), present=None, factors=None, **options):
    positions = frozenset((network.position(id), on) for id, on in (present or {}).items())
    point = OperatingPoint(frozenset((factors or {}).items()))
    return replace(
        Scenario.of(network, Options.of(fail, **options)), present=positions, point=point
    )


def steps(plan):
    return [f"{step.action} {step.component}" for step in plan.steps]


def test_a_step_gives_a_new_situation_and_leaves_the_old_one(network):
    start = Situation.after_failure(Check(Study(network, scenario(network, "line"))))

    def taken(situation, id, on):
        after, violations = apply(situation, Move(network.position(id), on))
        return after, [(v.rule, network.components[v.position].id) for v in violations]

    assert (Rule.ISOLATION, "s2") in taken(start, "tie", True)[1]
    assert taken(start, "tie", False) == (start, [(Rule.NO_CHANGE, "tie")])
    isolated = taken(taken(start, "s1", False)[0], "s2", False)[0]
    assert taken(isolated, "tie", True)[1] == [(Rule.CAPACITY, "B")]  # 10 + 40 + 80 > 100
    end, violations = taken(taken(isolated, "s3", False)[0], "tie", True)
    assert (violations, network.ids(end.state.loads)) == ([], ("near", "home"))
    assert network.ids(isolated.state.loads) == ("home",)
    assert [c.id for c in network if not c.on] == ["tie"]


def test_a_plan_starts_from_the_present_positions(network, either_way):
    plan = make_plan(network, scenario(network, "line", present={"s1": False, "s3": False}))
    assert steps(plan) == ["open s2", "close tie"]


def test_limits_are_those_of_the_normal_state_and_not_the_present_one(network, either_way):
    # B carries 130 at present. Were that normal, it would be allowed to stay.
    plan = make_plan(network, scenario(network, present={"s2": False, "tie": True}))
    assert steps(plan) == ["open tie", "close s2"]


def test_load_factors_decide_what_a_tie_can_take(network, either_way):
    def served(**factors):
        return make_plan(network, scenario(network, "line", factors=factors)).served

    assert served() == {"home", "near"}
    assert served(far=0.6) == {"home", "near", "far"}  # 10 + 40 + 48 <= 100
    assert served(home=7) == {"home"}  # 70 + 40 > 100
    assert served() == {"home", "near"}


def test_an_area_that_is_left_out_has_the_figures_of_the_operating_point(network, monkeypatch):
    monkeypatch.setattr(study_area, "MOST_SWITCHES", 0)
    for factor in (1, 5, 1):
        plan = make_plan(network, scenario(network, "far", factors={"home": factor}, lock="tie"))
        assert plan.highest_loading.value == pytest.approx(10 * factor / 100)


def test_one_study_keeps_the_flows_of_two_operating_points_apart(network):
    study = Study(network, scenario(network))
    snapshot = study.supply.conditions(study.normal.drawing)
    peak = snapshot._replace(point=OperatingPoint(frozenset({("home", 11.0)})))
    found = [study.flows.violations(["electric"], each) for each in (snapshot, peak, snapshot)]
    assert [[violation.value for violation in each] for each in found] == [[], [110], []]


@pytest.mark.parametrize("make", [random_case, tight_case])
def test_a_plan_at_a_load_factor_is_that_of_a_model_with_those_demands(make, tmp_path):
    differed = 0
    for seed in sweep(range(200), sample=range(25)):
        scaled = copy.deepcopy(case := make(seed))
        for row in scaled.rows:
            row.demand *= 1.5
        network, heavier = case.read(tmp_path), scaled.read(tmp_path)
        factors = {c.id: 1.5 for c in network}
        try:
            expected = gtadb.restore(heavier, case.fail, lock=case.lock)
        except gtadb.NoSafeStateError:
            continue
        plan = make_plan(network, scenario(network, case.fail, None, factors, lock=case.lock))
        assert (plan.served, plan.operations) == (expected.served, expected.operations), seed
        judge = Judge(scaled)
        assert not judge.overloaded(judge.replay(step.component for step in plan.steps)[-1]), seed
        differed += plan.served != gtadb.restore(network, case.fail, lock=case.lock).served
    assert differed

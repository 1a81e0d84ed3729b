"""The remaining steps of a plan, judged in the state that its earlier steps have led to."""

import random
from dataclasses import replace
from pathlib import Path

import pytest
import wntr
from support.inputs.protected_tables import left_by, protected_case, states, table
from support.oracles.crew import NO_LOAD_BREAK, Crew
from support.oracles.oracle import IEEE123, IEEE9500
from support.selection import sweep

import gtadb
from gtadb.api import as_reported
from gtadb.model.options import Options
from gtadb.model.scenario import Scenario
from gtadb.planning.remaining import Extent, judge, resume

SEEDS = sweep(range(400), sample=range(24))


def causes(network, plan, taken, before=(), news=(), **options):
    """Why a plan must stop, once some steps are taken and there is some news."""
    present = as_reported(network, [*before])
    moved = left_by(replace(plan, steps=plan.steps[:taken]))
    failed = [{"id": id, "state": "failed"} for id in plan.failed]
    present = as_reported(as_reported(present, moved + failed), [*news])
    asked = Options.of(task=plan.task, work_on=plan.work_on, **options)
    resumed = resume(present, Scenario.of(present, asked), plan.steps, taken)
    return judge(resumed, plan, Extent.of(present, plan, ()), has_changed=True)[1]


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    """A restoration, a planned outage and its return for each random table."""
    folder, found = tmp_path_factory.mktemp("tables"), []
    for seed in SEEDS:
        dice, network = random.Random(seed), (case := protected_case(seed)).read(folder)
        ids = [row.id for row in case.rows if row.kind != "source"]
        fail, stages = dice.sample(ids, dice.choice((1, 1, 2))), dice.choice((1, 1, 2))
        found.append((case, network, gtadb.restore(network, fail, "hybrid", stages=stages), []))
        out = gtadb.planned_outage(network, dice.choice(ids), "hybrid")
        back = gtadb.return_to_normal(network, states=left_by(out))
        found += [(case, network, out, []), (case, network, back, left_by(out))]
    return found


def test_a_plans_own_steps_never_stop_it(plans):
    for case, network, plan, before in plans:
        for taken in range(len(plan.steps) + 1):
            assert causes(network, plan, taken, before) == (), (case, plan.steps, taken)


def test_steps_that_still_hold_after_any_news_are_safe_for_a_crew(plans):
    dice, verdicts = random.Random(0), []
    for case, network, plan, before in plans:
        for taken in dice.sample(range(len(plan.steps)), min(3, len(plan.steps))):
            crew = Crew(case, plan.failed)
            for row in (*before, *left_by(replace(plan, steps=plan.steps[:taken]))):
                (crew.on.add if row["state"] == "on" else crew.on.discard)(row["id"])
            name = dice.choice([row.id for row in case.rows if row.id not in plan.failed])
            if (kind := dice.choice(("failure", "tag", "move"))) == "failure":
                news = states(**{name: "failed"})
                crew.failed.add(name)
            elif kind == "tag" or not crew.is_switch(name):
                news = states([name])
                crew.tags.add(name)
            else:
                crew.on ^= {name}
                news = states(**{name: "on" if name in crew.on else "off"})
            verdicts.append(not causes(network, plan, taken, before, news))
            if verdicts[-1]:
                assert_harmless(crew, plan.steps[taken:], (case, plan.steps, taken, news))
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.9


def assert_harmless(crew, steps, context):
    """No step energises a failure or a tagged line, moves a tagged switch, or breaks its duty."""
    crew.on -= (tripped := crew.trips())
    for step in steps:
        name = step.component
        if (name in crew.on) == (step.state == "on"):
            continue
        assert not (name in crew.tags and crew.is_switch(name)), context
        assert crew.kind(name) not in NO_LOAD_BREAK or not crew.carries_current(name), context
        assert not (step.tripped and name in crew.live() and name not in tripped), context
        was = crew.live()
        crew.move(name)
        guarded = crew.failed | {tag for tag in crew.tags if not crew.is_switch(tag)}
        assert not guarded & crew.live() - was, context


@pytest.mark.parametrize(
    ("model", "failure"), [(IEEE123, "l53"), (IEEE9500, "hvmv69s2s3-1"), (IEEE9500, "ln6048634-1")]
)
def test_a_plan_for_a_public_feeder_holds_after_each_of_its_steps(feeders, model, failure):
    plan = gtadb.restore(network := feeders(model), failure)
    taken = range(len(plan.steps) + 1)
    assert not any(causes(network, plan, n) for n in sweep(taken, sample=taken[1::2]))


def test_a_plan_for_a_water_network_holds_after_each_of_its_steps():
    network = gtadb.read(Path(wntr.__file__).parent / "library" / "networks" / "Net1.inp")
    for pipe in (c.id for c in network if c.kind == "pipe" and not c.id.endswith("110")):
        plan = gtadb.restore(network, pipe, "hybrid")
        assert not any(causes(network, plan, n) for n in range(len(plan.steps) + 1)), pipe


#  A -cb- [span] -s1- (house 50, sun -45) -s2- (works 30)      C -s4- [lane] (shop)
#                           +-tie- [road] -cb2- B (90), with a mill of 10
TABLE = """
    id,system,kind,from,to,state,demand,capacity
    A,electric,source,a,,,,  cb,electric,breaker,a,b,,,  span,electric,line,b,c,,,
    s1,electric,switch,c,d,,,  house,electric,load,d,,,50,  sun,electric,der,d,,,45,
    s2,electric,switch,d,e,,,  works,electric,load,e,,,30,  tie,electric,switch,d,f,off,,
    road,electric,line,f,g,,,  mill,electric,load,g,,,10,  cb2,electric,breaker,g,h,,,
    B,electric,source,h,,,,90  s3,electric,switch,g,k,off,,  kiln,electric,load,k,,,25,
    C,electric,source,x,,,,  s4,electric,switch,x,y,,,  lane,electric,line,y,z,,,
    shop,electric,load,z,,,5,
"""


@pytest.fixture
def restoration(tmp_path):
    plan = gtadb.restore(network := table(tmp_path, TABLE), "span", lock="s3")
    assert [step.component for step in plan.steps] == ["cb", "s1", "tie"]
    return lambda taken, news: list(map(str, causes(network, plan, taken, news=news)))


@pytest.mark.parametrize(
    ("taken", "news", "cause"),
    [
        (2, states(works="failed"), "at step 3, the failed zone is not cut off at s2"),
        (2, states(road="failed"), "at step 3, tie would close on to a failed zone"),
        (2, states(cb2="open"), "at step 3, tie would no longer restore all that it was meant to"),
        (2, states(["house"]), "at step 3, tie is on the boundary of a work zone"),
        (1, states(["s1"]), "at step 2, s1 is tagged, and must stay as it is: Crew at work"),
        (1, states(cb="closed"), "cb is no longer as step 1 left it"),
        (3, states(tie="open"), "tie is no longer as step 3 left it"),
        (3, states(cb2="open"), "the steps would leave these without service: house, works, mill"),
        (1, states(span="on"), "span is no longer reported as failed"),
        (
            0,
            states(span="on"),
            "at step 1, cb is closed, and has not tripped: if it has, report it open",
        ),
        # The sun has tripped, so B would carry 10 + 25 + 50 + 30.
        (2, states(s3="closed"), "at step 3, this would put 115 on B, rated 90"),
    ],
)
def test_news_that_bears_on_the_steps_stops_them(restoration, taken, news, cause):
    assert restoration(taken, news)[0] == cause


@pytest.mark.parametrize(
    "news", [states(lane="failed"), states(["lane"]), states(s4="open"), states(s1="open")]
)
def test_news_from_another_area_or_of_a_later_step_does_not(restoration, news):
    assert restoration(0, news) == []


def test_no_step_relies_on_a_trip_that_nobody_confirms(tmp_path):
    # Once the tie is closed, B feeds the fault too, so ds is dead only if the fuse has blown.
    network = table(
        tmp_path,
        """id,system,kind,from,to,state,demand
        A,electric,source,a,,,  cb,electric,breaker,a,b,,  ds,electric,disconnector,b,c,,
        span,electric,line,c,d,,  fuse,electric,fuse,b,e,,  shed,electric,load,e,,,5
        tie,electric,switch,e,z,off,  B,electric,source,z,,,""",
    )
    [cause] = causes(network, gtadb.restore(network, "span"), 0, news=states(tie="closed"))
    assert cause.message == "fuse should have tripped, and no step confirms that"


def test_a_second_trip_and_a_source_behind_a_stopped_pump_are_still_the_plans_own(tmp_path):
    network = table(
        tmp_path,
        """id,system,kind,from,to,demand
        A,electric,source,a,,  cb,electric,breaker,a,b,  span,electric,line,b,c,
        fuse,electric,fuse,c,d,  spur,electric,line,d,e,  shed,electric,load,e,,5""",
    )
    town = gtadb.read("example:town")
    for model, plan in [
        (network, gtadb.restore(network, ["span", "spur"], stages=2)),
        (town, gtadb.planned_outage(town, "main-valve", "hybrid")),
    ]:
        assert not any(causes(model, plan, n) for n in range(len(plan.steps)))

"""The bundled examples, and the paper's two experiments."""

import io
from dataclasses import replace

import pytest

import gtadb
from gtadb.examples import make_utility
from gtadb.formats.sources import EXAMPLES
from gtadb.model.options import ALGORITHMS


@pytest.fixture(scope="module")
def ship():
    return gtadb.read("example:ship")


@pytest.fixture(scope="module")
def utility():
    return gtadb.read("example:utility")


def dark(plan):
    return [load.load for load in plan.unserved]


@pytest.mark.parametrize(
    ("algorithm", "unserved"),
    [
        ("from-loads", ["radar-2"]),
        ("from-sources", ["large-load"]),
        ("hybrid", ["large-load"]),
        ("cotree", []),
    ],
)
def test_the_ship_ends_as_in_the_paper(ship, algorithm, unserved):
    plan = gtadb.restore(ship, algorithm=algorithm)
    assert dark(plan) == unserved
    assert [loop[0] for loop in plan.loops] == ["left-ats-alternate"] * (algorithm == "cotree")


def test_the_algorithms_do_not_know_the_ship_by_its_names(ship):
    def renamed(component):
        return replace(
            component,
            id=component.id[::-1],
            needs_all=tuple(id[::-1] for id in component.needs_all),
            needs_any=tuple(id[::-1] for id in component.needs_any),
        )

    disguised = gtadb.Network(map(renamed, reversed(ship.components)))
    assert dark(gtadb.restore(disguised, algorithm="from-loads")) == ["radar-2"[::-1]]
    assert dark(gtadb.restore(disguised, algorithm="hybrid")) == ["large-load"[::-1]]


def test_the_ship_has_the_papers_priorities(ship):
    needed = {id for component in ship for id in component.needs_all + component.needs_any}
    independent = [c for c in ship if c.kind == "load" and c.id not in needed]
    assert [c.priority for c in ship if c.kind == "mission"] == [9, 2, 6, 5, 3]
    assert [c.priority for c in independent] == [9, 0, 0, 0, 0]


def test_another_mission_changes_what_is_shed(ship):
    assert "large-load" in gtadb.restore(ship, mission="transit").served
    assert dark(gtadb.restore(ship, mission="Combat")) == ["large-load"]
    with pytest.raises(gtadb.InputError, match="unknown mission 'transt': the model has transit"):
        gtadb.restore(ship, mission="transt")


def test_the_utility_is_what_its_generator_writes():
    text = io.StringIO()
    make_utility.write(text)
    assert text.getvalue() == (EXAMPLES / "utility" / "components.csv").read_text()


def test_the_utility_has_the_papers_counts(utility):
    switches = [c for c in utility if c.is_switch]
    assert sum(c.is_load for c in utility) == 1835
    assert sum(c.is_source for c in utility) == 7
    assert [c.phases for c in switches] == [3] * 171
    assert 0 < sum(c.automatic for c in switches) < 171
    assert sum(utility[id].is_load for id in gtadb.impact(utility).lost) == 234
    assert utility.warnings == ()


@pytest.mark.parametrize("algorithm", ALGORITHMS[:4])
def test_the_utility_is_restored_automatically_first(utility, algorithm):
    plan = gtadb.restore(utility, algorithm=algorithm, stages=2, rating="summer")
    assert all(utility[step.component].automatic for step in plan.steps if step.stage == 1)
    assert len(plan.served) > 1835 - 234
    assert plan.highest_loading.value <= 1


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_town_gets_its_surgery_back_through_three_systems(algorithm):
    town = gtadb.read("example:town")
    assert {"hospital", "hospital-water", "hospital-boiler", "surgery"} < {*gtadb.impact(town).lost}
    assert "surgery" in gtadb.restore(town, algorithm=algorithm).served
    assert all(town.nodes[c.system, node].x is not None for c in town for node in c.nodes)


def test_daop_feeds_a_load_by_the_line_of_least_loss(tmp_path):
    # a -cut- x (failed) -s- b: load    a -long (2 ohms)- c -t1- b    a -short (1 ohm)- d -t2- b
    table = tmp_path / "c.csv"
    table.write_text(
        "id,kind,from,to,state,demand,kv,r1,x1\n"
        "grid,source,,a,,,10,,\ncut,switch,a,x,,,,,\nbad,line,x,y,failed,,,1,0\ns,switch,y,b,,,,,\n"
        "long,line,a,c,,,,2,0\nt1,tie,c,b,off,,,,\nshort,line,a,d,,,,1,0\nt2,tie,d,b,off,,,,\n"
        "town,load,b,,,1000,,,\n"
    )
    plan = gtadb.restore(gtadb.read(table), algorithm="daop")
    assert plan.steps[-1].component == "t2"
    # v (1 - v) = 1e6 * 1 / 1e4^2, and the loss is (1e6 / (1e4 v))^2 watts.
    assert plan.losses_kw == pytest.approx(10 / (0.5 + 0.24**0.5) ** 2, rel=1e-5)

"""Plans for random feeders with protection, disconnectors and tags, as a crew carries them out."""

import random
from collections import Counter

import pytest
from support.inputs.protected_tables import protected_case
from support.oracles.crew import NO_LOAD_BREAK, Crew
from support.selection import sweep

import gtadb
from gtadb.model.options import ALGORITHMS

SEEDS = sweep(range(600), sample=range(18))


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    return [(seed, case := protected_case(seed), case.read(folder)) for seed in SEEDS]


def carry_out(crew, network, plan, work_on=()):
    """Take a plan's steps, assert that each is safe and truly described, and count their kinds."""
    steps, seen, states = plan.steps, Counter(), crew.states()
    assert {step.component for step in steps if step.tripped} == crew.trips()
    assert all(step.tripped for step in steps[: len(crew.trips())])
    at_first, crew.lost = crew.served(), crew.rows.keys() - crew.live()
    tripped = {step.component for step in steps if step.tripped}
    crew.on -= tripped
    work = {*work_on, *(name for name in crew.tags if not crew.is_switch(name))}
    zones = [crew.zone(name, work) for name in work]
    crew.on |= tripped
    for step, previous in zip(steps, (None, *steps), strict=False):
        name, had, had_loop = step.component, crew.served(), crew.has_loop()
        assert step.state == ("off" if name in crew.on else "on"), step
        assert step.tripped or name not in crew.failed or crew.kind(name) in ("source", "generator")
        assert step.tripped or not (name in crew.tags and crew.is_switch(name)), step
        if crew.kind(name) in NO_LOAD_BREAK and not step.tripped:
            assert not crew.carries_current(name) and step.flow == 0, step
            seen["dead"] += 1
        reaching, live = [crew.reaching(zone) for zone in zones], crew.live()
        flow = crew.flow(name) if name in crew.on else None
        crew.move(name)
        for zone, before in zip(zones, reaching, strict=True):
            assert crew.reaching(zone) <= before and zone & crew.live() <= live, step
        assert step.state == "off" or not crew.failed & crew.live(), step
        assert step.parallel == (crew.has_loop() and not had_loop) or plan.loops, step
        assert not (previous and previous.parallel and crew.has_loop()) or plan.loops, step
        assert (step.customers_on, step.customers_off) == (
            len(crew.served() - had),
            len(had - crew.served()),
        ), step
        if not (step.tripped or had_loop or crew.has_loop() or len(crew.rows[name].nodes) == 1):
            assert step.flow == pytest.approx(crew.flow(name) if flow is None else flow), step
        if step.state == "on" and not crew.has_loop():
            rated = (r for r in crew.rows.values() if r.capacity and r.id in crew.live())
            assert all(crew.flow(row.id) <= row.capacity for row in rated), step
        seen.update({"trip": step.tripped, "parallel": step.parallel, step.purpose: 1})

    assert not crew.failed & crew.live() and not any(map(crew.reaching, zones))
    assert plan.loops or not crew.has_loop()
    assert plan.served == crew.served()
    assert set(plan.off_normal) == crew.on ^ crew.normal
    assert set(plan.interrupted) <= crew.lost & crew.served()
    assert crew.failed or set(plan.interrupted) == crew.lost & crew.served() & at_first
    assert plan.loops or gtadb.check(network, steps, states=states, work_on=work_on).safe
    return seen


def some(dice, case, count, *kinds):
    rows = [row.id for row in case.rows if not kinds or row.kind in kinds]
    return dice.sample(rows, min(count, len(rows)))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_restoration_is_safe_and_the_return_ends_in_the_normal_state(cases, algorithm):
    seen = Counter()
    for seed, case, network in cases:
        dice = random.Random(f"{seed} {algorithm}")
        failed = some(dice, case, dice.choice((1, 1, 2)), *["line"] * (dice.random() < 0.7))
        crew = Crew(case, failed, some(dice, case, dice.choice((0, 0, 1, 2))))
        options = {"stages": dice.choice((1, 1, 2)), "make_before_break": dice.random() < 0.3}
        print(seed, options, crew.states())
        plan = gtadb.restore(network, (), algorithm, states=crew.states(), **options)
        seen += carry_out(crew, network, plan)

        # While the failures and tags last, a return takes supply from nobody.
        served, stuck = crew.served(), {step.component for step in plan.steps if step.tripped}
        if not plan.loops:
            carry_out(crew, network, gtadb.return_to_normal(network, states=crew.states()))
        assert crew.served() >= served

        crew.failed, crew.tags = set(), set()
        carry_out(crew, network, gtadb.return_to_normal(network, states=crew.states()))
        is_stuck = any(not crew.rows[name].operable for name in stuck & crew.normal - crew.on)
        assert crew.on == crew.normal or is_stuck
    assert min(seen[kind] for kind in ("trip", "dead", "de-energise", "restore")) > 0, seen


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_planned_outage_followed_by_a_return_ends_in_the_normal_state(cases, algorithm):
    seen = Counter()
    for seed, case, network in cases:
        dice = random.Random(f"{seed} {algorithm}")
        work_on = some(dice, case, dice.choice((1, 1, 1, 2)), *["line"] * (dice.random() < 0.7))
        crew = Crew(case, tags=some(dice, case, dice.choice((0, 0, 1)), "switch", "recloser"))
        options = {"make_before_break": dice.random() < 0.8}
        print(seed, work_on, options, crew.states())
        plan = gtadb.planned_outage(network, work_on, algorithm, states=crew.states(), **options)
        seen += carry_out(crew, network, plan, work_on)
        back = gtadb.return_to_normal(network, states=crew.states(), **options)
        seen += carry_out(crew, network, back)
        assert crew.on == crew.normal
    assert min(seen[kind] for kind in ("parallel", "dead", "de-energise")) > 0, seen


def test_check_finds_each_step_that_breaks_load_with_a_disconnector_or_ignores_a_tag(cases):
    seen = Counter()
    for seed, case, network in cases * 3:
        dice = random.Random(seed + seen.total())
        crew = Crew(case, some(dice, case, 1, "line"), some(dice, case, 1, "switch", "recloser"))
        switches = [row.id for row in case.rows if row.operable and crew.is_switch(row.id)]
        states, steps, expected = crew.states(), [], []
        crew.on -= crew.trips()
        for name in dice.sample(switches, min(len(switches), 5)):
            steps.append(("off" if name in crew.on else "on", name))
            if name in crew.tags:
                expected.append({"tag"})
                continue
            unsafe = crew.kind(name) in NO_LOAD_BREAK and crew.carries_current(name)
            expected.append({"switch-duty"} if unsafe else set())
            crew.move(name)
        audit = gtadb.check(network, steps, states=states)
        found = [{v.rule for v in s.violations} & {"tag", "switch-duty"} for s in audit.steps]
        assert found == expected, f"{case}\n{states}\n{steps}"
        seen.update(rule for rules in found for rule in rules)
    assert min(seen["tag"], seen["switch-duty"]) > 5, seen

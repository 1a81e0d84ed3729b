"""Every algorithm's plans for random tables, held against the naive judge."""

from collections import Counter

import pytest
from support.inputs.random_tables import FAILURES, entangled_case, random_case
from support.oracles.exhaustive import can_be_made_safe
from support.oracles.naive import SOURCES, Judge
from support.oracles.plan_properties import PROPERTIES, Trial, plan_for
from support.selection import sweep

import gtadb
from gtadb.model.options import ALGORITHMS

SEEDS = range(400)
WAYS = [(algorithm, stages) for algorithm in ALGORITHMS for stages in (1, 2)]


def case_of(seed):
    return entangled_case(seed) if seed % 2 else random_case(seed)


class Run:
    """One seed: its model, its judge, and the plan of each algorithm in one stage and in two."""

    def __init__(self, seed, folder):
        self.seed, self.case = seed, case_of(seed)
        self.network, self.judge = self.case.read(folder), Judge(self.case)
        self.plans = {way: plan_for(self.case, self.network, *way) for way in WAYS}
        self.trials = [Trial(self.judge, plan) for plan in self.plans.values() if plan]


def is_sampled(seed):
    """Seven of each kind of failure, and the rare ones in which isolation alone is not safe.

    Seed 209 is the first in which Cotree Switch has to leave a loop closed. The larger of the rare
    models are left out, because proving that no state is safe takes exponential time.
    """
    if seed < 7 * len(FAILURES) or seed == 209:
        return True
    judge = Judge(case_of(seed))
    return len(judge.movable) <= 16 and not judge.safe(judge.isolated)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    return [Run(seed, folder) for seed in sweep(SEEDS, sample=filter(is_sampled, SEEDS))]


@pytest.mark.parametrize("holds", PROPERTIES, ids=lambda holds: holds.__name__)
def test_in_every_plan(runs, holds):
    for run in runs:
        for trial in run.trials:
            try:
                holds(trial)
            except AssertionError as error:
                steps = "\n".join(map(str, trial.plan.steps))
                error.add_note(f"seed {run.seed}\n{run.case}\n{trial.plan!r}\n{steps}")
                raise


def test_the_impact_is_what_isolation_alone_takes(runs):
    for run in runs:
        judge = run.judge
        impact = gtadb.impact(run.network, run.case.fail, lock=run.case.lock)
        assert sorted(impact.lost) == sorted(judge.normal.live - judge.isolated.live), run.seed
        assert set(impact.already_out) == judge.loads - judge.normal.live, run.seed


def test_the_same_input_gives_the_same_plan(runs, tmp_path):
    # In another order, so that nothing kept on the network from an earlier plan can matter.
    for run in runs[::5]:
        network = run.case.read(tmp_path)
        for way in reversed(WAYS):
            assert plan_for(run.case, network, *way) == run.plans[way], run.seed


def test_a_plan_is_refused_only_where_no_safe_state_can_be_reached(runs):
    refused = [run for run in runs if None in run.plans.values()]
    assert 0 < len(refused) < 0.02 * len(SEEDS)
    for run in refused:
        assert not run.judge.safe(run.judge.isolated), run.seed
        assert not can_be_made_safe(run.judge), run.seed


def features(run):
    """The names of the kinds of case that a run is an example of."""
    judge, rows = run.judge, run.judge.rows
    failed = [rows[name] for name in judge.failed]
    normal, isolated = judge.normal, judge.isolated
    circling = normal.live - judge.service(normal.on, frozenset(), dead=set())
    found = {
        "no failure, nobody dark": not failed and judge.loads <= normal.live,
        "no failure, somebody dark": not failed and not judge.loads <= normal.live,
        "several failures": len(failed) > 1,
        "recorded failure": any(row.failed for row in failed),
        "failed closed switch": any(row.kind == "switch" and row.on for row in failed),
        "failed open switch": any(row.kind == "switch" and not row.on for row in failed),
        "failed source": any(row.kind in SOURCES for row in failed),
        "failed load": any(row.kind == "load" for row in failed),
        "locked switch": run.case.lock,
        "three systems": len(judge.systems) == 3,
        "normal electric loop": judge.new_loops(normal, since=frozenset()),
        "already overloaded": any(judge.tight[n] > rows[n].capacity for n in judge.tight),
        "circle keeps running": circling & isolated.live and failed,
        "circle stops": circling - isolated.live,
        "isolation overloads": judge.overloaded(isolated),
    }
    yield from (name for name, present in found.items() if present)
    for trial in run.trials:
        plan, final = trial.plan, trial.final
        restored = {rows[name].kind for name in final.live - isolated.live}
        yield from (f"{kind} restored" for kind in restored)
        yield from (f"{step.purpose} step" for step in plan.steps)
        yield from (f"stage {step.stage}" for step in plan.steps)
        yield from (f"{rows[step.component].kind} {step.state}" for step in plan.steps)
        yield from (f"unserved: {entry.reason}" for entry in plan.unserved)
        yield from ["loop left"] * bool(plan.loops) + ["interruption"] * bool(plan.interrupted)


def test_the_seeds_cover_each_kind_of_case(runs):
    seen = Counter(name for run in runs for name in set(features(run)))
    wanted = """no failure, nobody dark; no failure, somebody dark; several failures;
        recorded failure; failed closed switch; failed open switch; failed source; failed load;
        locked switch; three systems; normal electric loop; already overloaded;
        circle keeps running; circle stops; isolation overloads; load restored; mission restored;
        der restored; pump restored; sectionalise step; shed step; stage 1; stage 2; source off;
        generator on; pump on; load off; unserved: failed-zone; unserved: off; unserved: no-path;
        unserved: dependency; unserved: limit; loop left; interruption"""
    least = sweep(2, sample=1)
    assert not [name for name in map(str.strip, wanted.split(";")) if seen[name] < least]

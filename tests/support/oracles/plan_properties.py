"""The properties that every plan must have, each checked with the naive judge."""

import dataclasses
import itertools

import gtadb
from support.oracles.naive import SOURCES, ends, reach
from support.oracles.true_reasons import is_true


class Trial:
    """One plan, and the states that the judge finds on its way."""

    def __init__(self, judge, plan):
        self.judge, self.plan = judge, plan
        self.states = judge.replay(step.component for step in plan.steps)
        self.final = self.states[-1]
        self.last_stage_starts = self.states[sum(step.stage == 1 for step in plan.steps)]
        sealed = (n for n, state in enumerate(self.states) if not judge.leaks(state))
        self.isolation_ends = next(sealed, None)

    def ending_with(self, on):
        """Where another last stage would end: it opens first, which may trip a DER or a circle."""
        return self.judge.after(self.last_stage_starts, on)


def steps_move_only_what_may_move(trial):
    judge = trial.judge
    for step, before in zip(trial.plan.steps, trial.states, strict=False):
        row = judge.rows[step.component]
        assert step.state == ("off" if row.id in before.on else "on"), f"{step} changes nothing"
        feeds_failure = row.kind in SOURCES and row.id in judge.dead and step.state == "off"
        assert row.id in judge.movable or feeds_failure or forced_off(trial, step), step


def forced_off(trial, step):
    """Whether it opens a source that no automatic switch parts from the failure, or recloses it."""
    judge = trial.judge
    if trial.plan.stages == 1 or judge.rows[step.component].kind not in SOURCES:
        return False
    manual = [
        row
        for row in judge.case.rows
        if len(row.nodes) == 2 and row.on and not (row.automatic and row.id in judge.movable)
    ]
    return ends(judge.rows[step.component])[1] in reach(judge.zone, manual)


def stage_one_is_automatic(trial):
    steps, rows = trial.plan.steps, trial.judge.rows
    stages = [step.stage for step in steps]
    if trial.plan.stages == 1:
        assert set(stages) <= {None}
        return
    assert set(stages) <= {1, 2} and stages == sorted(stages)
    for step in steps[: stages.count(1)]:
        assert any(row.automatic for row in rows.values())
        assert rows[step.component].automatic or (step.state == "off" and forced_off(trial, step))


def the_failed_zone_stays_dead(trial):
    assert trial.isolation_ends is not None
    for step in trial.plan.steps[: trial.isolation_ends]:
        assert (step.state, step.purpose) == ("off", "isolate"), f"{step} precedes isolation"
    for state in trial.states[trial.isolation_ends :]:
        assert not trial.judge.leaks(state)


def flows_stay_within_limits(trial):
    judge, start = trial.judge, trial.isolation_ends
    warned = any("after isolation alone" in warning for warning in trial.plan.warnings)
    relieving = judge.overloaded(trial.states[start], surely=not warned)
    assert warned or not relieving
    states = itertools.pairwise(trial.states[start:])
    for step, (before, state) in zip(trial.plan.steps[start:], states, strict=True):
        assert judge.overloaded(state) <= relieving, f"overload after {step}"
        assert not judge.worsened(before, state), f"worse after {step}"
        relieving = relieving & judge.overloaded(state, surely=False)
    assert not judge.overloaded(trial.final)


def loops_are_listed_and_needed(trial):
    judge, plan, final = trial.judge, trial.plan, trial.final
    assert plan.algorithm == "cotree" or not plan.loops
    closers = {loop[0] for loop in plan.loops}
    for step, state in zip(plan.steps, trial.states[1:], strict=True):
        assert not judge.new_loops(state._replace(on=state.on - closers)), f"loop after {step}"
    undone = [w.split()[3] for w in plan.warnings if w.endswith("opened again in stage two")]
    left = [loop for loop in plan.loops if loop[0] not in undone]
    assert all(judge.new_loops(final) & set(loop) for loop in left)
    for loop in left:
        assert set(loop) <= final.live
        for name in judge.movable.intersection(loop):
            opened = trial.ending_with(final.on - {name})
            drops = (final.live - opened.live) & judge.loads
            bypassed = loop[0] in judge.new_loops(opened)
            on_the_way = trial.ending_with(opened.on & trial.last_stage_starts.on)
            breaks = judge.overloaded(opened, surely=False) or (
                judge.overloaded(on_the_way) - judge.overloaded(trial.last_stage_starts)
            )
            assert drops or bypassed or breaks, f"{name} can open"


def nothing_starts_before_what_it_needs(trial):
    for step, state in zip(trial.plan.steps, trial.states[1:], strict=True):
        assert step.state == "off" or trial.judge.satisfied(step.component, state.live), step


def served_is_what_has_service(trial):
    plan, loads = trial.plan, trial.judge.loads
    assert plan.served == trial.final.live & loads
    assert sorted([*plan.served, *(entry.load for entry in plan.unserved)]) == sorted(loads)


def interruptions_are_listed(trial):
    healthy = trial.judge.isolated.live & trial.final.live & trial.judge.loads
    assert sorted(trial.plan.interrupted) == sorted(healthy - trial.final.steady)


def reasons_are_true(trial):
    for entry in trial.plan.unserved:
        is_true(entry, trial)


def a_whole_network_is_left_alone(trial):
    judge = trial.judge
    if not judge.failed and judge.loads <= judge.normal.live:
        assert not trial.plan.steps


def one_stage_is_no_worse_than_isolation(trial):
    judge = trial.judge
    if trial.plan.stages == 1 and judge.safe(judge.isolated):
        assert judge.rank(trial.final.live) >= judge.rank(judge.isolated.live)


PROPERTIES = (
    steps_move_only_what_may_move,
    stage_one_is_automatic,
    the_failed_zone_stays_dead,
    flows_stay_within_limits,
    loops_are_listed_and_needed,
    nothing_starts_before_what_it_needs,
    served_is_what_has_service,
    interruptions_are_listed,
    reasons_are_true,
    a_whole_network_is_left_alone,
    one_stage_is_no_worse_than_isolation,
)


def plan_for(case, network, algorithm, stages):
    """The plan without its timing or the model's warnings, or None if none is safe."""
    try:
        plan = gtadb.restore(network, case.fail, algorithm, stages=stages, lock=case.lock)
    except gtadb.NoSafeStateError:
        return None
    own = tuple(warning for warning in plan.warnings if warning not in network.warnings)
    return dataclasses.replace(plan, seconds=0, warnings=own, model_warnings=())

"""Holds the reason given for an unserved load against the naive judge."""

import itertools
import re

from support.oracles.naive import EARTH, downstream, ends, is_fed, reach


def is_true(entry, trial):
    """`trial` has the `judge`, the `plan`, its `final` state, and `ending_with` for another."""
    judge, final, detail = trial.judge, trial.final, entry.detail
    movable = judge.movable | {step.component for step in trial.plan.steps}
    passable = [judge.rows[name] for name in (final.on | movable) - judge.dead]
    assert (entry.reason == "failed-zone") == (entry.load in judge.dead), entry
    assert (entry.reason == "dependency") == bool(entry.chain), entry
    assert not set(entry.chain) & final.live, entry

    chain = [entry.load, *entry.chain]
    for name, need in itertools.pairwise(chain):
        lacks = _needs(judge, name, need) and not judge.satisfied(name, final.live)
        if f"fed through {need}," in detail and not lacks:
            assert ends(judge.rows[name])[-1] in reach(ends(judge.rows[need]), passable), entry
            assert not judge.satisfied(need, final.live), entry
        else:
            assert lacks, entry

    root = judge.rows[chain[-1]]
    if "circle" in detail:
        assert root.id in chain[:-1], entry
    elif "failed zone of" in detail or detail.endswith("has failed"):
        assert root.id in judge.dead and entry.component in judge.failed, entry
        assert entry.component in _named(judge, detail) or entry.component == root.id, entry
        solid = [r for r in judge.case.rows if r.on and r.id not in judge.movable and r.nodes[1:]]
        zone = reach(set(ends(judge.rows[entry.component])) - {EARTH}, solid)
        assert entry.component == root.id or zone & set(ends(root)), entry
    elif "is off" in detail:
        assert root.id not in final.on | judge.movable, entry
    elif "no path" in detail:
        assert not set(ends(root)) & reach({EARTH}, passable), entry
    elif "only backwards" in detail:
        assert set(ends(root)) & reach({EARTH}, passable), entry
        assert not is_fed(root, downstream(passable)), entry
    else:
        on, off = moves(entry, judge, final)
        assert on and on <= movable and off <= movable, entry
        tried = trial.ending_with((final.on - off) | on)
        assert not judge.leaks(tried), entry
        if "could be served" in detail:
            assert entry.reason in ("not-restored", "dependency"), entry
            assert {root.id, *final.live} <= tried.live and not judge.overloaded(tried), entry
            assert trial.plan.algorithm == "cotree" or not judge.new_loops(tried), entry
        else:
            assert entry.reason in ("limit", "dependency") and not judge.safe(tried), entry
            assert entry.component in judge.joined(tried.on, judge.dead), entry


def moves(entry, judge, final):
    """What the detail would turn on, and what off."""
    detail = re.split("held back:|could be served by", entry.detail)[-1]
    named = set(_named(judge, re.sub("would .*?(even after|$)", "", detail)))
    return named - final.on, named & final.on


def _named(judge, text):
    return [word for word in re.findall(r"\w+", text) if word in judge.rows]


def _needs(judge, name, need):
    return any(need in needs for needs in judge.needs[name].values())
